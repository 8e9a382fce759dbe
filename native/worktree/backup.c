#include "worktree/backup.h"
#include "index/index.h"
#include "worktree/directories.h"
#include "worktree/reserved.h"

#include <futils.h>

/* A larger file is moved and not copied, so its path is empty for a moment. */
#define MAX_COPY_BYTES (32 * 1024 * 1024)

int backup_create(const char *absolute, uint32_t mode, const char *data, size_t size)
{
    return S_ISLNK(mode) ? symlink(data, absolute) : host_write_file(absolute, data, size, mode, true);
}

/* The name follows from the path, so that a second try replaces what a killed process has left. */
static int name_beside(git_str *out, workdir *wd, const char *path, const char *age)
{
    git_str_sets(out, workdir_path(wd, path));
    git_str_rtruncate_at_char(out, '/');
    return git_str_printf(out, "/tmp_%s_%08x", age, git__hash(path, strlen(path), 0));
}

/* Never a name that is in use: it may hold all that is left of a file. */
static int name_backup(git_str *out, workdir *wd, const char *path, bool beside)
{
    host_stat stat;

    git_str_clear(out);
    if (beside)
        name_beside(out, wd, path, "old");
    else
        git_str_printf(out, "%stmp_old_%08x", wd->repo->gitdir, git__hash(path, strlen(path), 0));
    for (size_t length = out->size, tries = 1; !git_str_oom(out) && host_lstat(&stat, out->ptr) == 0; tries++) {
        git_str_truncate(out, length);
        git_str_printf(out, "_%zu", tries);
    }
    return git_str_oom(out) ? -1 : 0;
}

static int note(backup_list *backups, const char *path, const char *backup, bool beside)
{
    change *added = changes_add(backups, path, (file_version){0}, (file_version){0});

    if (added && (added->old_path = git_pool_strdup(&backups->paths, backup))) {
        added->shown = beside;
        return 0;
    }
    backups->items.size -= added != NULL;
    return fail_out_of_memory();
}

/* What git does not track could be a part of the repository that only a thorough look finds. */
static int require_unreserved(workdir *wd, const char *path, bool is_dir)
{
    int error = reserved_load(wd, is_dir || !index_find_any(wd->index, path));

    return error < 0 ? error : reserved_refuse(wd, path, true);
}

static int move_away(backup_list *backups, workdir *wd, const char *path)
{
    git_str backup = GIT_STR_INIT;
    int error;

    /* The git directory may be on another device. */
    for (int beside = false; beside <= true; beside++) {
        TRY(name_backup(&backup, wd, path, beside));
        TRY(note(backups, path, backup.ptr, beside));
        if (rename(workdir_path(wd, path), backup.ptr) == 0)
            goto done;
        backups->items.size--;
    }
    error = fail_io("remove", path);
done:
    git_str_dispose(&backup);
    return error;
}

int backup_remove(backup_list *backups, workdir *wd, const char *path)
{
    host_stat stat;
    int error;

    if (!workdir_stat(&stat, wd, path))
        return 0;
    if ((error = require_unreserved(wd, path, S_ISDIR(stat.mode))) < 0 ||
        (S_ISDIR(stat.mode) && rmdir(workdir_path(wd, path)) == 0))
        return error;
    return move_away(backups, wd, path);
}

/* Returns 1 if it made the copy, and 0 if the file is too large or may not be read. */
static int copy(const char *from, const char *to)
{
    git_str content = GIT_STR_INIT;
    host_stat stat, made;
    int result = 1;

    if (host_lstat(&stat, from) < 0 || stat.size > MAX_COPY_BYTES)
        return 0;
    if ((S_ISLNK(stat.mode) ? host_read_link : host_read_file)(&content, from) < 0) {
        result = host_was_denied() ? 0 : fail_io("read", from);
    } else if (backup_create(to, stat.mode, content.ptr, content.size) < 0) {
        result = fail_io("write", to);
        unlink(to);
    } else if (S_ISREG(stat.mode) && host_lstat(&made, to) == 0 && made.mode != stat.mode) {
        chmod(to, stat.mode);
    }
    git_str_dispose(&content);
    return result;
}

int backup_name_fresh(git_str *out, workdir *wd, const char *path)
{
    return name_beside(out, wd, path, "new");
}

int backup_swap(backup_list *backups, workdir *wd, const char *path, const char *fresh)
{
    git_str backup = GIT_STR_INIT;
    bool copied;
    int error;

    TRY(require_unreserved(wd, path, false));
    TRY(name_backup(&backup, wd, path, false));
    TRY_GET(copied, copy(workdir_path(wd, path), backup.ptr));
    TRY(copied ? note(backups, path, backup.ptr, false) : move_away(backups, wd, path));
    if (rename(fresh, workdir_path(wd, path)) < 0)
        error = fail_io("write", path);
done:
    git_str_dispose(&backup);
    return error;
}

