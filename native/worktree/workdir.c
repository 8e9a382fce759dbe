#include "worktree/workdir.h"
#include "config/config.h"
#include "index/index.h"
#include "odb/objects.h"
#include "repo/repository.h"
#include "worktree/large_file.h"
#include "worktree/sparse.h"
#include "worktree/convert.h"
#include "worktree/workdir_rules.h"

#include <odb.h>

int workdir_open(workdir *out, git_repository *repo, unsigned flags)
{
    const char *root = repo->workdir;
    int error;

    *out = (workdir){.repo = repo, .path = GIT_STR_INIT};
    if (!root && !(flags & WORKDIR_ALLOW_BARE))
        return repository_fail_no_work_tree(repo);
    if (root)
        TRY(git_str_sets(&out->path, root));
    out->root_length = out->path.size;
    TRY(git_repository_config_snapshot(&out->config, repo));
    out->trust_mode = out->symlinks = out->trust_ctime = true;
    TRY(config_boolean(&out->trust_mode, out->config, "core.fileMode"));
    TRY(config_boolean(&out->symlinks, out->config, "core.symlinks"));
    TRY(config_boolean(&out->trust_ctime, out->config, "core.trustctime"));
    TRY(config_boolean(&out->ignore_case, out->config, "core.ignoreCase"));
    TRY(config_boolean(&out->precompose, out->config, "core.precomposeUnicode"));
    out->trust_mode &= (host_abilities() & HOST_KEEPS_MODES) != 0;
    out->symlinks &= (host_abilities() & HOST_KEEPS_SYMLINKS) != 0;
    TRY(sparse_load(out));
    TRY(index_open(&out->index, repo, flags & WORKDIR_EDIT ? &out->lock : NULL));
done:
    return error;
}

static bool may_be_racy(const workdir *wd, const git_index_entry *entry)
{
    time_t written = wd->index->stamp.mtime.tv_sec;

    return !(entry->flags_extended & GIT_INDEX_ENTRY_UPTODATE) && written && entry->mtime.seconds >= written &&
           wd->root_length && entry->mode != GIT_FILEMODE_COMMIT;
}

/*
 * A file changed in the clock tick in which the index was written looks unchanged by its stat data. Readers know to
 * doubt such an entry only while the index has that time, so a writer must spoil the size of those that did change.
 * The tick is a whole second, as that is all that most builds of git compare.
 */
static int spoil_racy_entries(workdir *wd)
{
    git_index_entry *entry;
    host_stat stat;
    size_t i;
    int error;

    if (host_abilities() & HOST_PREFETCHES)
        git_vector_foreach (&wd->index->entries, i, entry)
            if (may_be_racy(wd, entry))
                host_prefetch(workdir_path(wd, entry->path), PREFETCH_STAT);
    wd->cannot_wait = true;
    git_vector_foreach (&wd->index->entries, i, entry) {
        bool modified = false;
        if (may_be_racy(wd, entry)) {
            wd->vanished = false;
            if (!workdir_stat(&stat, wd, entry->path))
                modified = host_was_denied();
            else if ((error = workdir_is_modified(&modified, wd, entry, &stat)) < 0 && !wd->vanished &&
                     error != ERROR_STALE)
                return error;
        }
        if (modified)
            entry->file_size = 0;
        entry->flags_extended &= ~GIT_INDEX_ENTRY_UPTODATE;
    }
    return 0;
}

int workdir_commit(workdir *wd)
{
    int error = spoil_racy_entries(wd);

    return error < 0 ? error : index_write(&wd->lock, git_config__get_bool_force(wd->config, "index.sparse", 0));
}

void workdir_close(workdir *wd)
{
    if (wd->lock.index)
        git_indexwriter_cleanup(&wd->lock);
    workdir_forget_rules(&wd->ignores);
    workdir_forget_rules(&wd->attributes);
    rule_file_dispose(&wd->sparse);
    changes_dispose(&wd->reserved);
    git_vector_dispose(&wd->modules.paths);
    git_config_free(wd->modules.config);
    git_config_free(wd->config);
    git_str_dispose(&wd->path);
    *wd = (workdir){0};
}

bool workdir_pass_over_nested(int error, const char *dir)
{
    bool passes = error == ERROR_CORRUPT || error == ERROR_UNSUPPORTED || (error == ERROR_IO && host_was_denied());

    if (passes)
        warn_passed_over(error, dir, "passing over the repository in '%s': %s", dir, git_error_last()->message);
    return passes;
}

bool workdir_is_repository(workdir *wd, const char *dir)
{
    return layout_has_repository(workdir_path(wd, dir), dir);
}

int workdir_open_nested(git_repository **out, workdir *wd, const char *dir)
{
    if (!workdir_is_repository(wd, dir))
        return GIT_ENOTFOUND;
    /* It has only been taken for one because its `.git` may not be read. */
    return host_was_denied() ? fail_io("read the `.git` in", dir) : repository_open(out, workdir_path(wd, dir));
}

