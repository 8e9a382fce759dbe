/* The lock files of a transaction. */

#include "refs/refs_transaction.h"
#include "host/host.h"

#include <futils.h>

#define CREATE_ATTEMPTS 4

bool refs_is_file(const char *path)
{
    host_stat stat;

    return host_lstat(&stat, path) == 0 && !S_ISDIR(stat.mode);
}

/* The lock of a ref that has gone can be all that keeps its directory in the way. */
static int refuse_locks_under(const char *dir)
{
    git_str path = GIT_STR_INIT;
    host_listing listing = {0};
    int error = 0;

    if (host_list(&listing, dir, LIST_STATS) < 0)
        host_was_denied();
    for (const host_stat *entry = listing.entries; entry < listing.entries + listing.count; entry++) {
        TRY(git_str_joinpath(&path, dir, entry->name));
        if (S_ISDIR(entry->mode))
            TRY(refuse_locks_under(path.ptr));
        else if (!git__suffixcmp(entry->name, ".lock"))
            TRY(fail_locked(path.ptr));
    }
done:
    git__free(listing.entries);
    git_str_dispose(&path);
    return error;
}

int refs_clear_directories(const char *path)
{
    host_stat stat;

    if (host_lstat(&stat, path) < 0 || !S_ISDIR(stat.mode))
        return 0;
    int error = git_futils_rmdir_r(path, NULL, GIT_RMDIR_SKIP_NONEMPTY);
    return error < 0 ? error : refuse_locks_under(path);
}

/* Sets errno, unlike libgit2's own. */
static int make_parent(const char *path)
{
    char *parent = git__strndup(path, strrchr(path, '/') - path);
    int error = parent ? p_mkdir(parent, GIT_REFS_DIR_MODE) : -1;

    if (error < 0 && errno == ENOENT && *parent && make_parent(parent) == 0)
        error = p_mkdir(parent, GIT_REFS_DIR_MODE);
    git__free(parent);
    return error < 0 && errno == EEXIST ? 0 : error;
}

int refs_create_file(const char *path, const git_str *content)
{
    for (int attempts = 1;; attempts++) {
        int error = host_write_file(path, content->ptr, content->size, GIT_REFS_FILE_MODE, true);
        if (!error || errno != ENOENT || attempts == CREATE_ATTEMPTS)
            return error;
        if (make_parent(path) < 0 && errno != ENOENT)
            return -1;
    }
}

int lock_take(locked_file *file, const git_str *content)
{
    int error;

    git_str_clear(&file->lock_path);
    TRY(git_str_printf(&file->lock_path, "%s.lock", file->path.ptr));
    const char *path = file->lock_path.ptr;
    error = refs_create_file(path, content);
    if (!(file->held = !error || errno != EEXIST))
        return fail_locked(path);
    if (error < 0)
        return fail_io("write", path);
done:
    return error;
}

int lock_publish(locked_file *file)
{
    if (p_rename(file->lock_path.ptr, file->path.ptr) < 0)
        return fail_io("write", file->path.ptr);
    file->held = false;
    return 0;
}

void lock_release(locked_file *file)
{
    if (file->held)
        p_unlink(file->lock_path.ptr);
    git_str_dispose(&file->path);
    git_str_dispose(&file->lock_path);
}
