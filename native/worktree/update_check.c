#include "index/index.h"
#include "worktree/prefetch.h"
#include "worktree/reserved.h"
#include "worktree/scan.h"
#include "worktree/spelling.h"
#include "worktree/update.h"
#include "worktree/ignore.h"

typedef struct {
    workdir *wd;
    change_list *changes;
    directory_cache parents;
    git_str scratch, last_refused;
    unsigned spared;
    bool refused;
} checker;

static int refuse(checker *check, const char *path)
{
    if (check->refused && !strcmp(check->last_refused.ptr, path))
        return 0;
    fail_add_path(path);
    check->refused = true;
    return git_str_sets(&check->last_refused, path);
}

static bool is_removed(const checker *check, const char *path)
{
    const change *item = changes_find(check->changes, path);

    return item && !item->after.mode;
}

static bool is_expendable(const checker *check, bool ignored)
{
    return ignored && !(check->spared & SPARE_IGNORED) && !ignore_is_in_doubt(check->wd, ignored);
}

static int check_untracked(checker *check, const char *path)
{
    bool ignored;
    int error = ignore_check(&ignored, check->wd, path, false);

    return error < 0 || is_expendable(check, ignored) ? error : refuse(check, path);
}

static int on_tracked_inside(git_index_entry *entry, const host_stat *stat, void *payload)
{
    (void)stat;
    return is_removed(payload, entry->path) ? 0 : refuse(payload, entry->path);
}

/* A repository may hold unpushed work even where it is ignored. */
static int on_untracked_inside(const char *path, const host_stat *stat, bool ignored, void *payload)
{
    checker *check = payload;

    return is_expendable(check, ignored) && !S_ISDIR(stat->mode) ? 0 : refuse(check, path);
}

/* A file is to take the place of a directory. */
static int check_directory(checker *check, const char *path)
{
    pathspec inside = {
        .items = &(pathspec_item){.text = path, .kind = PATHSPEC_LITERAL}, .count = 1, .literal_count = 1};

    return scan_workdir(check->wd,
                        &(scan_options){&inside, on_tracked_inside, on_untracked_inside, true, check, .strict = true});
}

/* Directories are to be made above `path`; the one of length `blocked` is not a directory now. */
static int check_parents(checker *check, const char *path, size_t blocked)
{
    git_str *parent = &check->scratch;
    host_stat stat;
    int error = 0;

    for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
        TRY(git_str_set(parent, path, slash - path));
        if (index_find_any(check->wd->index, parent->ptr))
            return is_removed(check, parent->ptr) ? 0 : refuse(check, parent->ptr);
        if (parent->size == blocked && strcmp(check->parents.missing.ptr, parent->ptr) != 0 &&
            workdir_stat(&stat, check->wd, parent->ptr))
            return check_untracked(check, parent->ptr);
    }
done:
    return error;
}

static int check_tracked(checker *check, const change *item, git_index_entry *entry, const host_stat *stat)
{
    host_listing inside = {0};
    bool modified;
    int error = 0;

    if (entry->mode != GIT_FILEMODE_COMMIT || !S_ISDIR(stat->mode)) {
        TRY(workdir_is_modified(&modified, check->wd, entry, stat));
    } else {
        /* A submodule's own files are left alone, unless a file needs its place. */
        modified = item->after.mode && item->after.mode != GIT_FILEMODE_COMMIT &&
                   (host_list(&inside, workdir_path(check->wd, item->path), 0) < 0 || inside.count);
    }
    if (modified)
        TRY(refuse(check, item->path));
done:
    git__free(inside.entries);
    return error;
}

static int check_change(checker *check, const change *item)
{
    workdir *wd = check->wd;
    git_index_entry *entry = index_find_any(wd->index, item->path);
    size_t blocked = directories_first_blocked(&check->parents, wd, item->path);
    host_stat stat;
    bool exists = !blocked && workdir_stat(&stat, wd, item->path);
    int error;

    bool spares_tracked = check->spared & SPARE_TRACKED;
    /* Its changes show nowhere, so the user cannot have meant them. A sparse checkout sets the mark by itself. */
    bool hidden = entry && exists && index_entry_is_skipped(entry) && !wd->notices_outsiders;

    if (entry && GIT_INDEX_ENTRY_STAGE(entry) && spares_tracked)
        return refuse(check, item->path);
    if (entry && exists && (spares_tracked || hidden))
        return check_tracked(check, item, entry, &stat);
    if (!(check->spared & SPARE_UNTRACKED) || (entry && exists && !S_ISDIR(stat.mode)))
        return 0;
    if (entry && exists && entry->mode == GIT_FILEMODE_COMMIT)
        return check_tracked(check, item, entry, &stat);
    if (!item->after.mode)
        return exists && !S_ISDIR(stat.mode) ? check_untracked(check, item->path) : 0;
    TRY(check_parents(check, item->path, blocked));
    if (exists && !S_ISDIR(stat.mode))
        return spelling_is_removed(wd, check->changes, item->path) ? 0 : check_untracked(check, item->path);

    TRY(git_str_joinpath(&check->scratch, item->path, ""));
    const git_index_entry *below = index_at(wd->index, index_position(wd->index, check->scratch.ptr));
    if ((exists && item->after.mode != GIT_FILEMODE_COMMIT) ||
        (below && !git__prefixcmp(below->path, check->scratch.ptr)))
        TRY(check_directory(check, item->path));
done:
    return error;
}

int update_require_unreserved(workdir *wd, const change *item)
{
    return reserved_refuse(wd, item->path, item->after.mode && item->after.mode != GIT_FILEMODE_COMMIT);
}

int update_check(workdir *wd, change_list *changes)
{
    return update_check_sparing(wd, changes, SPARE_TRACKED | SPARE_UNTRACKED);
}

int update_check_sparing(workdir *wd, change_list *changes, unsigned spared)
{
    checker check = {
        .wd = wd, .changes = changes, .spared = spared, .scratch = GIT_STR_INIT, .last_refused = GIT_STR_INIT};
    int error = 0;

    changes_sort(changes);
    /* A path that leads out of the work tree is not even looked at. */
    changes_foreach (changes, item) {
        if (item->after.mode)
            TRY(index_check_path(wd->repo, item->path, item->after.mode));
        TRY(update_require_unreserved(wd, item));
    }
    prefetch_changes(wd, changes);
    changes_foreach (changes, item)
        TRY(check_change(&check, item));
    if (check.refused)
        error = fail(ERROR_LOCAL_CHANGES, "commit, stash or remove the changes that this would overwrite");
done:
    directory_cache_dispose(&check.parents);
    git_str_dispose(&check.scratch);
    git_str_dispose(&check.last_refused);
    return error;
}
