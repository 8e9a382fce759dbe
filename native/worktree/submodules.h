#pragma once

#include "worktree/workdir.h"

/* How much of a submodule's state is left out of status. Each level includes those before it. */
typedef enum {
    IGNORE_NOTHING,
    IGNORE_UNTRACKED,
    IGNORE_DIRTY,
    IGNORE_ALL,
} submodule_ignore;

/* From submodule.<name>.ignore in the configuration or else in .gitmodules, or else from diff.ignoreSubmodules. Leaves
 * `out` as it is if none is set. */
int submodules_ignore_level(submodule_ignore *out, workdir *wd, const char *path);
