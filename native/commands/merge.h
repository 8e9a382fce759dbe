/* Bringing the result of a merge into the work tree and the index. The merge itself is
 * ts/repository/ort/merge-trees.ts. */
#pragma once

#include "worktree/update.h"

/* TypeScript passes a list of files as three strings for each: a path, a mode in decimal (0 for none) and an id. */
#define FIELDS_PER_FILE 3

int merge_parse_version(file_version *out, git_repository *repo, char **fields);

/*
 * As checkout_plan, with conflicts. `stages` has three files for each conflict: base, ours and theirs. Each of
 * those paths is to be written, whether or not it changes. (merge_checkout.c)
 */
int merge_plan(change_list *out, workdir *wd, const git_oid *from, const git_oid *to, const git_strarray *stages);
/* The update_finisher that puts those `stages` in the index. */
int merge_record_conflicts(workdir *wd, void *stages);
