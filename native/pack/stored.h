/* Finding the compressed bytes of objects in the repository's own packs. */
#pragma once

#include "pack/format.h"

#include <pack.h>

typedef struct {
    int64_t offset;
    /* In the pack's index. */
    uint32_t number;
} stored_position;

typedef struct {
    struct git_pack_file *file;
    /* Sorted by offset, when first needed: where an entry ends is only told by where the next begins. */
    git_array_t(stored_position) positions;
} stored_pack;

typedef git_array_t(stored_pack) stored_packs;

typedef struct {
    entry_header header;
    /* For a delta of either kind. */
    git_oid base;
    int64_t data_offset, end;
    /* Of the whole entry, as the index has it, and of its header as it was read. An index of version 1 has none. */
    uint32_t crc, header_crc;
} stored_entry;

int stored_open(stored_packs *out, git_repository *repo);
/* Adds the packs of any directory of objects, such as an alternate. */
int stored_open_in(stored_packs *out, const char *objects_dir, git_oid_t type);
void stored_dispose(stored_packs *packs);
/* Sorts records that each start with an int64_t, by that. It is stable, and several times as fast as qsort. */
int stored_sort(void *records, size_t count, size_t size);
/* Returns the number of the first pack that has the object, or -1. */
int stored_find(int64_t *offset, const stored_packs *packs, const git_oid *id);
int stored_read_entry(stored_entry *out, stored_pack *pack, int64_t offset);
/* Appends a part of the pack. */
int stored_copy(git_str *out, stored_pack *pack, int64_t offset, int64_t end);
