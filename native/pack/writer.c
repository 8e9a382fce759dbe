#include "pack/writer.h"
#include "pack/indexer.h"
#include "pack/inventory.h"

#include <libdeflate.h>

/* Room for the offset in a pack, under its number. */
#define OFFSET_BITS 44

static void release(resource *self)
{
    pack_writer *writer = (pack_writer *)self;

    id_table_dispose(&writer->objects);
    stored_dispose(&writer->packs);
    object_places_dispose(&writer->places);
    stream_dispose(&writer->stream);
    stream_deflater_dispose(&writer->deflater);
    git_array_clear(writer->order);
    git_array_clear(writer->waiting);
    git__free(writer->plan);
    git__free(writer);
}

static int largest_first(const void *left, const void *right)
{
    int64_t difference = ((const stored_pack *)right)->file->mwf.size - ((const stored_pack *)left)->file->mwf.size;

    return (difference > 0) - (difference < 0);
}

/* A pack that came thin has whole copies of its bases, which an earlier one may have as deltas. */
static void prefer_delta(planned_object *item, const stored_packs *packs, const git_oid *id)
{
    stored_entry entry;
    int64_t offset;

    for (size_t next = item->pack + 1; next < packs->size; next++) {
        if (stored_find(&offset, &(stored_packs){packs->ptr + next, 1}, id) < 0)
            continue;
        if (stored_read_entry(&entry, &packs->ptr[item->pack], item->key) == 0 && is_delta(entry.header.kind))
            return;
        item->pack = next;
        item->key = offset;
    }
}

/* Within one path, the walk's order puts what the receiver has first, and then the newest. */
static int make_plan(pack_writer *writer)
{
    struct {
        int64_t rank;
        uint32_t number;
    } *ranked = git__mallocarray(writer->objects.count + 1, sizeof(*ranked));
    size_t count = 0;
    int error;

    TRY_ALLOC(ranked);
    qsort(writer->packs.ptr, writer->packs.size, sizeof(stored_pack), largest_first);
    for (size_t number = 0; number < writer->objects.count; number++) {
        const walked_object *object = writer_object(writer, number);
        planned_object *item = &writer->plan[number];
        git_oid id = id_table_oid(&writer->objects, number);
        if (object->excluded && !writer->thin)
            continue;
        item->key = (int64_t)object->type << 32 | object->path_hash;
        if (object->excluded || (item->pack = stored_find(&item->key, &writer->packs, &id)) < 0)
            item->pack = NOT_STORED;
        else if (item->pack > 0)
            prefer_delta(item, &writer->packs, &id);
        ranked[count].rank = (int64_t)MIN((size_t)item->pack, writer->packs.size) << OFFSET_BITS | item->key;
        ranked[count++].number = number;
        writer->total += !object->excluded;
    }
    TRY(stored_sort(ranked, count, sizeof(*ranked)));
    git_array_init_to_size(writer->order, count + 1);
    TRY_ALLOC(writer->order.ptr);
    for (; writer->order.size < count; writer->order.size++)
        writer->order.ptr[writer->order.size] = ranked[writer->order.size].number;
done:
    git__free(ranked);
    return error;
}

/* Takes over the objects, also on failure. `error` is that of listing them. */
static int start_writer(pack_writer **out, git_repository *repo, pack_writer *settings, int error)
{
    pack_writer *writer = git__malloc(sizeof(*writer));

    if (!writer) {
        id_table_dispose(&settings->objects);
        return fail_out_of_memory();
    }
    *writer = *settings;
    writer->base.release = release;
    TRY(error);
    TRY(git_hash_ctx_init(&writer->hash, git_oid_algorithm(repo->oid_type)));
    TRY(stored_open(&writer->packs, repo));
    TRY_ALLOC(writer->plan = git__calloc(writer->objects.count + 1, sizeof(*writer->plan)));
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

    return start_writer(out, repo, &settings, error);
}

/* For exactly the batch of a gc, and for writer_store. */
EXPORT int writer_start_batch(pack_writer **out, git_repository *repo, inventory *all)
{
    pack_writer settings = {.offset_deltas = true, .verifies = true};
    int number = 0;

    id_table_init(&settings.objects, repo->oid_type, sizeof(walked_object));
    for (const uint32_t *item = all->batch.ptr; number >= 0 && item < all->batch.ptr + all->batch.size; item++)
        if ((number = id_table_add(&settings.objects, id_table_id(&all->items, *item))) >= 0)
            *(walked_object *)id_table_record(&settings.objects, number) = inventory_at(all, *item)->walked;
    return start_writer(out, repo, &settings, number);
}

