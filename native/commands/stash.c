/* Moving local changes into trees, and back. */

#include "index/index.h"
#include "commands/merge.h"
#include "worktree/scan.h"
#include "index/index_changes.h"

typedef struct {
    workdir wd;
    /* What the files are now, in `after`. */
    change_list staged, tracked, untracked;
} snapshot;

static int capture(change_list *list, workdir *wd, const char *path, const host_stat *stat)
{
    file_version version = {0};
    int error;

    if (stat) {
        version.mode = workdir_mode(wd, stat, index_find(wd->index, path));
        TRY(workdir_hash(&version.id, wd, path, stat, true));
    }
    TRY_ALLOC(changes_add(list, path, (file_version){0}, version));
done:
    return error;
}

static int capture_tracked(git_index_entry *entry, const host_stat *stat, void *payload)
{
    snapshot *state = payload;
    bool modified = !stat;
    int error = 0;

    if (index_entry_is_assumed(entry) || (stat && S_ISDIR(stat->mode) && entry->mode == GIT_FILEMODE_COMMIT))
        return 0;
    if (stat)
        TRY(workdir_is_modified(&modified, &state->wd, entry, stat));
    /* As in git, a file that was added and then deleted is kept as it was added. */
    const change *staged = stat ? NULL : changes_find(&state->staged, entry->path);
    if (modified && !(staged && !staged->before.mode))
        TRY(capture(&state->tracked, &state->wd, entry->path, stat));
done:
    return error;
}

static int capture_untracked(const char *path, const host_stat *stat, bool ignored, void *payload)
{
    snapshot *state = payload;

    (void)ignored;
    return S_ISDIR(stat->mode) ? 0 : capture(&state->untracked, &state->wd, path, stat);
}

/* A file that was only taken out of the index is about to be overwritten by the committed one. */
static int capture_unstaged(snapshot *state, pathspec *paths)
{
    directory_cache parents = {0};
    host_stat stat;
    int error = 0;

    changes_foreach (&state->staged, item)
        if (pathspec_matches(paths, item->path) && !item->after.mode &&
            !directories_first_blocked(&parents, &state->wd, item->path) &&
            workdir_stat(&stat, &state->wd, item->path) && !S_ISDIR(stat.mode))
            TRY(capture(&state->tracked, &state->wd, item->path, &stat));
done:
    directory_cache_dispose(&parents);
    return error;
}

static int stage_all(git_index *index, const change_list *changes)
{
    int error = 0;

    changes_foreach (changes, item)
        TRY(item->after.mode ? index_put(index, item->path, item->after.mode, &item->after.id, NULL)
                             : index_drop(index, item->path));
done:
    return error;
}

static int unstage(workdir *wd, void *payload)
{
    change_list *staged = payload;

    changes_foreach (staged, item)
        item->after = item->before;
    return stage_all(wd->index, staged);
}

/* As in git, a submodule that was added, moved on or removed is no reason for an entry. */
static bool changes_a_file(const change_list *changes)
{
    changes_foreach (changes, item)
        if ((item->before.mode && item->before.mode != GIT_FILEMODE_COMMIT) ||
            (item->after.mode && item->after.mode != GIT_FILEMODE_COMMIT))
            return true;
    return false;
}

static int reply_tree_of(git_index *index, git_repository *repo, const git_oid *expected)
{
    git_oid id;
    int error = index_build_tree(&id, index, repo, true);

    if (error == 0 && expected && !git_oid_equal(&id, expected))
        return fail(ERROR_STALE, "a file was changed while the stash was being made");
    if (error == 0)
        reply_oid(&id);
    return error;
}

/*
 * Stores the files under `paths`. Replies with the tree of the tracked ones, that of the untracked ones, and whether
 * any differs from `head`. Given those two trees as `saved` and `saved_untracked`, and if the files still are that, it
 * makes them what `target` has. Without, it checks that it could, and replies with the tree that the index would have.
 * With `unstages`, the index becomes what `head` has instead.
 */
