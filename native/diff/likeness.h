/* How alike two files are, by git's measure; libgit2's is another. */
#pragma once

#include "tree/changes.h"

#define FULL_SCORE 60000
#define MINIMUM_SCORE (FULL_SCORE / 2)

/* Gives the contents of a change's `after`, which may not be stored. */
typedef int (*content_reader)(git_str *out, const change *item, void *payload);

typedef struct {
    git_repository *repo;
    /* Files whose sizes rule out this score get 0. */
    int minimum;
    /* May be NULL. */
    content_reader read_added;
    void *payload;
} likeness_rules;

typedef struct {
    uint32_t hash, bytes;
} piece;

/* A file, which is read when it is first scored. Clear its `pieces` when done. */
typedef struct {
    file_version version;
    /* Set if it is this change's `after`, and so is for `read_added`. */
    const change *added_by;
    bool measured;
    size_t size;
    /* Sorted by hash, each hash once. */
    git_array_t(piece) pieces;
} fingerprint;

/* The share of the larger file that the other has too, up to FULL_SCORE, or an error. */
int likeness_score(fingerprint *from, fingerprint *to, const likeness_rules *rules);
