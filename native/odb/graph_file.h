/*
 * Git's commit-graph (gitformat-commit-graph), which is one file or a chain of them. What it says of a commit stays
 * true, so an old one only lacks commits. A file is not used before its checksum and its links have been checked.
 */
#pragma once

#include "engine/engine.h"

#define GRAPH_FANOUT 256
#define GRAPH_NO_PARENT 0x70000000u
/* On a second parent, an offset of a date or an extra edge: see another chunk, or this is the last. */
#define GRAPH_MARK 0x80000000u
/* After a commit's tree come two parents, and its level and date. */
#define GRAPH_RECORD_TAIL 16
#define GRAPH_DATE_BITS 34
#define GRAPH_FILTERS_HEADER 12

/* In the order of GRAPH_CHUNK_NAMES. */
typedef enum {
    CHUNK_FANOUT,
    CHUNK_IDS,
    CHUNK_COMMITS,
    CHUNK_DATE_OFFSETS,
    CHUNK_LARGE_OFFSETS,
    CHUNK_EDGES,
    CHUNK_FILTER_ENDS,
    CHUNK_FILTERS,
    CHUNK_BASES,
    CHUNK_KINDS,
} graph_chunk;

#define GRAPH_CHUNK_NAMES "OIDFOIDLCDATGDA2GDO2EDGEBIDXBDATBASE"

/* One layer, with those below it. A position counts from the first commit of the lowest. */
typedef struct graph_file {
    struct graph_file *base;
    size_t users, id_size;
    uint32_t first, end;
    /* It and all layers below have corrected dates. */
    bool has_corrected_dates;
    /* 0 if it has no changed-path filters. */
    uint32_t filter_version, filter_hashes;
    byte_range chunks[CHUNK_KINDS];
    git_str bytes;
} graph_file;

typedef struct {
    const unsigned char *tree;
    int64_t date;
    /* Each is greater than in any parent. The date is 0 in a layer without corrected dates. */
    uint32_t level;
    int64_t corrected_date;
    uint32_t parent_count, parents[2];
    /* With more than two parents, those after the first. */
    const unsigned char *edges;
} graph_record;

/*
 * The repository's commit-graph, for graph_file_release. NULL if it has none that may be used, or if more than
 * `max_bytes` would have to be read. The last few stay in memory until their files change or graph_file_forget.
 */
graph_file *graph_file_open(git_repository *repo, size_t max_bytes);
void graph_file_release(graph_file *file);
void graph_file_forget(const char *common_dir);

bool graph_file_find(uint32_t *position, const graph_file *file, const git_oid *id);
void graph_file_read(graph_record *out, const graph_file *file, uint32_t position);
/* Empty if the commit has none. */
byte_range graph_file_filter(const graph_file *layer, uint32_t position);

static inline uint32_t graph_word(const unsigned char *words, size_t index)
{
    uint32_t word;

    memcpy(&word, words + index * sizeof(word), sizeof(word));
    return __builtin_bswap32(word);
}

static inline const graph_file *graph_file_layer(const graph_file *file, uint32_t position)
{
    while (position < file->first)
        file = file->base;
    return file;
}

static inline const unsigned char *graph_file_id(const graph_file *file, uint32_t position)
{
    file = graph_file_layer(file, position);
    return file->chunks[CHUNK_IDS].data + (position - file->first) * file->id_size;
}

/* A layer is named by its checksum. */
static inline const unsigned char *graph_file_name(const graph_file *layer)
{
    return (const unsigned char *)layer->bytes.ptr + layer->bytes.size - layer->id_size;
}

static inline uint32_t graph_record_parent(const graph_record *record, uint32_t index)
{
    return index && record->edges ? graph_word(record->edges, index - 1) & ~GRAPH_MARK : record->parents[index];
}
