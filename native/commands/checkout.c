/* Switching the work tree and the index to another tree. */

#include "commands/checkout.h"
#include "host/host.h"
#include "index/index.h"
#include "worktree/scan.h"
#include "index/index_changes.h"
#include "worktree/sparse.h"

#include <git2/sys/index.h>

/*
 * Adds the other files whose place in a sparse checkout is not what the patterns say: those may have been edited, or a
 * conflict or a stash has brought a file outside them. One that has changes stays, and none comes where another is.
 */
static int follow_patterns(change_list *changes, workdir *wd)
{
    size_t planned = changes->items.size, at;
    directory_cache parents = {0};
    git_index_entry *entry;
    host_stat stat;
    int error = 0;

    changes_sort(changes);
    git_vector_foreach (&wd->index->entries, at, entry) {
        bool excluded = sparse_excludes(wd, entry->path), stays = index_entry_is_intent(entry);
        if (index_entry_is_skipped(entry) == excluded || changes_find_among(changes, planned, entry->path))
            continue;
        if (directories_first_blocked(&parents, wd, entry->path) || !workdir_stat(&stat, wd, entry->path))
            stays |= directories_has_file(&parents, wd, entry->path);
        else if (excluded && !S_ISDIR(stat.mode))
            TRY(workdir_is_modified(&stays, wd, entry, &stat));
        else
            stays = true;
        if (!stays)
            TRY_ALLOC(changes_add(changes, entry->path, file_version_of(entry), file_version_of(entry)));
        else if (!excluded)
            index_entry_set_flag(entry, GIT_INDEX_ENTRY_SKIP_WORKTREE, false);
    }
done:
    wd->index->dirty = true;
    directory_cache_dispose(&parents);
    return error;
}

int checkout_plan(change_list *out, workdir *wd, const git_oid *from, const git_oid *to)
{
    bool refused = false;
    size_t kept = 0;
    int error;

    TRY(index_require_merged(wd->index));
    /* Without an index nothing was ever checked out, so nothing counts as deleted. */
    TRY(changes_between(out, wd->repo, wd->index->on_disk ? from : NULL, to, NULL));
    changes_foreach (out, item) {
        const git_index_entry *entry = index_find(wd->index, item->path);
        file_version staged = file_version_of(entry);
        if (entry && file_version_equal(staged, item->after))
            continue;
        if (file_version_equal(staged, item->before) || file_version_equal(staged, item->after)) {
            out->items.ptr[kept++] = *item;
        } else {
            fail_add_path(item->path);
            refused = true;
        }
    }
    out->items.size = kept;
    if (wd->is_sparse)
        TRY(follow_patterns(out, wd));
    if ((error = update_check(wd, out)) == 0 && refused)
        error = fail(ERROR_LOCAL_CHANGES, "commit, stash or remove the changes that this would overwrite");
done:
    return error;
}

int checkout_forget_resolved(workdir *wd, void *unused)
{
    (void)unused;
    return wd->index->reuc.length ? git_index_reuc_clear(wd->index) : 0;
}

/* Both are commits or trees; NULL is the empty tree. */
EXPORT int checkout_switch(git_repository *repo, NULLABLE const git_oid *from, NULLABLE const git_oid *to)
{
    change_list changes = {0};
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_EDIT));
    TRY(checkout_plan(&changes, &wd, from, to));
    TRY(update_apply(&wd, &changes, checkout_forget_resolved, NULL));
done:
    changes_dispose(&changes);
    workdir_close(&wd);
    return error;
}

/*
 * A first checkout among files that were there before. An entry whose place is taken goes only into the index. The
 * other paths, each with a NUL, are first written to the file `record`, so that what a kill cuts short can be told from
 * those.
 */
