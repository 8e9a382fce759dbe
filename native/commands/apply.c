/* What applying a patch needs of the index and the work tree. ts/repository/apply/apply.ts works out the new contents.
 */

#include "commands/merge.h"
#include "index/index.h"
#include "worktree/scan.h"
#include "worktree/spelling.h"
#include "worktree/update.h"
#include "worktree/attributes.h"
#include "worktree/convert.h"

typedef struct {
    workdir wd;
    change_list changes;
    directory_cache parents;
    git_str scratch;
    bool index, worktree;
} applier;

static void dispose(applier *state)
{
    changes_dispose(&state->changes);
    directory_cache_dispose(&state->parents);
    git_str_dispose(&state->scratch);
    workdir_close(&state->wd);
}

static int reply_file(applier *state, const char *path, bool keep_crlf)
{
    workdir *wd = &state->wd;
    const git_index_entry *entry = index_find_any(wd->index, path);
    git_str *content = &state->scratch;
    host_stat stat;
    int error = 0;

    if (directories_first_blocked(&state->parents, wd, path) || !workdir_stat(&stat, wd, path) || S_ISDIR(stat.mode)) {
        reply_number(0);
        return 0;
    }
    git_str_clear(content);
    wd->keeps_crlf = keep_crlf;
    wd->keeps_lfs = true;
    error = workdir_read(content, wd, path, &stat, false);
    wd->keeps_crlf = false;
    TRY(error);
    reply_number(workdir_mode(wd, &stat, entry));
    reply_bytes(content->ptr, content->size);
done:
    return error;
}

/*
 * Each path comes after a letter: `c` keeps its CRLF from being converted, and with `n`, for a new file, an entry from
 * `git add -N` counts as none. Replies with each one's mode, or 0 if there is no file; then with its id in the index,
 * or else its contents in the work tree.
 */
EXPORT int apply_read(git_repository *repo, const git_strarray *paths, bool index)
{
    applier state = {.scratch = GIT_STR_INIT};
    int error;

    TRY(workdir_open(&state.wd, repo, index ? WORKDIR_ALLOW_BARE : WORKDIR_READ));
    for (size_t i = 0; i < paths->count; i++) {
        const char *path = paths->strings[i] + 1;
        const git_index_entry *entry = index_find_any(state.wd.index, path);
        TRY(index_check_path(repo, path, GIT_FILEMODE_BLOB));
        if (!index) {
            TRY(reply_file(&state, path, path[-1] == 'c'));
        } else if (entry && GIT_INDEX_ENTRY_STAGE(entry)) {
            TRY(fail_at_path(ERROR_UNMERGED, "resolve and add the conflict first", path));
        } else if (entry && !(path[-1] == 'n' && index_entry_is_intent(entry))) {
            reply_number(entry->mode);
            reply_oid(&entry->id);
        } else {
            reply_number(0);
        }
    }
done:
    dispose(&state);
    return error;
}

/* Replies with each path's `whitespace` attribute: its value, or `=` if it is set, `-` if unset, `!` if unspecified. */
EXPORT int apply_read_whitespace(git_repository *repo, const git_strarray *paths)
{
    const char *value;
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_ALLOW_BARE));
    for (size_t i = 0; i < paths->count; i++) {
        TRY(attributes_get(&value, &wd, paths->strings[i], (const char *const[]){"whitespace"}, 1));
        reply_string(value == ATTRIBUTE_SET ? "=" : value == ATTRIBUTE_UNSET ? "-" : value ?: "!");
    }
done:
    workdir_close(&wd);
    return error;
}

static int refuse_unless_removed(applier *state, const char *path)
{
    const change *item = changes_find(&state->changes, path);

    return item && !item->after.mode ? 0 : fail_at_path(ERROR_PATCH_FAILED, "this is in the way of a new file", path);
}

static int on_tracked_inside(git_index_entry *entry, const host_stat *stat, void *payload)
{
    return stat ? refuse_unless_removed(payload, entry->path) : 0;
}

static int on_untracked_inside(const char *path, const host_stat *stat, bool ignored, void *payload)
{
    (void)stat, (void)ignored;
    return refuse_unless_removed(payload, path);
}

