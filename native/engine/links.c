#include "engine/links.h"
#include "host/host.h"

#define MAX_SYMLINKS 40

int links_real_path(git_str *out, const char *path)
{
    git_str target = GIT_STR_INIT;
    char dir[PATH_MAX];
    host_stat stat;
    int error;

    TRY(git_str_sets(out, path));
    for (int links = 0;; links++) {
        while (out->size > 1 && out->ptr[out->size - 1] == '/')
            git_str_shorten(out, 1);
        /* The host would take `link/..` for the directory that holds the link. */
        if (realpath(out->ptr, dir)) {
            error = git_str_sets(out, dir);
            break;
        }
        TRY(git_str_sets(&target, strrchr(out->ptr, '/') + 1));
        git_str_shorten(out, target.size);
        const char *parent = realpath(out->ptr, dir);
        TRY(git_str_joinpath(out, parent ?: out->ptr, target.ptr));
        if (!parent || host_lstat(&stat, out->ptr) < 0 || !S_ISLNK(stat.mode) || host_read_link(&target, out->ptr) < 0)
            break;
        errno = ELOOP;
        TRY(links < MAX_SYMLINKS ? 0 : fail_io("follow", path));
        TRY(*target.ptr == '/' ? git_str_sets(out, target.ptr) : git_str_joinpath(out, dir, target.ptr));
    }
done:
    git_str_dispose(&target);
    return error;
}

int links_follow(git_str *out, const char *path)
{
    host_stat stat;

    return host_lstat(&stat, path) == 0 && S_ISLNK(stat.mode) ? links_real_path(out, path) : git_str_sets(out, path);
}
