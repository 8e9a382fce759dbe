#include "worktree/update.h"
#include "index/index.h"
#include "odb/objects.h"
#include "odb/lfs.h"
#include "worktree/prefetch.h"
#include "worktree/updater.h"
#include "index/index_changes.h"
#include "worktree/sparse.h"
#include "worktree/convert.h"

static int validate(workdir *wd, const change_list *changes)
{
    int error = 0;

    changes_foreach (changes, item) {
        if (!item->after.mode)
            continue;
        TRY(index_check_path(wd->repo, item->path, item->after.mode));
        const change *previous = item > changes->items.ptr ? item - 1 : NULL;
        /* The directories that it shares with the previous file have been looked up. */
        size_t shared = 0;
        while (previous && previous->after.mode && item->path[shared] && item->path[shared] == previous->path[shared])
            shared++;
        /* A malformed tree can name a path twice, say as a symlink and as a directory. */
        if ((previous && !strcmp(previous->path, item->path)) || changes_find_file_above(changes, item->path, shared))
            TRY(fail_at_path(ERROR_UNSAFE_PATH, "a tree has two entries for one path", item->path));
    }
done:
    return error;
}

/* Without `files`, no file comes or goes, so only a new entry can become skipped. */
static void decide_skipping(updater *update, const change *item, const git_index_entry *entry, bool files)
{
    workdir *wd = update->wd;
    step *state = step_of(update, item);
    bool skipped = entry ? index_entry_is_skipped(entry) : !item->after.mode;
    host_stat stat;

    if (item->after.mode && (item->shown || (wd->is_sparse && (files || !entry))))
        skipped = !item->shown && sparse_excludes(wd, item->path);
    /* What is untracked in the place of a new file that is not to be written is left alone. */
    bool present = skipped && (entry || (item->after.mode && !files)) &&
                   !directories_first_blocked(&update->parents, wd, item->path) && workdir_stat(&stat, wd, item->path);
    state->leaving = present && files && entry && item->after.mode && wd->is_sparse &&
                     !(S_ISDIR(stat.mode) && workdir_is_repository(wd, item->path));
    state->skipped = skipped && (!present || state->leaving);
}

/* Where HEAD cannot be read, everything is. */
static bool is_staged(updater *update, const char *path)
{
    git_repository *repo = update->wd->repo;
    git_oid head;

    if (!update->knows_staged)
        update->knows_staged = git_reference_name_to_id(&head, repo, GIT_HEAD_FILE) == 0 &&
                                       objects_exist(repo, &head) &&
                                       index_changes_since(&update->staged, repo, &head, update->wd->index, NULL) == 0
                                   ? 1
                                   : -1;
    return update->knows_staged < 0 || changes_find(&update->staged, path);
}

/* For a path that is to be written or removed, while the index is still the old one. */
static int examine(updater *update, const change *item, const git_index_entry *entry, bool looks)
{
    workdir *wd = update->wd;
    int error = update_require_unreserved(wd, item);
    host_stat stat;

    if (error < 0 || !looks || directories_first_blocked(&update->parents, wd, item->path) ||
        !workdir_stat(&stat, wd, item->path))
        return error;
    bool differs = !entry || !file_version_equal(file_version_of(entry), item->before) ||
                   (entry->mode == GIT_FILEMODE_COMMIT) != S_ISDIR(stat.mode);
    /* To undo the update, there would be no waiting for its filter. */
    if (!differs && S_ISREG(stat.mode) && (error = convert_uses_callback(&differs, wd, item->path)) < 0)
        return error;
    if (!differs && !S_ISDIR(stat.mode) && !(differs = is_staged(update, item->path))) {
        /* A copy, since the entry must not get the stat data of a file that is about to go. */
        git_index_entry copy = *entry;
        error = workdir_is_modified(&differs, wd, &copy, &stat);
    }
    step_of(update, item)->found = differs ? FOUND_UNCOMMITTED : FOUND_COMMITTED;
    return error;
}

static int update_index(updater *update, bool files)
{
    change_list *changes = update->changes;
    git_index *index = update->wd->index;
    int error = 0;

    changes_foreach (changes, item) {
        const git_index_entry *entry = index_find_any(index, item->path);
        const step *state = step_of(update, item);
        item->before = file_version_of(entry);
        decide_skipping(update, item, entry, files);
        if (files && (!state->skipped || state->leaving))
            TRY(examine(update, item, entry, entry));
    }
    /* Backwards, so that each removal moves few entries. */
    for (size_t i = changes->items.size; i--;)
        if (!changes->items.ptr[i].after.mode)
            TRY(index_drop(index, changes->items.ptr[i].path));
    changes_foreach (changes, item) {
        if (!item->after.mode)
            continue;
        /* The user's own marks last: without them, a private edit would go into the next commit. */
        const git_index_entry *old = index_find(index, item->path);
        bool marked = old && index_entry_is_skipped(old) && !update->wd->is_sparse && !item->shown;
        bool assumed = old && (old->flags & GIT_INDEX_ENTRY_VALID) && file_version_equal(item->before, item->after);
        TRY(index_put(index, item->path, item->after.mode, &item->after.id, NULL));
        if (assumed)
            index_find(index, item->path)->flags |= GIT_INDEX_ENTRY_VALID;
        if (marked || step_of(update, item)->skipped)
            index_entry_set_flag(index_find(index, item->path), GIT_INDEX_ENTRY_SKIP_WORKTREE, true);
    }
done:
    directory_cache_dispose(&update->parents);
    return error;
}

