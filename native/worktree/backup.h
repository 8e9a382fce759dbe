/*
 * Replacing and removing what no commit has. The old contents wait in the git directory, as `tmp_old_*`, until the call
 * has succeeded. A rename puts them back, so that works on a full disk too.
 */
#pragma once

#include "worktree/workdir.h"

/* Each item has a path of the work tree, and in `old_path` the absolute path of what was there. Starts zeroed. */
typedef change_list backup_list;

/* Makes a file, or a symlink to `data`, as `mode` says. It never opens what exists: that could be a symlink. */
int backup_create(const char *absolute, uint32_t mode, const char *data, size_t size);
/* Takes away a file, or a directory with all it holds. */
int backup_remove(backup_list *backups, workdir *wd, const char *path);
/* Replaces what is not a directory. Whenever the process is killed, the path has all of one version or the other. */
int backup_replace(backup_list *backups, workdir *wd, const char *path, uint32_t mode, const char *data, size_t size);
/* The same in two steps, for a caller who writes the new version beside the path. */
int backup_name_fresh(git_str *out, workdir *wd, const char *path);
int backup_swap(backup_list *backups, workdir *wd, const char *path, const char *fresh);
/* Removes the new version that a process left beside a path, if it was killed while replacing that. */
void backup_sweep(workdir *wd, const char *path);
/* Adds a copy of the index, under the empty path. Without it, a staged file that is put back would be untracked. */
int backup_index(backup_list *backups, workdir *wd);

/* Each empties the list. What cannot be put back stays where it is, with a warning. */
void backup_put_back(backup_list *backups, workdir *wd);
void backup_discard(backup_list *backups, workdir *wd);
