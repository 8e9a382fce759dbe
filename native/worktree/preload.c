#include "worktree/preload.h"
#include "config/config.h"
#include "index/index.h"

/* These nest, as the scan of a submodule does. `starts` has the offset of each chunk's paths, and that of their end. */
HOST_IMPORT(startStats)
void import_start_stats(const char *root, const char *paths, const uint32_t *starts, size_t chunks, size_t chunk_size,
                        bool threads);
HOST_IMPORT(takeStats) void import_take_stats(size_t chunk, preloaded_stat *out, size_t size);
HOST_IMPORT(endStats) void import_end_stats(void);

typedef struct {
    git_str *paths;
    git_array_t(uint32_t) starts;
    size_t count;
} request;

static int start_chunk(request *to)
{
    uint32_t *start = git_array_alloc(to->starts);

    if (!start)
        return fail_out_of_memory();
    *start = to->paths->size;
    return 0;
}

static int add_path(request *to, const char *path, size_t length)
{
    if (to->count++ % PRELOAD_CHUNK == 0 && start_chunk(to) < 0)
        return -1;
    git_str_put(to->paths, path, length);
    return git_str_putc(to->paths, '\0');
}

/* Adds the directories above `path` that are not above `previous`. */
static int add_directories(request *to, const char *path, const char *previous)
{
    const char *slash = path;
    int error = 0;

    while (*slash && *slash == *previous++)
        slash++;
    for (; !error && (slash = strchr(slash, '/')); slash++)
        error = add_path(to, path, slash - path);
    return error;
}

int preload_start(preload *out, workdir *wd, bool with_directories)
{
    request wanted = {&out->paths};
    const git_index_entry *entry;
    const char *previous = "";
    int error;

    out->is_complete = with_directories;
    for (size_t at = 0; (entry = index_at(wd->index, at)); at = index_next_path(wd->index, at)) {
        if (index_entry_is_skipped(entry)) {
            out->is_complete = false;
            continue;
        }
        if (with_directories)
            TRY(add_directories(&wanted, entry->path, previous));
        TRY(add_path(&wanted, previous = entry->path, strlen(entry->path)));
    }
    TRY(start_chunk(&wanted));
    TRY_ALLOC(out->chunk = git__malloc(PRELOAD_CHUNK * sizeof(*out->chunk)));
    import_start_stats(workdir_path(wd, ""), out->paths.ptr, wanted.starts.ptr, wanted.starts.size - 1,
                       PRELOAD_CHUNK * sizeof(*out->chunk),
                       git_config__get_bool_force(wd->config, "core.preloadindex", 1));
done:
    git_array_clear(wanted.starts);
    return error;
}

bool preload_take(host_stat *out, preload *from, const char *path)
{
    if (from->offset == from->paths.size || strcmp(from->paths.ptr + from->offset, path) != 0)
        return false;
    from->offset += strlen(path) + 1;
    if (from->next % PRELOAD_CHUNK == 0)
        import_take_stats(from->next / PRELOAD_CHUNK, from->chunk, PRELOAD_CHUNK * sizeof(*from->chunk));
    const preloaded_stat *stat = &from->chunk[from->next++ % PRELOAD_CHUNK];
    *out = (host_stat){stat->size, stat->mtime_ns, stat->ctime_ns, stat->mode & (S_IFMT | 0777),
                       stat->ino,  stat->dev,      stat->uid,      stat->gid};
    return S_ISREG(out->mode) || S_ISDIR(out->mode) || S_ISLNK(out->mode);
}

void preload_dispose(preload *state)
{
    if (state->chunk)
        import_end_stats();
    git__free(state->chunk);
    git_str_dispose(&state->paths);
}