EXPORT int stash_take(git_repository *repo, const git_oid *head, const git_oid *target, const git_strarray *paths,
                      bool untracked, bool ignored, bool unstages, NULLABLE const git_oid *saved,
                      NULLABLE const git_oid *saved_untracked)
{
    change_list changes = {0};
    git_index *others = NULL;
    pathspec wanted = {0};
    snapshot state = {0};
    workdir *wd = &state.wd;
    int error;

    TRY(workdir_open(wd, repo, WORKDIR_EDIT));
    TRY(pathspec_init(&wanted, paths));
    TRY(index_changes_since(&state.staged, repo, head, wd->index, &wanted));
    TRY(scan_workdir(wd, &(scan_options){&wanted, capture_tracked, untracked ? capture_untracked : NULL, ignored,
                                         .payload = &state, .strict = true}));
    TRY(capture_unstaged(&state, &wanted));
    /* The root counts as matched even where nothing is tracked. */
    pathspec_matches(&wanted, "");
    bool found = changes_a_file(&state.staged) || state.tracked.items.size || state.untracked.items.size;
    if (found || !untracked)
        TRY(pathspec_require_matched(&wanted));

    TRY(stage_all(wd->index, &state.tracked));
    TRY(reply_tree_of(wd->index, repo, saved));
    TRY(git_index__new(&others, repo->oid_type));
    TRY(stage_all(others, &state.untracked));
    TRY(reply_tree_of(others, repo, saved_untracked));
    reply_flag(found);

    /* With all that is saved in the index, what the check still finds in the way is not saved. */
    TRY(stage_all(wd->index, &state.untracked));
    TRY(index_changes_since(&changes, repo, target, wd->index, &wanted));
    changes_foreach (&changes, item)
        item->after = item->before;
    TRY(update_check(wd, &changes));
    TRY(saved ? update_apply(wd, &changes, unstages ? unstage : NULL, &state.staged) : update_rehearse(wd, &changes));
    if (!saved)
        TRY(reply_tree_of(wd->index, repo, NULL));
done:
    git_index_free(others);
    pathspec_dispose(&wanted);
    changes_dispose(&changes);
    changes_dispose(&state.staged);
    changes_dispose(&state.tracked);
    changes_dispose(&state.untracked);
    workdir_close(wd);
    return error;
}

typedef struct {
    const git_strarray *stages;
    /* What the index is to have where that is not what was written. */
    change_list unstaged;
} restoration;

static int finish_restoring(workdir *wd, void *payload)
{
    restoration *state = payload;
    int error = stage_all(wd->index, &state->unstaged);

    return error < 0 ? error : merge_record_conflicts(wd, (void *)state->stages);
}

/* Refuses if a file that `files` writes is a directory above one that `below` writes. */
static int check_not_above(const change_list *files, const change_list *below)
{
    const change *file;

    changes_foreach (below, item)
        if (item->after.mode && (file = changes_find_file_above(files, item->path, 0)))
            return fail_at_path(
                ERROR_LOCAL_CHANGES,
                "the stash has a file and a directory of one name; restore each from the stash's commits", file->path);
    return 0;
}

/*
 * As merge_checkout, and also writes the files of `untracked`. The index then has the tree `staged`, and with
 * `stage_new` the tracked files that it lacks as well.
 */
EXPORT int stash_restore(git_repository *repo, const git_oid *from, const git_oid *to, const git_strarray *stages,
                         const git_oid *staged, bool stage_new, NULLABLE const git_oid *untracked, bool writes)
{
    change_list changes = {0}, others = {0};
    restoration state = {stages};
    bool refused = false;
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, writes ? WORKDIR_EDIT : WORKDIR_READ));
    TRY(merge_plan(&changes, &wd, from, to, stages));
    TRY(changes_between(&state.unstaged, repo, to, staged, NULL));
    size_t kept = 0, planned = changes.items.size;
    changes_foreach (&state.unstaged, item)
        if (item->after.mode || !stage_new)
            state.unstaged.items.ptr[kept++] = *item;
    state.unstaged.items.size = kept;

    TRY(changes_between(&others, repo, NULL, untracked, NULL));
    TRY(check_not_above(&others, &changes));
    TRY(check_not_above(&changes, &others));
    changes_foreach (&others, item) {
        const change *tracked = changes_find_among(&changes, planned, item->path);
        const git_index_entry *entry = index_find(wd.index, item->path);
        if (file_version_equal(tracked ? tracked->after : file_version_of(entry), item->after))
            continue;
        TRY(index_check_path(repo, item->path, item->after.mode));
        if (tracked || entry) {
            fail_add_path(item->path);
            refused = true;
        }
        TRY_ALLOC(changes_add(&changes, item->path, item->before, item->after));
        TRY_ALLOC(changes_add(&state.unstaged, item->path, item->after, item->before));
    }
    if (refused)
        TRY(fail(ERROR_LOCAL_CHANGES, "the stash has untracked files that exist already"));
    TRY(update_check_sparing(&wd, &changes, SPARE_TRACKED | SPARE_UNTRACKED | SPARE_IGNORED));
    /* What is not staged would be nowhere else. */
    changes_foreach (&changes, item)
        item->shown = true;
    if (writes)
        TRY(update_apply(&wd, &changes, finish_restoring, &state));
done:
    changes_dispose(&changes);
    changes_dispose(&others);
    changes_dispose(&state.unstaged);
    workdir_close(&wd);
    return error;
}
