/* Names that differ only in case or in Unicode form, which some file systems take for one. */
#pragma once

#include "tree/changes.h"
#include "worktree/workdir.h"

/* Only other names have more than one Unicode form, or a case that strcasecmp does not know. */
static inline bool spelling_is_ascii(const char *name)
{
    while (*name > 0)
        name++;
    return !*name;
}

/* Whether the file system takes two spellings, such as `readme` and `README`, for one file that exists. */
bool spelling_is_same_file(workdir *wd, const char *a, const char *b);
/* Whether what is found at `path` is only a file that the changes remove, under another spelling. */
bool spelling_is_removed(workdir *wd, const change_list *changes, const char *path);
