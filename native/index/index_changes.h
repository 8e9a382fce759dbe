#pragma once

#include "tree/changes.h"

/* What is staged since a commit or tree, or since nothing if it is NULL. An intent-to-add entry counts as absent. */
int index_changes_since(change_list *out, git_repository *repo, const git_oid *from, git_index *index, pathspec *paths);
