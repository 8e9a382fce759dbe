/*
 * Making a pack, in slices. Objects that are packed already are copied as they are, deltas included; libgit2's
 * packbuilder would inflate them all and search for deltas again, in one call. Each other object is tried as a delta
 * on the previous version of its path.
 */

#include "odb/objects.h"
#include "pack/stored.h"
#include "pack/walk.h"

#include <delta.h>
#include <hash.h>

#define SLICE_BYTES (512 * 1024)
#define MAX_NEW_CHAIN 50
#define MAX_DELTA_SOURCE_BYTES (32 * 1024 * 1024)
/* After every pack number, so that stored objects come first. */
#define NOT_STORED INT_MAX

typedef struct {
    uint32_t number;
    int pack;
    /* In a stored pack, the offset. Otherwise what puts the versions of one path side by side. */
    int64_t key;
} planned_object;

typedef struct {
    resource base;
    id_table objects;
    stored_packs packs;
    git_array_t(planned_object) plan;
    /* By object number: where it was written, or 0. */
    int64_t *written_at;
    size_t next, sent, total, chain_length;
    int64_t offset;
    git_hash_ctx hash;
    bool thin, offset_deltas;
} pack_writer;

static void release(resource *self)
{
    pack_writer *writer = (pack_writer *)self;

    id_table_dispose(&writer->objects);
    stored_dispose(&writer->packs);
    git_array_clear(writer->plan);
    git__free(writer->written_at);
    git__free(writer);
}

static const walked_object *object_at(const pack_writer *writer, size_t number)
{
    return id_table_record(&writer->objects, number);
}

/* Within one path, the walk's order puts what the receiver has first, and then the newest. */
static int compare_planned(const void *left, const void *right)
{
    const planned_object *a = left, *b = right;

    if (a->pack != b->pack)
        return a->pack < b->pack ? -1 : 1;
    return a->key != b->key ? (a->key < b->key ? -1 : 1) : (a->number < b->number ? -1 : 1);
}

static int make_plan(pack_writer *writer)
{
    planned_object *item;

    for (size_t number = 0; number < writer->objects.count; number++) {
        const walked_object *object = object_at(writer, number);
        git_oid id = id_table_oid(&writer->objects, number);
        if (object->excluded && !writer->thin)
            continue;
        if (!(item = git_array_alloc(writer->plan)))
            return fail_out_of_memory();
        *item = (planned_object){number, -1, (int64_t)object->type << 32 | object->path_hash};
        if (object->excluded || (item->pack = stored_find(&item->key, &writer->packs, &id)) < 0)
            item->pack = NOT_STORED;
        writer->total += !object->excluded;
    }
    qsort(writer->plan.ptr, writer->plan.size, sizeof(planned_object), compare_planned);
    return 0;
}

/* Takes over the objects, also on failure. `error` is that of listing them. */
static int start_writer(pack_writer **out, git_repository *repo, pack_writer settings, int error)
{
    pack_writer *writer = git__malloc(sizeof(*writer));

    if (!writer) {
        id_table_dispose(&settings.objects);
        return fail_out_of_memory();
    }
    *writer = settings;
    writer->base.release = release;
    TRY(error);
    TRY(git_hash_ctx_init(&writer->hash, git_oid_algorithm(repo->oid_type)));
    TRY(stored_open(&writer->packs, repo));
    TRY_ALLOC(writer->written_at = git__calloc(writer->objects.count + 1, sizeof(int64_t)));
    TRY(make_plan(writer));
    *out = writer;
done:
    if (error < 0)
        release(&writer->base);
    return error;
}

/* With `thin`, deltas may rest on excluded objects. */
EXPORT int writer_start(pack_writer **out, git_repository *repo, const oid_list *tips, const oid_list *excluded,
                        const oid_list *shallows, bool thin, bool offset_deltas)
{
    pack_writer settings = {.thin = thin, .offset_deltas = offset_deltas};
    int error = walk_objects(&settings.objects, repo, &(walk_request){tips, excluded, shallows});

    return start_writer(out, repo, settings, error);
}

/* For exactly these objects. `hints` has a double for each, as repack_reach gave it, or 0. */
EXPORT int writer_start_listed(pack_writer **out, git_repository *repo, const oid_list *ids, const byte_range *hints)
{
    pack_writer settings = {.offset_deltas = true};
    int number = 0;
    double hint;

    id_table_init(&settings.objects, repo->oid_type, sizeof(walked_object));
    for (size_t i = 0; i < ids->count && (number = id_table_add(&settings.objects, ids->ids[i].id)) >= 0; i++) {
        memcpy(&hint, hints->data + i * sizeof(hint), sizeof(hint));
        *(walked_object *)id_table_record(&settings.objects, number) =
            (walked_object){(uint32_t)(int64_t)hint, (int64_t)hint >> 32};
    }
    return start_writer(out, repo, settings, number);
}

