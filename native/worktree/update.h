/*
 * Bringing paths of the work tree and the index to a new state. Every operation that writes files ends here.
 * Each change says what its path is to become in `after`; what it is now is read from the index.
 */
#pragma once

#include "tree/changes.h"
#include "worktree/directories.h"

/*
 * Fails with `local-changes` and the paths if the update would lose anything: a modified file, an untracked one
 * that is not ignored, or a staged one in the way of a directory. Changes nothing. (update_check.c)
 */
int update_check(workdir *wd, change_list *changes);

typedef enum {
    /* Changes to tracked files, and conflicts. */
    SPARE_TRACKED = 1,
    SPARE_UNTRACKED = 2,
    SPARE_IGNORED = 4,
} update_spared;

/* The same, for a choice of what must not be lost. Changes to a file marked skip-worktree are always among that. */
int update_check_sparing(workdir *wd, change_list *changes, unsigned spared);

/* Fails with `unsafe-path` if a change would reach the repository's own files. Every update asks this. */
int update_require_unreserved(workdir *wd, const change *item);

/* Edits the index once the files are written, before it is committed: to record conflicts, say. */
typedef int (*update_finisher)(workdir *wd, void *payload);

/*
 * Overwrites whatever is in the way, then commits the index. Unsafe paths are refused before anything is written.
 * So is a change whose contents have yet to be fetched. Outside a sparse checkout, files go and only the index changes.
 * If a step fails, the files already changed are put back. What no commit has is safe even if that fails too, or if the
 * process is killed: see backup.h. `finish` may be NULL.
 */
int update_apply(workdir *wd, change_list *changes, update_finisher finish, void *payload);

/* Fails as update_apply would for want of contents. Changes the index in memory only. */
int update_rehearse(workdir *wd, change_list *changes);

/*
 * As update_apply, for the files alone, tracked or not. The index only gets fresh stat data, and is committed if it is
 * locked. Attributes are those that the work tree has beforehand.
 */
int update_files(workdir *wd, change_list *changes);

/* As update_files, or with `staged` as update_apply, but with the attributes that the work tree has afterwards. */
int update_restore(workdir *wd, change_list *changes, bool staged);

/* Changes the index alone, and commits it. */
int update_entries(workdir *wd, change_list *changes);