static int check_parents(applier *state, const char *path)
{
    workdir *wd = &state->wd;
    size_t blocked = state->worktree ? directories_first_blocked(&state->parents, wd, path) : 0;
    git_str *parent = &state->scratch;
    host_stat stat;
    int error = 0;

    for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
        TRY(git_str_set(parent, path, slash - path));
        const change *above = changes_find(&state->changes, parent->ptr);
        const git_index_entry *entry = state->index ? index_find_any(wd->index, parent->ptr) : NULL;
        uint32_t mode = parent->size == blocked && workdir_stat(&stat, wd, parent->ptr) ? stat.mode : 0;
        mode = above ? above->after.mode : entry ? entry->mode : mode;
        if (S_ISLNK(mode))
            return fail_at_path(ERROR_UNSAFE_PATH, "the patch would write through a symlink", path);
        if (mode)
            TRY(refuse_unless_removed(state, parent->ptr));
    }
done:
    return error;
}

/* Unlike a checkout, a patch does not overwrite even what is ignored. */
static int check_room(applier *state, const change *item)
{
    workdir *wd = &state->wd;
    pathspec inside = {&(pathspec_item){.text = item->path, .kind = PATHSPEC_LITERAL}, 1, 1};
    const git_index_entry *below;
    host_stat stat;
    int error;

    TRY(check_parents(state, item->path));
    TRY(git_str_joinpath(&state->scratch, item->path, ""));
    for (size_t at = index_position(wd->index, state->scratch.ptr);
         state->index && (below = index_at(wd->index, at)) && !git__prefixcmp(below->path, state->scratch.ptr); at++)
        TRY(refuse_unless_removed(state, below->path));
    if (!state->worktree || directories_first_blocked(&state->parents, wd, item->path) ||
        !workdir_stat(&stat, wd, item->path))
        return 0;
    if (!S_ISDIR(stat.mode))
        return spelling_is_removed(wd, &state->changes, item->path) ? 0 : refuse_unless_removed(state, item->path);
    if (item->after.mode != GIT_FILEMODE_COMMIT)
        TRY(scan_workdir(
            wd, &(scan_options){&inside, on_tracked_inside, on_untracked_inside, true, state, .strict = true}));
done:
    return error;
}

static int parse_version(file_version *out, git_repository *repo, char **fields)
{
    out->mode = atoi(fields[0]);
    return *fields[1] ? git_oid__fromstr(&out->id, fields[1], repo->oid_type) : 0;
}

/* Puts conflicts in the index in place of their changes. */
static int update_entries_and_conflicts(workdir *wd, change_list *changes, const git_strarray *stages)
{
    int error = merge_record_conflicts(wd, (void *)stages);
    size_t kept = 0;

    changes_foreach (changes, item) {
        const git_index_entry *entry = index_find_any(wd->index, item->path);
        if (!entry || !GIT_INDEX_ENTRY_STAGE(entry))
            changes->items.ptr[kept++] = *item;
    }
    changes->items.size = kept;
    return error < 0 ? error : update_entries(wd, changes);
}

/*
 * `fields` has a path, then a mode (0 for no file) and an id from before and from after. A check needs no ids. `stages`
 * are as for merge_plan.
 */
EXPORT int apply_write(git_repository *repo, const git_strarray *fields, const git_strarray *stages, bool index,
                       bool worktree, bool check)
{
    applier state = {.scratch = GIT_STR_INIT, .index = index, .worktree = worktree};
    workdir *wd = &state.wd;
    int error;

    TRY(workdir_open(wd, repo, (index && !check ? WORKDIR_EDIT : 0) | (worktree ? 0 : WORKDIR_ALLOW_BARE)));
    for (char **field = fields->strings; field < fields->strings + fields->count; field += 5) {
        file_version before = {0}, after = {0};
        TRY(parse_version(&before, repo, field + 1));
        TRY(parse_version(&after, repo, field + 3));
        TRY(index_check_path(repo, *field, after.mode));
        TRY_ALLOC(changes_add(&state.changes, *field, before, after));
    }
    changes_sort(&state.changes);
    changes_foreach (&state.changes, item) {
        const git_index_entry *entry = index_find(wd->index, item->path);
        if (!item->before.mode)
            TRY(check_room(&state, item));
        if (index && worktree && entry && index_entry_is_intent(entry))
            TRY(fail_at_path(ERROR_LOCAL_CHANGES, "the index has only the intent to add this", item->path));
    }
    if (index && worktree)
        TRY(update_check(wd, &state.changes));
    if (check)
        goto done;
    changes_foreach (&state.changes, item) {
        item->shown = worktree;
        if (index && S_ISREG(item->after.mode))
            TRY(convert_require_storable(wd, item->path, &item->after.id));
    }
    TRY(!index     ? update_files(wd, &state.changes)
        : worktree ? update_apply(wd, &state.changes, merge_record_conflicts, (void *)stages)
                   : update_entries_and_conflicts(wd, &state.changes, stages));
done:
    dispose(&state);
    return error;
}
