/* Renaming a tracked file or directory. */

#include "index/index.h"
#include "worktree/reserved.h"
#include "worktree/spelling.h"
#include "worktree/update.h"
#include "worktree/sparse.h"

typedef struct {
    workdir wd;
    const char *from;
    git_str to, scratch;
    /* The entries that move, under their new paths. */
    change_list moved;
    directory_cache parents;
    /* A file is at the destination, and is to be overwritten. */
    bool overwrites;
} mover;

static int check_destination(mover *state, bool is_dir, bool into, bool force)
{
    git_str *to = &state->to;
    const char *slash = strrchr(state->from, '/');
    bool respells = spelling_is_same_file(&state->wd, state->from, to->ptr);
    host_stat stat;
    int error = 0;

    bool exists = workdir_stat(&stat, &state->wd, to->ptr);
    if (!respells && (exists ? S_ISDIR(stat.mode) : into && !is_dir))
        TRY(git_str_printf(to, "%s%s", to->size ? "/" : "", slash ? slash + 1 : state->from));
    if (index_path_is_within(to->ptr, state->from))
        return fail_at_path(ERROR_INVALID_ARGUMENT, "a path cannot move onto or into itself", state->from);
    TRY(index_check_path(state->wd.repo, to->ptr, GIT_FILEMODE_BLOB));
    TRY(reserved_refuse(&state->wd, to->ptr, true));
    state->overwrites = !respells && workdir_stat(&stat, &state->wd, to->ptr);
    if (state->overwrites && (!force || is_dir || S_ISDIR(stat.mode)))
        return fail_at_path(ERROR_ALREADY_EXISTS, "the destination exists", to->ptr);
    size_t blocked = directories_first_blocked(&state->parents, &state->wd, to->ptr);
    for (slash = to->ptr; (slash = strchr(slash + 1, '/'));) {
        TRY(git_str_set(&state->scratch, to->ptr, slash - to->ptr));
        const git_index_entry *above = index_find_any(state->wd.index, state->scratch.ptr);
        if ((above && above->mode == GIT_FILEMODE_COMMIT) ||
            (state->scratch.size == blocked && workdir_stat(&stat, &state->wd, state->scratch.ptr)))
            return fail_at_path(ERROR_INVALID_ARGUMENT, "the destination is inside a file, a symlink or a submodule",
                                to->ptr);
    }
done:
    return error;
}

static int list_entries(mover *state, bool is_dir)
{
    size_t length = strlen(state->from);
    const git_index_entry *entry;
    change *added;
    int error = 0;

    for (size_t at = index_position(state->wd.index, state->from);
         (entry = index_at(state->wd.index, at)) && !strncmp(entry->path, state->from, length); at++) {
        bool is_submodule = entry->mode == GIT_FILEMODE_COMMIT && !entry->path[length];
        if (!is_submodule && entry->path[length] != (is_dir ? '/' : '\0'))
            continue;
        if (GIT_INDEX_ENTRY_STAGE(entry))
            return fail_at_path(ERROR_UNMERGED, "resolve and add the conflict first", entry->path);
        TRY(git_str_join(&state->scratch, '\0', state->to.ptr, entry->path + length));
        TRY(index_check_path(state->wd.repo, state->scratch.ptr, entry->mode));
        TRY_ALLOC(added = changes_add(&state->moved, state->scratch.ptr, (file_version){0}, file_version_of(entry)));
        TRY_ALLOC(added->old_path = git_pool_strdup(&state->moved.paths, entry->path));
    }
    if (!state->moved.items.size)
        error = fail_at_path(ERROR_NOT_FOUND, "nothing is tracked at", state->from);
done:
    return error;
}

/* What is outside a sparse checkout cannot be seen, so it could be replaced unawares. */
static int refuse_excluded(mover *state)
{
    workdir *wd = &state->wd;
    const git_index_entry *entry;

    if (!wd->is_sparse)
        return 0;
    changes_foreach (&state->moved, item) {
        const char *outside = sparse_excludes(wd, item->old_path) ? item->old_path
                              : sparse_excludes(wd, item->path)   ? item->path
                                                                  : NULL;
        for (size_t at = index_position(wd->index, item->path);
             !outside && (entry = index_at(wd->index, at)) && !git__prefixcmp(entry->path, item->path); at++)
            if (index_path_is_within(entry->path, item->path) && index_entry_is_skipped(entry))
                outside = entry->path;
        if (outside)
            return fail_at_path(ERROR_INVALID_ARGUMENT,
                                "first use `sparse.add` for what is outside the sparse checkout", outside);
    }
    return 0;
}

/* The entry keeps its flags, and its stat data if the file has no unstaged change. */
static int move_entry(workdir *wd, const change *item)
{
    git_index_entry old = *index_find(wd->index, item->old_path);
    host_stat stat;
    int error;

    bool fresh = workdir_stat(&stat, wd, item->old_path) && workdir_stat_is_fresh(wd, &old, &stat);
    TRY(index_drop(wd->index, item->old_path));
    TRY(index_put(wd->index, item->path, old.mode, &old.id, fresh ? &stat : NULL));
    git_index_entry *entry = index_find(wd->index, item->path);
    entry->flags |= old.flags & GIT_INDEX_ENTRY_VALID;
    index_entry_set_flag(entry, old.flags_extended & GIT_INDEX_ENTRY_EXTENDED_FLAGS, true);
done:
    return error;
}

static int move_files(mover *state)
{
    workdir *wd = &state->wd;
    git_str *from = &state->scratch;
    const char *to = state->to.ptr;
    backup_list backups = {0};
    int error;

    TRY(git_str_sets(from, workdir_path(wd, state->from)));
    TRY(directories_make(&state->parents, &backups, wd, to));
    if (state->overwrites)
        TRY(backup_remove(&backups, wd, to));
    if (rename(from->ptr, workdir_path(wd, to)) < 0)
        TRY(fail_io("move", state->from));
    /* If it cannot go back, the file that it has replaced must not replace it in turn. */
    if ((error = workdir_commit(wd)) < 0 && rename(workdir_path(wd, to), from->ptr) < 0)
        changes_dispose(&backups);
done:
    (error < 0 ? backup_put_back : backup_discard)(&backups, wd);
    return error;
}

/* `into` says that `to` was given as a directory. Replies with the new path. */
EXPORT int move_path(git_repository *repo, const char *from, const char *to, bool into, bool force)
{
    mover state = {.from = from, .to = GIT_STR_INIT, .scratch = GIT_STR_INIT};
    workdir *wd = &state.wd;
    host_stat stat;
    int error;

    TRY(workdir_open(wd, repo, WORKDIR_EDIT));
    if (!*from || directories_first_blocked(&state.parents, wd, from) || !workdir_stat(&stat, wd, from))
        TRY(fail_at_path(ERROR_NOT_FOUND, "there is no file or directory to move at", *from ? from : "."));
    TRY(reserved_load(wd, true));
    TRY(reserved_refuse(wd, from, true));
    TRY(git_str_sets(&state.to, to));
    TRY(check_destination(&state, S_ISDIR(stat.mode), into, force));
    TRY(list_entries(&state, S_ISDIR(stat.mode)));
    TRY(refuse_excluded(&state));
    changes_foreach (&state.moved, item)
        TRY(move_entry(wd, item));
    TRY(move_files(&state));
    reply_string(state.to.ptr);
done:
    directory_cache_dispose(&state.parents);
    changes_dispose(&state.moved);
    git_str_dispose(&state.to);
    git_str_dispose(&state.scratch);
    workdir_close(wd);
    return error;
}
