#include "pack/inventory.h"
#include "pack/format.h"

#include <mwindow.h>
#include <pack.h>

#define MTIMES_HEADER_BYTES 12
/* Entries that are nearer to each other may share a place. */
#define PLACE_BYTES 32

/* What is to become of a file. The same as in gc-store.ts. */
typedef enum {
    FILE_GOES,
    FILE_STAYS,
    /* It is seen at a later look, and so is only a reason to keep more. */
    FILE_LATER,
} file_role;

static void release(resource *self)
{
    inventory *all = (inventory *)self;

    id_table_dispose(&all->items);
    git_array_clear(all->batch);
    git__free(all);
}

EXPORT int inventory_start(inventory **out, git_repository *repo)
{
    if (!(*out = git__calloc(1, sizeof(**out))))
        return fail_out_of_memory();
    (*out)->base.release = release;
    id_table_init(&(*out)->items, repo->oid_type, sizeof(inventory_item));
    return 0;
}

static int note(inventory *all, const git_oid *id, file_role role, double seconds, uint32_t place)
{
    int number = id_table_add(&all->items, id->id);
    uint32_t time = MIN(MAX(seconds, 1), UINT32_MAX);

    if (number < 0)
        return fail_out_of_memory();
    inventory_item *item = inventory_at(all, number);
    if (role == FILE_LATER)
        item->is_new |= time > item->time;
    else
        item->unsaved = role == FILE_GOES && (item->unsaved || !item->time);
    item->place = item->time ? item->place : place;
    item->time = MAX(item->time, time);
    return 0;
}

typedef struct {
    inventory *all;
    file_role role;
    double time;
    const byte_range *mtimes;
    size_t position;
    uint32_t first_place;
    git_str times;
    bool has_unsaved;
} pack_visit;

/* In the order of the index. */
static int visit_pack(pack_visit *visit, git_repository *repo, const char *index_path,
                      git_pack_foreach_entry_offset_cb callback)
{
    struct git_pack_file *file;
    int error = git_mwindow_get_pack(&file, index_path, repo->oid_type);

    if (error < 0)
        return error;
    /* A search for nothing has the index read, which tells the number of objects. */
    git_pack_entry_find(&(struct git_pack_entry){0}, file, &(git_oid){repo->oid_type}, file->oid_hexsize);
    if (visit->mtimes && visit->mtimes->size != MTIMES_HEADER_BYTES + 4 * file->num_objects + 2 * file->oid_size)
        visit->mtimes = NULL;
    error = git_pack_foreach_entry_offset(file, callback, visit);
    git_mwindow_put_pack(file);
    return error;
}

static int note_packed(const git_oid *id, off64_t offset, void *payload)
{
    pack_visit *visit = payload;
    uint32_t place = visit->first_place + offset / PLACE_BYTES, own_time;

    if (visit->mtimes)
        memcpy(&own_time, visit->mtimes->data + MTIMES_HEADER_BYTES + 4 * visit->position++, sizeof(own_time));
    visit->all->next_place = MAX(visit->all->next_place, place);
    return note(visit->all, id, visit->role, visit->mtimes ? __builtin_bswap32(own_time) : visit->time, place);
}

/* `time` counts for all its objects, unless `mtimes` is the fitting table of a cruft pack. */
EXPORT int inventory_note_pack(git_repository *repo, inventory *all, const char *index_path, int role, double time,
                               NULLABLE const byte_range *mtimes)
{
    return visit_pack(&(pack_visit){all, role, time, mtimes, .first_place = all->next_place}, repo, index_path,
                      note_packed);
}

/* `times` has a double for each. */
EXPORT int inventory_note_loose(inventory *all, const oid_list *ids, int role, const byte_range *times)
{
    int error = 0;
    double time;

    for (size_t i = 0; !error && i < ids->count; i++) {
        memcpy(&time, times->data + i * sizeof(time), sizeof(time));
        error = note(all, &ids->ids[i], role, time, 0);
    }
    return error;
}

static int choose(inventory *all, size_t number)
{
    uint32_t *slot = inventory_at(all, number)->chosen ? &(uint32_t){0} : git_array_alloc(all->batch);

    if (!slot)
        return fail_out_of_memory();
    inventory_at(all, *slot = number)->chosen = true;
    return 0;
}

int inventory_choose(inventory *all, size_t number)
{
    return inventory_at(all, number)->unsaved ? choose(all, number) : 0;
}

static int choose_packed(const git_oid *id, off64_t offset, void *payload)
{
    inventory *all = ((pack_visit *)payload)->all;
    int number = id_table_add(&all->items, id->id);

    GIT_UNUSED(offset);
    return number < 0 ? fail_out_of_memory() : choose(all, number);
}

/* Puts all of a pack in the batch, saved or not, and replies with its size. */
EXPORT int inventory_choose_pack(git_repository *repo, inventory *all, const char *index_path)
{
    int error = visit_pack(&(pack_visit){all}, repo, index_path, choose_packed);

    reply_number(all->batch.size);
    return error;
}

static int mark_saved(const git_oid *id, off64_t offset, void *payload)
{
    pack_visit *visit = payload;
    int number = id_table_find(&visit->all->items, id->id);
    inventory_item *item = number < 0 ? &(inventory_item){0} : inventory_at(visit->all, number);

    GIT_UNUSED(offset);
    item->unsaved = item->chosen = false;
    put_big_endian(&visit->times, item->time);
    return 0;
}

/* Ends the batch, all of which must be in this new pack. Replies with the time of each object, as a cruft pack has
 * them. */
EXPORT int inventory_note_saved(git_repository *repo, inventory *all, const char *index_path)
{
    pack_visit visit = {all};
    int error;

    TRY(visit_pack(&visit, repo, index_path, mark_saved));
    TRY_ALLOC(!git_str_oom(&visit.times));
    for (size_t i = 0; i < all->batch.size; i++)
        if (inventory_at(all, all->batch.ptr[i])->chosen)
            TRY(fail(ERROR_CORRUPT, "'%s' lacks an object that was written to it", index_path));
    all->batch.size = 0;
    reply_bytes(visit.times.ptr, visit.times.size);
done:
    git_str_dispose(&visit.times);
    return error;
}

static bool is_unsaved(const inventory *all, const git_oid *id)
{
    int number = id_table_find(&all->items, id->id);

    return number < 0 || inventory_at(all, number)->unsaved;
}

static int find_unsaved(const git_oid *id, off64_t offset, void *payload)
{
    pack_visit *visit = payload;

    GIT_UNUSED(offset);
    visit->has_unsaved |= is_unsaved(visit->all, id);
    return 0;
}

/* Replies with whether a pack has an unsaved object. */
EXPORT int inventory_unsaved_in(git_repository *repo, inventory *all, const char *index_path)
{
    pack_visit visit = {all};
    int error = visit_pack(&visit, repo, index_path, find_unsaved);

    reply_flag(visit.has_unsaved);
    return error;
}

/* Replies with whether any object is unsaved, and then the same for each of these. */
EXPORT int inventory_unsaved(inventory *all, const oid_list *ids)
{
    bool any = false;

    for (size_t number = 0; !any && number < all->items.count; number++)
        any = inventory_at(all, number)->unsaved;
    reply_flag(any);
    for (size_t i = 0; i < ids->count; i++)
        reply_flag(is_unsaved(all, &ids->ids[i]));
    return 0;
}
