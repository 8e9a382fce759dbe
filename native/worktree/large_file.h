/* Files that are too large to be held in memory. */
#pragma once

#include "pack/stream.h"
#include "worktree/workdir.h"

/* For a file above `limits.object_bytes`: whether it can be shown, piece by piece, to be the entry's. */
int large_file_is_unchanged(bool *out, workdir *wd, const git_index_entry *entry, const host_stat *stat);
/* As workdir_hash. Returns 1 if it did that, and 0 if the file is small or has to be converted as a whole. */
int large_file_hash(git_oid *out, workdir *wd, const char *path, const host_stat *stat, bool store);
/* Opens what checking out a blob writes. Returns 1 or 0 in the same way. The stream is to be disposed of in any case.
 */
int large_file_open(content_stream *stream, object_places *places, workdir *wd, const char *path, const git_oid *id);
/* Makes a file where none is. `path` names it in an error. After a failure, the caller removes it. */
int large_file_write(content_stream *stream, workdir *wd, const char *absolute, uint32_t mode, const char *path);