EXPORT int checkout_around(git_repository *repo, const git_oid *to, const char *record)
{
    change_list changes = {0};
    directory_cache parents = {0};
    git_str written = GIT_STR_INIT;
    host_stat stat;
    size_t count = 0;
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_EDIT));
    TRY(changes_between(&changes, repo, NULL, to, NULL));
    changes_foreach (&changes, item) {
        bool is_taken = directories_first_blocked(&parents, &wd, item->path)
                            ? directories_has_file(&parents, &wd, item->path) && !sparse_excludes(&wd, item->path)
                            : workdir_stat(&stat, &wd, item->path);
        if (is_taken) {
            TRY(index_check_path(repo, item->path, item->after.mode));
            TRY(update_require_unreserved(&wd, item));
            TRY(index_put(wd.index, item->path, item->after.mode, &item->after.id, NULL));
        } else {
            TRY(git_str_put(&written, item->path, strlen(item->path) + 1));
            changes.items.ptr[count++] = *item;
        }
    }
    changes.items.size = count;
    TRY(update_check_sparing(&wd, &changes, SPARE_TRACKED | SPARE_UNTRACKED | SPARE_IGNORED));
    if (host_write_file(record, written.ptr, written.size, 0666, false) < 0)
        TRY(fail_io("write", record));
    TRY(update_apply(&wd, &changes, NULL, NULL));
done:
    git_str_dispose(&written);
    directory_cache_dispose(&parents);
    changes_dispose(&changes);
    workdir_close(&wd);
    return error;
}

typedef struct {
    workdir wd;
    change_list staged, changes;
} overwrite;

/* Adds what the index has right and the work tree has not. */
static int add_if_modified(git_index_entry *entry, const host_stat *stat, void *payload)
{
    overwrite *state = payload;
    bool modified = !stat;
    int error = 0;

    bool returns = state->wd.is_sparse && !sparse_excludes(&state->wd, entry->path);
    if ((index_entry_is_skipped(entry) && !returns) || changes_find(&state->staged, entry->path))
        return 0;
    if (stat && (entry->mode != GIT_FILEMODE_COMMIT || !S_ISDIR(stat->mode)))
        TRY(workdir_is_modified(&modified, &state->wd, entry, stat));
    file_version wanted = file_version_of(index_entry_is_intent(entry) ? NULL : entry);
    if (modified || sparse_excludes(&state->wd, entry->path))
        TRY_ALLOC(changes_add(&state->changes, entry->path, wanted, wanted));
done:
    return error;
}

/*
 * Makes the index and every tracked file what the commit or tree has. Untracked files stay unless they are in the way.
 * With `backups` those are overwritten, and without it the call fails.
 */
static int force(git_repository *repo, const git_oid *to, backup_list *backups)
{
    overwrite state = {0};
    int error;

    TRY(workdir_open(&state.wd, repo, WORKDIR_EDIT));
    TRY(index_changes_since(&state.staged, repo, to, state.wd.index, NULL));
    changes_foreach (&state.staged, item)
        TRY_ALLOC(changes_add(&state.changes, item->path, item->after, item->before));
    TRY(scan_workdir(&state.wd, &(scan_options){.on_tracked = add_if_modified, .payload = &state, .strict = true}));
    TRY(update_check_sparing(&state.wd, &state.changes, backups ? 0 : SPARE_UNTRACKED));
    state.wd.kept_backups = backups;
    TRY(update_apply(&state.wd, &state.changes, checkout_forget_resolved, NULL));
done:
    changes_dispose(&state.staged);
    changes_dispose(&state.changes);
    workdir_close(&state.wd);
    return error;
}

EXPORT int checkout_force(git_repository *repo, NULLABLE const git_oid *to)
{
    return force(repo, to, NULL);
}

/* Replies with what backup_settle needs. */
EXPORT int checkout_overwrite(git_repository *repo, NULLABLE const git_oid *to)
{
    backup_list backups = {0};
    int error = force(repo, to, &backups);

    changes_foreach (&backups, item) {
        reply_string(item->path);
        reply_string(item->old_path);
    }
    changes_dispose(&backups);
    return error;
}
