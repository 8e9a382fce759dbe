/* The directories above a path in the work tree. Nothing may be reached through one that is a symlink. */
#pragma once

#include "worktree/backup.h"

/* Remembers which directories are known to be real ones. Starts zeroed. */
typedef struct {
    git_str known, missing, scratch;
} parent_cache;

/* Leaves it empty and fit for use, so this also forgets what a change to the work tree has made untrue. */
void parent_cache_dispose(parent_cache *cache);

/* The length of the first parent of `path` that is not a real directory, or 0 if all are. */
size_t parents_first_blocked(parent_cache *cache, workdir *wd, const char *path);
/* Whether that parent is a file or a symlink, and not just missing. */
bool parents_has_file(parent_cache *cache, workdir *wd, const char *path);
/* Makes one directory, in place of any file or symlink there, which goes to `backups`. */
int parents_make_directory(backup_list *backups, workdir *wd, const char *path);
/* The same for each parent of `path`. */
int parents_make(parent_cache *cache, backup_list *backups, workdir *wd, const char *path);
/* Removes the parents of `path` that are empty now, apart from those that `next` is in too. */
int parents_prune(parent_cache *cache, workdir *wd, const char *path, const char *next);
