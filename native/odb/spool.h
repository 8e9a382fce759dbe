/* A file that is written piece by piece under a temporary name, and gets its own only when it is whole. */
#pragma once

#include "engine/engine.h"

/* Starts zeroed. */
typedef struct {
    git_str path;
    int descriptor;
    int64_t size;
} spool;

/* Makes `dir` if need be. */
int spool_open(spool *file, const char *dir);
int spool_write(spool *file, byte_range piece);
/* Makes the parents of `path` too. */
int spool_publish(spool *file, const char *path, bool flushes);
/* Removes the file, unless it is published. */
void spool_dispose(spool *file);
/* No descriptor is held, so an append makes a new and shorter file if another program has cleared the old one away. */
int spool_require_size(const char *path, int64_t size);
