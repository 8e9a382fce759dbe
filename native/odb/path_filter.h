/* The commit-graph's changed-path filters: a Bloom filter of what each commit changes against its first parent. */
#pragma once

#include "odb/graph.h"

#define FILTER_HASHES 7
#define FILTER_BITS_PER_PATH 10
/* A commit that changes more files and directories gets a filter that lets everything through. */
#define FILTER_MAX_PATHS 512
/* Of a deeper path, the innermost parts are looked up. */
#define FILTER_MAX_KEYS 4

/* A path, ready to be looked up: it and the directories above it. Zeroed, it is in every filter. */
typedef struct {
    struct path_key {
        uint32_t start, step;
        bool is_ascii;
    } keys[FILTER_MAX_KEYS];
    size_t count;
} filter_query;

filter_query path_filter_query(const char *path, size_t length);
/* True only if the commit is known to have the same at that path as its first parent. */
bool path_filter_rules_out(const commit_graph *graph, const commit_node *node, const filter_query *query);
void path_filter_add(unsigned char *filter, size_t size, uint32_t version, const char *path, size_t length);
