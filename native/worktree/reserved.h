/*
 * The parts of a work tree that belong to its repository. A git directory may lie there under any name, and so may what
 * its symlinks and alternates lead to. Git knows only the name `.git`, and would overwrite or delete the others.
 */
#pragma once

#include "worktree/workdir.h"

/* Finds them, once. Symlinks deeper than `refs/heads` are found only with `thorough`, which lists every ref. */
int reserved_load(workdir *wd, bool thorough);
/* Whether a path is one of them, or inside one. They must be loaded. */
bool reserved_has(const workdir *wd, const char *path);
/* Fails with `unsafe-path` for such a path, and if the `whole` of a directory is meant, for one that holds them. */
int reserved_refuse(workdir *wd, const char *path, bool whole);
