/* add and remove. */

#include "config/config.h"
#include "index/index.h"
#include "worktree/scan.h"
#include "worktree/update.h"
#include "index/index_changes.h"
#include "worktree/ignore.h"
#include "worktree/sparse.h"

typedef struct {
    workdir wd;
    change_list changes;
    /* For add: the stat of each change's file. */
    git_array_t(host_stat) stats;
    /* For remove. */
    change_list staged;
    bool cached, force, refused;
    /* For add: paths outside a sparse checkout are taken too. */
    bool anywhere;
    /* For add, with add.ignoreErrors: what cannot be added does not stop the rest. */
    bool goes_on;
    /* For add: new files are only noted, and tracked ones stay as they are unless they are gone. */
    bool intends;
} staging;

static void dispose(staging *state)
{
    workdir_close(&state->wd);
    changes_dispose(&state->changes);
    changes_dispose(&state->staged);
    git_array_clear(state->stats);
}

/* Only what is wrong with this one path: not a full disk, say. */
static bool pass_over(int error, const char *path)
{
    if (error != GIT_EUNBORNBRANCH)
        return error == ERROR_IO && workdir_pass_over("read", path);
    warn_passed_over(ERROR_UNBORN_BRANCH, path, "the repository in '%s' has no commit checked out", path);
    return true;
}

static int plan_addition(staging *state, const char *path, const host_stat *stat, const git_index_entry *entry)
{
    file_version version = {0};
    host_stat *saved;
    int error;

    if (stat) {
        version.mode = workdir_mode(&state->wd, stat, entry);
        TRY(index_check_path(state->wd.repo, path, version.mode));
        error = state->intends && !S_ISDIR(stat->mode)
                    ? objects_store(&version.id, state->wd.repo, "", 0, GIT_OBJECT_BLOB)
                    : workdir_hash(&version.id, &state->wd, path, stat, true);
        /* A submodule that is not checked out stays as it is. */
        bool is_submodule = entry && entry->mode == GIT_FILEMODE_COMMIT;
        if (error == GIT_EUNBORNBRANCH && is_submodule)
            version.id = entry->id;
        else if (S_ISDIR(stat->mode) && (is_submodule || error == ERROR_IO) && workdir_pass_over_nested(error, path))
            return 0;
        else if (state->goes_on && pass_over(error, path))
            return 0;
        else
            TRY(error);
    }
    TRY_ALLOC(changes_add(&state->changes, path, (file_version){0}, version));
    TRY_ALLOC(saved = git_array_alloc(state->stats));
    *saved = stat ? *stat : (host_stat){0};
done:
    return error;
}

static int add_tracked(git_index_entry *entry, const host_stat *stat, void *payload)
{
    staging *state = payload;

    if (state->intends && stat)
        return 0;
    if (GIT_INDEX_ENTRY_STAGE(entry))
        return plan_addition(state, entry->path, stat, index_find_any(state->wd.index, entry->path));
    if (index_entry_is_assumed(entry) ||
        (stat && !state->wd.renormalizes && workdir_stat_is_fresh(&state->wd, entry, stat)) ||
        (!state->anywhere && sparse_excludes(&state->wd, entry->path)))
        return 0;
    /* One that is too large to be stored need not be, if it has only been touched. */
    bool modified = true;
    int error = stat && stat->size > limits.object_bytes ? workdir_is_modified(&modified, &state->wd, entry, stat) : 0;
    return error < 0 || !modified ? error : plan_addition(state, entry->path, stat, entry);
}

static int add_untracked(const char *path, const host_stat *stat, bool ignored, void *payload)
{
    staging *state = payload;

    (void)ignored;
    if (state->anywhere || !sparse_excludes(&state->wd, path))
        return plan_addition(state, path, stat, NULL);
    fail_add_path(path);
    state->refused = true;
    return 0;
}

