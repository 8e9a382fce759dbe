#pragma once

#include "engine/engine.h"

/* Opens the repository at exactly this path, with createGit's configuration. The caller frees it. */
int repository_open(git_repository **out, const char *path);
