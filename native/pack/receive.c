#include "odb/spool.h"
#include "pack/indexer.h"

#include <libdeflate.h>

#define MIB (1024 * 1024)
/* Inflated data is kept for the next step up to this total, and read from the file again beyond it. */
#define KEPT_BUDGET (64 * MIB)
/* Most whole blobs are the base of nothing, so they get only part of the room. */
#define KEPT_BLOB_BUDGET (KEPT_BUDGET / 4)
/* A larger object is always streamed, so that nothing is allocated on a header's word. */
#define AT_ONCE_BYTES (4 * MIB)
#define STREAM_STEP_BYTES (256 * 1024)

/* The steps below return how many bytes they took, which is 0 if they need more, or an error. */

static int take_pack_header(pack_indexer *indexer, const unsigned char *data, size_t available)
{
    uint32_t words[3];

    if (available < PACK_HEADER_BYTES)
        return 0;
    memcpy(words, data, sizeof(words));
    uint32_t version = __builtin_bswap32(words[1]);
    if (memcmp(data, "PACK", 4) != 0 || (version != 2 && version != 3))
        return indexer_damaged("no pack signature", 0);
    if ((indexer->announced = __builtin_bswap32(words[2])) > limits.pack_objects)
        return fail(ERROR_LIMIT, "the pack has %u objects, more than limits.maxPackObjects (%zu)", indexer->announced,
                    limits.pack_objects);
    indexer->stage = indexer->announced ? AT_ENTRY : AT_TRAILER;
    return PACK_HEADER_BYTES;
}

static int compare_offsets(const void *offset, const void *entry)
{
    int64_t distance = *(const int64_t *)offset - ((const pack_entry *)entry)->offset;

    return (distance > 0) - (distance < 0);
}

static int link_to_base(pack_indexer *indexer, pack_entry *entry, const entry_header *header)
{
    uint32_t number = entry - indexer->entries.ptr;

    indexer->deltas++;
    if (header->kind == GIT_OBJECT_REF_DELTA) {
        indexer->has_ref_deltas = true;
        int name = id_table_add(&indexer->names, header->base_id);
        if (name < 0)
            return name;
        entry->next_sibling = indexer_name(indexer, name)->waiting - 1;
        indexer_name(indexer, name)->waiting = number + 1;
        return 0;
    }
    int64_t offset = entry->offset - header->base_distance;
    pack_entry *base = bsearch(&offset, indexer->entries.ptr, number, sizeof(pack_entry), compare_offsets);
    if (!base)
        return indexer_damaged("a delta without a base", entry->offset);
    entry->next_sibling = base->first_child;
    base->first_child = number;
    return 0;
}

static void end_entry(pack_indexer *indexer)
{
    indexer->stage = indexer->entries.size < indexer->announced ? AT_ENTRY : AT_TRAILER;
}

/* The quick way, which needs the whole entry at hand. Takes nothing if it is cut off, or damaged. */
static int take_whole_entry(pack_indexer *indexer, pack_entry *entry, const unsigned char *data, size_t available)
{
    void *inflated = entry->size <= AT_ONCE_BYTES ? git__malloc(entry->size + 1) : NULL;
    int used = inflated ? format_inflate(inflated, entry->size, data, available) : 0, error = 0;

    indexer->work += inflated ? entry->size : 0;
    if (used && !is_delta(entry->kind))
        error = indexer_name_object(indexer, entry, entry->kind, inflated, entry->size);
    if (used && indexer->kept_bytes + entry->size < (entry->kind == GIT_OBJECT_BLOB ? KEPT_BLOB_BUDGET : KEPT_BUDGET)) {
        indexer->kept_bytes += entry->size;
        entry->kept = inflated;
    } else {
        git__free(inflated);
    }
    return error < 0 ? error : used;
}

static int take_entry(pack_indexer *indexer, const unsigned char *data, size_t available)
{
    entry_header header;
    pack_entry *entry;
    int length = format_parse_entry(&header, data, available, indexer->id_size), error;

    if (length <= 0)
        return length < 0 ? indexer_damaged("a malformed object header", indexer->offset) : 0;
    TRY(indexer_check_size(header.size));
    TRY_ALLOC(entry = git_array_alloc(indexer->entries));
    *entry = (pack_entry){.offset = indexer->offset,
                          .size = header.size,
                          .kind = header.kind,
                          .header_length = length,
                          .name = NONE,
                          .first_child = NONE,
                          .next_sibling = NONE};
    if (is_delta(header.kind))
        TRY(link_to_base(indexer, entry, &header));
    int taken;
    TRY_GET(taken, take_whole_entry(indexer, entry, data + length, available - length));
    length += taken;
    entry->crc = libdeflate_crc32(0, data, length);
    if (taken) {
        end_entry(indexer);
        return length;
    }
    indexer->stage = IN_ENTRY;
    inflateReset(&indexer->stream);
    git_str_clear(&indexer->content);
    if (!is_delta(entry->kind))
        TRY(indexer_start_hash(indexer, entry->kind, entry->size));
    return length;
done:
    return error;
}