uint32_t workdir_mode(const workdir *wd, const host_stat *stat, const git_index_entry *entry)
{
    if (S_ISDIR(stat->mode))
        return GIT_FILEMODE_COMMIT;
    if (S_ISLNK(stat->mode) || (!wd->symlinks && entry && S_ISLNK(entry->mode)))
        return GIT_FILEMODE_LINK;
    if (!wd->trust_mode)
        return entry && S_ISREG(entry->mode) ? entry->mode : GIT_FILEMODE_BLOB;
    return stat->mode & S_IXUSR ? GIT_FILEMODE_BLOB_EXECUTABLE : GIT_FILEMODE_BLOB;
}

int workdir_read(git_str *out, workdir *wd, const char *path, const host_stat *stat, bool storing)
{
    if (stat->size > limits.object_bytes)
        return fail(ERROR_LIMIT, "'%s' is larger than limits.maxObjectBytes (%zu)", path, limits.object_bytes);
    if ((S_ISLNK(stat->mode) ? host_read_link : host_read_file)(out, workdir_path(wd, path)) < 0) {
        wd->vanished = workdir_lost_race();
        return fail_io("read", path);
    }
    return S_ISLNK(workdir_mode(wd, stat, index_find_any(wd->index, path))) ? 0
                                                                            : convert_to_git(out, wd, path, storing);
}

static int nested_head(git_oid *out, workdir *wd, const char *path)
{
    git_repository *nested = NULL;
    int error = workdir_open_nested(&nested, wd, path);

    if (!error)
        error = git_reference_name_to_id(out, nested, GIT_HEAD_FILE);
    git_repository_free(nested);
    if (error != GIT_ENOTFOUND && error != ERROR_NOT_A_REPOSITORY)
        return error;
    git_error_set(GIT_ERROR_REFERENCE, "the repository in '%s' has no commit checked out", path);
    return GIT_EUNBORNBRANCH;
}

int workdir_hash(git_oid *out, workdir *wd, const char *path, const host_stat *stat, bool store)
{
    git_str content = GIT_STR_INIT;
    int error;

    if (S_ISDIR(stat->mode))
        return nested_head(out, wd, path);
    if ((error = large_file_hash(out, wd, path, stat, store && !wd->unanswered)))
        return MIN(error, 0);
    TRY(workdir_read(&content, wd, path, stat, store));
    TRY(store && !wd->unanswered ? objects_store(out, wd->repo, content.ptr, content.size, GIT_OBJECT_BLOB)
                                 : git_odb__hash(out, content.ptr, content.size, GIT_OBJECT_BLOB, wd->repo->oid_type));
done:
    git_str_dispose(&content);
    return error;
}

bool workdir_stat_is_fresh(const workdir *wd, const git_index_entry *entry, const host_stat *stat)
{
    git_index_entry now = *entry;

    index_entry_set_stat(&now, stat);
    return entry->mode != GIT_FILEMODE_COMMIT && entry->mode == workdir_mode(wd, stat, entry) &&
           !index_entry_is_intent(entry) && entry->file_size == now.file_size && entry->ino == now.ino &&
           entry->uid == now.uid && entry->gid == now.gid && git_index_time_eq(&entry->mtime, &now.mtime) &&
           (!wd->trust_ctime || git_index_time_eq(&entry->ctime, &now.ctime)) &&
           !git_index_entry_newer_than_index(entry, wd->index) &&
           /* Where every time is 0, libgit2 takes no entry for racy, and an edit of the same size would not show. */
           (stat->mtime_ns >= NANOSECONDS || wd->index->stamp.mtime.tv_sec) &&
           /* A size of 0 on any other blob is how a doubtful entry is marked. */
           (entry->file_size || objects_is_empty(&entry->id, GIT_OBJECT_BLOB));
}

int workdir_is_modified(bool *out, workdir *wd, git_index_entry *entry, const host_stat *stat)
{
    bool is_gitlink = entry->mode == GIT_FILEMODE_COMMIT;
    git_oid id;
    int error;

    *out = !workdir_stat_is_fresh(wd, entry, stat);
    /* Only a plain file's size tells: some file systems give none for a symlink. */
    if (!*out || entry->mode != workdir_mode(wd, stat, entry) || index_entry_is_intent(entry) ||
        (S_ISREG(stat->mode) && entry->file_size && entry->file_size != (uint32_t)stat->size))
        return 0;
    if (!is_gitlink && stat->size > limits.object_bytes) {
        bool unchanged = false;
        error = large_file_is_unchanged(&unchanged, wd, entry, stat);
        *out = !unchanged;
    } else if ((error = workdir_hash(&id, wd, entry->path, stat, false)) == 0 || error == GIT_EUNBORNBRANCH) {
        /* A submodule that is not checked out is not changed. */
        *out = !error && !git_oid_equal(&id, &entry->id);
    } else if (is_gitlink && workdir_pass_over_nested(error, entry->path)) {
        return *out = false;
    }
    if (error < 0 && error != GIT_EUNBORNBRANCH)
        return error == ERROR_IO && workdir_pass_over("read", entry->path) ? 0 : error;
    if (!*out && !is_gitlink) {
        index_entry_set_stat(entry, stat);
        wd->index->dirty = true;
    }
    return 0;
}
