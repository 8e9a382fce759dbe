/* The stats of all tracked files, asked for in bulk: the host may have them taken on other threads meanwhile. */
#pragma once

#include "worktree/workdir.h"

#define PRELOAD_CHUNK 128

/* As ts/fs/adapters/bulk-stats.ts writes it. The mode is 0 where there is no answer. */
typedef struct {
    int64_t mode, size, mtime_ns, ctime_ns, ino, dev, uid, gid;
} preloaded_stat;

/* Starts zeroed, and then has no stats to give. */
typedef struct {
    /* In the order of a scan, each with its NUL. */
    git_str paths;
    /* The next to be taken, as a number and as a place in `paths`. */
    size_t next, offset;
    preloaded_stat *chunk;
    /* It has the tracked directories too, and no file was left out. */
    bool is_complete;
} preload;

/* Leaves out the files that are marked skip-worktree. Needs HOST_STATS_IN_BULK. */
int preload_start(preload *out, workdir *wd, bool with_directories);
/* To be called for each tracked path in turn. False if it has to be looked at singly, as one that is gone has. */
bool preload_take(host_stat *out, preload *from, const char *path);
void preload_dispose(preload *state);
