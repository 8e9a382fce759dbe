/* Status, as `git status --porcelain --untracked-files=all` gives it. */

#include "tree/changes.h"
#include "config/config.h"
#include "diff/renames.h"
#include "index/index.h"
#include "repo/repository.h"
#include "worktree/scan.h"
#include "worktree/submodules.h"
#include "index/index_changes.h"

typedef struct {
    const char *path, *kind, *old_path;
} finding;

typedef struct {
    workdir wd;
    change_list staged;
    /* What differs in the work tree. */
    git_array_t(finding) found;
    git_pool paths;
    bool untracked, unmodified;
    /* The index is not to be written. */
    bool reads_only;
} status;

/* The kind of a finding that is replied as no change. */
static const char UNMODIFIED[] = "";

static int gather(status *out, git_repository *repo, pathspec *paths, bool untracked, bool ignored);
static void dispose(status *state);

static const char *kind_of(uint32_t before, uint32_t after)
{
    return !before ? "added" : !after ? "deleted" : (before ^ after) & S_IFMT ? "typechange" : "modified";
}

static int note(status *state, const char *path, const char *suffix, const char *kind)
{
    const char *copy = git_pool_strcat(&state->paths, path, suffix);
    finding *added = copy ? git_array_alloc(state->found) : NULL;

    if (!added)
        return fail_out_of_memory();
    *added = (finding){copy, kind};
    return 0;
}

static int submodule_is_dirty(bool *out, workdir *wd, const char *path, bool untracked, bool reads_only)
{
    git_repository *nested = NULL;
    status inner = {.reads_only = reads_only};
    int error;

    if ((error = workdir_open_nested(&nested, wd, path)) == GIT_ENOTFOUND)
        return 0;
    TRY(error);
    TRY(gather(&inner, nested, NULL, untracked, false));
    *out = inner.staged.items.size || inner.found.size;
done:
    if (workdir_pass_over_nested(error, path))
        error = 0;
    dispose(&inner);
    git_repository_free(nested);
    return error;
}

static int note_change(status *state, git_index_entry *entry, const host_stat *stat)
{
    submodule_ignore ignore = IGNORE_NOTHING;
    bool modified = true;
    int error = 0;

    if (GIT_INDEX_ENTRY_STAGE(entry) || index_entry_is_assumed(entry))
        return 0;
    if (entry->mode == GIT_FILEMODE_COMMIT && (!stat || S_ISDIR(stat->mode)))
        TRY(submodules_ignore_level(&ignore, &state->wd, entry->path));
    if (ignore == IGNORE_ALL)
        return 0;
    if (!stat)
        return note(state, entry->path, "", "deleted");
    TRY(workdir_is_modified(&modified, &state->wd, entry, stat));
    if (!modified && entry->mode == GIT_FILEMODE_COMMIT && ignore < IGNORE_DIRTY)
        TRY(submodule_is_dirty(&modified, &state->wd, entry->path, state->untracked && ignore < IGNORE_UNTRACKED,
                               state->reads_only));
    if (modified)
        TRY(note(state, entry->path, "",
                 kind_of(index_entry_is_intent(entry) ? 0 : entry->mode, workdir_mode(&state->wd, stat, entry))));
done:
    return error;
}

static int on_tracked(git_index_entry *entry, const host_stat *stat, void *payload)
{
    status *state = payload;
    size_t before = state->found.size;
    int error = note_change(state, entry, stat);

    return !error && state->unmodified && state->found.size == before ? note(state, entry->path, "", UNMODIFIED)
                                                                      : error;
}

static int on_untracked(const char *path, const host_stat *stat, bool ignored, void *payload)
{
    return note(payload, path, S_ISDIR(stat->mode) ? "/" : "", ignored ? "ignored" : "untracked");
}

static int gather(status *out, git_repository *repo, pathspec *paths, bool untracked, bool ignored)
{
    scan_options scan = {paths, on_tracked, untracked || ignored ? on_untracked : NULL, ignored, out};
    git_oid head;
    int error;

    out->untracked = untracked;
    TRY(git_pool_init(&out->paths, 1));
    TRY(workdir_open(&out->wd, repo, WORKDIR_READ));
    if ((error = git_reference_name_to_id(&head, repo, GIT_HEAD_FILE)) < 0 && error != GIT_ENOTFOUND)
        goto done;
    bool is_born = error != GIT_ENOTFOUND;
    TRY(index_changes_since(&out->staged, repo, is_born ? &head : NULL, out->wd.index, paths));
    scan.include_reserved = scan.needs_only_types = true;
    scan.trusts_times = git_config__get_bool_force(out->wd.config, "core.untrackedcache", 1);
    TRY(scan_workdir(&out->wd, &scan));
    /* As git does, save the stat data that had to be checked the slow way, if that is possible just now. */
    if (!out->reads_only && out->wd.index->dirty && index_try_lock(&out->wd.lock, out->wd.index))
        workdir_commit(&out->wd);
done:
    return error;
}

