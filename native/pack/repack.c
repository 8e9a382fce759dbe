/* What gc needs to know: which objects are stored, and which are in use. */

#include "index/index.h"
#include "odb/objects.h"
#include "pack/walk.h"

#include <git2/sys/index.h>
#include <hash.h>
#include <mwindow.h>
#include <pack.h>
#include <tree-cache.h>

static int add_object(id_table *objects, const unsigned char *id, walked_object object)
{
    size_t before = objects->count;
    int number = id_table_add(objects, id);

    if (objects->count > before)
        *(walked_object *)id_table_record(objects, number) = object;
    return number;
}

static int add_links(id_table *objects, git_odb_object *object, uint32_t path_hash, bool shallow)
{
    const char *text = git_odb_object_data(object), *end = text + git_odb_object_size(object);
    git_object_t type = git_odb_object_type(object);
    git_oid link = *git_odb_object_id(object);
    raw_tree_entry entry;
    int error = 0;

    while (type == GIT_OBJECT_TREE && objects_parse_entry(&entry, &text, end, objects->id_size)) {
        if (S_ISGITLINK(entry.mode) || id_table_find(objects, entry.id) >= 0)
            continue;
        TRY(add_object(objects, entry.id, walk_child((walked_object){path_hash}, &entry)));
    }
    if (type == GIT_OBJECT_BLOB || (type == GIT_OBJECT_TREE && text == end))
        return 0;
    if (type == GIT_OBJECT_TREE ||
        !objects_parse_link(&link, &text, end, type == GIT_OBJECT_TAG ? "object " : "tree ", link.type))
        return fail(ERROR_CORRUPT, "object %s is malformed", git_oid_tostr_s(git_odb_object_id(object)));
    TRY(add_object(objects, link.id, (walked_object){0}));
    while (!shallow && objects_parse_link(&link, &text, end, "parent ", link.type))
        TRY(add_object(objects, link.id, (walked_object){0, GIT_OBJECT_COMMIT}));
done:
    return error;
}

typedef enum {
    NEEDS_NOTHING,
    NEEDS_COMMITS,
    NEEDS_ALL
} needs;

/* Follows the links of the table's objects from `*next` on. The table is its own queue. */
static int follow_links(id_table *objects, size_t *next, git_repository *repo, const id_table *shallows, needs needed)
{
    git_odb_object *object = NULL;
    int error = 0;

    for (; *next < objects->count; ++*next) {
        walked_object found = *(walked_object *)id_table_record(objects, *next);
        git_oid id = id_table_oid(objects, *next);
        bool present = objects_exist(repo, &id) || objects_is_empty(&id, GIT_OBJECT_TREE);
        if (!present && (needed == NEEDS_ALL || (needed == NEEDS_COMMITS && found.type == GIT_OBJECT_COMMIT)))
            TRY(fail(ERROR_CORRUPT, "object %s is missing from the repository", git_oid_tostr_s(&id)));
        if (!present)
            continue;
        if (found.type != GIT_OBJECT_BLOB) {
            TRY(objects_require(&object, repo, &id, GIT_OBJECT_ANY));
            found.type = git_odb_object_type(object);
            TRY(add_links(objects, object, found.path_hash, id_table_find(shallows, id.id) >= 0));
            git_odb_object_free(object);
            object = NULL;
        }
        reply_oid(&id);
        reply_number((int64_t)found.type << 32 | found.path_hash);
    }
done:
    git_odb_object_free(object);
    return error;
}

static int add_all(id_table *objects, const oid_list *ids)
{
    for (size_t i = 0; i < ids->count; i++)
        if (add_object(objects, ids->ids[i].id, (walked_object){0}) < 0)
            return fail_out_of_memory();
    return 0;
}

/*
 * Replies with each object that `required` or `optional` reach without passing through `skipped`, and a hint for
 * writer_start_listed. Only what `required` reach must be present, and in a partial clone only its history.
 */
EXPORT int repack_reach(git_repository *repo, const oid_list *required, const oid_list *optional,
                        const oid_list *skipped, const oid_list *shallows, bool is_partial)
{
    id_table objects, cuts;
    int error;

    id_table_init(&objects, repo->oid_type, sizeof(walked_object));
    id_table_init(&cuts, repo->oid_type, sizeof(walked_object));
    TRY(add_all(&cuts, shallows));
    TRY(add_all(&objects, skipped));
    size_t next = objects.count;
    TRY(add_all(&objects, required));
    TRY(follow_links(&objects, &next, repo, &cuts, is_partial ? NEEDS_COMMITS : NEEDS_ALL));
    TRY(add_all(&objects, optional));
    TRY(follow_links(&objects, &next, repo, &cuts, NEEDS_NOTHING));
done:
    id_table_dispose(&objects);
    id_table_dispose(&cuts);
    return error;
}

static int reply_listed(const git_oid *id, off64_t offset, void *payload)
{
    GIT_UNUSED(offset);
    GIT_UNUSED(payload);
    reply_oid(id);
    return 0;
}

/* Replies with the ids in a pack's index, in its order. */
EXPORT int repack_list_pack(git_repository *repo, const char *index_path)
{
    struct git_pack_file *file;
    int error = git_mwindow_get_pack(&file, index_path, repo->oid_type);

    if (error < 0)
        return error;
    error = git_pack_foreach_entry_offset(file, reply_listed, NULL);
    git_mwindow_put_pack(file);
    return error;
}

static void reply_cached_trees(const git_tree_cache *tree)
{
    if (tree->entry_count >= 0)
        reply_oid(&tree->oid);
    for (size_t i = 0; i < tree->children_count; i++)
        reply_cached_trees(tree->children[i]);
}

/* Replies with every id that an index file holds: its entries, its cache of trees, and its resolved conflicts. */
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
        reply_oid(&entry->id);
    git_vector_foreach (&index->reuc, i, resolved)
        for (size_t stage = 0; stage < ARRAY_SIZE(resolved->mode); stage++)
            if (resolved->mode[stage])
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
