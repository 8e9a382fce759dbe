/* The directories above a path in the work tree. Nothing may be reached through one that is a symlink. */
#pragma once

#include "worktree/backup.h"

/* Remembers which directories are known to be real ones. Starts zeroed. */
typedef struct {
    git_str known, missing, scratch;
} directory_cache;

/* Leaves it empty and fit for use, so this also forgets what a change to the work tree has made untrue. */
void directory_cache_dispose(directory_cache *cache);

/* The length of the first parent of `path` that is not a real directory, or 0 if all are. */
size_t directories_first_blocked(directory_cache *cache, workdir *wd, const char *path);
/* Whether that parent is a file or a symlink, and not just missing. */
bool directories_has_file(directory_cache *cache, workdir *wd, const char *path);
/* Makes one directory, in place of any file or symlink there, which goes to `backups`. */
int directories_make_one(backup_list *backups, workdir *wd, const char *path);
/* The same for each parent of `path`. */
int directories_make(directory_cache *cache, backup_list *backups, workdir *wd, const char *path);
/* Removes the parents of `path` that are empty now, apart from those that `next` is in too. */
int directories_prune(directory_cache *cache, workdir *wd, const char *path, const char *next);