/* Fails with all the blobs that have yet to be fetched, or else with all such contents in LFS. */
static int require_contents(updater *update)
{
    change_list *changes = update->changes;
    absent_list absent = promisor_begin(update->wd->repo);
    bool is_lfs, is_absent, lacks_lfs = false;
    int error;

    changes_foreach (changes, item)
        if (!step_of(update, item)->skipped)
            promisor_note_file(&absent, item->after, item->path);
    TRY(promisor_require(&absent));
    changes_foreach (changes, item) {
        if (step_of(update, item)->skipped || !S_ISREG(item->after.mode))
            continue;
        /* Spares a look for attributes in each directory that has yet to be made. */
        update->wd->absent_directory =
            item->before.mode ? 0 : directories_first_blocked(&update->parents, update->wd, item->path);
        TRY(convert_require_writable(&is_lfs, update->wd, item->path, &item->after.id));
        TRY_GET(is_absent, is_lfs ? lfs_note_absent(update->wd->repo, &item->after.id, item->path) : 0);
        lacks_lfs |= is_absent;
    }
    if (lacks_lfs)
        error = fail(ERROR_ABSENT_LFS, "contents in Git LFS have not been downloaded");
    else if (update->wd->unanswered)
        error = GIT_EUSER;
    update->wd->cannot_wait = true;
done:
    update->wd->absent_directory = 0;
    directory_cache_dispose(&update->parents);
    return error;
}

static int prepare(updater *update, workdir *wd, change_list *changes)
{
    int error;

    *update = (updater){.wd = wd, .changes = changes, .scratch = GIT_STR_INIT};
    changes_sort(changes);
    TRY(validate(wd, changes));
    TRY_ALLOC(update->steps = git__calloc(changes->items.size + 1, sizeof(step)));
done:
    return error;
}

/* Returns `error`. */
static int dispose(updater *update, int error)
{
    git_error *original;

    if (error >= 0 && update->wd->kept_backups) {
        *update->wd->kept_backups = update->backups;
        update->backups = (backup_list){0};
    }
    git_error_save(&original);
    backup_discard(&update->backups, update->wd);
    git_error_restore(original);
    update->wd->incoming = NULL;
    update->wd->cannot_wait = false;
    directory_cache_dispose(&update->parents);
    changes_dispose(&update->staged);
    git_str_dispose(&update->scratch);
    object_places_dispose(&update->places);
    git__free(update->steps);
    return error;
}

static int commit_index(workdir *wd)
{
    git_oid tree;
    int error = git_index_has_conflicts(wd->index) ? 0 : index_build_tree(&tree, wd->index, wd->repo, false);

    return error < 0 ? error : workdir_commit(wd);
}

static int plan(updater *update, workdir *wd, change_list *changes, bool attributes_from_index)
{
    int error;

    TRY(prepare(update, wd, changes));
    prefetch_changes(wd, changes);
    TRY(update_index(update, true));
    updater_choose_attributes(wd, attributes_from_index, changes);
    TRY(require_contents(update));
done:
    return error;
}

int update_rehearse(workdir *wd, change_list *changes)
{
    updater update;

    return dispose(&update, plan(&update, wd, changes, true));
}

static int apply(workdir *wd, change_list *changes, bool attributes_from_index, update_finisher finish, void *payload)
{
    updater update;
    int error;

    TRY(plan(&update, wd, changes, attributes_from_index));
    if ((error = updater_remove_files(&update, false)) < 0 || (error = updater_write_files(&update)) < 0 ||
        (finish && (error = finish(wd, payload)) < 0) ||
        (wd->kept_backups && update.backups.items.size && (error = backup_index(&update.backups, wd)) < 0) ||
        (error = commit_index(wd)) < 0)
        updater_undo(&update);
done:
    return dispose(&update, error);
}

int update_apply(workdir *wd, change_list *changes, update_finisher finish, void *payload)
{
    return apply(wd, changes, true, finish, payload);
}

static int apply_to_files(workdir *wd, change_list *changes, bool attributes_from_changes)
{
    /* A patch that renames a file takes its edits along, so the old name goes last, unless it is in the way. */
    bool removes_first = attributes_from_changes;
    updater update;
    int error;

    TRY(prepare(&update, wd, changes));
    prefetch_changes(wd, changes);
    changes_foreach (changes, item) {
        TRY(examine(&update, item, index_find(wd->index, item->path), true));
        removes_first |= !item->before.mode && (step_of(&update, item)->found != FOUND_NOTHING ||
                                                directories_has_file(&update.parents, wd, item->path));
    }
    directory_cache_dispose(&update.parents);
    updater_choose_attributes(wd, false, attributes_from_changes ? changes : NULL);
    TRY(require_contents(&update));
    if ((removes_first && (error = updater_remove_files(&update, false)) < 0) ||
        (error = updater_write_files(&update)) < 0 ||
        (!removes_first && (error = updater_remove_files(&update, false)) < 0) ||
        (wd->lock.index && (error = workdir_commit(wd)) < 0))
        updater_undo(&update);
done:
    return dispose(&update, error);
}

int update_files(workdir *wd, change_list *changes)
{
    return apply_to_files(wd, changes, false);
}

int update_restore(workdir *wd, change_list *changes, bool staged)
{
    return staged ? apply(wd, changes, false, NULL, NULL) : apply_to_files(wd, changes, true);
}

int update_entries(workdir *wd, change_list *changes)
{
    updater update;
    int error;

    TRY(prepare(&update, wd, changes));
    TRY(update_index(&update, false));
    TRY(commit_index(wd));
done:
    return dispose(&update, error);
}
