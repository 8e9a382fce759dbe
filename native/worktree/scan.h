/* Walking the work tree and the index together, with one listing for each directory. */
#pragma once

#include "tree/pathspec.h"
#include "worktree/workdir.h"

typedef struct {
    pathspec *paths;
    /* Each tracked path (a conflict's first stage). `stat` is NULL if the file is gone. May be NULL. */
    int (*on_tracked)(git_index_entry *entry, const host_stat *stat, void *payload);
    /* Each other file; a directory only if it is a repository. May be NULL. */
    int (*on_untracked)(const char *path, const host_stat *stat, bool ignored, void *payload);
    bool include_ignored;
    void *payload;
    /* Gives each untracked directory to `on_untracked`, whether or not it matches, and does not enter it. */
    bool whole_directories;
    /* Allows LIST_REMEMBERED. Not for a scan that leads to a change: directories may keep no times. */
    bool trusts_times;
    /*
     * Fails for a tracked file that may not be looked at, and with `include_ignored` for any directory that may not be
     * listed. Otherwise there is a warning, and the entry comes without a `stat`, as one that index_entry_is_assumed.
     */
    bool strict;
    /* Takes what is reserved (see reserved.h) for untracked files, as git does. Not for a scan that leads to deleting.
     */
    bool include_reserved;
    /* `on_untracked` looks at nothing in a stat but the type. */
    bool needs_only_types;
} scan_options;

/*
 * Paths come in no order. The callbacks may change entries, but not add or remove any. Symlinks are not followed.
 * A callback that fails because its file has just been removed or replaced is called again, with what is there now.
 */
int scan_workdir(workdir *wd, const scan_options *options);
