#include "index/index.h"

#include <git2/sys/index.h>
#include <git2/sys/repository.h>
#include <odb.h>
#include <path.h>

static int attach_index(git_repository *repo)
{
    git_str path = GIT_STR_INIT;
    git_index *index = NULL;
    int error;

    /* libgit2's own way would sort it without regard to case where core.ignoreCase is set. */
    TRY(git_str_joinpath(&path, repo->gitdir, GIT_INDEX_FILE));
    TRY(git_index__new(&index, repo->oid_type));
    index->index_file_path = git_str_detach(&path);
    index->dirty = true;
    TRY(git_repository_set_index(repo, index));
done:
    git_index_free(index);
    git_str_dispose(&path);
    return error;
}

int index_open(git_index **out, git_repository *repo, git_indexwriter *lock)
{
    int error;

    if (!repo->_index || repo->_index->ignore_case)
        TRY(attach_index(repo));
    *out = repo->_index;
    if (lock)
        TRY(name_lock(git_indexwriter_init(lock, *out), (*out)->index_file_path));
    TRY(index_read(*out, repo, (*out)->dirty));
done:
    return error;
}

bool index_try_lock(git_indexwriter *lock, git_index *index)
{
    return git_indexwriter_init(lock, index) == 0 && !index_file_changed(index);
}

size_t index_position(git_index *index, const char *path)
{
    size_t position;

    git_index__find_pos(&position, index, path, 0, 0);
    return position;
}

size_t index_next_path(const git_index *index, size_t position)
{
    const git_index_entry *first = index_at(index, position), *entry;

    while ((entry = index_at(index, ++position)) && GIT_INDEX_ENTRY_STAGE(entry) && !strcmp(entry->path, first->path))
        continue;
    return position;
}

git_index_entry *index_find(git_index *index, const char *path)
{
    git_index_entry *entry = index_find_any(index, path);

    return entry && !GIT_INDEX_ENTRY_STAGE(entry) ? entry : NULL;
}

git_index_entry *index_find_any(git_index *index, const char *path)
{
    git_index_entry *found = NULL, *entry;

    for (size_t at = index_position(index, path); (entry = index_at(index, at)) && !strcmp(entry->path, path); at++)
        if (!found || GIT_INDEX_ENTRY_STAGE(entry) == GIT_INDEX_STAGE_OURS)
            found = entry;
    return found;
}

bool index_has_within(git_index *index, const char *path)
{
    size_t length = strlen(path);
    const git_index_entry *entry;

    for (size_t at = index_position(index, path); (entry = index_at(index, at)) && !strncmp(entry->path, path, length);
         at++)
        if (!entry->path[length] || entry->path[length] == '/')
            return true;
    return false;
}

int index_check_path(git_repository *repo, const char *path, uint32_t mode)
{
    unsigned rejected = GIT_PATH_REJECT_INDEX_DEFAULTS | GIT_PATH_REJECT_DOT_GIT_HFS | GIT_PATH_REJECT_DOT_GIT_NTFS;

    if (*path && git_path_is_valid(repo, path, mode, rejected))
        return 0;
    fail_add_path(path);
    return fail(ERROR_UNSAFE_PATH, "this path could escape the work tree or overwrite the repository");
}

void index_entry_set_stat(git_index_entry *entry, const host_stat *stat)
{
    entry->mtime = (git_index_time){stat->mtime_ns / NANOSECONDS, stat->mtime_ns % NANOSECONDS};
    entry->ctime = (git_index_time){stat->ctime_ns / NANOSECONDS, stat->ctime_ns % NANOSECONDS};
    entry->dev = stat->dev;
    entry->ino = stat->ino;
    entry->uid = stat->uid;
    entry->gid = stat->gid;
    entry->file_size = stat->size;
    entry->flags_extended |= GIT_INDEX_ENTRY_UPTODATE;
}

void index_entry_set_flag(git_index_entry *entry, uint16_t flag, bool value)
{
    entry->flags_extended = value ? entry->flags_extended | flag : entry->flags_extended & ~flag;
    /* libgit2 keeps the two in step only for index versions 2 and 3. */
    entry->flags &= ~GIT_INDEX_ENTRY_EXTENDED;
    if (entry->flags_extended & GIT_INDEX_ENTRY_EXTENDED_FLAGS)
        entry->flags |= GIT_INDEX_ENTRY_EXTENDED;
}

int index_drop(git_index *index, const char *path)
{
    const git_index_entry *entry = index_find_any(index, path);

    if (!entry)
        return 0;
    /* A conflict is remembered, so that `git checkout -m` can bring it back. */
    return GIT_INDEX_ENTRY_STAGE(entry) ? git_index__conflict_to_reuc(index, path) : git_index_remove(index, path, 0);
}

/* libgit2 misses some of these. */
static int drop_clashing_entries(git_index *index, const char *path)
{
    git_str other = GIT_STR_INIT, dir = GIT_STR_INIT;
    const git_index_entry *entry;
    int error;

    TRY(git_str_printf(&dir, "%s/", path));
    while ((entry = index_at(index, index_position(index, dir.ptr))) && !git__prefixcmp(entry->path, dir.ptr)) {
        TRY(git_str_sets(&other, entry->path));
        TRY(index_drop(index, other.ptr));
    }
    for (git_str_shorten(&dir, 1); strchr(dir.ptr, '/');) {
        git_str_rtruncate_at_char(&dir, '/');
        TRY(index_drop(index, dir.ptr));
    }
done:
    git_str_dispose(&other);
    git_str_dispose(&dir);
    return error;
}

int index_put(git_index *index, const char *path, uint32_t mode, const git_oid *id, const host_stat *stat)
{
    git_index_entry entry = {.path = path, .mode = mode, .id = *id};
    const git_index_entry *old = index_find_any(index, path);
    int error;

    if (!old || GIT_INDEX_ENTRY_STAGE(old)) {
        TRY(index_drop(index, path));
        TRY(drop_clashing_entries(index, path));
    }
    if (stat)
        index_entry_set_stat(&entry, stat);
    TRY(git_index_add(index, &entry));
done:
    return error;
}

int index_require_merged(git_index *index)
{
    const git_index_entry *entry;
    int error = 0;

    for (size_t at = 0; (entry = index_at(index, at)); at = index_next_path(index, at)) {
        if (GIT_INDEX_ENTRY_STAGE(entry)) {
            fail_add_path(entry->path);
            error = fail(ERROR_UNMERGED, "resolve and add the conflicts first");
        }
    }
    return error;
}

/* Replies with the id of a path at a stage. */
EXPORT int index_find_staged(git_repository *repo, const char *path, int stage)
{
    const git_index_entry *entry;
    git_index *index;
    int error = index_open(&index, repo, NULL);

    if (error < 0)
        return error;
    if (!(entry = git_index_get_bypath(index, path, stage)))
        return fail(ERROR_NOT_FOUND, "'%s' is not in the index at stage %d", path, stage);
    reply_oid(&entry->id);
    return 0;
}

/* Replies with index_has_within. */
EXPORT int index_tracks(git_repository *repo, const char *path)
{
    git_index *index;
    int error = index_open(&index, repo, NULL);

    if (error == 0)
        reply_flag(index_has_within(index, path));
    return error;
}
