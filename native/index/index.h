/* The index in memory. Operations get theirs through workdir_open. */
#pragma once

#include "engine/engine.h"
#include "host/host.h"

#include <index.h>
#include <oidarray.h>

/* Borrows the repository's index, as it is on the file system now. With `lock`, locks it first. */
int index_open(git_index **out, git_repository *repo, git_indexwriter *lock);
/* Reads its file again if that has changed, or with `force`. A split or sparse index is made whole. (index_read.c) */
int index_read(git_index *index, git_repository *repo, bool force);
/* Reads the index of any work tree, to see which objects it needs. Of a sparse one's directories it gives only the
 * trees. The caller frees both, even after a failure. */
int index_read_stored(git_index **out, git_array_oid_t *directories, git_repository *repo, const char *path);
/* Writes it and releases the lock. `wants_sparse` says that git is set to keep it sparse. (index_write.c) */
int index_write(git_indexwriter *lock, bool wants_sparse);
/* Whether its file is no longer the one that was read. */
bool index_file_changed(git_index *index);
/* Locks the index only if nobody holds it and its file is still the one that was read. */
bool index_try_lock(git_indexwriter *lock, git_index *index);

static inline git_index_entry *index_at(const git_index *index, size_t position)
{
    return git_vector_get(&index->entries, position);
}

/* The position of the first entry that does not sort before `path`. */
size_t index_position(git_index *index, const char *path);
/* The position after all stages of the entry at `position`. */
size_t index_next_path(const git_index *index, size_t position);
/* The entry at stage 0, or NULL. */
git_index_entry *index_find(git_index *index, const char *path);
/* The same, or for a conflict our side, or else any side. */
git_index_entry *index_find_any(git_index *index, const char *path);
/* Whether a path is tracked, or anything under it. */
bool index_has_within(git_index *index, const char *path);

/* Whether `path` is `top`, or under it. */
static inline bool index_path_is_within(const char *path, const char *top)
{
    size_t length = strlen(top);

    return !strncmp(path, top, length) && (!path[length] || path[length] == '/');
}

/* Refuses what must never be in a work tree: `..`, and `.git` in any spelling that some file system accepts. */
int index_check_path(git_repository *repo, const char *path, uint32_t mode);
/* Sets a path at stage 0. Its conflict goes, and so does a file above it or anything below it. `stat` may be NULL. */
int index_put(git_index *index, const char *path, uint32_t mode, const git_oid *id, const host_stat *stat);
/* Removes all stages of a path, if it has any. */
int index_drop(git_index *index, const char *path);
/* Fails with `unmerged` and the paths if there is a conflict. */
int index_require_merged(git_index *index);

void index_entry_set_stat(git_index_entry *entry, const host_stat *stat);
void index_entry_set_flag(git_index_entry *entry, uint16_t flag, bool value);

/* From `git add -N`: tracked, but with nothing staged. */
static inline bool index_entry_is_intent(const git_index_entry *entry)
{
    return entry->flags_extended & GIT_INDEX_ENTRY_INTENT_TO_ADD;
}

/* Outside a sparse checkout, or marked so by the user. */
static inline bool index_entry_is_skipped(const git_index_entry *entry)
{
    return entry->flags_extended & GIT_INDEX_ENTRY_SKIP_WORKTREE;
}

/* Only in memory, while a scan hands over an entry whose file may not be looked at. */
#define INDEX_ENTRY_DENIED (1 << 0)

/* Whether git takes the file as unchanged without looking, or because it cannot look. */
static inline bool index_entry_is_assumed(const git_index_entry *entry)
{
    return index_entry_is_skipped(entry) || (entry->flags & GIT_INDEX_ENTRY_VALID) ||
           (entry->flags_extended & INDEX_ENTRY_DENIED);
}

/*
 * The tree of a merged index, rebuilding only the directories that changed. Without `store`, it only renews the
 * index's cache of trees from those that already exist. (index_tree.c)
 */
int index_build_tree(git_oid *out, git_index *index, git_repository *repo, bool store);
