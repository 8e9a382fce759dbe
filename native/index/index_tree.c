/*
 * From the index to a tree. libgit2's git_index_write_tree would commit intent-to-add entries as empty files, and
 * reads every tree back afterwards.
 */

#include "index/index.h"
#include "odb/objects.h"

#include <odb.h>

typedef struct {
    git_repository *repo;
    git_index *index;
    size_t position;
    bool store;
    /* Something was taken from the cache's pool. */
    bool grew;
} tree_builder;

static int child_named(git_tree_cache **out, tree_builder *builder, git_tree_cache *parent, size_t hint,
                       const char *name)
{
    /* The children are mostly in the order in which they are asked for. */
    for (size_t i = 0; i < parent->children_count; i++) {
        *out = parent->children[(hint + i) % parent->children_count];
        if (!strcmp((*out)->name, name))
            return 0;
    }
    if (git_tree_cache_new(out, name, builder->repo->oid_type, &builder->index->tree_pool) < 0)
        return -1;
    (*out)->entry_count = -1;
    builder->grew = true;
    return 0;
}

static int set_children(tree_builder *builder, git_tree_cache *node, const git_vector *children)
{
    if (children->length > node->children_count &&
        !(node->children = git_pool_malloc(&builder->index->tree_pool, children->length * sizeof(void *))))
        return fail_out_of_memory();
    if ((node->children_count = children->length))
        memcpy(node->children, children->contents, children->length * sizeof(void *));
    return 0;
}

static void append_entry(git_str *tree, uint32_t mode, const char *name, const git_oid *id)
{
    git_str_printf(tree, "%o %s%c", mode, name, '\0');
    git_str_put(tree, (const char *)id->id, git_oid_size(id->type));
}

/* Builds the directory that is the first `dir_length` bytes of the current entry. Returns whether it has anything. */
static int build(tree_builder *builder, git_tree_cache *node, size_t dir_length, size_t depth)
{
    size_t first = builder->position;
    const git_index_entry *entry = index_at(builder->index, first);
    const char *dir = entry ? entry->path : "";
    git_str tree = GIT_STR_INIT, name = GIT_STR_INIT;
    git_vector children = GIT_VECTOR_INIT;
    bool cacheable = true, has_files = false, child_has_files;
    int error;

    if (node->entry_count > 0 && (!builder->store || objects_exist(builder->repo, &node->oid))) {
        builder->position += node->entry_count;
        return true;
    }
    if (depth > limits.tree_depth)
        return fail_too_deep();
    node->entry_count = -1;
    while ((entry = index_at(builder->index, builder->position)) && !strncmp(entry->path, dir, dir_length)) {
        const char *rest = entry->path + dir_length, *slash = strchr(rest, '/');
        git_tree_cache *child;
        if (slash) {
            TRY(git_str_set(&name, rest, slash - rest));
            TRY(child_named(&child, builder, node, children.length, name.ptr));
            TRY(git_vector_insert(&children, child));
            TRY_GET(child_has_files, build(builder, child, slash + 1 - entry->path, depth + 1));
            if (child_has_files)
                append_entry(&tree, GIT_FILEMODE_TREE, name.ptr, &child->oid);
            cacheable &= child->entry_count >= 0;
            continue;
        }
        builder->position++;
        if (index_entry_is_intent(entry))
            cacheable = false;
        else
            append_entry(&tree, entry->mode, rest, &entry->id);
    }
    TRY_ALLOC(!git_str_oom(&tree));
    TRY(set_children(builder, node, &children));
    TRY(builder->store ? objects_store(&node->oid, builder->repo, tree.ptr, tree.size, GIT_OBJECT_TREE)
                       : git_odb__hash(&node->oid, tree.ptr, tree.size, GIT_OBJECT_TREE, builder->repo->oid_type));
    if (cacheable && (builder->store || objects_exist(builder->repo, &node->oid)))
        node->entry_count = builder->position - first;
    builder->index->dirty = true;
    has_files = tree.size > 0;
done:
    git_vector_dispose(&children);
    git_str_dispose(&tree);
    git_str_dispose(&name);
    return error < 0 ? error : has_files;
}

/* A pool frees nothing singly, so directories that come and go would add up for as long as the index stays open. */
static int compact_cache(git_index *index)
{
    git_str saved = GIT_STR_INIT;
    int error;

    TRY(git_tree_cache_write(&saved, index->tree));
    index->tree = NULL;
    git_pool_clear(&index->tree_pool);
    TRY(git_tree_cache_read(&index->tree, saved.ptr, saved.size, index->oid_type, &index->tree_pool));
done:
    git_str_dispose(&saved);
    return error;
}

int index_build_tree(git_oid *out, git_index *index, git_repository *repo, bool store)
{
    tree_builder builder = {.repo = repo, .index = index, .store = store};
    int error;

    if (!index->tree) {
        TRY(git_tree_cache_new(&index->tree, "", repo->oid_type, &index->tree_pool));
        index->tree->entry_count = -1;
    }
    git_vector_sort(&index->entries);
    TRY(build(&builder, index->tree, 0, 0));
    *out = index->tree->oid;
    error = builder.grew ? compact_cache(index) : 0;
done:
    return error;
}
