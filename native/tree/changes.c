#include "tree/changes.h"
#include "odb/objects.h"
#include "tree/comparison.h"

#include <tree.h>

#include <wasm_simd128.h>

change *changes_add(change_list *list, const char *path, file_version before, file_version after)
{
    if (!list->paths.item_size && git_pool_init(&list->paths, 1) < 0)
        return NULL;
    const char *copy = git_pool_strdup(&list->paths, path);
    change *added = copy ? git_array_alloc(list->items) : NULL;
    if (added)
        *added = (change){.path = copy, .before = before, .after = after};
    return added;
}

static int compare_paths(const void *left, const void *right)
{
    return strcmp(((const change *)left)->path, ((const change *)right)->path);
}

void changes_sort(change_list *list)
{
    for (size_t i = 1; i < list->items.size; i++) {
        if (compare_paths(&list->items.ptr[i - 1], &list->items.ptr[i]) > 0) {
            qsort(list->items.ptr, list->items.size, sizeof(change), compare_paths);
            return;
        }
    }
}

change *changes_find_among(const change_list *list, size_t count, const char *path)
{
    return bsearch(&(change){.path = path}, list->items.ptr, count, sizeof(change), compare_paths);
}

change *changes_find(const change_list *list, const char *path)
{
    return changes_find_among(list, list->items.size, path);
}

static int compare_directory(const void *key, const void *item)
{
    const byte_range *dir = key;
    const char *path = ((const change *)item)->path;

    return strncmp((const char *)dir->data, path, dir->size) ?: -(unsigned char)path[dir->size];
}

const change *changes_find_file_above(const change_list *list, const char *path, size_t from)
{
    for (const char *slash = path + from; (slash = strchr(slash, '/')); slash++) {
        byte_range dir = {(const unsigned char *)path, slash - path};
        const change *above = bsearch(&dir, list->items.ptr, list->items.size, sizeof(change), compare_directory);
        if (above && above->after.mode)
            return above;
    }
    return NULL;
}

void changes_dispose(change_list *list)
{
    git_array_clear(list->items);
    git_pool_clear(&list->paths);
}

int comparison_record(comparison *state, const char *path, file_version before, file_version after, bool conflicted)
{
    change *added;

    if ((!conflicted && file_version_equal(before, after)) || !pathspec_matches(state->paths, path))
        return 0;
    if (!(added = changes_add(state->out, path, before, after)))
        return fail_out_of_memory();
    added->conflicted = conflicted;
    return 0;
}

int comparison_enter(comparison *state, size_t dir_length, const git_tree_entry *entry)
{
    git_str_truncate(&state->path, dir_length);
    git_str_put(&state->path, entry->filename, entry->filename_len);
    if (memchr(entry->filename, '/', entry->filename_len)) {
        fail_add_path(state->path.ptr);
        return fail(ERROR_UNSAFE_PATH, "a tree has a slash in the name of an entry");
    }
    if (state->depth > limits.tree_depth)
        return fail_too_deep();
    return git_str_puts(&state->path, git_tree_entry__is_tree(entry) ? "/" : "");
}

/* A tree is read as bytes, since parsing all its entries would cost more than comparing them. */
typedef struct {
    git_odb_object *object;
    const char *next, *end;
} tree_cursor;

static int open_cursor(tree_cursor *out, git_repository *repo, const git_oid *id)
{
    int error = id ? objects_require(&out->object, repo, id, GIT_OBJECT_TREE) : 0;

    if (out->object) {
        out->next = git_odb_object_data(out->object);
        out->end = out->next + git_odb_object_size(out->object);
    }
    return error;
}

/* Moves past the entries that both have next, byte for byte. */
static void skip_equal(tree_cursor *a, tree_cursor *b, size_t id_size)
{
    const char *at = a->next, *name_end;
    size_t room = MIN(a->end - at, b->end - b->next), equal = 0;

    while (equal + 16 <= room &&
           !wasm_v128_any_true(wasm_v128_xor(wasm_v128_load(at + equal), wasm_v128_load(b->next + equal))))
        equal += 16;
    for (const char *end = at + equal; at < end && (name_end = at + strlen(at)) + id_size < end;)
        at = name_end + 1 + id_size;
    b->next += at - a->next;
    a->next = at;
}

/* Returns the length of the next entry, or 0 at the end. */
static int peek_entry(git_tree_entry *out, const tree_cursor *tree, git_oid_t type)
{
    const char *after = tree->next;
    raw_tree_entry raw;

    if (after == tree->end)
        return 0;
    if (!objects_parse_entry(&raw, &after, tree->end, git_oid_size(type)) || raw.name_length > UINT16_MAX)
        return fail(ERROR_CORRUPT, "tree %s is malformed", git_oid_tostr_s(git_odb_object_id(tree->object)));
    *out = (git_tree_entry){.attr = raw.mode, .filename_len = raw.name_length, .filename = raw.name};
    git_oid__fromraw(&out->oid, raw.id, type);
    return after - tree->next;
}

static int compare_trees(comparison *state, const git_oid *before_id, const git_oid *after_id)
{
    git_oid_t type = state->repo->oid_type;
    size_t dir_length = state->path.size;
    tree_cursor before = {0}, after = {0};
    git_tree_entry old_entry, new_entry;
    int old_length, new_length, error;

    TRY(open_cursor(&before, state->repo, before_id));
    TRY(open_cursor(&after, state->repo, after_id));
    while (!state->out->limit || state->out->items.size < state->out->limit) {
        skip_equal(&before, &after, git_oid_size(type));
        TRY_GET(old_length, peek_entry(&old_entry, &before, type));
        TRY_GET(new_length, peek_entry(&new_entry, &after, type));
        if (!old_length && !new_length)
            break;
        int order = !old_length ? 1 : !new_length ? -1 : git_tree_entry_cmp(&old_entry, &new_entry);
        const git_tree_entry *old = order <= 0 ? (before.next += old_length, &old_entry) : NULL;
        const git_tree_entry *new = order >= 0 ? (after.next += new_length, &new_entry) : NULL;
        if (old && new && old->attr == new->attr && git_oid_equal(&old->oid, &new->oid))
            continue;
        TRY(comparison_enter(state, dir_length, old ? old : new));
        if (!git_tree_entry__is_tree(old ? old : new)) {
            TRY(comparison_record(state, state->path.ptr, version_in_tree(old), version_in_tree(new), false));
        } else if (pathspec_reaches(state->paths, state->path.ptr)) {
            state->depth++;
            TRY(compare_trees(state, old ? &old->oid : NULL, new ? &new->oid : NULL));
            state->depth--;
        }
    }
done:
    git_odb_object_free(before.object);
    git_odb_object_free(after.object);
    return error;
}

int changes_between(change_list *out, git_repository *repo, const git_oid *from, const git_oid *to, pathspec *paths)
{
    comparison state = {.out = out, .repo = repo, .paths = paths, .path = GIT_STR_INIT};
    git_oid before, after;
    int error;

    if (from)
        TRY(objects_follow(&before, repo, from, GIT_OBJECT_TREE));
    if (to)
        TRY(objects_follow(&after, repo, to, GIT_OBJECT_TREE));
    TRY(compare_trees(&state, from ? &before : NULL, to ? &after : NULL));
    changes_sort(out);
done:
    git_str_dispose(&state.path);
    return error;
}
