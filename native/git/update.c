#include "git/update.h"
#include "git/index.h"
#include "git/objects.h"
#include "git/lfs.h"

#define PROGRESS_STEP 256

typedef struct {
    workdir *wd;
    parent_cache parents;
    git_str scratch;
    /* For each change: outside a sparse checkout, so only the index changes. */
    bool *skipped;
    /* For each change: skipped from now on, so its file goes. */
    bool *leaving;
    /* For each change: the work tree may no longer have the old file. */
    bool *touched;
} updater;

/* Removes a file, or a directory with all it holds, without following symlinks. */
static int remove_obstacle(updater *update, const char *path)
{
    const char *absolute = workdir_path(update->wd, path);
    host_stat stat;

    parent_cache_dispose(&update->parents);
    if (host_lstat(&stat, absolute) == 0 && S_ISDIR(stat.mode))
        return git_futils_rmdir_r(absolute, NULL, GIT_RMDIR_REMOVE_FILES);
    return unlink(absolute) < 0 && errno != ENOENT ? fail_io("remove", path) : 0;
}

/* Never opens what exists: it could be a symlink. */
static int create(workdir *wd, const char *path, uint32_t mode, const char *data, size_t size)
{
    const char *absolute = workdir_path(wd, path);

    if (S_ISLNK(mode) && wd->symlinks)
        return symlink(data, absolute);
    return host_write_file(absolute, data, size, mode == GIT_FILEMODE_BLOB_EXECUTABLE ? 0777 : 0666, true);
}

static int write_file(updater *update, const char *path, file_version version, bool replaces)
{
    workdir *wd = update->wd;
    git_odb_object *blob = NULL;
    bool converted = false;
    int error;

    TRY(parents_make(&update->parents, wd, path));
    if (version.mode == GIT_FILEMODE_COMMIT)
        return parents_make_directory(wd, path);
    TRY(objects_require(&blob, wd->repo, &version.id, GIT_OBJECT_BLOB));
    if (S_ISREG(version.mode))
        TRY(convert_to_workdir(&update->scratch, &converted, wd, path, blob));
    const char *data = converted ? update->scratch.ptr : git_odb_object_data(blob);
    size_t size = converted ? update->scratch.size : git_odb_object_size(blob);

    if (replaces)
        unlink(workdir_path(wd, path));
    if ((error = create(wd, path, version.mode, data, size)) < 0 && (errno == EEXIST || errno == EISDIR)) {
        TRY(remove_obstacle(update, path));
        error = create(wd, path, version.mode, data, size);
    }
    if (error < 0)
        error = fail_io("write", path);
done:
    git_odb_object_free(blob);
    return error;
}

static int remove_file(updater *update, const char *path)
{
    workdir *wd = update->wd;
    host_stat stat;

    if (parents_first_blocked(&update->parents, wd, path) || !workdir_stat(&stat, wd, path))
        return 0;
    if (index_check_path(wd->repo, path, GIT_FILEMODE_BLOB) < 0)
        return ERROR_UNSAFE_PATH;
    /* A directory is a submodule, or the user's own: it goes only if it is empty. */
    if (S_ISDIR(stat.mode))
        rmdir(wd->path.ptr);
    else if (unlink(wd->path.ptr) < 0)
        return fail_io("remove", path);
    return 0;
}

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
static void decide_skipping(updater *update, size_t i, const change *item, const git_index_entry *entry, bool files)
{
    workdir *wd = update->wd;
    bool skipped = entry ? index_entry_is_skipped(entry) : !item->after.mode;
    host_stat stat;

    if (item->after.mode && (item->shown || (wd->is_sparse && (files || !entry))))
        skipped = !item->shown && sparse_excludes(wd, item->path);
    bool present = skipped && (entry || item->after.mode) && !parents_first_blocked(&update->parents, wd, item->path) &&
                   workdir_stat(&stat, wd, item->path);
    update->leaving[i] = present && files && entry && item->after.mode && wd->is_sparse &&
                         !(S_ISDIR(stat.mode) && workdir_is_repository(wd, item->path));
    update->skipped[i] = skipped && (!present || update->leaving[i]);
}

static int update_index(updater *update, change_list *changes, bool files)
{
    git_index *index = update->wd->index;
    int error = 0;

    /* Backwards, so that each removal moves few entries. */
    for (size_t i = changes->items.size; i--;) {
        change *item = &changes->items.ptr[i];
        const git_index_entry *entry = index_find_any(index, item->path);
        item->before = file_version_of(entry);
        decide_skipping(update, i, item, entry, files);
        if (!item->after.mode)
            TRY(index_drop(index, item->path));
    }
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
        if (marked || update->skipped[item - changes->items.ptr])
            index_entry_set_flag(index_find(index, item->path), GIT_INDEX_ENTRY_SKIP_WORKTREE, true);
    }
done:
    parent_cache_dispose(&update->parents);
    return error;
}

static int remove_files(updater *update, change_list *changes, bool undoing)
{
    const char *previous = NULL;
    int error = 0;

    for (size_t i = 0; i < changes->items.size; i++) {
        const change *item = &changes->items.ptr[i];
        bool goes = update->leaving[i] || (!item->after.mode && !update->skipped[i]);
        if (undoing ? item->before.mode || !update->touched[i] : !goes)
            continue;
        if (previous)
            TRY(parents_prune(&update->parents, update->wd, previous, item->path));
        TRY(remove_file(update, previous = item->path));
        update->touched[i] = true;
    }
    if (previous)
        TRY(parents_prune(&update->parents, update->wd, previous, ""));
done:
    parent_cache_dispose(&update->parents);
    return error;
}

