/* Finding the objects that are in use, for gc. It trusts no commit-graph, and reads every commit and tree. */

#include "index/index.h"
#include "pack/inventory.h"
#include "pack/stored.h"
#include "pack/tree_news.h"

#include <git2/sys/index.h>
#include <hash.h>
#include <odb.h>
#include <tree-cache.h>

/* The last tree of a path is remembered in one of these, by the hash of the path. */
#define KNOWN_TREES 256
/* Ids that were met lately, by their first bytes. It fits the processor's cache, and the inventory does not. */
#define RECENT_IDS 16384
#define MIB (1024 * 1024)
/* Trees are read in waves, each from this many places: a stretch of the packs that the windows can hold. */
#define WAVE_PLACES MIB
#define WINDOW_BYTES (MIB / 8)
#define ALL_WINDOWS_BYTES (48 * MIB)
#define DELTA_CACHE_BYTES (16 * MIB)

extern size_t git_mwindow__window_size, git_mwindow__mapped_limit;

/* A tree of a wave. */
typedef struct {
    uint64_t key;
    /* The position of the one to read after it. 0 is the end. */
    uint32_t next;
} wave_item;

typedef enum {
    NEEDS_NOTHING,
    NEEDS_COMMITS,
    NEEDS_ALL
} needs;

typedef struct {
    git_repository *repo;
    inventory *all;
    needs needed;
    /* Saved objects are not looked into. */
    bool stops_at_saved;
    id_table shallows;
    /* A heap of what is yet to be read: the place of an item, and in the lower half its number. */
    git_array_t(uint64_t) queue;
    git_array_t(wave_item) wave;
    stored_packs packs;
    git_array_t(uint32_t) absent;
    uint32_t tree_hash;
    known_tree known[KNOWN_TREES];
    unsigned char recent[RECENT_IDS][GIT_OID_MAX_SIZE];
} walker;

static uint64_t key_of(const walker *walk, size_t number)
{
    return (uint64_t)inventory_at(walk->all, number)->place << 32 | number;
}

