/*
 * Making a pack, in slices. Objects that are packed already are copied as they are, deltas included; libgit2's
 * packbuilder would inflate them all and search for deltas again, in one call. Each other object is tried as a delta
 * on the previous version of its path.
 *
 *   writer.c  decides on the order, and hands the slices to a receiver or to a file;
 *   entry.c   writes one entry, which may take many slices.
 */
#pragma once

#include "pack/stream.h"
#include "pack/walk.h"

#include <hash.h>

#define SLICE_BYTES (512 * 1024)
/* After every pack number, so that stored objects come first. */
#define NOT_STORED INT_MAX

typedef struct {
    /* In a stored pack, the offset. Otherwise what puts the versions of one path side by side. */
    int64_t key;
    /* Where it was written, or 0. */
    int64_t written_at;
    int pack;
    /* How many deltas lead to it. */
    uint16_t depth;
    /* Not all of those are from one pack. */
    bool is_joined;
    /* It waits for its base to be written. */
    bool waits;
} planned_object;

typedef struct {
    resource base;
    id_table objects;
    /* By object number. */
    planned_object *plan;
    stored_packs packs;
    object_places places;
    /* Object numbers. A base that has to come sooner than planned goes on top of `waiting`. */
    git_array_t(uint32_t) order, waiting;
    size_t next, sent, total;
    int64_t offset;
    git_hash_ctx hash;
    bool thin, offset_deltas;
    /* No receiver will hash the objects, so each is checked here. */
    bool verifies;
    /* The last object that was not copied, plus one. */
    uint32_t last_fresh;

    /* The entry under way. */
    uint32_t number;
    enum {
        ENTRY_DONE,
        ENTRY_COPYING,
        ENTRY_STREAMING
    } stage;
    /* For copying: `data_offset` and `header_crc` move along. */
    stored_entry stored;
    content_stream stream;
    stream_deflater deflater;
    git_hash_ctx object_hash;
} pack_writer;

static inline const walked_object *writer_object(const pack_writer *writer, size_t number)
{
    return id_table_record(&writer->objects, number);
}

/* Starts on the entry of `writer->number`. Returns the number of an object that has to come first, plus one, or 0. */
int entry_start(git_str *out, pack_writer *writer, git_repository *repo);
/* Adds a piece to an entry that is not done. */
int entry_continue(git_str *out, pack_writer *writer, git_repository *repo);