/* A conflict can be resolved anywhere. */
static bool is_excluded(workdir *wd, const git_index_entry *entry)
{
    return index_entry_is_skipped(entry) || (!GIT_INDEX_ENTRY_STAGE(entry) && sparse_excludes(wd, entry->path));
}

/* Whether a named path matches tracked files, but only outside the sparse checkout or marked skip-worktree. */
static bool names_only_excluded(staging *state, const char *path)
{
    git_index *index = state->wd.index;
    const git_index_entry *entry;

    for (size_t at = index_position(index, path); (entry = index_at(index, at)) && !git__prefixcmp(entry->path, path);
         at++)
        if (index_path_is_within(entry->path, path) && !is_excluded(&state->wd, entry))
            return false;
    if (!index_has_within(index, path))
        return false;
    changes_foreach (&state->changes, item)
        if (index_path_is_within(item->path, path))
            return false;
    return true;
}

static int refuse_excluded(staging *state, const pathspec *paths, const char *advice)
{
    for (size_t i = 0; i < paths->literal_count; i++) {
        if (*paths->items[i].text && names_only_excluded(state, paths->items[i].text)) {
            fail_add_path(paths->items[i].text);
            state->refused = true;
        }
    }
    if (state->refused && !state->wd.is_sparse)
        return fail(ERROR_INVALID_ARGUMENT, "first use `index.update` to clear the skip-worktree mark of");
    return state->refused ? fail(ERROR_INVALID_ARGUMENT, "%s what is outside the sparse checkout", advice) : 0;
}

/* Where case does not matter, a named path may exist although neither the index nor its directory spells it so. */
static int scan_other_spellings(workdir *wd, pathspec *paths, scan_options scan)
{
    host_stat stat;
    int error = 0;

    for (pathspec_item *item = paths->items; wd->ignore_case && item < paths->items + paths->literal_count; item++) {
        pathspec_item any_case = {.text = item->text, .kind = PATHSPEC_ANY_CASE};
        /* Exclusions would have to be obeyed in either case too. */
        if (item->matched || paths->count > paths->literal_count || !workdir_stat(&stat, wd, item->text))
            continue;
        scan.paths = &(pathspec){.items = &any_case, .count = 1};
        TRY(scan_workdir(wd, &scan));
        item->matched = any_case.matched;
    }
done:
    return error;
}

/* A named path that matched nothing is an error, unless it is a directory with nothing to add. */
static int explain_unmatched(workdir *wd, pathspec *paths, bool force)
{
    bool ignored, any_ignored = false;
    host_stat stat;
    int error;

    for (pathspec_item *item = paths->items; item < paths->items + paths->literal_count; item++) {
        if (item->matched || !*item->text || !workdir_stat(&stat, wd, item->text))
            continue;
        TRY(ignore_check(&ignored, wd, item->text, S_ISDIR(stat.mode)));
        item->matched = S_ISDIR(stat.mode);
        if (ignored && !force) {
            fail_add_path(item->text);
            any_ignored = true;
        }
    }
    error = any_ignored ? fail(ERROR_INVALID_ARGUMENT, "use `force` to add what is ignored")
                        : pathspec_require_matched(paths);
done:
    return error;
}

static int stage_changes(staging *state)
{
    git_index *index = state->wd.index;
    int error = 0;

    for (size_t i = 0; i < state->changes.items.size; i++) {
        const change *item = &state->changes.items.ptr[i];
        bool intends = state->intends && item->after.mode && item->after.mode != GIT_FILEMODE_COMMIT;
        TRY(item->after.mode
                ? index_put(index, item->path, item->after.mode, &item->after.id, intends ? NULL : &state->stats.ptr[i])
                : index_drop(index, item->path));
        if (intends)
            index_entry_set_flag(index_find(index, item->path), GIT_INDEX_ENTRY_INTENT_TO_ADD, true);
    }
    if (state->changes.items.size)
        TRY(workdir_commit(&state->wd));
done:
    return error;
}

