/* Following symlinks to where a file would be written. */
#pragma once

#include "engine/engine.h"

/* Where the bytes of a path are, or would be: every symlink is followed, even one that leads to nothing. */
int links_real_path(git_str *out, const char *path);
/* The same if the path itself is a symlink, and otherwise the path. Git takes its locks there. */
int links_follow(git_str *out, const char *path);
