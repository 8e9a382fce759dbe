/* Comparing contents. diff.c finds the files; diff_content.c writes what differs within one. */
#pragma once

#include "tree/changes.h"

#include <xdiff.h>

/* Appends hunks as a patch has them. */
int diff_text(git_str *out, const git_str *before, const git_str *after, const xpparam_t *method,
              const xdemitconf_t *layout);
/* Appends one half of a binary patch: what makes `after` out of `before`. */
int diff_binary(git_str *out, const git_str *before, const git_str *after, int compression);

/* Gives the contents of a change's `after`, which may not be stored. */
typedef int (*content_reader)(git_str *out, const change *item, void *payload);
/* How like `target` the `before` of each source is; negative if too little for a rename. (renames.c) */
int diff_score_sources(int *scores, const change_list *sources, git_repository *repo, file_version target);
/* changes_find_renames for such changes. (renames.c) */
int diff_find_renames(change_list *list, git_repository *repo, size_t max_candidates, content_reader read,
                      void *payload);
