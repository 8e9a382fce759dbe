/*
 * What TypeScript does to a file's contents: the `filters` of createGit, and `working-tree-encoding`.
 *
 * Nothing here waits for a callback. A question that has no answer yet is noted, and the contents are left empty so
 * that the call can go on to note the rest. From then on the host refuses every write, and the call fails whatever it
 * returns. ts/repository/core/core.ts then runs the callbacks, and the work again.
 */
#pragma once

#include "worktree/workdir.h"

/* How many callbacks of any kind createGit was given. */
HOST_IMPORT(countCallbacks) int filter_count_callbacks(void);
/* `direction` is "clean" or "smudge". */
HOST_IMPORT(hasFilter) bool filter_is_given(const char *name, const char *direction);
/* In place. With `wd->cannot_wait`, fails with ERROR_STALE instead of noting a question. */
int filter_run(git_str *content, workdir *wd, const char *path, const char *name, const char *direction);
/* In place, to UTF-8 or from it. Returns 1, or 0 if the encoding is unknown or does not fit the contents. */
int filter_recode(git_str *content, const char *encoding, bool to_utf8);
