#include "worktree/updater.h"
#include "index/index.h"
#include "odb/objects.h"
#include "worktree/convert.h"
#include "worktree/prefetch.h"
#include "worktree/workdir_rules.h"

#define PROGRESS_STEP 256
/* How many files later a prefetched stat is asked for. By then a host that overlaps its writes has it. */
#define STAT_LAG 256

/* A write can fail before it finds that the path is taken, so only the start of `data` is known to be its own. */
static void remove_partial(const char *absolute, const char *data, size_t size)
{
    git_str left = GIT_STR_INIT;
    host_stat stat;

    if (host_lstat(&stat, absolute) == 0 && S_ISREG(stat.mode) && stat.size < size &&
        host_read_file(&left, absolute) == 0 && left.size < size && !memcmp(left.ptr, data, left.size))
        unlink(absolute);
    git_str_dispose(&left);
}

static int put_file(updater *update, const change *item, uint32_t mode, const char *data, size_t size)
{
    workdir *wd = update->wd;
    const char *path = item->path;
    step *state = step_of(update, item);
    host_stat stat;
    int error = 0;

    if (state->found == FOUND_COMMITTED)
        unlink(workdir_path(wd, path));
    bool is_taken = state->found == FOUND_UNCOMMITTED;
    if (!is_taken && (error = backup_create(workdir_path(wd, path), mode, data, size)) < 0)
        is_taken = errno == EEXIST || errno == EISDIR;
    if (is_taken) {
        if (workdir_stat(&stat, wd, path) && !S_ISDIR(stat.mode))
            return backup_replace(&update->backups, wd, path, mode, data, size);
        directory_cache_dispose(&update->parents);
        TRY(backup_remove(&update->backups, wd, path));
        /* A pipe or socket has no stat, and nothing to keep. */
        if (item->before.mode || wd->kept_backups)
            unlink(workdir_path(wd, path));
        error = backup_create(workdir_path(wd, path), mode, data, size);
    }
    if (!(state->created = error == 0)) {
        error = fail_io("write", path);
        remove_partial(workdir_path(wd, path), data, size);
    }
done:
    return error;
}

/* Writing takes long, so the path gets the file only when it is whole. */
static int put_streamed(updater *update, const change *item, uint32_t mode, content_stream *stream)
{
    workdir *wd = update->wd;
    const char *path = item->path;
    git_str fresh = GIT_STR_INIT;
    host_stat stat;
    int error;

    backup_sweep(wd, path);
    TRY(backup_name_fresh(&fresh, wd, path));
    TRY(large_file_write(stream, wd, fresh.ptr, mode, path));
    bool is_taken = workdir_stat(&stat, wd, path);
    if (is_taken && S_ISDIR(stat.mode)) {
        directory_cache_dispose(&update->parents);
        TRY(backup_remove(&update->backups, wd, path));
    } else if (is_taken && step_of(update, item)->found != FOUND_COMMITTED) {
        TRY(backup_swap(&update->backups, wd, path, fresh.ptr));
        goto done;
    }
    if (!(step_of(update, item)->created = rename(fresh.ptr, workdir_path(wd, path)) == 0))
        error = fail_io("write", path);
done:
    if (error < 0 && fresh.size)
        unlink(fresh.ptr);
    git_str_dispose(&fresh);
    return error;
}

static int write_file(updater *update, const change *item, file_version version)
{
    workdir *wd = update->wd;
    git_odb_object *blob = NULL;
    content_stream stream = {0};
    uint32_t permissions = version.mode == GIT_FILEMODE_BLOB_EXECUTABLE ? 0777 : 0666;
    bool converted = false;
    int error;

    TRY(directories_make(&update->parents, &update->backups, wd, item->path));
    if (version.mode == GIT_FILEMODE_COMMIT) {
        TRY(directories_make_one(&update->backups, wd, item->path));
        step_of(update, item)->created = item->before.mode != GIT_FILEMODE_COMMIT;
        return 0;
    }
    if (S_ISREG(version.mode) && (error = large_file_open(&stream, &update->places, wd, item->path, &version.id))) {
        error = error < 0 ? error : put_streamed(update, item, permissions, &stream);
        goto done;
    }
    TRY(objects_require(&blob, wd->repo, &version.id, GIT_OBJECT_BLOB));
    if (S_ISREG(version.mode))
        TRY(convert_to_workdir(&update->scratch, &converted, wd, item->path, blob));
    TRY(put_file(update, item, S_ISLNK(version.mode) && wd->symlinks ? GIT_FILEMODE_LINK : permissions,
                 converted ? update->scratch.ptr : git_odb_object_data(blob),
                 converted ? update->scratch.size : git_odb_object_size(blob)));
done:
    git_odb_object_free(blob);
    stream_dispose(&stream);
    return error;
}