/* In the order of the packs, reads are sequential. */
static int enqueue(walker *walk, size_t number)
{
    uint64_t key = key_of(walk, number);

    if (!git_array_alloc(walk->queue))
        return fail_out_of_memory();
    uint64_t *heap = walk->queue.ptr;
    size_t at = walk->queue.size - 1;
    for (; at && heap[(at - 1) / 2] > key; at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = key;
    return 0;
}

static uint32_t dequeue(walker *walk)
{
    uint64_t *heap = walk->queue.ptr, first = heap[0], last = heap[--walk->queue.size];
    size_t at = 0;

    for (size_t child; (child = 2 * at + 1) < walk->queue.size; heap[at] = heap[child], at = child) {
        child += child + 1 < walk->queue.size && heap[child + 1] < heap[child];
        if (heap[child] >= last)
            break;
    }
    heap[at] = last;
    return first;
}

static int reach_item(walker *walk, size_t number, walked_object found)
{
    inventory_item *item = inventory_at(walk->all, number);

    if (item->reached || (walk->stops_at_saved && !item->unsaved))
        return 0;
    item->reached = true;
    item->walked = found;
    git_oid id = id_table_oid(&walk->all->items, number);
    /* What must be there and is about to be written is looked for then. */
    if ((item->unsaved && walk->needed == NEEDS_ALL) || objects_exist(walk->repo, &id))
        return inventory_choose(walk->all, number) ?: found.type == GIT_OBJECT_BLOB ? 0 : enqueue(walk, number);
    if (!objects_is_empty(&id, GIT_OBJECT_TREE) &&
        (walk->needed == NEEDS_ALL || (walk->needed == NEEDS_COMMITS && found.type == GIT_OBJECT_COMMIT)))
        return fail(ERROR_CORRUPT, "object %s is missing from the repository", git_oid_tostr_s(&id));
    uint32_t *slot = git_array_alloc(walk->absent);
    return slot ? (*slot = number, 0) : fail_out_of_memory();
}

static int reach(walker *walk, const unsigned char *id, walked_object found)
{
    int number = id_table_add(&walk->all->items, id);

    return number < 0 ? fail_out_of_memory() : reach_item(walk, number, found);
}

static int reach_entry(const raw_tree_entry *entry, void *payload)
{
    walker *walk = payload;
    unsigned char *recent = walk->recent[(entry->id[0] | entry->id[1] << 8) % RECENT_IDS];

    if (!memcmp(recent, entry->id, walk->all->items.id_size))
        return 0;
    memcpy(recent, entry->id, walk->all->items.id_size);
    return reach(walk, entry->id, walk_child((walked_object){walk->tree_hash}, entry));
}

static int reach_links(walker *walk, git_odb_object *object, uint32_t path_hash)
{
    const char *text = git_odb_object_data(object), *end = text + git_odb_object_size(object);
    git_object_t type = git_odb_object_type(object);
    git_oid link = *git_odb_object_id(object);
    bool is_shallow = id_table_find(&walk->shallows, link.id) >= 0, is_malformed;
    int error = 0;

    walk->tree_hash = path_hash;
    if (type == GIT_OBJECT_TREE)
        TRY_GET(is_malformed, tree_news(&walk->known[(path_hash >> 16) % KNOWN_TREES],
                                        (byte_range){(const unsigned char *)text, end - text}, walk->all->items.id_size,
                                        reach_entry, walk));
    else
        is_malformed = type != GIT_OBJECT_BLOB &&
                       !objects_parse_link(&link, &text, end, type == GIT_OBJECT_TAG ? "object " : "tree ", link.type);
    if (is_malformed)
        return fail(ERROR_CORRUPT, "object %s is malformed", git_oid_tostr_s(git_odb_object_id(object)));
    if (type == GIT_OBJECT_TREE || type == GIT_OBJECT_BLOB)
        return 0;
    TRY(reach(walk, link.id, (walked_object){0, type == GIT_OBJECT_COMMIT ? GIT_OBJECT_TREE : 0}));
    while (!is_shallow && objects_parse_link(&link, &text, end, "parent ", link.type))
        TRY(reach(walk, link.id, (walked_object){0, GIT_OBJECT_COMMIT}));
done:
    return error;
}

/* 0 if it cannot be told. A blob may be huge, so it is not read for this. */
static git_object_t type_of(git_repository *repo, const git_oid *id)
{
    git_object_t type;
    git_odb *odb;
    size_t size;

    return git_repository_odb__weakptr(&odb, repo) < 0 || git_odb_read_header(&size, &type, odb, id) < 0 ? 0 : type;
}

static int read_item(walker *walk, uint32_t number)
{
    walked_object *found = &inventory_at(walk->all, number)->walked;
    git_oid id = id_table_oid(&walk->all->items, number);
    git_odb_object *object = NULL;
    int error;

    if (!found->type && (found->type = type_of(walk->repo, &id)) == GIT_OBJECT_BLOB)
        return 0;
    TRY(objects_require(&object, walk->repo, &id, GIT_OBJECT_ANY));
    found->type = git_odb_object_type(object);
    TRY(reach_links(walk, object, found->path_hash));
done:
    git_odb_object_free(object);
    return error;
}

static int compare_keys(const void *key, const void *item)
{
    uint64_t a = *(const uint64_t *)key, b = ((const wave_item *)item)->key;

    return (a > b) - (a < b);
}

/* Where the wave has the base of this tree's delta, or 0. */
static size_t find_base(walker *walk, uint32_t number)
{
    git_oid id = id_table_oid(&walk->all->items, number);
    stored_entry entry;
    int64_t offset;
    int base, pack = stored_find(&offset, &walk->packs, &id);

    if (pack < 0 || stored_read_entry(&entry, &walk->packs.ptr[pack], offset) < 0 || !is_delta(entry.header.kind) ||
        (base = id_table_find(&walk->all->items, entry.base.id)) < 0)
        return 0;
    const wave_item *found =
        bsearch(&(uint64_t){key_of(walk, base)}, walk->wave.ptr + 1, walk->wave.size - 1, sizeof(*found), compare_keys);
    return found ? found - walk->wave.ptr : 0;
}

static bool next_is_tree(const walker *walk)
{
    return walk->queue.size && inventory_at(walk->all, (uint32_t)walk->queue.ptr[0])->walked.type == GIT_OBJECT_TREE;
}

/* Each tree is read right after its base, which is then still cached, and has nearly the same entries. */
static int read_wave(walker *walk)
{
    uint64_t last_place = (walk->queue.ptr[0] >> 32) + WAVE_PLACES;
    wave_item *item;
    int error = 0;

    walk->wave.size = 0;
    TRY_ALLOC(item = git_array_alloc(walk->wave));
    *item = (wave_item){0};
    while (next_is_tree(walk) && walk->queue.ptr[0] >> 32 <= last_place) {
        uint32_t number = dequeue(walk);
        size_t base = find_base(walk, number);
        TRY_ALLOC(item = git_array_alloc(walk->wave));
        *item = (wave_item){key_of(walk, number), walk->wave.ptr[base].next};
        walk->wave.ptr[base].next = item - walk->wave.ptr;
    }
    for (size_t at = 0; (at = walk->wave.ptr[at].next);)
        TRY(read_item(walk, walk->wave.ptr[at].key));
done:
    return error;
}

static int drain(walker *walk)
{
    int error = 0;

    while (walk->queue.size && error >= 0)
        error = next_is_tree(walk) ? read_wave(walk) : read_item(walk, dequeue(walk));
    return error;
}

static int reach_all(walker *walk, const oid_list *ids)
{
    int error = 0;

    for (size_t i = 0; !error && i < ids->count; i++)
        error = reach(walk, ids->ids[i].id, (walked_object){0});
    return error ?: drain(walk);
}

static int start_walk(walker **out, git_repository *repo, inventory *all)
{
    if (!(*out = git__calloc(1, sizeof(**out))))
        return fail_out_of_memory();
    (*out)->repo = repo;
    (*out)->all = all;
    /* Or an id of zeros would seem to have been met. */
    (*out)->recent[0][0] = 1;
    id_table_init(&(*out)->shallows, repo->oid_type, sizeof(uint32_t));
    return 0;
}

static void end_walk(walker *walk)
{
    if (!walk)
        return;
    /* They may have come by the next walk. */
    for (size_t i = 0; i < walk->absent.size; i++)
        inventory_at(walk->all, walk->absent.ptr[i])->reached = false;
    for (size_t i = 0; i < KNOWN_TREES; i++)
        known_tree_dispose(&walk->known[i]);
    id_table_dispose(&walk->shallows);
    git_array_clear(walk->queue);
    git_array_clear(walk->wave);
    stored_dispose(&walk->packs);
    git_array_clear(walk->absent);
    git__free(walk);
}

/*
 * Puts in the batch the unsaved objects that `required`, `optional` and those written after `expiry` or since gc began
 * reach, and replies with its size. Only what `required` reach must be present, and in a partial clone only its
 * history. What an earlier call has reached is not read again, unless `anew`.
 */
EXPORT int repack_reach(git_repository *repo, inventory *all, const oid_list *required, const oid_list *optional,
                        double expiry, const oid_list *shallows, bool is_partial, bool anew)
{
    size_t window_size = git_mwindow__window_size, mapped_limit = git_mwindow__mapped_limit;
    walker *walk;
    int error;

    git_mwindow__window_size = MAX(window_size, WINDOW_BYTES);
    git_mwindow__mapped_limit = MAX(mapped_limit, ALL_WINDOWS_BYTES);
    TRY(start_walk(&walk, repo, all));
    TRY(stored_open(&walk->packs, repo));
    for (size_t i = 0; i < walk->packs.size; i++) {
        git_pack_cache *bases = &walk->packs.ptr[i].file->bases;
        bases->memory_limit = MAX(bases->memory_limit, MIN(walk->packs.ptr[i].file->mwf.size / 4, DELTA_CACHE_BYTES));
    }
    for (size_t i = 0; i < shallows->count; i++)
        TRY(id_table_add(&walk->shallows, shallows->ids[i].id));
    for (size_t number = 0; anew && number < all->items.count; number++)
        inventory_at(all, number)->reached = false;
    walk->needed = is_partial ? NEEDS_COMMITS : NEEDS_ALL;
    TRY(reach_all(walk, required));
    walk->needed = NEEDS_NOTHING;
    TRY(reach_all(walk, optional));
    for (size_t number = 0; number < all->items.count; number++) {
        const inventory_item *item = inventory_at(all, number);
        if (item->is_new || (item->time && item->time > expiry))
            TRY(reach_item(walk, number, (walked_object){0}));
    }
    TRY(drain(walk));
    reply_number(all->batch.size);
done:
    git_mwindow__window_size = window_size;
    git_mwindow__mapped_limit = mapped_limit;
    end_walk(walk);
    return error;
}

/*
 * Puts in the batch all that is unsaved, but for what a crash has left unreadable, and replies with its size. The new
 * history behind `tips` is walked only to learn the paths, for deltas.
 */
EXPORT int repack_choose_unsaved(git_repository *repo, inventory *all, const oid_list *tips)
{
    walker *walk;
    int error;

    TRY(start_walk(&walk, repo, all));
    walk->stops_at_saved = true;
    TRY(reach_all(walk, tips));
    for (size_t number = 0; number < all->items.count; number++) {
        const inventory_item *item = inventory_at(all, number);
        git_oid id = id_table_oid(&all->items, number);
        if (item->unsaved && !item->chosen && type_of(repo, &id))
            TRY(inventory_choose(all, number));
    }
    reply_number(all->batch.size);
done:
    end_walk(walk);
    return error;
}

static void reply_cached_trees(const git_tree_cache *tree)
{
    if (tree->entry_count >= 0)
        reply_oid(&tree->oid);
    for (size_t i = 0; i < tree->children_count; i++)
        reply_cached_trees(tree->children[i]);
}

/* Replies with every object that an index file needs: its entries, its cache of trees, and its resolved conflicts. */
EXPORT int repack_list_index(git_repository *repo, const char *path)
{
    const git_index_reuc_entry *resolved;
    const git_index_entry *entry;
    git_array_oid_t directories = GIT_ARRAY_INIT;
    git_index *index = NULL;
    size_t i;
    int error;

    TRY(index_read_stored(&index, &directories, repo, path));
    for (i = 0; i < directories.size; i++)
        reply_oid(&directories.ptr[i]);
    git_vector_foreach (&index->entries, i, entry)
        if (!S_ISGITLINK(entry->mode))
            reply_oid(&entry->id);
    git_vector_foreach (&index->reuc, i, resolved)
        for (size_t stage = 0; stage < ARRAY_SIZE(resolved->mode); stage++)
            if (resolved->mode[stage] && !S_ISGITLINK(resolved->mode[stage]))
                reply_oid(&resolved->oid[stage]);
    if (index->tree)
        reply_cached_trees(index->tree);
done:
    git_array_clear(directories);
    git_index_free(index);
    return error;
}

/* Replies with the hash that ends a file of these bytes. */
EXPORT int repack_checksum(git_repository *repo, const byte_range *content)
{
    unsigned char checksum[GIT_OID_MAX_SIZE];
    int error = git_hash_buf(checksum, content->data, content->size, git_oid_algorithm(repo->oid_type));

    if (!error)
        reply_bytes(checksum, git_oid_size(repo->oid_type));
    return error;
}
