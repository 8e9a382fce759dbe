/*
 * C asks for one file at a time, and a browser takes long over each. These tell such a host what is coming, so that it
 * can overlap the requests. With any other host they do nothing.
 */
#pragma once

#include "worktree/scan.h"

bool prefetch_is_wanted(void);
void prefetch_stat(workdir *wd, const char *path);
void prefetch_changes(workdir *wd, const change_list *changes);
/* What a scan will ask about the index's entries. The index must be sorted. */
void prefetch_tracked(workdir *wd, const scan_options *options);
/* What a scan will ask about the names that it has listed in `dir`, which is empty or ends in a slash. */
void prefetch_listed(workdir *wd, const scan_options *options, const char *dir, const host_listing *listing,
                     bool tracked);