static int write_files(updater *update, change_list *changes)
{
    size_t total = changes->items.size;
    host_stat stat;
    int error = 0;

    /* require_contents has just looked for attributes in all the same directories. */
    update->wd->skips_rules_on_disk = update->wd->attributes_from_index && !update->wd->found_rules_on_disk;
    for (size_t i = 0; i < total; i++) {
        const change *item = &changes->items.ptr[i];
        if (i % PROGRESS_STEP == 0)
            TRY(report_progress(PHASE_CHECKOUT, i, total));
        if (!item->after.mode || update->skipped[i])
            continue;
        update->touched[i] = true;
        TRY(write_file(update, item->path, item->after, item->before.mode));
        git_index_entry *entry = index_find(update->wd->index, item->path);
        if (item->after.mode != GIT_FILEMODE_COMMIT && file_version_equal(file_version_of(entry), item->after) &&
            workdir_stat(&stat, update->wd, item->path))
            index_entry_set_stat(entry, &stat);
    }
    if (total)
        TRY(report_progress(PHASE_CHECKOUT, total, total));
done:
    update->wd->skips_rules_on_disk = false;
    workdir_forget_rules(&update->wd->attributes);
    return error;
}

/* Fails with all the blobs that have yet to be fetched, or else with all such contents in LFS. */
static int require_contents(updater *update, change_list *changes)
{
    absent_list absent = promisor_begin(update->wd->repo);
    bool is_lfs, lacks_lfs = false;
    int error;

    changes_foreach (changes, item)
        if (!update->skipped[item - changes->items.ptr])
            promisor_note_file(&absent, item->after, item->path);
    TRY(promisor_require(&absent));
    changes_foreach (changes, item) {
        if (update->skipped[item - changes->items.ptr] || !S_ISREG(item->after.mode))
            continue;
        /* Spares a look for attributes in each directory that has yet to be made. */
        update->wd->absent_directory =
            item->before.mode ? 0 : parents_first_blocked(&update->parents, update->wd, item->path);
        TRY(convert_require_writable(&is_lfs, update->wd, item->path));
        TRY(is_lfs ? lfs_note_absent(update->wd->repo, &item->after.id, item->path) : 0);
        lacks_lfs |= error;
    }
    if (lacks_lfs)
        error = fail(ERROR_ABSENT_LFS, "contents in Git LFS have not been downloaded");
done:
    update->wd->absent_directory = 0;
    parent_cache_dispose(&update->parents);
    return error;
}

static void use_index_attributes(workdir *wd)
{
    workdir_forget_rules(&wd->attributes);
    wd->attributes_from_index = true;
    wd->found_rules_on_disk = false;
}

/* As far as it can: what stopped the update may stop this too, and the old files are still in the repository. */
static void undo(updater *update, change_list *changes)
{
    git_error *original;

    git_error_save(&original);
    git_index_read(update->wd->index, true);
    use_index_attributes(update->wd);
    parent_cache_dispose(&update->parents);
    remove_files(update, changes, true);
    changes_foreach (changes, item)
        if (item->before.mode && update->touched[item - changes->items.ptr])
            write_file(update, item->path, item->before, true);
    git_error_restore(original);
}

static int prepare(updater *update, workdir *wd, change_list *changes)
{
    int error;

    *update = (updater){.wd = wd, .scratch = GIT_STR_INIT};
    changes_sort(changes);
    TRY(validate(wd, changes));
    TRY_ALLOC(update->skipped = git__calloc(3 * changes->items.size + 1, sizeof(bool)));
    update->touched = update->skipped + changes->items.size;
    update->leaving = update->touched + changes->items.size;
done:
    return error;
}

static void dispose(updater *update)
{
    parent_cache_dispose(&update->parents);
    git_str_dispose(&update->scratch);
    git__free(update->skipped);
}

static int commit_index(workdir *wd)
{
    git_oid tree;
    int error = git_index_has_conflicts(wd->index) ? 0 : index_build_tree(&tree, wd->index, wd->repo, false);

    return error < 0 ? error : workdir_commit(wd);
}

static int plan(updater *update, workdir *wd, change_list *changes)
{
    int error;

    TRY(prepare(update, wd, changes));
    TRY(update_index(update, changes, true));
    use_index_attributes(wd);
    TRY(require_contents(update, changes));
done:
    return error;
}

int update_rehearse(workdir *wd, change_list *changes)
{
    updater update;
    int error = plan(&update, wd, changes);

    dispose(&update);
    return error;
}

int update_apply(workdir *wd, change_list *changes, update_finisher finish, void *payload)
{
    updater update;
    int error;

    TRY(plan(&update, wd, changes));
    if ((error = remove_files(&update, changes, false)) < 0 || (error = write_files(&update, changes)) < 0 ||
        (finish && (error = finish(wd, payload)) < 0) || (error = commit_index(wd)) < 0)
        undo(&update, changes);
done:
    dispose(&update);
    return error;
}

int update_files(workdir *wd, change_list *changes)
{
    updater update;
    int error;

    TRY(prepare(&update, wd, changes));
    TRY(require_contents(&update, changes));
    if ((error = remove_files(&update, changes, false)) < 0 || (error = write_files(&update, changes)) < 0)
        undo(&update, changes);
done:
    dispose(&update);
    return error;
}

int update_entries(workdir *wd, change_list *changes)
{
    updater update;
    int error;

    TRY(prepare(&update, wd, changes));
    TRY(update_index(&update, changes, false));
    TRY(commit_index(wd));
done:
    dispose(&update);
    return error;
}
