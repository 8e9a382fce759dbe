#include "odb/spool.h"
#include "host/host.h"

#include <futils.h>
#include <rand.h>

#define MAX_ATTEMPTS 5

int spool_open(spool *file, const char *dir)
{
    int error;

    TRY(git_str_printf(&file->path, "%s/tmp_obj_%016llx", dir, (unsigned long long)git_rand_next()));
    TRY(git_futils_mkpath2file(file->path.ptr, 0777));
    if ((file->descriptor = p_open(file->path.ptr, O_WRONLY | O_CREAT | O_EXCL, 0666)) < 0)
        error = fail_io("create", file->path.ptr);
done:
    return error;
}

int spool_write(spool *file, byte_range piece)
{
    file->size += piece.size;
    return p_write(file->descriptor, piece.data, piece.size) < 0 ? fail_io("write", file->path.ptr) : 0;
}

int spool_require_size(const char *path, int64_t size)
{
    host_stat stat;

    if (host_lstat(&stat, path) < 0 || stat.size != size)
        return fail(ERROR_IO, "'%s' was removed or changed while it was being written", path);
    return 0;
}

int spool_publish(spool *file, const char *path, bool flushes)
{
    int error = p_close(file->descriptor);

    file->descriptor = -1;
    if (error < 0 || (flushes && host_flush(file->path.ptr) < 0))
        return fail_io("write", path);
    TRY(spool_require_size(file->path.ptr, file->size));
    /* A gc removes directories that are empty. */
    for (int attempt = 1;; attempt++) {
        TRY(git_futils_mkpath2file(path, 0777));
        if (rename(file->path.ptr, path) == 0)
            break;
        if (errno != ENOENT || attempt == MAX_ATTEMPTS)
            return fail_io("write", path);
    }
    git_str_clear(&file->path);
done:
    return error;
}

void spool_dispose(spool *file)
{
    if (file->descriptor > 0)
        p_close(file->descriptor);
    if (file->path.size)
        unlink(file->path.ptr);
    git_str_dispose(&file->path);
}
