/* Deleting untracked files, and telling which are ignored. */

#include "tree/changes.h"
#include "config/config.h"
#include "index/index.h"
#include "worktree/reserved.h"
#include "worktree/scan.h"
#include "worktree/ignore.h"

typedef struct {
    workdir wd;
    pathspec paths;
    /* A directory's path ends in a slash, and all that it holds is here too. `shown` is set once it is gone. */
    change_list to_delete;
    /* With core.ignoreCase: the tracked paths, sorted that way. */
    git_vector tracked;
    git_str path;
    size_t depth;
    bool directories, untracked, ignored;
} cleaner;

static int list_for_deletion(cleaner *state)
{
    return changes_add(&state->to_delete, state->path.ptr, (file_version){0}, (file_version){0}) ? 0
                                                                                                 : fail_out_of_memory();
}

/* With core.ignoreCase git takes `A` for the tracked `a`, even on a disk that has both. */
static int is_tracked_in_any_case(cleaner *state)
{
    const git_index_entry *entry;

    if (!state->wd.ignore_case)
        return false;
    git_vector_set_cmp(&state->tracked, git__strcasecmp_cb);
    for (size_t at = state->tracked.length; (entry = index_at(state->wd.index, at)); at++)
        if (git_vector_insert(&state->tracked, (void *)entry->path) < 0)
            return -1;
    return git_vector_bsearch(NULL, &state->tracked, state->path.ptr) == 0;
}

static int consider(bool *goes, cleaner *state, bool is_dir);

static int consider_entry(bool *all_go, cleaner *state, const host_stat *entry)
{
    size_t length = state->path.size;
    bool goes;
    int error;

    TRY(git_str_puts(&state->path, entry->name));
    TRY(consider(&goes, state, S_ISDIR(entry->mode)));
    git_str_truncate(&state->path, length);
    *all_go &= goes;
done:
    return error;
}

/* What is left of a repository, and a pipe or socket, which has no stat. */
static bool goes_only_with_directory(const host_stat *entry)
{
    return !entry->mode || !strcmp(entry->name, ".git");
}

/* Lists what is to go from the directory at `state->path`, and clears `*all_go` if anything stays. */
static int consider_contents(bool *all_go, cleaner *state, bool goes_if_empty)
{
    host_listing listing = {0};
    int error = 0;

    if (state->depth++ > limits.tree_depth)
        TRY(fail_too_deep());
    if (host_list(&listing, workdir_path(&state->wd, state->path.ptr),
                  LIST_STATS | (state->wd.precompose ? LIST_PRECOMPOSED : 0)) < 0) {
        if (!workdir_lost_race() && !workdir_pass_over("list", state->path.ptr))
            TRY(fail_io("list", state->path.ptr));
        goes_if_empty = false;
    }
    *all_go &= listing.count || goes_if_empty;
    const host_stat *entry, *end = listing.entries + listing.count;
    for (entry = listing.entries; entry < end; entry++)
        if (!goes_only_with_directory(entry))
            TRY(consider_entry(all_go, state, entry));
    size_t listed_before = state->to_delete.items.size;
    for (entry = listing.entries; *all_go && entry < end; entry++)
        if (goes_only_with_directory(entry))
            TRY(consider_entry(all_go, state, entry));
    if (!*all_go)
        state->to_delete.items.size = listed_before;
done:
    state->depth--;
    git__free(listing.entries);
    return error;
}

static int consider(bool *goes, cleaner *state, bool is_dir)
{
    git_str *path = &state->path;
    size_t listed_before = state->to_delete.items.size;
    bool ignored, matches = pathspec_matches(&state->paths, path->ptr);
    int error;

    *goes = false;
    TRY(ignore_check(&ignored, &state->wd, path->ptr, is_dir));
    if (reserved_has(&state->wd, path->ptr) ||
        (state->ignored != state->untracked && ignore_is_in_doubt(&state->wd, ignored)))
        return 0;
    bool wanted = ignored ? state->ignored : state->untracked;
    if (!is_dir) {
        bool is_tracked;
        TRY_GET(is_tracked, is_tracked_in_any_case(state));
        return (*goes = matches && wanted && !is_tracked) ? list_for_deletion(state) : 0;
    }
    /* Without `directories`, git enters one only to look for ignored files among others. */
    if ((ignored && !wanted) || (!state->directories && wanted) || workdir_is_repository(&state->wd, path->ptr))
        return 0;
    bool replaces_file = index_find_any(state->wd.index, path->ptr);
    TRY(git_str_putc(path, '/'));
    if (!pathspec_reaches(&state->paths, path->ptr))
        return 0;
    *goes = matches;
    TRY(consider_contents(goes, state, wanted));
    if (*goes && state->directories && !replaces_file)
        TRY(list_for_deletion(state));
    else if (*goes)
        state->to_delete.items.size = listed_before;
done:
    return error;
}

static int on_untracked(const char *path, const host_stat *stat, bool ignored, void *payload)
{
    cleaner *state = payload;
    bool goes;

    (void)ignored;
    return git_str_sets(&state->path, path) < 0 ? -1 : consider(&goes, state, S_ISDIR(stat->mode));
}

