#pragma once

#include "worktree/update.h"

/*
 * What must change to go between two commits or trees while keeping local changes, as `git read-tree -m` decides it.
 * Fails with `local-changes` if something staged, modified or untracked is in the way. Hand the result to update_apply.
 */
int checkout_plan(change_list *out, workdir *wd, const git_oid *from, const git_oid *to);

/* An update_finisher. As in git, the conflicts that were resolved before a checkout, reset or merge cannot come back.
 */
int checkout_forget_resolved(workdir *wd, void *unused);
