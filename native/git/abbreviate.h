#pragma once

#include "engine/engine.h"

/* How many digits git shows at least: core.abbrev, or else a number that grows with the repository. */
int abbreviate_length(git_repository *repo);
/* Appends the shortest start of an id, of `length` digits or more, that no other object has. */
int abbreviate_id(git_str *out, git_repository *repo, const git_oid *id, int length);
