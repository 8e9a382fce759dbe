#include "pack/writer.h"

#include <delta.h>
#include <libdeflate.h>
#include <odb.h>

/* Git's default for pack.depth. Chains within one stored pack stay as they are. */
#define MAX_NEW_CHAIN 50
#define MAX_DELTA_SOURCE_BYTES (32 * 1024 * 1024)

static int damaged(const pack_writer *writer)
{
    git_oid id = id_table_oid(&writer->objects, writer->number);

    return fail(ERROR_CORRUPT, "object %s is damaged: its content does not match its id", git_oid_tostr_s(&id));
}

static int put_delta_header(git_str *out, pack_writer *writer, size_t base, size_t size)
{
    entry_header header = {GIT_OBJECT_REF_DELTA, size, 0, id_table_id(&writer->objects, base)};
    planned_object *item = &writer->plan[writer->number];

    if (writer->offset_deltas && writer->plan[base].written_at) {
        header.kind = GIT_OBJECT_OFS_DELTA;
        header.base_distance = writer->offset + out->size - writer->plan[base].written_at;
    }
    item->depth = MIN(writer->plan[base].depth + 1, UINT16_MAX);
    item->is_joined = writer->plan[base].is_joined || writer->plan[base].pack != item->pack;
    return format_entry_header(out, &header, writer->objects.id_size);
}

static stored_pack *pack_of(const pack_writer *writer)
{
    return &writer->packs.ptr[writer->plan[writer->number].pack];
}

static int copy_piece(git_str *out, pack_writer *writer, size_t most)
{
    stored_entry *entry = &writer->stored;
    size_t start = out->size, size = MIN(entry->end - entry->data_offset, most);
    int error = stored_copy(out, pack_of(writer), entry->data_offset, entry->data_offset + size);

    if (error < 0)
        return error;
    if (writer->verifies)
        entry->header_crc = libdeflate_crc32(entry->header_crc, out->ptr + start, size);
    writer->stage = (entry->data_offset += size) < entry->end ? ENTRY_COPYING : ENTRY_DONE;
    return writer->verifies && writer->stage == ENTRY_DONE && entry->header_crc != entry->crc ? damaged(writer) : 0;
}

/* Whether a stored delta can stay one. A base that waits for it would close a circle. */
static bool keeps_base(const pack_writer *writer, int base)
{
    if (base < 0 || writer_object(writer, base)->excluded)
        return base >= 0 && writer->thin;
    const planned_object *planned = &writer->plan[base];
    /* Each fetch adds a link to the chain of the one before. */
    return !planned->waits && (uint32_t)base != writer->number &&
           (planned->depth < MAX_NEW_CHAIN ||
            (!planned->is_joined && planned->pack == writer->plan[writer->number].pack));
}

/* Returns as entry_start, or GIT_PASSTHROUGH if it cannot be copied. */
static int start_stored(git_str *out, pack_writer *writer, git_repository *repo)
{
    stored_entry *entry = &writer->stored;
    int error;

    TRY(stored_read_entry(entry, pack_of(writer), writer->plan[writer->number].key));
    if (writer->verifies && pack_of(writer)->file->index_version < 2)
        return GIT_PASSTHROUGH;
    if (is_delta(entry->header.kind)) {
        int base = id_table_find(&writer->objects, entry->base.id);
        if (!keeps_base(writer, base))
            return GIT_PASSTHROUGH;
        if (!writer->plan[base].written_at && !writer_object(writer, base)->excluded)
            return base + 1;
        TRY(put_delta_header(out, writer, base, entry->header.size));
    } else {
        TRY(format_entry_header(out, &entry->header, writer->objects.id_size));
    }
    /* What is copied in one go can be taken back if its pack turns out to be gone. */
    int64_t size = entry->end - entry->data_offset;
    TRY(copy_piece(out, writer, size > SLICE_BYTES && size >= stream_threshold(repo) ? SLICE_BYTES : SIZE_MAX));
done:
    return error;
}

static int start_streaming(git_str *out, pack_writer *writer)
{
    char header[32];
    size_t length;
    int error;

    writer->stage = ENTRY_STREAMING;
    writer->deflater.level = Z_DEFAULT_COMPRESSION;
    TRY(git_hash_ctx_init(&writer->object_hash, git_oid_algorithm(writer->stream.id.type)));
    TRY(git_odb__format_object_header(&length, header, sizeof(header), writer->stream.size, GIT_OBJECT_BLOB));
    TRY(git_hash_update(&writer->object_hash, header, length));
    TRY(format_entry_header(out, &(entry_header){GIT_OBJECT_BLOB, writer->stream.size}, 0));
done:
    return error;
}

