/*
 * Takes in a pack, in three steps that each work in slices:
 *
 *   receive.c  writes the bytes to a temporary file as they come, finds each entry, and names those that are whole;
 *   resolve.c  names the deltas parent-first: each base is inflated once, and its children applied while it is in hand;
 *   install.c  checks that nothing the objects point to is missing, completes a thin pack, and writes the index.
 */
#pragma once

#include "fast/sha1_lanes.h"
#include "odb/graph.h"
#include "pack/format.h"
#include "pack/id_table.h"
#include "pack/tree_news.h"

#include <hash.h>
#include <zlib.h>

#define NONE UINT32_MAX
/* A slice ends once it has made this many bytes, however few they came from. */
#define SLICE_WORK (4 * 1024 * 1024)

typedef struct {
    int64_t offset;
    /* The inflated data, if there was room to keep it. */
    void *kept;
    uint32_t size, crc;
    /* Its number in `names`, once it is known. */
    uint32_t name;
    /* The offset deltas on it, and the next delta on its own base. */
    uint32_t first_child, next_sibling;
    /* `type` is that of the object, also where `kind` is a delta's. */
    uint8_t kind, type, header_length;
} pack_entry;

/* What is known of an id that is in the pack or is mentioned there. */
typedef struct {
    /* The first of the ref deltas on it that are not resolved yet, plus one. */
    uint32_t waiting;
    /* Types, or 0: what it is in this pack, and what the objects pointing to it take it for. */
    uint8_t type, expected_type;
    bool shallow;
    /* The repository's copy was the base of a delta. */
    bool borrowed;
} pack_name;

/* One link of the chain of bases that leads to the delta being resolved. */
typedef struct {
    /* NONE for an object of the repository. */
    uint32_t entry, name;
    uint32_t offset_child, ref_child;
    /* NULL if it was dropped to save memory. */
    void *data;
    size_t size;
} pack_base;

/* A delta that is being applied, which may take many slices. */
typedef struct {
    /* NULL when it is done. */
    void *delta;
    const unsigned char *next, *end;
    /* The link of the chain that it makes, and how much of that is made. */
    size_t depth, filled;
    /* It had been made before, and dropped. */
    bool again;
    /* It is hashed part by part, as it is made. */
    bool hashing;
} delta_run;

typedef struct {
    resource base;
    git_oid_t oid_type;
    size_t id_size;
    git_str path;
    int descriptor;
    git_array_t(pack_entry) entries;
    id_table names;
    size_t kept_bytes;
    bool checks_links;
    /* With `checks_links`, the commits, for the commit-graph. */
    commit_graph commits;
    /* The last tree whose links were recorded. Versions of a directory come one after another. */
    known_tree last_tree;
    /* Done in this slice. */
    size_t work;

    /* Receiving. */
    enum {
        AT_PACK_HEADER,
        AT_ENTRY,
        IN_ENTRY,
        AT_TRAILER,
        RECEIVED
    } stage;
    uint32_t announced;
    int64_t offset;
    git_hash_ctx pack_hash, object_hash;
    sha1_lanes lanes;
    /* Then each delta must have its name at once, to find the deltas on it. */
    bool has_ref_deltas;
    unsigned char trailer[GIT_OID_MAX_SIZE];
    /* What the last slice left: the start of a header, or more if it ran out of time. */
    git_str carry;
    /* For an entry that spans slices. */
    z_stream stream;
    git_str content;

    /* Resolving. */
    git_array_t(pack_base) chain;
    git_object_t chain_type;
    delta_run run;
    size_t chain_bytes, first_with_data;
    size_t next_root, next_borrowed, deltas, resolved;
    /* The part of the file that was read last. */
    git_str window;
    int64_t window_offset;
} pack_indexer;

static inline pack_name *indexer_name(const pack_indexer *indexer, size_t number)
{
    return id_table_record(&indexer->names, number);
}

int indexer_damaged(const char *what, int64_t offset);
int indexer_check_size(uint64_t size);
/* Starts `object_hash` on an object. */
int indexer_start_hash(pack_indexer *indexer, git_object_t type, size_t size);
/* Ends `object_hash`, and records the entry's id and, unless it is a blob, what `data` points to. */
int indexer_finish_object(pack_indexer *indexer, pack_entry *entry, git_object_t type, const void *data, size_t size);
/* The same for an object in one piece, but perhaps only later: at the latest in sha1_lanes_finish. */
int indexer_name_object(pack_indexer *indexer, pack_entry *entry, git_object_t type, const void *data, size_t size);
/* The pack has ended: turns from writing the file to reading it. */
int indexer_end_input(pack_indexer *indexer);
/* Reads from the temporary file. The bytes are good until the next read. */
int indexer_read(const unsigned char **out, pack_indexer *indexer, int64_t offset, size_t length);
