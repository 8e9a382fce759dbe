/*
 * libc's file descriptors, on a host that knows only paths. A descriptor either reads or writes.
 * Writes are collected, so a small file reaches the host in one call when it is closed.
 */

#include "host/host.h"

#include <vector.h>

#define FIRST_DESCRIPTOR 3
#define WRITE_BATCH_BYTES (1024 * 1024)

typedef struct {
    int flags;
    mode_t mode;
    host_stat stat;
    int64_t position;
    /* Reading: the whole file, where the host reads no ranges. Writing: what the host does not have yet. */
    git_str data;
    bool loaded;
    /* The host has the file, so further data is added to it. */
    bool created;
    char path[];
} open_file;

static git_vector files = GIT_VECTOR_INIT;

static open_file *file_of(int descriptor)
{
    open_file *file = git_vector_get(&files, descriptor - FIRST_DESCRIPTOR);

    if (!file)
        errno = EBADF;
    return file;
}

static bool writes(const open_file *file)
{
    return (file->flags & O_ACCMODE) != O_RDONLY;
}

static int append_by_rewriting(open_file *file)
{
    git_str whole = GIT_STR_INIT;
    int error = host_read_file(&whole, file->path);

    if (!error && !(error = git_str_put(&whole, file->data.ptr, file->data.size)))
        error = host_write_file(file->path, whole.ptr, whole.size, file->mode, false);
    git_str_dispose(&whole);
    return error;
}

static int send_to_host(open_file *file)
{
    int error = 0;

    if (!file->created) {
        /* Git makes objects read-only, but without a descriptor held open nothing could be added to such a file. */
        error =
            host_write_file(file->path, file->data.ptr, file->data.size, file->mode | S_IWUSR, file->flags & O_EXCL);
    } else if (file->data.size) {
        error = host_abilities() & HOST_APPENDS ? host_append(file->path, file->data.ptr, file->data.size)
                                                : append_by_rewriting(file);
    }
    if (error < 0)
        return error;
    file->created = true;
    git_str_clear(&file->data);
    return 0;
}

static int prepare(open_file *file)
{
    const char *slash = strrchr(file->path, '/');

    if (!writes(file))
        return host_stat_target(&file->stat, file->path);
    /* A lock must be taken now. A temporary file's random name can wait for its contents. */
    if (file->flags & O_EXCL)
        return slash && !git__prefixcmp(slash, "/tmp_") ? 0 : send_to_host(file);
    if (file->flags & O_TRUNC)
        return 0;
    if (!(file->flags & O_APPEND)) {
        errno = ENOTSUP;
        return -1;
    }
    file->created = host_stat_target(&file->stat, file->path) == 0;
    return file->created || (errno == ENOENT && (file->flags & O_CREAT)) ? 0 : -1;
}

int open(const char *path, int flags, ...)
{
    open_file *file = git__calloc(1, sizeof(*file) + strlen(path) + 1);
    size_t slot = 0;
    va_list arguments;

    if (!file)
        return -1;
    va_start(arguments, flags);
    file->mode = flags & O_CREAT ? va_arg(arguments, mode_t) : 0666;
    va_end(arguments);
    file->flags = flags;
    strcpy(file->path, path);
    git_str_init(&file->data, 0);

    while (git_vector_get(&files, slot))
        slot++;
    if (git_vector_set(NULL, &files, slot, NULL) < 0 || prepare(file) < 0) {
        git__free(file);
        return -1;
    }
    files.contents[slot] = file;
    return slot + FIRST_DESCRIPTOR;
}

ssize_t pread(int descriptor, void *out, size_t length, off_t position)
{
    open_file *file = file_of(descriptor);

    if (!file)
        return -1;
    if (position >= file->stat.size)
        return 0;
    if (host_abilities() & HOST_READS_RANGES)
        return host_read_range(out, file->path, position, MIN((int64_t)length, file->stat.size - position));

    if (!file->loaded && host_read_file(&file->data, file->path) < 0)
        return -1;
    file->loaded = true;
    if (position >= (off_t)file->data.size)
        return 0;
    length = min(length, file->data.size - position);
    memcpy(out, file->data.ptr + position, length);
    return length;
}

ssize_t read(int descriptor, void *out, size_t length)
{
    open_file *file = file_of(descriptor);
    ssize_t count = file ? pread(descriptor, out, length, file->position) : -1;

    if (count > 0)
        file->position += count;
    return count;
}

ssize_t write(int descriptor, const void *data, size_t length)
{
    open_file *file = file_of(descriptor);

    if (!file || git_str_put(&file->data, data, length) < 0)
        return -1;
    if (file->data.size >= WRITE_BATCH_BYTES && (host_abilities() & HOST_APPENDS) && send_to_host(file) < 0)
        return -1;
    return length;
}

/* Only libgit2's own indexer writes in the middle of a file. It is linked in, but never used. */
ssize_t pwrite(int descriptor, const void *data, size_t length, off_t position)
{
    (void)descriptor, (void)data, (void)length, (void)position;
    errno = ENOTSUP;
    return -1;
}

off_t lseek(int descriptor, off_t offset, int whence)
{
    open_file *file = file_of(descriptor);

    if (!file)
        return -1;
    offset += whence == SEEK_END ? file->stat.size : whence == SEEK_CUR ? file->position : 0;
    if (offset < 0 || writes(file)) {
        errno = EINVAL;
        return -1;
    }
    return file->position = offset;
}

int fstat(int descriptor, struct stat *out)
{
    open_file *file = file_of(descriptor);

    if (!file || (writes(file) && (send_to_host(file) < 0 || host_stat_target(&file->stat, file->path) < 0)))
        return -1;
    host_stat_to_posix(out, &file->stat);
    return 0;
}

int fsync(int descriptor)
{
    open_file *file = file_of(descriptor);

    if (!file)
        return -1;
    /* libgit2 also syncs directories, which not every host can. */
    if (!writes(file))
        return 0;
    return send_to_host(file) < 0 ? -1 : host_flush(file->path);
}

int close(int descriptor)
{
    open_file *file = file_of(descriptor);
    int error;

    if (!file)
        return -1;
    error = writes(file) ? send_to_host(file) : 0;
    files.contents[descriptor - FIRST_DESCRIPTOR] = NULL;
    git_str_dispose(&file->data);
    git__free(file);
    return error;
}
