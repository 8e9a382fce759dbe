/* Lists of the files that differ between two states. */
#pragma once

#include "tree/pathspec.h"
#include "odb/objects.h"

#include <index.h>
#include <pool.h>

typedef struct {
    const char *path;
    /* Set for a rename, with the percentage that is alike. */
    const char *old_path;
    uint8_t similarity;
    /* The index has a conflict here, and `after` is empty. */
    bool conflicted;
    file_version before, after;
    /* The file is to be written even outside a sparse checkout. */
    bool shown;
} change;

/* Starts zeroed. The lists made here are sorted by path. */
typedef struct {
    git_array_t(change) items;
    git_pool paths;
    /* If not 0, comparing trees stops at this many changes. */
    size_t limit;
} change_list;

#define changes_foreach(list, item)                                                                                    \
    for (change *item = (list)->items.ptr; item < (list)->items.ptr + (list)->items.size; item++)

/* NULL gives no file. */
static inline file_version file_version_of(const git_index_entry *entry)
{
    return entry ? (file_version){entry->mode, entry->id} : (file_version){0};
}

/* Copies the path. NULL if memory ran out. */
change *changes_add(change_list *list, const char *path, file_version before, file_version after);
void changes_sort(change_list *list);
/* The list must be sorted. */
change *changes_find(const change_list *list, const char *path);
/* The same for its first `count` items, while more are being added after them. */
change *changes_find_among(const change_list *list, size_t count, const char *path);
/* The change that puts a file where `path` needs a directory, or NULL. Directories shorter than `from` are skipped. */
const change *changes_find_file_above(const change_list *list, const char *path, size_t from);
void changes_dispose(change_list *list);

/* Compares commits or trees; NULL is the empty tree. Directories that are the same on both sides are not read. */
int changes_between(change_list *out, git_repository *repo, const git_oid *from, const git_oid *to, pathspec *paths);
