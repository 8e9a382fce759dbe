#pragma once

#include "worktree/workdir.h"

/* The values of attributes that are set or unset without one. Compare the pointers. */
extern const char ATTRIBUTE_SET[], ATTRIBUTE_UNSET[];
/* What a file's `diff` attribute or that driver's `binary` setting says, or else `otherwise`. */
int attributes_is_binary(bool *out, workdir *wd, const char *path, bool otherwise);
/*
 * Looks up attributes of a file, or with a final slash of a directory; NULL where unspecified. The values are good
 * until the next lookup.
 */
int attributes_get(const char **values, workdir *wd, const char *path, const char *const *names, size_t count);
/*
 * Replies with each word on a file's attributes, the strongest first: the name, the value if any, and 1 if it is set, 0
 * if it is unset, or else -1.
 */
int attributes_reply_all(workdir *wd, const char *path);
