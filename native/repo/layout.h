/* Where a repository's parts are, by the rules that git follows when it is started in a directory. */
#pragma once

#include "engine/engine.h"

/* Starts zeroed. Each directory ends in a slash, and all but `git_dir_as_given` are real paths. */
typedef struct {
    /* Where the search ended: the directory that holds `.git`, or else the git directory itself. */
    git_str found_at;
    git_str git_dir, git_dir_as_given, common_dir;
    /* Empty if there is none. */
    git_str work_tree;
    /* A git directory that is opened by its own path has no work tree, but need not be bare. */
    bool bare;
    git_oid_t oid_type;
} repository_layout;

/* With `discover`, the parents of `path` are tried too. layout_dispose is due even if this fails. */
int layout_find(repository_layout *out, const char *path, bool discover);
/* As `git --git-dir --work-tree`: no `.git` is looked for, and core.bare and core.worktree have no say. */
int layout_take(repository_layout *out, const char *git_dir, const char *work_tree);
void layout_dispose(repository_layout *layout);

/* Whether the `.git` in a directory leads to a repository, or cannot be read and so may. Warns of a dead `.git` file.
 */
bool layout_has_repository(const char *dir, const char *shown_as);
