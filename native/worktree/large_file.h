#pragma once

#include "worktree/workdir.h"

/* For a file above `limits.object_bytes`: whether it can be shown, piece by piece, to be the entry's. */
int large_file_is_unchanged(bool *out, workdir *wd, const git_index_entry *entry, const host_stat *stat);
