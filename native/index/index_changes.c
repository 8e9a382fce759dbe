#include "index/index_changes.h"
#include "index/index.h"
#include "tree/comparison.h"

/* Compares the index's current path with what the tree has for it, and moves on. */
static int take_index_entry(comparison *state, file_version before)
{
    const git_index_entry *entry = index_at(state->index, state->position);
    bool conflicted = GIT_INDEX_ENTRY_STAGE(entry);

    state->position = index_next_path(state->index, state->position);
    return comparison_record(state, entry->path, before,
                             file_version_of(conflicted || index_entry_is_intent(entry) ? NULL : entry), conflicted);
}

static int compare_with_index(comparison *state, const git_oid *tree_id, const git_tree_cache *cached)
{
    size_t dir_length = state->path.size;
    const git_index_entry *next;
    git_tree *tree = NULL;
    int error;

    if (cached && cached->entry_count >= 0 && git_oid_equal(&cached->oid, tree_id)) {
        state->position += cached->entry_count;
        return 0;
    }
    state->depth++;
    TRY(objects_require_tree(&tree, state->repo, tree_id));
    for (const git_tree_entry *entry = tree->entries.ptr; entry < tree->entries.ptr + tree->entries.size; entry++) {
        int order = 1;
        TRY(comparison_enter(state, dir_length, entry));
        while ((next = index_at(state->index, state->position)) && (order = strcmp(next->path, state->path.ptr)) < 0)
            TRY(take_index_entry(state, (file_version){0}));
        if (!git_tree_entry__is_tree(entry))
            TRY(order ? comparison_record(state, state->path.ptr, version_in_tree(entry), (file_version){0}, false)
                      : take_index_entry(state, version_in_tree(entry)));
        else if (pathspec_reaches(state->paths, state->path.ptr))
            TRY(compare_with_index(state, &entry->oid, cached ? git_tree_cache_get(cached, entry->filename) : NULL));
    }
done:
    state->depth--;
    git_tree_free(tree);
    return error;
}

int index_changes_since(change_list *out, git_repository *repo, const git_oid *from, git_index *index, pathspec *paths)
{
    comparison state = {.out = out, .repo = repo, .paths = paths, .path = GIT_STR_INIT, .index = index};
    git_tree *before = NULL;
    int error;

    TRY(objects_peel_to_tree(&before, repo, from));
    git_vector_sort(&index->entries);
    if (before)
        TRY(compare_with_index(&state, git_tree_id(before), index->tree));
    while (index_at(index, state.position))
        TRY(take_index_entry(&state, (file_version){0}));
    changes_sort(out);
done:
    git_tree_free(before);
    git_str_dispose(&state.path);
    return error;
}
