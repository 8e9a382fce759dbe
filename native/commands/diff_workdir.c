#include "commands/diff_workdir.h"
#include "diff/diff_content.h"
#include "index/index.h"
#include "index/index_changes.h"
#include "repo/repository.h"
#include "worktree/scan.h"
#include "worktree/submodules.h"

typedef struct {
    workdir *wd;
    change_list *changes, staged;
    bool from_tree;
    /* In a submodule, where only whether anything differs is asked. */
    bool counts_untracked, has_untracked;
} workdir_diff;

static int compare_with_workdir(workdir_diff *state, const git_oid *from, pathspec *paths);

int diff_drop_ignored(workdir *wd, change_list *changes)
{
    size_t kept = 0;
    int error = 0;

    changes_foreach (changes, item) {
        submodule_ignore ignore = IGNORE_NOTHING;
        if ((item->before.mode ?: item->after.mode) == GIT_FILEMODE_COMMIT &&
            (item->after.mode ?: item->before.mode) == GIT_FILEMODE_COMMIT)
            TRY(submodules_ignore_level(&ignore, wd, item->path));
        if (ignore != IGNORE_ALL)
            changes->items.ptr[kept++] = *item;
    }
    changes->items.size = kept;
done:
    return error;
}

/* Unlike in a status, untracked files count only if the configuration says `none`. */
static int submodule_is_dirty(bool *out, workdir *wd, const char *path)
{
    workdir inner_wd = {0};
    change_list changes = {0};
    workdir_diff inner = {&inner_wd, &changes, .from_tree = true};
    git_repository *nested = NULL;
    submodule_ignore ignore = IGNORE_UNTRACKED;
    git_oid id;
    int error;

    *out = false;
    TRY(submodules_ignore_level(&ignore, wd, path));
    if (ignore >= IGNORE_DIRTY || (error = workdir_open_nested(&nested, wd, path)) == GIT_ENOTFOUND)
        return 0;
    inner.counts_untracked = ignore == IGNORE_NOTHING;
    TRY(error);
    TRY(workdir_open(&inner_wd, nested, WORKDIR_READ));
    if ((error = git_reference_name_to_id(&id, nested, GIT_HEAD_FILE)) < 0 && error != GIT_ENOTFOUND)
        goto done;
    bool is_born = error == 0;
    TRY(compare_with_workdir(&inner, is_born ? &id : NULL, NULL));
    TRY(diff_drop_ignored(&inner_wd, &changes));
    *out = changes.items.size || inner.staged.items.size || inner.has_untracked;
done:
    if (workdir_pass_over_nested(error, path))
        error = 0;
    workdir_close(&inner_wd);
    changes_dispose(&changes);
    changes_dispose(&inner.staged);
    git_repository_free(nested);
    return error;
}

static int version_in_workdir(file_version *out, workdir *wd, git_index_entry *entry, const host_stat *stat)
{
    bool modified = true;
    int error = 0;

    *out = file_version_of(stat || index_entry_is_assumed(entry) ? entry : NULL);
    if (!stat || index_entry_is_assumed(entry))
        return 0;
    TRY(workdir_is_modified(&modified, wd, entry, stat));
    if (!modified)
        return 0;
    out->mode = workdir_mode(wd, stat, entry);
    if (!S_ISDIR(stat->mode) && stat->size > limits.object_bytes)
        warn_passed_over(ERROR_LIMIT, entry->path,
                         "'%s' is larger than limits.maxObjectBytes (%zu), so it has no patch", entry->path,
                         limits.object_bytes);
    else if ((error = workdir_hash(&out->id, wd, entry->path, stat, false)) != ERROR_IO ||
             !workdir_pass_over("read", entry->path))
        goto done;
    git_oid_clear(&out->id, wd->repo->oid_type);
    error = 0;
done:
    return error == GIT_EUNBORNBRANCH ? 0 : error;
}

static int on_tracked(git_index_entry *entry, const host_stat *stat, void *payload)
{
    workdir_diff *state = payload;
    const change *staged = changes_find(&state->staged, entry->path);
    bool conflicted = GIT_INDEX_ENTRY_STAGE(entry), dirty = false;
    file_version before, after;
    change *added;
    int error;

    if (conflicted)
        entry = index_find_any(state->wd->index, entry->path);
    TRY(version_in_workdir(&after, state->wd, entry, stat));
    if (staged)
        before = staged->before;
    else if (conflicted && GIT_INDEX_ENTRY_STAGE(entry) != GIT_INDEX_STAGE_OURS)
        before = after = (file_version){0};
    else
        before = file_version_of(index_entry_is_intent(entry) && (stat || state->from_tree) ? NULL : entry);
    conflicted &= !state->from_tree;
    if (after.mode == GIT_FILEMODE_COMMIT)
        TRY(submodule_is_dirty(&dirty, state->wd, entry->path));
    if (conflicted || dirty || !file_version_equal(before, after)) {
        TRY_ALLOC(added = changes_add(state->changes, entry->path, before, after));
        added->conflicted = conflicted;
    }
done:
    return error;
}

static int on_untracked(const char *path, const host_stat *stat, bool ignored, void *payload)
{
    (void)path, (void)stat, (void)ignored;
    ((workdir_diff *)payload)->has_untracked = true;
    return 0;
}

static int compare_with_workdir(workdir_diff *state, const git_oid *from, pathspec *paths)
{
    workdir *wd = state->wd;
    int error;

    if (state->from_tree)
        TRY(index_changes_since(&state->staged, wd->repo, from, wd->index, paths));
    TRY(scan_workdir(
        wd, &(scan_options){paths, on_tracked, state->counts_untracked ? on_untracked : NULL, .payload = state}));
    changes_foreach (&state->staged, item)
        if (!index_find_any(wd->index, item->path))
            TRY_ALLOC(changes_add(state->changes, item->path, item->before, item->after));
    changes_sort(state->changes);
done:
    return error;
}

int diff_workdir_compare(change_list *out, workdir *wd, bool from_tree, const git_oid *from, pathspec *paths)
{
    workdir_diff state = {wd, out, .from_tree = from_tree};
    int error = compare_with_workdir(&state, from, paths);

    changes_dispose(&state.staged);
    return error;
}

int diff_workdir_read(git_str *out, const change *item, void *payload)
{
    workdir *wd = payload;
    bool dirty = false;
    host_stat stat;
    int error = 0;

    git_str_clear(out);
    if (!item->after.mode || is_unread(item->after))
        return 0;
    const git_index_entry *entry = index_find_any(wd->index, item->path);
    if (item->after.mode == GIT_FILEMODE_COMMIT) {
        TRY(submodule_is_dirty(&dirty, wd, item->path));
    } else if (!git_oid_equal(&item->after.id, &entry->id)) {
        wd->vanished = false;
        error = workdir_stat(&stat, wd, item->path) ? workdir_read(out, wd, item->path, &stat, false)
                                                    : (wd->vanished = workdir_lost_race(), fail_io("read", item->path));
        return wd->vanished ? fail_at_path(ERROR_STALE, "this keeps changing while it is read", item->path) : error;
    }
    if (!index_entry_is_intent(entry))
        TRY(diff_read_stored(out, wd->repo, item->after, dirty));
done:
    return error;
}