static void dispose(status *state)
{
    workdir_close(&state->wd);
    changes_dispose(&state->staged);
    git_array_clear(state->found);
    git_pool_clear(&state->paths);
}

static int compare_findings(const void *a, const void *b)
{
    return strcmp(((const finding *)a)->path, ((const finding *)b)->path);
}

static int read_intended(git_str *out, const change *item, void *wd)
{
    host_stat stat;

    git_str_clear(out);
    return workdir_stat(&stat, wd, item->path) ? workdir_read(out, wd, item->path, &stat, false) : 0;
}

/* One that cannot be read is no rename. */
static int add_intended(change_list *changes, workdir *wd, const char *path)
{
    file_version now;
    host_stat stat;

    if (!workdir_stat(&stat, wd, path) || S_ISDIR(stat.mode) || workdir_hash(&now.id, wd, path, &stat, false) < 0) {
        host_was_denied();
        return 0;
    }
    now.mode = workdir_mode(wd, &stat, index_find(wd->index, path));
    return changes_add(changes, path, (file_version){0}, now) ? 0 : fail_out_of_memory();
}

static finding *find(status *state, const char *path)
{
    return bsearch(&(finding){path}, state->found.ptr, state->found.size, sizeof(finding), compare_findings);
}

/* A file from `git add -N` may be a deleted one under a new name. The deletion then loses its kind. */
static int find_unstaged_renames(status *state, size_t limit)
{
    workdir *wd = &state->wd;
    const finding *end = state->found.ptr + state->found.size;
    change_list changes = {0};
    int error = 0;

    for (const finding *each = state->found.ptr; each < end; each++)
        if (!strcmp(each->kind, "deleted"))
            TRY_ALLOC(changes_add(&changes, each->path, file_version_of(index_find(wd->index, each->path)),
                                  (file_version){0}));
    size_t deleted = changes.items.size;
    for (const finding *each = state->found.ptr; deleted && each < end; each++)
        if (!strcmp(each->kind, "added"))
            TRY(add_intended(&changes, wd, each->path));
    if (changes.items.size == deleted)
        goto done;
    changes_sort(&changes);
    TRY(renames_find_reading(&changes, wd->repo, limit, read_intended, wd));
    changes_foreach (&changes, item) {
        if (!item->old_path)
            continue;
        finding *from = find(state, item->old_path), *to = find(state, item->path);
        *to = (finding){to->path, "renamed", from->path};
        from->kind = NULL;
    }
done:
    changes_dispose(&changes);
    return error;
}

static void reply_entry(const change *staged, const finding *found)
{
    const char *conflict = staged && staged->conflicted ? "conflicted" : NULL;

    reply_string(staged ? staged->path : found->path);
    reply_optional_string(staged && staged->old_path ? staged->old_path : found ? found->old_path : NULL);
    reply_optional_string(conflict           ? conflict
                          : !staged          ? NULL
                          : staged->old_path ? "renamed"
                                             : kind_of(staged->before.mode, staged->after.mode));
    reply_optional_string(conflict ? conflict : found && found->kind != UNMODIFIED ? found->kind : NULL);
}

/* Replies with the path, old path, staged change and unstaged change of each entry, sorted by path. */
EXPORT int status_list(git_repository *repo, const git_strarray *paths, bool untracked, bool ignored, bool renames,
                       bool refresh, bool unmodified)
{
    pathspec wanted = {0};
    status state = {.reads_only = !refresh, .unmodified = unmodified};
    int error;

    TRY(pathspec_init(&wanted, paths));
    TRY(gather(&state, repo, &wanted, untracked, ignored));
    qsort(state.found.ptr, state.found.size, sizeof(finding), compare_findings);
    if (renames) {
        int limit = DEFAULT_RENAME_LIMIT;
        TRY(config_integer(&limit, state.wd.config, "diff.renameLimit"));
        TRY(config_integer(&limit, state.wd.config, "status.renameLimit"));
        TRY(renames_find(&state.staged, repo, limit > 0 ? limit : INT_MAX));
        TRY(find_unstaged_renames(&state, limit > 0 ? limit : INT_MAX));
    }
    for (size_t i = 0, j = 0; i < state.staged.items.size || j < state.found.size;) {
        const change *staged = git_array_get(state.staged.items, i);
        const finding *found = git_array_get(state.found, j);
        int order = !staged ? 1 : !found ? -1 : strcmp(staged->path, found->path);
        i += order <= 0;
        j += order >= 0;
        if (order >= 0 && (!found->kind || (!untracked && !strcmp(found->kind, "untracked"))))
            found = NULL;
        if (order <= 0 || found)
            reply_entry(order <= 0 ? staged : NULL, order >= 0 ? found : NULL);
    }
done:
    dispose(&state);
    pathspec_dispose(&wanted);
    return error;
}
