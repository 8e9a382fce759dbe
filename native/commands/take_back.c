/* Files that a process left behind when it was killed in the middle of an update. */

#include "worktree/backup.h"
#include "index/index.h"
#include "commands/merge.h"
#include "odb/objects.h"
#include "index/index_changes.h"
#include "worktree/convert.h"

/* Carriage returns do not count: the attributes that asked for them may have been part of the same update. */
static bool starts(const git_str *part, const char *whole, size_t size, bool is_old)
{
    const char *end = whole + size;

    for (const char *byte = part->ptr; byte < part->ptr + part->size; byte++) {
        if (*byte == '\r')
            continue;
        while (whole < end && *whole == '\r')
            whole++;
        if (whole == end || *whole++ != *byte)
            return false;
    }
    /* An old version without its last lines is more likely someone's edit than a write that was cut off. */
    return !is_old || whole == end || !part->size || part->ptr[part->size - 1] != '\n';
}

/* Sets `*out` if `content` is what checking out `version` writes, or the start of that. */
static int compare(bool *out, workdir *wd, const char *path, const git_str *content, file_version version, bool is_old)
{
    git_str text = GIT_STR_INIT;
    git_odb_object *blob = NULL;
    bool converted = false;
    int error = 0;

    if (*out || !version.mode || version.mode == GIT_FILEMODE_COMMIT)
        return 0;
    TRY(objects_require(&blob, wd->repo, &version.id, GIT_OBJECT_BLOB));
    *out = starts(content, git_odb_object_data(blob), git_odb_object_size(blob), is_old);
    if (!*out && S_ISREG(version.mode))
        TRY(convert_to_workdir(&text, &converted, wd, path, blob));
    *out |= converted && starts(content, text.ptr, text.size, is_old);
done:
    git_odb_object_free(blob);
    git_str_dispose(&text);
    return error;
}

/* Whether a path is not what the index has, and holds nothing that is not in one of its versions. */
static int is_left_over(bool *out, workdir *wd, directory_cache *parents, const change *item)
{
    git_index_entry *entry = index_find_any(wd->index, item->path);
    git_str content = GIT_STR_INIT;
    bool modified = true;
    host_stat stat;
    int error = 0;

    *out = false;
    if (entry && (GIT_INDEX_ENTRY_STAGE(entry) || index_entry_is_intent(entry)))
        return 0;
    if (directories_first_blocked(parents, wd, item->path) || !workdir_stat(&stat, wd, item->path)) {
        *out = !entry || !index_entry_is_skipped(entry);
    } else if (S_ISDIR(stat.mode)) {
        *out = !entry || entry->mode != GIT_FILEMODE_COMMIT;
    } else if (stat.size <= limits.object_bytes) {
        if (entry)
            TRY(workdir_is_modified(&modified, wd, entry, &stat));
        if (!modified)
            goto done;
        if ((S_ISLNK(stat.mode) ? host_read_link : host_read_file)(&content, workdir_path(wd, item->path)) < 0) {
            error = host_was_denied() ? 0 : fail_io("read", item->path);
            goto done;
        }
        TRY(compare(out, wd, item->path, &content, item->after, false));
        TRY(compare(out, wd, item->path, &content, item->before, true));
        TRY(compare(out, wd, item->path, &content, file_version_of(entry), true));
    }
done:
    git_str_dispose(&content);
    return error;
}

/* Writes the index's version of each path that has nothing in its place, and no file above it. */
static int restore_missing(workdir *wd, const change_list *left_over)
{
    change_list missing = {0};
    directory_cache parents = {0};
    host_stat stat;
    int error = 0;

    changes_foreach (left_over, item) {
        file_version staged = file_version_of(index_find(wd->index, item->path));
        size_t blocked = directories_first_blocked(&parents, wd, item->path);
        workdir_path(wd, item->path);
        if (blocked)
            git_str_truncate(&wd->path, wd->root_length + blocked);
        if (staged.mode && host_lstat(&stat, wd->path.ptr) < 0)
            TRY_ALLOC(changes_add(&missing, item->path, (file_version){0}, staged));
    }
    TRY(update_files(wd, &missing));
done:
    directory_cache_dispose(&parents);
    changes_dispose(&missing);
    return error;
}