static int take_entry_part(pack_indexer *indexer, const unsigned char *data, size_t available)
{
    pack_entry *entry = git_array_last(indexer->entries);
    bool whole = !is_delta(entry->kind);
    z_stream *stream = &indexer->stream;
    git_str *content = &indexer->content;
    int status, error;

    stream->next_in = (unsigned char *)data;
    stream->avail_in = available;
    do {
        TRY(git_str_grow_by(content, STREAM_STEP_BYTES + 1));
        stream->next_out = (unsigned char *)content->ptr + content->size;
        stream->avail_out = STREAM_STEP_BYTES;
        status = inflate(stream, Z_NO_FLUSH);
        if ((status != Z_OK && status != Z_STREAM_END && status != Z_BUF_ERROR) || stream->total_out > entry->size ||
            (status == Z_STREAM_END && stream->total_out != entry->size))
            return indexer_damaged("an object that does not decompress", entry->offset);
        size_t produced = STREAM_STEP_BYTES - stream->avail_out;
        if (whole)
            TRY(git_hash_update(&indexer->object_hash, content->ptr + content->size, produced));
        /* Only what has links in it is needed in one piece. */
        if (whole && entry->kind != GIT_OBJECT_BLOB)
            content->size += produced;
        indexer->work += produced;
        /* Taking nothing would mean that more input is needed. */
    } while (status != Z_STREAM_END && !stream->avail_out &&
             (indexer->work < SLICE_WORK || stream->avail_in == available));

    size_t used = available - stream->avail_in;
    entry->crc = libdeflate_crc32(entry->crc, data, used);
    if (status == Z_STREAM_END) {
        if (whole)
            TRY(indexer_finish_object(indexer, entry, entry->kind, content->ptr, content->size));
        end_entry(indexer);
    }
    return used;
done:
    return error;
}

static int take_trailer(pack_indexer *indexer, const unsigned char *data, size_t available)
{
    if (available < indexer->id_size)
        return 0;
    if (git_hash_final(indexer->trailer, &indexer->pack_hash) < 0)
        return -1;
    if (memcmp(indexer->trailer, data, indexer->id_size) != 0)
        return indexer_damaged("a checksum that does not match", indexer->offset);
    indexer->stage = RECEIVED;
    return indexer->id_size;
}

static int take(pack_indexer *indexer, const unsigned char *data, size_t available)
{
    switch (indexer->stage) {
    case AT_PACK_HEADER:
        return take_pack_header(indexer, data, available);
    case AT_ENTRY:
        return take_entry(indexer, data, available);
    case IN_ENTRY:
        return take_entry_part(indexer, data, available);
    case AT_TRAILER:
        return take_trailer(indexer, data, available);
    default:
        return indexer_damaged("data after the end", indexer->offset);
    }
}

/*
 * Replies with the number of objects found so far, of those announced, and whether input is left over: then it is to
 * be called again with an empty slice.
 */
EXPORT int indexer_receive(pack_indexer *indexer, const byte_range *slice)
{
    git_str *carry = &indexer->carry;
    const unsigned char *data = slice->data;
    size_t available = slice->size;
    int error = 0;

    if (indexer->offset + carry->size + available > limits.pack_bytes)
        return fail(ERROR_LIMIT, "the pack is larger than limits.maxPackBytes (%llu)",
                    (unsigned long long)limits.pack_bytes);
    if (p_write(indexer->descriptor, data, available) < 0)
        return fail_io("write", indexer->path.ptr);
    bool carried = carry->size;
    if (carried) {
        TRY(git_str_put(carry, (const char *)data, available));
        data = (const unsigned char *)carry->ptr;
        available = carry->size;
    }
    indexer->work = 0;
    while (available && indexer->work < SLICE_WORK) {
        size_t used;
        TRY_GET(used, take(indexer, data, available));
        if (!used)
            break;
        if (indexer->stage != RECEIVED)
            TRY(git_hash_update(&indexer->pack_hash, data, used));
        indexer->offset += used;
        data += used;
        available -= used;
    }
    if (carried)
        git_str_consume_bytes(carry, carry->size - available);
    else
        TRY(git_str_set(carry, data, available));
    reply_number(indexer->entries.size - (indexer->stage == IN_ENTRY));
    reply_number(indexer->announced);
    reply_flag(available && indexer->work >= SLICE_WORK);
    error = 0;
done:
    return error;
}

EXPORT int indexer_end_input(pack_indexer *indexer)
{
    const char *path = indexer->path.ptr;

    if (indexer->stage != RECEIVED)
        return fail(ERROR_CORRUPT, "the pack is cut off: it ends after %lld bytes, with %zu of %u objects",
                    (long long)indexer->offset + indexer->carry.size,
                    indexer->entries.size - (indexer->stage == IN_ENTRY), indexer->announced);
    int error = sha1_lanes_finish(&indexer->lanes);
    if (error < 0)
        return error;
    int closed = p_close(indexer->descriptor);
    indexer->descriptor = -1;
    if (closed < 0)
        return fail_io("write", path);
    if ((error = spool_require_size(path, indexer->offset)) < 0)
        return error;
    git_str_dispose(&indexer->content);
    git_str_dispose(&indexer->carry);
    return (indexer->descriptor = p_open(path, O_RDONLY)) < 0 ? fail_io("read", path) : 0;
}
