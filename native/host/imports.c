/*
 * The calls into TypeScript. An import answers with a result, -errno, or PENDING if the file system gave a promise.
 * Only `wait` suspends the wasm stack, so a synchronous answer costs nothing.
 */

#include "host/host.h"

#include <sys/time.h>

#define PENDING INT32_MIN
#define LARGE_FILE (64 * 1024)

HOST_IMPORT(wait) int import_wait(void);
/* Copies out the data whose size the last import returned. */
HOST_IMPORT(take) void import_take(void *out);
HOST_IMPORT(forgive) bool import_forgive(void);
HOST_IMPORT(stat) int import_stat(const char *path, host_stat *out);
HOST_IMPORT(list) int import_list(const char *path, unsigned flags, size_t *count);
HOST_IMPORT(readFile) int import_read_file(const char *path);
HOST_IMPORT(readlink) int import_readlink(const char *path);
HOST_IMPORT(readRange) int import_read_range(const char *path, double position, size_t length, void *out);
HOST_IMPORT(writeFile) int import_write_file(const char *path, const void *data, size_t size, mode_t mode, bool only);
HOST_IMPORT(append) int import_append(const char *path, const void *data, size_t size);
HOST_IMPORT(flush) int import_flush(const char *path);
HOST_IMPORT(mkdir) int import_mkdir(const char *path);
HOST_IMPORT(rmdir) int import_rmdir(const char *path);
HOST_IMPORT(unlink) int import_unlink(const char *path);
HOST_IMPORT(rename) int import_rename(const char *from, const char *to);
HOST_IMPORT(symlink) int import_symlink(const char *target, const char *path);
HOST_IMPORT(chmod) int import_chmod(const char *path, mode_t mode);
HOST_IMPORT(touch) int import_touch(const char *path);

/* libgit2 tends to stat a file and then open it, which needs the same answer again. */
static struct {
    char path[PATH_MAX];
    host_stat stat;
} last;

bool host_met_absence, host_met_refusal;

static int settle(int answer)
{
    if (answer == PENDING)
        answer = import_wait();
    if (answer >= 0)
        return answer;
    errno = -answer;
    host_met_absence |= errno == ENOENT;
    return -1;
}

static int settle_write(int answer)
{
    host_forget_stat();
    answer = settle(answer);
    host_met_refusal |= answer < 0 && errno != ENOENT && errno != EEXIST;
    return answer;
}

bool host_was_denied(void)
{
    return (errno == EACCES || errno == EPERM) && import_forgive();
}

void host_forget_stat(void)
{
    last.path[0] = '\0';
}

int host_lstat(host_stat *out, const char *path)
{
    if (!*path || strcmp(path, last.path) != 0) {
        host_forget_stat();
        if (settle(import_stat(path, &last.stat)) < 0)
            return -1;
        if (strlen(path) < sizeof(last.path))
            strcpy(last.path, path);
    }
    *out = last.stat;
    return 0;
}

int host_list(host_listing *out, const char *path, unsigned flags)
{
    size_t count;
    int size = settle(import_list(path, flags, &count));

    *out = (host_listing){0};
    if (size < 0 || !(out->entries = git__malloc(size + 1)))
        return -1;
    import_take(out->entries);
    /* The names follow the records. */
    const char *name = (const char *)(out->entries + count);
    for (; out->count < count; name += strlen(name) + 1)
        out->entries[out->count++].name = name;
    return 0;
}

int host_take(git_str *out, int size)
{
    git_str_clear(out);
    if (size < 0 || git_str_grow(out, (size_t)size + 1) < 0)
        return -1;
    import_take(out->ptr);
    out->ptr[out->size = size] = '\0';
    return 0;
}

int host_read_file(git_str *out, const char *path)
{
    /* Its size is likely the last one seen, so it can go straight to its place. A spare byte shows that it has ended.
     */
    if (!strcmp(path, last.path) && last.stat.size >= LARGE_FILE && last.stat.size < INT32_MAX &&
        (host_abilities() & HOST_STATS_IN_BULK)) {
        int room = last.stat.size + 1;
        git_str_clear(out);
        int size = git_str_grow(out, room) ?: host_read_range(out->ptr, path, 0, room);
        if (size < 0)
            return -1;
        out->ptr[out->size = size < room ? size : 0] = '\0';
        if (size < room)
            return 0;
    }
    return host_take(out, settle(import_read_file(path)));
}

int host_read_link(git_str *out, const char *path)
{
    return host_take(out, settle(import_readlink(path)));
}

int host_read_range(void *out, const char *path, int64_t position, size_t length)
{
    return settle(import_read_range(path, (double)position, length, out));
}

int host_write_file(const char *path, const void *data, size_t size, mode_t mode, bool exclusive)
{
    return settle_write(import_write_file(path, data, size, mode & 0777, exclusive));
}

int host_append(const char *path, const void *data, size_t size)
{
    return settle_write(import_append(path, data, size));
}

int host_flush(const char *path)
{
    return settle(import_flush(path));
}

int mkdir(const char *path, mode_t mode)
{
    (void)mode;
    return settle_write(import_mkdir(path));
}

int rmdir(const char *path)
{
    return settle_write(import_rmdir(path));
}

int unlink(const char *path)
{
    return settle_write(import_unlink(path));
}

int rename(const char *from, const char *to)
{
    return settle_write(import_rename(from, to));
}

int symlink(const char *target, const char *path)
{
    return settle_write(import_symlink(target, path));
}

int chmod(const char *path, mode_t mode)
{
    return settle_write(import_chmod(path, mode & 0777));
}

/* libgit2 only ever sets the time to now, so that git's gc spares an old object that is in use again. */
int utimes(const char *path, const struct timeval times[2])
{
    (void)times;
    return settle_write(import_touch(path));
}
