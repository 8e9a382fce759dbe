#include "tree/changes.h"
#include "odb/objects.h"
#include "tree/comparison.h"

#include <tree.h>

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

static int compare_trees(comparison *state, git_tree *before, git_tree *after);

static int compare_subtrees(comparison *state, const git_tree_entry *old, const git_tree_entry *new)
{
    git_tree *before = NULL, *after = NULL;
    int error;

    if (!pathspec_reaches(state->paths, state->path.ptr))
        return 0;
    state->depth++;
    TRY(objects_require_tree(&before, state->repo, old ? &old->oid : NULL));
    TRY(objects_require_tree(&after, state->repo, new ? &new->oid : NULL));
    TRY(compare_trees(state, before, after));
done:
    state->depth--;
    git_tree_free(before);
    git_tree_free(after);
    return error;
}

static int compare_trees(comparison *state, git_tree *before, git_tree *after)
{
    size_t dir_length = state->path.size;
    int error = 0;

    for (size_t i = 0, j = 0;;) {
        const git_tree_entry *old = before ? git_array_get(before->entries, i) : NULL;
        const git_tree_entry *new = after ? git_array_get(after->entries, j) : NULL;
        if (!old && !new)
            break;
        int order = !old ? 1 : !new ? -1 : git_tree_entry_cmp(old, new);
        old = order <= 0 ? (i++, old) : NULL;
        new = order >= 0 ? (j++, new) : NULL;
        if (old && new && old->attr == new->attr && git_oid_equal(&old->oid, &new->oid))
            continue;
        TRY(comparison_enter(state, dir_length, old ? old : new));
        if (git_tree_entry__is_tree(old ? old : new))
            TRY(compare_subtrees(state, old, new));
        else
            TRY(comparison_record(state, state->path.ptr, version_in_tree(old), version_in_tree(new), false));
    }
done:
    return error;
}

int changes_between(change_list *out, git_repository *repo, const git_oid *from, const git_oid *to, pathspec *paths)
{
    comparison state = {.out = out, .repo = repo, .paths = paths, .path = GIT_STR_INIT};
    git_tree *before = NULL, *after = NULL;
    int error;

    TRY(objects_peel_to_tree(&before, repo, from));
    TRY(objects_peel_to_tree(&after, repo, to));
    TRY(compare_trees(&state, before, after));
    changes_sort(out);
done:
    git_str_dispose(&state.path);
    git_tree_free(before);
    git_tree_free(after);
    return error;
}
