#pragma once

#include "repo/layout.h"

/* Opens the repository at exactly this path, with createGit's configuration. The caller frees it. */
int repository_open(git_repository **out, const char *path);
/* Fails with `bare-repository`, and says why there is no work tree. */
int repository_fail_no_work_tree(const git_repository *repo);