typedef enum {
    ADD_ALL,
    ADD_TRACKED,
    ADD_RENORMALIZED,
    ADD_INTENT,
} addition;

static int add(git_repository *repo, const git_strarray *paths, bool force, bool anywhere, addition kind)
{
    pathspec wanted = {0};
    staging state = {.anywhere = anywhere, .intends = kind == ADD_INTENT};
    scan_options scan = {&wanted, add_tracked, kind == ADD_ALL || kind == ADD_INTENT ? add_untracked : NULL,
                         force,   &state,      .include_reserved = true};
    int error;

    TRY(workdir_open(&state.wd, repo, WORKDIR_EDIT));
    state.wd.renormalizes = kind == ADD_RENORMALIZED;
    TRY(config_boolean(&state.goes_on, state.wd.config, "add.ignore-errors"));
    TRY(config_boolean(&state.goes_on, state.wd.config, "add.ignoreErrors"));
    TRY(pathspec_init(&wanted, paths));
    TRY(scan_workdir(&state.wd, &scan));
    TRY(scan_other_spellings(&state.wd, &wanted, scan));
    if (!anywhere)
        TRY(refuse_excluded(&state, &wanted, "use `sparse` to add"));
    TRY(explain_unmatched(&state.wd, &wanted, force));
    TRY(stage_changes(&state));
done:
    dispose(&state);
    pathspec_dispose(&wanted);
    return error;
}

/* With `tracked_only`, as `git add --update`. */
EXPORT int stage_add(git_repository *repo, const git_strarray *paths, bool force, bool tracked_only, bool anywhere)
{
    return add(repo, paths, force, anywhere, tracked_only ? ADD_TRACKED : ADD_ALL);
}

EXPORT int stage_intend(git_repository *repo, const git_strarray *paths, bool force, bool anywhere)
{
    return add(repo, paths, force, anywhere, ADD_INTENT);
}

EXPORT int stage_renormalize(git_repository *repo, const git_strarray *paths, bool anywhere)
{
    return add(repo, paths, false, anywhere, ADD_RENORMALIZED);
}

/* Stages what is tracked, or was in `head`. Replies with what commit-staging.ts needs to take back each change. */
EXPORT int stage_for_commit(git_repository *repo, const git_strarray *paths, NULLABLE const git_oid *head)
{
    directory_cache parents = {0};
    pathspec wanted = {0};
    staging state = {.anywhere = true};
    workdir *wd = &state.wd;
    host_stat stat;
    int error;

    TRY(workdir_open(wd, repo, WORKDIR_EDIT));
    TRY(pathspec_init(&wanted, paths));
    TRY(scan_workdir(wd, &(scan_options){&wanted, add_tracked, .payload = &state, .include_reserved = true}));
    if (head)
        TRY(index_changes_since(&state.staged, repo, head, wd->index, &wanted));
    changes_foreach (&state.staged, item)
        if (!index_find_any(wd->index, item->path) && !directories_first_blocked(&parents, wd, item->path) &&
            workdir_stat(&stat, wd, item->path) && !S_ISDIR(stat.mode))
            TRY(plan_addition(&state, item->path, &stat, NULL));
    /* The root counts as matched even where nothing is tracked. */
    pathspec_matches(&wanted, "");
    TRY(pathspec_require_matched(&wanted));
    changes_foreach (&state.changes, item) {
        const git_index_entry *old = index_find_any(wd->index, item->path);
        bool intent = old && index_entry_is_intent(old);
        if (old && (GIT_INDEX_ENTRY_STAGE(old) || (!intent && file_version_equal(file_version_of(old), item->after))))
            continue;
        reply_string(item->path);
        reply_number(old ? old->mode : 0);
        reply_optional_oid(old ? &old->id : NULL);
        reply_flag(intent);
        reply_optional_oid(item->after.mode ? &item->after.id : NULL);
    }
    TRY(stage_changes(&state));
done:
    directory_cache_dispose(&parents);
    dispose(&state);
    pathspec_dispose(&wanted);
    return error;
}

