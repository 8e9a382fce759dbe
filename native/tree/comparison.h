/* The steps that comparing two trees has in common with comparing a tree and the index. */
#pragma once

#include "tree/changes.h"

#include <tree.h>

typedef struct {
    change_list *out;
    git_repository *repo;
    pathspec *paths;
    git_str path;
    size_t depth;
    /* If the second side is the index, and how far it has been read. */
    git_index *index;
    size_t position;
} comparison;

static inline file_version version_in_tree(const git_tree_entry *entry)
{
    return entry ? (file_version){git_tree_entry_filemode(entry), entry->oid} : (file_version){0};
}

/* Adds a change, unless the sides are equal or the path is not wanted. */
int comparison_record(comparison *state, const char *path, file_version before, file_version after, bool conflicted);
/* Makes `path` the entry's, with a slash after a directory: then paths sort as trees and the index do. */
int comparison_enter(comparison *state, size_t dir_length, const git_tree_entry *entry);