/* Starts the next entry, or the one that it rests on. Returns whether it did. */
static int start_next(git_str *out, pack_writer *writer, git_repository *repo)
{
    uint32_t *top = git_array_pop(writer->waiting);
    int64_t start = writer->offset + out->size;
    planned_object *item = &writer->plan[writer->number = top ? *top : writer->order.ptr[writer->next++]];
    int base, error;

    item->waits = false;
    if (writer_object(writer, writer->number)->excluded)
        writer->last_fresh = writer->number + 1;
    if (item->written_at || writer_object(writer, writer->number)->excluded)
        return false;
    TRY_GET(base, entry_start(out, writer, repo));
    if (!base) {
        item->written_at = start;
        return true;
    }
    item->waits = true;
    for (int i = 0; i < 2; i++) {
        TRY_ALLOC(top = git_array_alloc(writer->waiting));
        *top = i ? base - 1u : writer->number;
    }
done:
    return error;
}

/* Tells the indexer what it would otherwise find out by inflating and hashing. */
static int record_entry(pack_indexer *indexer, const pack_writer *writer)
{
    pack_entry *entry = git_array_alloc(indexer->entries);
    int name = entry ? id_table_add(&indexer->names, id_table_id(&writer->objects, writer->number)) : -1;

    if (name < 0)
        return fail_out_of_memory();
    *entry = (pack_entry){.offset = writer->plan[writer->number].written_at, .name = name};
    return 0;
}

/* The slice is the last when all objects are sent. */
static int make_slice(git_str *out, pack_writer *writer, git_repository *repo, pack_indexer *indexer)
{
    unsigned char checksum[GIT_OID_MAX_SIZE];
    int error = 0;

    if (!writer->offset)
        TRY(format_pack_header(out, writer->total));
    /* A piece may compress to next to nothing, and still takes its time. */
    for (size_t pieces = 0; writer->sent < writer->total && out->size < SLICE_BYTES && pieces < 16;) {
        size_t start = out->size;
        if (writer->stage != ENTRY_DONE) {
            TRY(entry_continue(out, writer, repo));
            pieces++;
        } else {
            bool started;
            TRY_GET(started, start_next(out, writer, repo));
            if (!started)
                continue;
            if (indexer)
                TRY(record_entry(indexer, writer));
        }
        if (indexer) {
            pack_entry *entry = git_array_last(indexer->entries);
            entry->crc = libdeflate_crc32(entry->crc, out->ptr + start, out->size - start);
        }
        writer->sent += writer->stage == ENTRY_DONE;
    }
    TRY(git_hash_update(&writer->hash, out->ptr, out->size));
    if (writer->sent == writer->total) {
        TRY(git_hash_final(checksum, &writer->hash));
        TRY(git_str_put(out, (const char *)checksum, writer->objects.id_size));
    }
    writer->offset += out->size;
    reply_number(writer->sent);
    reply_number(writer->total);
done:
    return error;
}

/* Replies with the number of objects written, and of all, and with the next slice. It is the last when they are equal.
 */
EXPORT int writer_next(git_repository *repo, pack_writer *writer)
{
    git_str out = GIT_STR_INIT;
    int error = make_slice(&out, writer, repo, NULL);

    if (!error)
        reply_bytes(out.ptr, out.size);
    git_str_dispose(&out);
    return error;
}

/* The same, but the slice goes to the file of a new indexer, which after the last is ready to install it. */
EXPORT int writer_store(git_repository *repo, pack_writer *writer, pack_indexer *indexer)
{
    git_str *out = &indexer->carry;
    int error;

    git_str_clear(out);
    TRY(make_slice(out, writer, repo, indexer));
    if (p_write(indexer->descriptor, out->ptr, out->size) < 0)
        return fail_io("write", indexer->path.ptr);
    if (writer->sent < writer->total)
        return 0;
    memcpy(indexer->trailer, out->ptr + out->size - indexer->id_size, indexer->id_size);
    indexer->offset = writer->offset;
    indexer->stage = RECEIVED;
    TRY(indexer_end_input(indexer));
done:
    return error;
}