static int remove_file(updater *update, const change *item, bool is_own)
{
    workdir *wd = update->wd;
    const char *path = item->path;
    finding found = step_of(update, item)->found;
    host_stat stat = {0};

    if (!is_own && found == FOUND_NOTHING)
        return 0;
    bool is_plain = !is_own && found == FOUND_COMMITTED && item->before.mode != GIT_FILEMODE_COMMIT;
    if (directories_first_blocked(&update->parents, wd, path) || (!is_plain && !workdir_stat(&stat, wd, path)))
        return 0;
    if (index_check_path(wd->repo, path, GIT_FILEMODE_BLOB) < 0)
        return ERROR_UNSAFE_PATH;
    /* A directory is a submodule, or the user's own: it goes only if it is empty. */
    if (S_ISDIR(stat.mode))
        rmdir(workdir_path(wd, path));
    else if (!is_own && !is_plain)
        return backup_remove(&update->backups, wd, path);
    else if (unlink(workdir_path(wd, path)) < 0 && errno != ENOENT)
        return fail_io("remove", path);
    return 0;
}

void updater_choose_attributes(workdir *wd, bool from_index, const change_list *incoming)
{
    workdir_forget_rules(&wd->attributes);
    wd->attributes_from_index = from_index;
    wd->incoming = incoming;
    wd->found_rules_on_disk = wd->skips_rules_on_disk = false;
}

int updater_remove_files(updater *update, bool undoing)
{
    const char *previous = NULL;
    int error = 0;

    changes_foreach (update->changes, item) {
        step *state = step_of(update, item);
        if (undoing ? !state->created || state->found == FOUND_COMMITTED
                    : !state->leaving && (item->after.mode || state->skipped))
            continue;
        if (previous)
            TRY(directories_prune(&update->parents, update->wd, previous, item->path));
        previous = item->path;
        if ((error = remove_file(update, item, undoing)) < 0 && !undoing)
            goto done;
        state->touched = true;
    }
    if (previous)
        TRY(directories_prune(&update->parents, update->wd, previous, ""));
done:
    directory_cache_dispose(&update->parents);
    return error;
}

static bool is_to_write(const updater *update, size_t position)
{
    return update->changes->items.ptr[position].after.mode && !update->steps[position].skipped;
}

static void record_stat(updater *update, size_t position)
{
    const change *item = &update->changes->items.ptr[position];
    host_stat stat;

    if (!is_to_write(update, position) || item->after.mode == GIT_FILEMODE_COMMIT)
        return;
    git_index_entry *entry = index_find(update->wd->index, item->path);
    if (file_version_equal(file_version_of(entry), item->after) && workdir_stat(&stat, update->wd, item->path))
        index_entry_set_stat(entry, &stat);
}

int updater_write_files(updater *update)
{
    size_t total = update->changes->items.size, recorded = 0, lag = prefetch_is_wanted() ? STAT_LAG : 0;
    int error = 0;

    /* require_contents has just looked for attributes in all the same directories. */
    update->wd->skips_rules_on_disk = !update->wd->found_rules_on_disk;
    for (size_t i = 0; i < total; i++) {
        const change *item = &update->changes->items.ptr[i];
        if (i % PROGRESS_STEP == 0)
            TRY(report_progress(PHASE_CHECKOUT, i, total));
        if (!is_to_write(update, i))
            continue;
        update->steps[i].touched = true;
        TRY(write_file(update, item, item->after));
        if (lag)
            prefetch_stat(update->wd, item->path);
        while (recorded + lag <= i)
            record_stat(update, recorded++);
    }
    while (recorded < total)
        record_stat(update, recorded++);
    if (total)
        TRY(report_progress(PHASE_CHECKOUT, total, total));
done:
    updater_choose_attributes(update->wd, update->wd->attributes_from_index, NULL);
    return error;
}

void updater_undo(updater *update)
{
    workdir *wd = update->wd;
    git_error *original;

    git_error_save(&original);
    directory_cache_dispose(&update->parents);
    updater_remove_files(update, true);
    backup_put_back(&update->backups, wd);
    index_read(wd->index, wd->repo, true);
    updater_choose_attributes(wd, true, NULL);
    changes_foreach (update->changes, item)
        if (step_of(update, item)->found == FOUND_COMMITTED && step_of(update, item)->touched)
            write_file(update, item, item->before);
    git_error_restore(original);
}
