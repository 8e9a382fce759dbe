/* The work tree as the new side of a diff. */
#pragma once

#include "tree/changes.h"
#include "worktree/workdir.h"

/* Compares with the index, or with `from_tree` with `from`, of which NULL is the empty tree. */
int diff_workdir_compare(change_list *out, workdir *wd, bool from_tree, const git_oid *from, pathspec *paths);
/* A content_reader for those changes. Its payload is the workdir. */
int diff_workdir_read(git_str *out, const change *item, void *payload);
/* Drops the submodules that are configured as `ignore = all`. */
int diff_drop_ignored(workdir *wd, change_list *changes);

/* As in git, an id of zeros stands for a file in the work tree that has not been read. */
static inline bool is_unread(file_version version)
{
    return version.mode && git_oid_is_zero(&version.id);
}
