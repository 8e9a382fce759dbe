/* The parts of the pack format that reading and writing share (gitformat-pack). */
#pragma once

#include "engine/engine.h"

#define PACK_HEADER_BYTES 12
/* A size, and a base's distance or id. */
#define ENTRY_HEADER_MAX_BYTES (10 + GIT_OID_MAX_SIZE)

typedef struct {
    git_object_t kind;
    /* Of the inflated data. */
    uint64_t size;
    uint64_t base_distance;
    const unsigned char *base_id;
} entry_header;

static inline bool is_delta(git_object_t kind)
{
    return kind == GIT_OBJECT_OFS_DELTA || kind == GIT_OBJECT_REF_DELTA;
}

static inline void put_big_endian(git_str *out, uint32_t value)
{
    value = __builtin_bswap32(value);
    git_str_put(out, (const char *)&value, sizeof(value));
}

/* Returns the header's length, 0 if `available` bytes do not hold all of it, or -1 if it is malformed. */
int format_parse_entry(entry_header *out, const unsigned char *data, size_t available, size_t id_size);
/* These append. */
int format_pack_header(git_str *out, uint32_t count);
int format_entry_header(git_str *out, const entry_header *header, size_t id_size);
int format_deflated(git_str *out, const void *data, size_t size);

/* Inflates a whole zlib stream of exactly `size` bytes. Returns how many it read, or 0 if it is bad or cut short. */
size_t format_inflate(void *out, size_t size, const void *data, size_t available);
/* The same for data at a position in a file that ends at `end`. */
size_t format_inflate_from(void *out, size_t size, int descriptor, off64_t position, off64_t end);
