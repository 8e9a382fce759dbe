/* Looking up one path in the trees of many commits, most of which share the directories along it. */
#pragma once

#include "tree/changes.h"

#define PATH_FINDER_SLOTS 256

/* Starts zeroed. It remembers by tree and by the address of the path's text, so a path must stay where it is. */
typedef struct {
    struct {
        git_oid tree;
        const char *rest;
        file_version found;
    } slots[PATH_FINDER_SLOTS];
} path_finder;

/* What is at a path: a file, a directory, or nothing. The empty path is the tree itself. */
int path_finder_find(file_version *out, path_finder *finder, git_repository *repo, const git_oid *tree,
                     const char *path);

/*
 * Where a file that `before` lacks was renamed from, or with `copies` also copied from, as git decides it.
 * Leaves `out` empty if it is new.
 */
int path_finder_origin(git_str *out, git_repository *repo, const git_oid *before, const git_oid *after,
                       const char *path, file_version version, bool copies);