/*
 * Replies with the other staged paths, and then with the tree of `head` with what is staged under
 * `paths` or `more`. The index changes only in memory.
 */
EXPORT int stage_partial_tree(git_repository *repo, const git_strarray *paths, const git_strarray *more,
                              NULLABLE const git_oid *head)
{
    change_list staged = {0};
    pathspec wanted = {0}, also = {0};
    git_index *index;
    git_oid tree;
    int error;

    TRY(index_open(&index, repo, NULL));
    TRY(pathspec_init(&wanted, paths));
    TRY(pathspec_init(&also, more));
    TRY(index_changes_since(&staged, repo, head, index, NULL));
    /* The chosen ones go last, and so win where a file and a directory have one name. */
    for (int chosen = 0; chosen < 2; chosen++) {
        changes_foreach (&staged, item) {
            if ((pathspec_matches(&wanted, item->path) || (also.count && pathspec_matches(&also, item->path))) !=
                chosen)
                continue;
            if (!chosen)
                reply_string(item->path);
            file_version version = chosen ? item->after : item->before;
            if (!(chosen && item->conflicted))
                TRY(version.mode ? index_put(index, item->path, version.mode, &version.id, NULL)
                                 : index_drop(index, item->path));
        }
    }
    TRY(index_require_merged(index));
    TRY(index_build_tree(&tree, index, repo, true));
    reply_oid(&tree);
done:
    changes_dispose(&staged);
    pathspec_dispose(&also);
    pathspec_dispose(&wanted);
    return error;
}

static int plan_removal(git_index_entry *entry, const host_stat *stat, void *payload)
{
    staging *state = payload;
    bool staged = changes_find(&state->staged, entry->path), modified = false;
    int error = 0;

    if (is_excluded(&state->wd, entry))
        return 0;
    if (stat && !state->force && !GIT_INDEX_ENTRY_STAGE(entry)) {
        TRY(workdir_is_modified(&modified, &state->wd, entry, stat));
        /* Keeping the file loses something only if the index has a third version of it. */
        if (state->cached ? staged && modified : staged || modified) {
            fail_add_path(entry->path);
            state->refused = true;
        }
    }
    TRY_ALLOC(changes_add(&state->changes, entry->path, file_version_of(entry), (file_version){0}));
done:
    return error;
}

EXPORT int stage_remove(git_repository *repo, NULLABLE const git_oid *head, const git_strarray *paths, bool cached,
                        bool force)
{
    pathspec wanted = {0};
    staging state = {.cached = cached, .force = force};
    int error;

    TRY(workdir_open(&state.wd, repo, WORKDIR_EDIT));
    TRY(pathspec_init(&wanted, paths));
    TRY(scan_workdir(&state.wd, &(scan_options){.paths = &wanted}));
    TRY(pathspec_require_matched(&wanted));
    TRY(index_changes_since(&state.staged, repo, head, state.wd.index, &wanted));
    TRY(scan_workdir(
        &state.wd,
        &(scan_options){.paths = &wanted, .on_tracked = plan_removal, .payload = &state, .strict = !cached}));
    if (state.refused)
        TRY(fail(ERROR_LOCAL_CHANGES, "use `force` to remove files whose changes are not committed"));
    TRY(refuse_excluded(&state, &wanted, "first use `sparse.add` for"));
    if (!cached) {
        TRY(update_apply(&state.wd, &state.changes, NULL, NULL));
        goto done;
    }
    changes_foreach (&state.changes, item)
        TRY(index_drop(state.wd.index, item->path));
    TRY(workdir_commit(&state.wd));
done:
    dispose(&state);
    pathspec_dispose(&wanted);
    return error;
}