static int stream_piece(git_str *out, pack_writer *writer, git_repository *repo)
{
    unsigned char id[GIT_OID_MAX_SIZE];
    byte_range piece;
    int error;

    TRY(stream_read(&piece, &writer->stream, repo));
    TRY(stream_deflate(out, &writer->deflater, piece));
    if (writer->verifies)
        TRY(piece.size ? git_hash_update(&writer->object_hash, piece.data, piece.size)
                       : git_hash_final(id, &writer->object_hash));
    if (piece.size)
        return 0;
    if (writer->verifies && memcmp(id, writer->stream.id.id, writer->objects.id_size))
        return damaged(writer);
    writer->stage = ENTRY_DONE;
    stream_dispose(&writer->stream);
    stream_deflater_dispose(&writer->deflater);
done:
    return error;
}

/* A delta is only a saving, so any failure here just means going without. */
static void *make_delta(size_t *delta_size, pack_writer *writer, git_repository *repo, git_odb_object *object)
{
    const planned_object *item = &writer->plan[writer->number];
    const planned_object *previous = writer->last_fresh ? &writer->plan[writer->last_fresh - 1] : NULL;
    size_t size = git_odb_object_size(object);
    content_stream large = {0};
    git_odb_object *base = NULL;
    void *delta = NULL;

    if (!previous || item->pack != NOT_STORED || previous->pack != NOT_STORED || previous->key != item->key ||
        previous->depth >= MAX_NEW_CHAIN || size <= 2 * ENTRY_HEADER_MAX_BYTES || size >= MAX_DELTA_SOURCE_BYTES)
        return NULL;
    git_oid id = id_table_oid(&writer->objects, writer->last_fresh - 1);
    if (objects_exist(repo, &id) && !stream_open_blob(&large, &writer->places, repo, &id) &&
        objects_require(&base, repo, &id, git_odb_object_type(object)) == 0 &&
        git_delta(&delta, delta_size, git_odb_object_data(base), git_odb_object_size(base), git_odb_object_data(object),
                  size, size / 2) < 0)
        delta = NULL;
    git_odb_object_free(base);
    stream_dispose(&large);
    return delta;
}

static int start_fresh(git_str *out, pack_writer *writer, git_repository *repo)
{
    git_oid id = id_table_oid(&writer->objects, writer->number), found;
    git_object_t type = writer_object(writer, writer->number)->type ?: GIT_OBJECT_ANY;
    git_odb_object *object = NULL;
    void *delta = NULL;
    size_t delta_size = 0;
    int error;

    writer->plan[writer->number].depth = writer->plan[writer->number].is_joined = 0;
    if ((type == GIT_OBJECT_BLOB || type == GIT_OBJECT_ANY) &&
        (error = stream_open_blob(&writer->stream, &writer->places, repo, &id)))
        return error < 0 ? error : start_streaming(out, writer);
    TRY(objects_require(&object, repo, &id, type));
    entry_header header = {.kind = git_odb_object_type(object), .size = git_odb_object_size(object)};
    if (writer->verifies) {
        TRY(git_odb__hash(&found, git_odb_object_data(object), header.size, header.kind, id.type));
        TRY(git_oid_equal(&found, &id) ? 0 : damaged(writer));
    }
    delta = make_delta(&delta_size, writer, repo, object);
    TRY(delta ? put_delta_header(out, writer, writer->last_fresh - 1, delta_size)
              : format_entry_header(out, &header, 0));
    TRY(delta ? format_deflated(out, delta, delta_size)
              : format_deflated(out, git_odb_object_data(object), header.size));
    writer->last_fresh = writer->number + 1;
done:
    git__free(delta);
    git_odb_object_free(object);
    return error;
}

static bool pack_is_gone(const pack_writer *writer)
{
    return !git_fs_path_exists(pack_of(writer)->file->pack_name);
}

int entry_start(git_str *out, pack_writer *writer, git_repository *repo)
{
    size_t size = out->size;
    int result = writer->plan[writer->number].pack == NOT_STORED ? GIT_PASSTHROUGH : start_stored(out, writer, repo);

    /* Another gc may have removed the pack since the plan was made. */
    if (result >= 0 || git_str_oom(out) || (result != GIT_PASSTHROUGH && !pack_is_gone(writer)))
        return result;
    git_str_truncate(out, size);
    return start_fresh(out, writer, repo);
}

int entry_continue(git_str *out, pack_writer *writer, git_repository *repo)
{
    if (writer->stage == ENTRY_STREAMING)
        return stream_piece(out, writer, repo);
    int error = copy_piece(out, writer, SLICE_BYTES);
    /* The object's new place need not have the same bytes. */
    return error < 0 && pack_is_gone(writer) ? fail(ERROR_LOCKED, "another gc has repacked this repository meanwhile")
                                             : error;
}