static int put_delta_header(git_str *out, const pack_writer *writer, size_t base, size_t size)
{
    entry_header header = {GIT_OBJECT_REF_DELTA, size, 0, id_table_id(&writer->objects, base)};

    if (writer->offset_deltas && writer->written_at[base]) {
        header.kind = GIT_OBJECT_OFS_DELTA;
        header.base_distance = writer->offset + out->size - writer->written_at[base];
    }
    return format_entry_header(out, &header, writer->objects.id_size);
}

/* Returns 0 if it is stored as a delta on something that the receiver will not have. */
static int put_stored(git_str *out, pack_writer *writer, const planned_object *item)
{
    stored_pack *pack = &writer->packs.ptr[item->pack];
    stored_entry entry;
    int error;

    TRY(stored_read_entry(&entry, pack, item->key));
    if (is_delta(entry.header.kind)) {
        int base = id_table_find(&writer->objects, entry.base.id);
        if (base < 0 || (object_at(writer, base)->excluded && !writer->thin))
            return 0;
        TRY(put_delta_header(out, writer, base, entry.header.size));
    } else {
        TRY(format_entry_header(out, &entry.header, writer->objects.id_size));
    }
    TRY(stored_copy(out, pack, entry.data_offset, entry.end));
    return 1;
done:
    return error;
}

/* The same, but also returns 0 if another gc has removed the pack since the plan was made. */
static int put_if_still_stored(git_str *out, pack_writer *writer, const planned_object *item)
{
    size_t size = out->size;
    int copied = item->pack == NOT_STORED ? 0 : put_stored(out, writer, item);

    if (copied >= 0 || git_str_oom(out) || git_fs_path_exists(writer->packs.ptr[item->pack].file->pack_name))
        return copied;
    git_str_truncate(out, size);
    return 0;
}

static int put_fresh(git_str *out, pack_writer *writer, git_repository *repo, const planned_object *item)
{
    const planned_object *previous = item > writer->plan.ptr ? item - 1 : NULL;
    git_oid id = id_table_oid(&writer->objects, item->number);
    git_odb_object *object = NULL, *base = NULL;
    void *delta = NULL;
    size_t delta_size = 0;
    int error;

    TRY(objects_require(&object, repo, &id, object_at(writer, item->number)->type ?: GIT_OBJECT_ANY));
    entry_header header = {.kind = git_odb_object_type(object), .size = git_odb_object_size(object)};
    if (previous && previous->pack == NOT_STORED && previous->key == item->key &&
        writer->chain_length < MAX_NEW_CHAIN && header.size > 2 * ENTRY_HEADER_MAX_BYTES &&
        header.size < MAX_DELTA_SOURCE_BYTES) {
        id = id_table_oid(&writer->objects, previous->number);
        /* A delta is only a saving, so any failure here just means going without. */
        if (objects_exist(repo, &id) && objects_require(&base, repo, &id, header.kind) == 0 &&
            git_delta(&delta, &delta_size, git_odb_object_data(base), git_odb_object_size(base),
                      git_odb_object_data(object), header.size, header.size / 2) < 0)
            delta = NULL;
    }
    writer->chain_length = delta ? writer->chain_length + 1 : 0;
    TRY(delta ? put_delta_header(out, writer, previous->number, delta_size) : format_entry_header(out, &header, 0));
    TRY(delta ? format_deflated(out, delta, delta_size)
              : format_deflated(out, git_odb_object_data(object), header.size));
done:
    git__free(delta);
    git_odb_object_free(object);
    git_odb_object_free(base);
    return error;
}

/* Replies with the next slice, the number of objects written, and of all. It was the last when they are equal. */
EXPORT int writer_next(git_repository *repo, pack_writer *writer)
{
    unsigned char checksum[GIT_OID_MAX_SIZE];
    git_str out = GIT_STR_INIT;
    int error = 0;

    if (!writer->offset)
        TRY(format_pack_header(&out, writer->total));
    while (writer->sent < writer->total && out.size < SLICE_BYTES) {
        const planned_object *item = &writer->plan.ptr[writer->next++];
        int64_t start = writer->offset + out.size;
        if (object_at(writer, item->number)->excluded) {
            writer->chain_length = 0;
            continue;
        }
        bool copied;
        TRY_GET(copied, put_if_still_stored(&out, writer, item));
        if (!copied)
            TRY(put_fresh(&out, writer, repo, item));
        writer->written_at[item->number] = start;
        writer->sent++;
    }
    TRY(git_hash_update(&writer->hash, out.ptr, out.size));
    if (writer->sent == writer->total) {
        TRY(git_hash_final(checksum, &writer->hash));
        TRY(git_str_put(&out, (const char *)checksum, writer->objects.id_size));
    }
    writer->offset += out.size;
    reply_bytes(out.ptr, out.size);
    reply_number(writer->sent);
    reply_number(writer->total);
done:
    git_str_dispose(&out);
    return error;
}