int backup_replace(backup_list *backups, workdir *wd, const char *path, uint32_t mode, const char *data, size_t size)
{
    git_str fresh = GIT_STR_INIT;
    int error;

    TRY(require_unreserved(wd, path, false));
    TRY(backup_name_fresh(&fresh, wd, path));
    if (backup_create(fresh.ptr, mode, data, size) < 0 &&
        (errno != EEXIST || unlink(fresh.ptr) < 0 || backup_create(fresh.ptr, mode, data, size) < 0))
        TRY(fail_io("write", path));
    TRY(backup_swap(backups, wd, path, fresh.ptr));
done:
    if (error < 0 && fresh.size)
        unlink(fresh.ptr);
    git_str_dispose(&fresh);
    return error;
}

void backup_sweep(workdir *wd, const char *path)
{
    git_str fresh = GIT_STR_INIT;
    host_stat stat;

    if (name_beside(&fresh, wd, path, "new") == 0 && host_lstat(&stat, fresh.ptr) == 0)
        unlink(fresh.ptr);
    git_str_dispose(&fresh);
}

/* The index may be a symlink. */
static int name_index(git_str *out, const workdir *wd)
{
    char *real = realpath(wd->index->index_file_path, NULL);
    int error = git_str_sets(out, real ?: wd->index->index_file_path);

    free(real);
    return error;
}

int backup_index(backup_list *backups, workdir *wd)
{
    git_str index = GIT_STR_INIT, backup = GIT_STR_INIT;
    bool copied;
    int error;

    TRY(name_index(&index, wd));
    TRY(name_backup(&backup, wd, "", false));
    TRY_GET(copied, copy(index.ptr, backup.ptr));
    if (copied)
        error = note(backups, "", backup.ptr, false);
done:
    git_str_dispose(&index);
    git_str_dispose(&backup);
    return error;
}

/* A full disk may have no room for a lock, so this only looks for one. The index that is there is valid too. */
static void put_index_back(workdir *wd, const char *backup)
{
    git_str path = GIT_STR_INIT;
    host_stat stat;

    bool is_free = name_index(&path, wd) == 0 && git_str_puts(&path, GIT_FILELOCK_EXTENSION) == 0 &&
                   host_lstat(&stat, path.ptr) < 0;
    git_str_shorten(&path, strlen(GIT_FILELOCK_EXTENSION));
    if (!is_free || rename(backup, path.ptr) < 0)
        unlink(backup);
    git_str_dispose(&path);
}

static bool put_back(workdir *wd, const change *item)
{
    backup_list in_the_way = {0};
    git_str fresh = GIT_STR_INIT;
    directory_cache parents = {0};
    host_stat stat;

    bool is_back = directories_make(&parents, &in_the_way, wd, item->path) == 0;
    /* A rename replaces a file only by a file. */
    if (is_back && workdir_stat(&stat, wd, item->path) &&
        (S_ISDIR(stat.mode) || (host_lstat(&stat, item->old_path) == 0 && S_ISDIR(stat.mode))))
        backup_remove(&in_the_way, wd, item->path);
    /* A copy may have been made on another device. */
    if (is_back && rename(item->old_path, workdir_path(wd, item->path)) < 0) {
        is_back = name_beside(&fresh, wd, item->path, "new") == 0 && copy(item->old_path, fresh.ptr) > 0 &&
                  rename(fresh.ptr, workdir_path(wd, item->path)) == 0;
        unlink(is_back ? item->old_path : fresh.ptr);
    }
    backup_discard(&in_the_way, wd);
    directory_cache_dispose(&parents);
    git_str_dispose(&fresh);
    return is_back;
}

void backup_put_back(backup_list *backups, workdir *wd)
{
    git_error *original;

    git_error_save(&original);
    for (const change *item; (item = git_array_pop(backups->items));)
        if (!*item->path)
            put_index_back(wd, item->old_path);
        else if (!put_back(wd, item))
            warn_passed_over(ERROR_IO, item->path, "cannot put '%s' back; what it held is in '%s'", item->path,
                             item->old_path);
    changes_dispose(backups);
    git_error_restore(original);
}

void backup_discard(backup_list *backups, workdir *wd)
{
    directory_cache parents = {0};
    host_stat stat;

    changes_foreach (backups, item) {
        if (unlink(item->old_path) < 0 && host_lstat(&stat, item->old_path) == 0 && S_ISDIR(stat.mode) &&
            git_futils_rmdir_r(item->old_path, NULL, GIT_RMDIR_REMOVE_FILES) < 0)
            host_was_denied();
        /* It has kept its directory from being empty. */
        if (item->shown)
            directories_prune(&parents, wd, item->path, "");
    }
    directory_cache_dispose(&parents);
    changes_dispose(backups);
}

/* Ends the backups that an earlier call has kept. `pairs` has each path, and after it its backup. */
EXPORT int backup_settle(git_repository *repo, const git_strarray *pairs, bool puts_back)
{
    backup_list backups = {0};
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_READ));
    for (char **pair = pairs->strings; pair + 1 < pairs->strings + pairs->count; pair += 2)
        TRY(note(&backups, pair[0], pair[1], git__prefixcmp(pair[1], repo->gitdir)));
    (puts_back ? backup_put_back : backup_discard)(&backups, &wd);
done:
    changes_dispose(&backups);
    workdir_close(&wd);
    return error;
}
