/* Taking paths of the index, the work tree or both back to what a tree or the index has. */

#include "index/index.h"
#include "worktree/scan.h"
#include "worktree/update.h"
#include "index/index_changes.h"

typedef struct {
    workdir wd;
    /* From the source to the index, and what is to be done. */
    change_list differing, changes;
    bool has_source, staged, worktree, unmerged;
} restoring;

static int plan_tracked(git_index_entry *entry, const host_stat *stat, void *payload)
{
    restoring *state = payload;
    const change *differs = changes_find(&state->differing, entry->path);
    bool is_intent = index_entry_is_intent(entry), needed = differs || is_intent;
    file_version now = file_version_of(entry);
    file_version wanted = differs ? differs->before : is_intent && state->has_source ? (file_version){0} : now;
    int error = 0;

    if (GIT_INDEX_ENTRY_STAGE(entry) && !state->staged && !wanted.mode == state->has_source) {
        fail_add_path(entry->path);
        state->unmerged = true;
    }
    /* Nothing of a file from `git add -N` is in the index, so there is nothing to go back to. */
    if ((is_intent && !state->has_source) || (index_entry_is_skipped(entry) && !state->staged))
        return 0;
    if (!needed && state->worktree && !index_entry_is_skipped(entry)) {
        needed = !stat;
        if (stat && (entry->mode != GIT_FILEMODE_COMMIT || !S_ISDIR(stat->mode)))
            TRY(workdir_is_modified(&needed, &state->wd, entry, stat));
    }
    if (needed)
        TRY_ALLOC(changes_add(&state->changes, entry->path, now, wanted));
done:
    return error;
}

/* Without a source, files are taken from the index, unless `staged` is set: then the source is the empty tree. */
EXPORT int restore_paths(git_repository *repo, NULLABLE const git_oid *source, const git_strarray *paths, bool staged,
                         bool worktree)
{
    restoring state = {.has_source = source || staged, .staged = staged, .worktree = worktree};
    workdir *wd = &state.wd;
    pathspec wanted = {0};
    git_index_entry *entry;
    int error;

    TRY(workdir_open(wd, repo, WORKDIR_EDIT));
    TRY(pathspec_init(&wanted, paths));
    if (state.has_source)
        TRY(index_changes_since(&state.differing, repo, source, wd->index, &wanted));
    if (worktree)
        TRY(scan_workdir(
            wd, &(scan_options){.paths = &wanted, .on_tracked = plan_tracked, .payload = &state, .strict = true}));
    for (size_t at = 0; !worktree && (entry = index_at(wd->index, at)); at = index_next_path(wd->index, at))
        if (pathspec_matches(&wanted, entry->path))
            TRY(plan_tracked(entry, NULL, &state));
    if (state.unmerged)
        TRY(fail(ERROR_UNMERGED, "pass a `source` that has these files, or resolve their conflicts first"));
    TRY(pathspec_require_matched(&wanted));
    changes_foreach (&state.differing, item)
        if (!index_find_any(wd->index, item->path))
            TRY_ALLOC(changes_add(&state.changes, item->path, (file_version){0}, item->before));
    if (!worktree)
        TRY(update_entries(wd, &state.changes));
    else if (staged || state.changes.items.size)
        TRY(update_restore(wd, &state.changes, staged));
done:
    changes_dispose(&state.differing);
    changes_dispose(&state.changes);
    pathspec_dispose(&wanted);
    workdir_close(wd);
    return error;
}

/* Fails with `unmerged` if the index has a conflict. */
EXPORT int restore_require_merged(git_repository *repo)
{
    git_index *index;
    int error = index_open(&index, repo, NULL);

    return error < 0 ? error : index_require_merged(index);
}
