/* libc's calls that look at paths and directories. */

#include "host/host.h"

#include <dirent.h>

#define MAX_SYMLINKS 40

struct __dirstream {
    host_listing listing;
    size_t next;
    struct dirent current;
};

void host_stat_to_posix(struct stat *out, const host_stat *source)
{
    *out = (struct stat){
        .st_mode = source->mode,
        .st_size = source->size,
        .st_ino = source->ino,
        .st_dev = source->dev,
        .st_uid = source->uid,
        .st_gid = source->gid,
        .st_nlink = 1,
        .st_mtim = {source->mtime_ns / NANOSECONDS, source->mtime_ns % NANOSECONDS},
        .st_ctim = {source->ctime_ns / NANOSECONDS, source->ctime_ns % NANOSECONDS},
    };
}

int host_stat_target(host_stat *out, const char *path)
{
    char target[PATH_MAX];

    if (host_lstat(out, path) < 0)
        return -1;
    if (!S_ISLNK(out->mode))
        return 0;
    return realpath(path, target) ? host_lstat(out, target) : -1;
}

int lstat(const char *path, struct stat *out)
{
    host_stat found;

    if (host_lstat(&found, path) < 0)
        return -1;
    host_stat_to_posix(out, &found);
    return 0;
}

int stat(const char *path, struct stat *out)
{
    host_stat found;

    if (host_stat_target(&found, path) < 0)
        return -1;
    /* libgit2 tells object directories apart by inode, and would take every alternate for one that it has. */
    if (!found.ino && S_ISDIR(found.mode))
        for (const char *at = path; *at; at++)
            found.ino = found.ino * 31 + (unsigned char)*at;
    host_stat_to_posix(out, &found);
    return 0;
}

int access(const char *path, int mode)
{
    host_stat found;

    (void)mode;
    return host_stat_target(&found, path);
}

ssize_t readlink(const char *path, char *out, size_t size)
{
    git_str target = GIT_STR_INIT;
    ssize_t length = host_read_link(&target, path) < 0 ? -1 : (ssize_t)min(target.size, size);

    if (length > 0)
        memcpy(out, target.ptr, length);
    git_str_dispose(&target);
    return length;
}

/* Moves one component from the front of `rest` to `resolved`, or puts a symlink's target in its place. */
static int resolve_component(git_str *resolved, git_str *rest, int *links_left)
{
    size_t length = strcspn(rest->ptr, "/"), parent_length = resolved->size;
    git_str target = GIT_STR_INIT;
    host_stat found = {0};
    int error = 0;

    if (length == 2 && !memcmp(rest->ptr, "..", 2))
        git_str_rtruncate_at_char(resolved, '/');
    else if (length > 1 || (length == 1 && rest->ptr[0] != '.'))
        error = git_str_printf(resolved, "/%.*s", (int)length, rest->ptr) < 0 ? -1 : host_lstat(&found, resolved->ptr);
    git_str_consume_bytes(rest, min(length + 1, rest->size));
    if (error < 0 || !S_ISLNK(found.mode))
        return error;

    if ((*links_left)-- == 0) {
        errno = ELOOP;
        return -1;
    }
    if ((error = host_read_link(&target, resolved->ptr)) == 0) {
        git_str_truncate(resolved, target.ptr[0] == '/' ? 0 : parent_length);
        error = git_str_printf(&target, "/%s", rest->ptr);
        git_str_swap(rest, &target);
    }
    git_str_dispose(&target);
    return error;
}

char *realpath(const char *path, char *out)
{
    git_str resolved = GIT_STR_INIT, rest = GIT_STR_INIT;
    int links_left = MAX_SYMLINKS, error = git_str_sets(&rest, path);
    char *result = NULL;

    while (!error && rest.size)
        error = resolve_component(&resolved, &rest, &links_left);
    if (!error && resolved.size >= PATH_MAX) {
        errno = ENAMETOOLONG;
    } else if (!error) {
        const char *text = resolved.size ? resolved.ptr : "/";
        result = out ? strcpy(out, text) : strdup(text);
    }
    git_str_dispose(&resolved);
    git_str_dispose(&rest);
    return result;
}

/* There are no hard links. libgit2 tries one before each rename, and goes on when it fails. */
int link(const char *from, const char *to)
{
    (void)from, (void)to;
    errno = ENOSYS;
    return -1;
}

DIR *opendir(const char *path)
{
    DIR *dir = git__calloc(1, sizeof(*dir));

    if (dir && host_list(&dir->listing, path, 0) < 0) {
        git__free(dir);
        return NULL;
    }
    return dir;
}

/* Only the name is filled in: libgit2 reads nothing else. It may be longer than d_name, so it is cut to fit. */
struct dirent *readdir(DIR *dir)
{
    if (dir->next == dir->listing.count)
        return NULL;
    snprintf(dir->current.d_name, sizeof(dir->current.d_name), "%s", dir->listing.entries[dir->next++].name);
    return &dir->current;
}

int closedir(DIR *dir)
{
    git__free(dir->listing.entries);
    git__free(dir);
    return 0;
}
