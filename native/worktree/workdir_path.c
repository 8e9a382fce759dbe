/* Reaching a path in the work tree. All the rest of this folder builds on it, and it calls none of that. */

#include "worktree/workdir.h"

const char *workdir_path(workdir *wd, const char *path)
{
    git_str_truncate(&wd->path, wd->root_length);
    /* Going on with a wrong path could overwrite something; a trap only fails this call. */
    if (git_str_puts(&wd->path, path) < 0)
        __builtin_trap();
    return wd->path.ptr;
}

bool workdir_stat(host_stat *out, workdir *wd, const char *path)
{
    return host_lstat(out, workdir_path(wd, path)) == 0;
}

bool workdir_pass_over(const char *action, const char *path)
{
    int reason = errno;
    bool denied = host_was_denied();

    if (denied)
        warn_passed_over(ERROR_IO, path, "cannot %s '%s': %s", action, path, strerror(reason));
    errno = reason;
    return denied;
}
