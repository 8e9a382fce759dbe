#include "worktree/directories.h"

static bool is_below(const char *path, const git_str *dir)
{
    return dir->size && !strncmp(path, dir->ptr, dir->size) && path[dir->size] == '/';
}

/* The length of the longest parent of `path` that is known to be a real directory. */
static size_t known_length(const directory_cache *cache, const char *path)
{
    size_t length = 0;

    for (size_t i = 0; cache->known.size && path[i]; i++) {
        if (path[i] == '/' && (i == cache->known.size || cache->known.ptr[i] == '/'))
            length = i;
        if (path[i] != cache->known.ptr[i])
            break;
    }
    return length;
}

size_t directories_first_blocked(directory_cache *cache, workdir *wd, const char *path)
{
    host_stat stat;

    if (!cache->missing.ptr)
        git_str_init(&cache->missing, 0);
    if (is_below(path, &cache->missing))
        return cache->missing.size;
    for (const char *slash = path + known_length(cache, path); (slash = strchr(slash + 1, '/'));) {
        if (git_str_set(&cache->known, path, slash - path) < 0)
            return slash - path;
        bool exists = workdir_stat(&stat, wd, cache->known.ptr);
        if (exists && S_ISDIR(stat.mode))
            continue;
        if (!exists)
            git_str_set(&cache->missing, path, slash - path);
        git_str_rtruncate_at_char(&cache->known, '/');
        return slash - path;
    }
    return 0;
}

bool directories_has_file(directory_cache *cache, workdir *wd, const char *path)
{
    return directories_first_blocked(cache, wd, path) && !is_below(path, &cache->missing);
}

void directory_cache_dispose(directory_cache *cache)
{
    git_str_dispose(&cache->known);
    git_str_dispose(&cache->missing);
    git_str_dispose(&cache->scratch);
}

int directories_make_one(backup_list *backups, workdir *wd, const char *path)
{
    host_stat stat;

    if (mkdir(workdir_path(wd, path), 0777) == 0)
        return 0;
    if (errno != EEXIST)
        return fail_io("create", path);
    if (workdir_stat(&stat, wd, path) && S_ISDIR(stat.mode))
        return 0;
    int error = backup_remove(backups, wd, path);
    return error == 0 && mkdir(workdir_path(wd, path), 0777) < 0 ? fail_io("create", path) : error;
}

int directories_make(directory_cache *cache, backup_list *backups, workdir *wd, const char *path)
{
    git_str *known = &cache->known;
    int error = 0;

    for (const char *slash = path + known_length(cache, path); (slash = strchr(slash + 1, '/'));) {
        TRY(git_str_set(known, path, slash - path));
        TRY(directories_make_one(backups, wd, known->ptr));
    }
done:
    if (error < 0)
        git_str_dispose(known);
    return error;
}

int directories_prune(directory_cache *cache, workdir *wd, const char *path, const char *next)
{
    git_str *dir = &cache->scratch;

    if (directories_first_blocked(cache, wd, path))
        return 0;
    if (git_str_sets(dir, path) < 0)
        return -1;
    for (git_str_rtruncate_at_char(dir, '/'); dir->size && !is_below(next, dir); git_str_rtruncate_at_char(dir, '/')) {
        if (rmdir(workdir_path(wd, dir->ptr)) < 0)
            break;
        git_str_clear(&cache->known);
    }
    return 0;
}