/*
 * An update writes the index last. This makes the files agree with the index again, at the paths where two commits or
 * trees differ (NULL `from` is the index) and at those of the conflicts in `stages`. What anyone has edited since
 * stays.
 */
EXPORT int take_back_files(git_repository *repo, NULLABLE const git_oid *from, const git_oid *to,
                           const git_strarray *stages)
{
    change_list touched = {0}, left_over = {0};
    directory_cache parents = {0};
    host_stat stat;
    bool found;
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_EDIT));
    TRY(from ? changes_between(&touched, repo, from, to, NULL)
             : index_changes_since(&touched, repo, to, wd.index, NULL));
    size_t sorted = touched.items.size;
    for (size_t i = 0; i < stages->count; i += 3 * FIELDS_PER_FILE)
        if (!changes_find_among(&touched, sorted, stages->strings[i]))
            TRY_ALLOC(changes_add(&touched, stages->strings[i], (file_version){0}, (file_version){0}));
    changes_foreach (&touched, item) {
        TRY(index_check_path(repo, item->path, GIT_FILEMODE_BLOB));
        /* The update cannot have written where it may not look. */
        if (!workdir_stat(&stat, &wd, item->path) && host_was_denied())
            continue;
        if (!directories_first_blocked(&parents, &wd, item->path))
            backup_sweep(&wd, item->path);
        TRY(is_left_over(&found, &wd, &parents, item));
        if (found)
            TRY_ALLOC(changes_add(&left_over, item->path, (file_version){0}, (file_version){0}));
    }
    TRY(update_files(&wd, &left_over));
    TRY(restore_missing(&wd, &left_over));
done:
    directory_cache_dispose(&parents);
    changes_dispose(&touched);
    changes_dispose(&left_over);
    workdir_close(&wd);
    return error;
}

/* Whether a file holds nothing but what a first checkout wrote. That writes the index last, once every file is whole.
 */
static int is_checked_out(bool *out, workdir *wd, const change *item)
{
    git_index_entry *entry = index_find(wd->index, item->path);
    git_str content = GIT_STR_INIT;
    bool modified = true;
    host_stat stat;
    int error = 0;

    if (!workdir_stat(&stat, wd, item->path) || S_ISDIR(stat.mode))
        return 0;
    if (entry && git_oid_equal(&entry->id, &item->after.id)) {
        TRY(workdir_is_modified(&modified, wd, entry, &stat));
        *out = !modified;
    } else if (!entry && stat.size <= limits.object_bytes) {
        if ((S_ISLNK(stat.mode) ? host_read_link : host_read_file)(&content, workdir_path(wd, item->path)) < 0)
            TRY(fail_io("read", item->path));
        TRY(compare(out, wd, item->path, &content, item->after, false));
    }
done:
    git_str_dispose(&content);
    return error;
}

/*
 * Looks at what a first checkout of `to` has left, and changes nothing. For each path it replies whether the file is
 * that checkout's own, and whether `to` has a submodule there, followed by its commit if so.
 */
EXPORT int take_back_inspect(git_repository *repo, const git_oid *to, const git_strarray *paths)
{
    change_list wanted = {0};
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_READ));
    TRY(changes_between(&wanted, repo, NULL, to, NULL));
    wd.incoming = &wanted;
    for (size_t i = 0; i < paths->count; i++) {
        const change *item = changes_find(&wanted, paths->strings[i]);
        bool is_own = false, is_submodule = item && item->after.mode == GIT_FILEMODE_COMMIT;
        if (item && !is_submodule)
            TRY(is_checked_out(&is_own, &wd, item));
        reply_flag(is_own);
        reply_flag(is_submodule);
        if (is_submodule)
            reply_oid(&item->after.id);
    }
done:
    changes_dispose(&wanted);
    workdir_close(&wd);
    return error;
}