/* Returns whether it is gone. As in git, what may not be removed does not stop the rest. */
static int remove_path(workdir *wd, const char *path)
{
    bool is_dir = !git__suffixcmp(path, "/");

    workdir_path(wd, path);
    git_str_shorten(&wd->path, is_dir);
    if ((is_dir ? rmdir : unlink)(wd->path.ptr) == 0 || errno == ENOENT)
        return true;
    /* Something in it has stayed, or has come since. */
    if (errno == ENOTEMPTY || errno == EEXIST)
        return false;
    return workdir_pass_over("remove", path) ? false : fail_io("remove", path);
}

/* A directory stands for all that it held. */
static void reply_gone(const change_list *to_delete)
{
    const char *dir = NULL;

    changes_foreach (to_delete, item) {
        if (!item->shown || (dir && !git__prefixcmp(item->path, dir)))
            continue;
        reply_string(item->path);
        dir = git__suffixcmp(item->path, "/") ? NULL : item->path;
    }
}

/* `untracked` and `ignored` say which kinds of file go. Replies with the paths. */
EXPORT int clean_workdir(git_repository *repo, const git_strarray *paths, bool directories, bool untracked,
                         bool ignored, bool dry_run)
{
    cleaner state = {.path = GIT_STR_INIT, .directories = directories, .untracked = untracked, .ignored = ignored};
    int error;

    TRY(workdir_open(&state.wd, repo, WORKDIR_READ));
    TRY(pathspec_init(&state.paths, paths));
    TRY(scan_workdir(&state.wd, &(scan_options){.paths = &state.paths,
                                                .on_untracked = on_untracked,
                                                .include_ignored = ignored,
                                                .payload = &state,
                                                .whole_directories = true}));
    changes_sort(&state.to_delete);
    /* Backwards, so that a directory comes after what it holds. */
    for (size_t i = state.to_delete.items.size; i--;) {
        change *item = &state.to_delete.items.ptr[i];
        TRY_GET(item->shown, dry_run ? true : remove_path(&state.wd, item->path));
    }
    reply_gone(&state.to_delete);
done:
    changes_dispose(&state.to_delete);
    git_vector_dispose(&state.tracked);
    git_str_dispose(&state.path);
    pathspec_dispose(&state.paths);
    workdir_close(&state.wd);
    return error;
}

/* Replies with a flag, as `git check-ignore`: what is tracked, or holds something tracked, is not ignored. */
EXPORT int ignore_test(git_repository *repo, const char *path, bool is_dir)
{
    bool ignored = false;
    host_stat stat;
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_READ));
    if (*path && !index_has_within(wd.index, path)) {
        if (workdir_stat(&stat, &wd, path))
            is_dir |= S_ISDIR(stat.mode);
        else
            workdir_pass_over("look at", path);
        TRY(ignore_check(&ignored, &wd, path, is_dir));
    }
    reply_flag(ignored);
done:
    workdir_close(&wd);
    return error;
}

static int reply_rule(workdir *wd, const char *path, const rule_file *file, const rule *match)
{
    git_str text = GIT_STR_INIT;
    int error;

    TRY(file == &wd->ignores.user   ? config_user_file(&text, wd->config, "core.excludesfile", "ignore")
        : file == &wd->ignores.info ? git_str_joinpath(&text, wd->repo->commondir, "info/exclude")
                                    : git_str_printf(&text, "%.*s.gitignore", (int)file->base_length, path));
    reply_string(text.ptr);
    git_str_clear(&text);
    bool is_rooted = match->pattern > file->text.ptr && match->pattern[-1] == '/';
    TRY(git_str_printf(&text, "%s%s%s", match->negated ? "!" : "", match->pattern - is_rooted,
                       match->directories_only ? "/" : ""));
    reply_string(text.ptr);
done:
    git_str_dispose(&text);
    return error;
}

/* For each path, replies with the line of the rule that decides on it, or 0, and then that rule's file and pattern. */
EXPORT int ignore_explain(git_repository *repo, const git_strarray *paths)
{
    git_str part = GIT_STR_INIT;
    host_stat stat;
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_READ));
    for (size_t i = 0; i < paths->count; i++) {
        const char *path = paths->strings[i], *rest = path;
        const rule_file *file = NULL;
        const rule *match = NULL;
        /* From the top, since an ignored directory decides on all that it holds. */
        for (bool ignored = false; *rest && !ignored; rest += *rest == '/') {
            rest += strcspn(rest, "/");
            TRY(git_str_set(&part, path, rest - path));
            bool is_dir = *rest || (workdir_stat(&stat, &wd, path) && S_ISDIR(stat.mode));
            TRY(ignore_check(&ignored, &wd, part.ptr, is_dir));
            match = ignore_strongest_match(&file, &wd, part.ptr, is_dir);
        }
        reply_number(match ? match->line : 0);
        if (match)
            TRY(reply_rule(&wd, path, file, match));
    }
done:
    git_str_dispose(&part);
    workdir_close(&wd);
    return error;
}
