#pragma once

#include "worktree/workdir.h"

/* Reads the patterns of a sparse checkout, if this is one. */
int sparse_load(workdir *wd);
/* Whether they leave a file out. */
bool sparse_excludes(workdir *wd, const char *path);
