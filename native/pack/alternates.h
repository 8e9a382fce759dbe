/* The object directories that a repository borrows from. */
#pragma once

#include "engine/engine.h"

#include <vector.h>

/* The real path of `objects_dir`, then those of its alternates at any depth. Free with git_vector_dispose_deep. */
int alternates_list(git_vector *out, const char *objects_dir);
