#include "worktree/reserved.h"
#include "index/index.h"

#include <fs_path.h>

#define QUICK_DEPTH 2
#define THOROUGH_DEPTH 32

static bool is_within(const workdir *wd, const char *path, const char *top)
{
    size_t length = strlen(top);

    return !length ||
           (!(wd->ignore_case ? strncasecmp : strncmp)(path, top, length) && (!path[length] || path[length] == '/'));
}

/* `real` has no symlinks in it. */
static int reserve(workdir *wd, const char *real, bool unless_tracked)
{
    const char *root = workdir_path(wd, "");
    change *added;

    if ((wd->ignore_case ? strncasecmp : strncmp)(real, root, wd->root_length) ||
        (unless_tracked && index_has_within(wd->index, real + wd->root_length)))
        return 0;
    if (!(added = changes_add(&wd->reserved, real + wd->root_length, (file_version){0}, (file_version){0})))
        return fail_out_of_memory();
    if (!git__suffixcmp(added->path, "/"))
        ((char *)added->path)[strlen(added->path) - 1] = '\0';
    return 0;
}

static int reserve_target(workdir *wd, const char *path, bool unless_tracked)
{
    char *real = realpath(path, NULL);
    int error = real ? reserve(wd, real, unless_tracked) : 0;

    if (!real)
        host_was_denied();
    free(real);
    return error;
}

static bool is_one_of(const char *name, const char *const *names)
{
    while (*names && strcmp(*names, name))
        names++;
    return *names;
}

/* `dir` ends in a slash. People link hooks and settings to tracked files on purpose, and those must stay writable. */
static int reserve_links(workdir *wd, git_str *dir, size_t depth, bool in_settings)
{
    static const char *const settings[] = {"config", "description", "info", NULL};
    /* Others may be anything, such as the work trees of a bare repository. */
    static const char *const entered[] = {"info", "lfs", "logs", "modules", "objects", "refs", "worktrees", NULL};
    bool holds_objects = !git__suffixcmp(dir->ptr, "/objects/");
    size_t length = dir->size;
    host_listing listing;
    int error = 0;

    if (host_list(&listing, dir->ptr, LIST_STATS) < 0)
        host_was_denied();
    for (const host_stat *entry = listing.entries; entry < listing.entries + listing.count; entry++) {
        bool is_setting = in_settings || is_one_of(entry->name, settings), is_link = S_ISLNK(entry->mode);
        if ((!is_link && !S_ISDIR(entry->mode)) || !strcmp(entry->name, "hooks"))
            continue;
        git_str_truncate(dir, length);
        TRY(git_str_puts(dir, entry->name));
        if (is_link)
            TRY(reserve_target(wd, dir->ptr, is_setting));
        bool enters =
            depth ? !is_link && !(holds_objects && strlen(entry->name) == 2) : is_one_of(entry->name, entered);
        if (enters && depth + 1 < wd->reserved_depth) {
            TRY(git_str_putc(dir, '/'));
            TRY(reserve_links(wd, dir, depth + 1, is_setting));
        }
    }
done:
    git__free(listing.entries);
    return error;
}

static int reserve_alternates(workdir *wd, git_str *path)
{
    rule_file list = {.text = GIT_STR_INIT};
    host_stat stat;
    int error;

    TRY(git_str_joinpath(path, wd->repo->commondir, "objects/info/alternates"));
    if (host_lstat(&stat, path->ptr) < 0 || host_read_file(&list.text, path->ptr) < 0)
        host_was_denied();
    for (char *cursor = NULL, *line; (line = rule_file_next_line(&list, &cursor));) {
        TRY(git_fs_path_root(line) < 0 ? git_str_join3(path, '/', wd->repo->commondir, "objects", line)
                                       : git_str_sets(path, line));
        TRY(reserve_target(wd, path->ptr, false));
    }
done:
    rule_file_dispose(&list);
    return error;
}

int reserved_load(workdir *wd, bool thorough)
{
    const char *dirs[] = {wd->repo->gitdir, wd->repo->commondir};
    size_t depth = thorough ? THOROUGH_DEPTH : QUICK_DEPTH;
    git_str path = GIT_STR_INIT;
    int error = 0;

    if (wd->reserved_depth >= depth)
        return 0;
    wd->reserved_depth = depth;
    for (size_t i = !strcmp(dirs[0], dirs[1]); i < ARRAY_SIZE(dirs); i++) {
        TRY(reserve(wd, dirs[i], false));
        TRY(git_str_sets(&path, dirs[i]));
        if (host_abilities() & HOST_KEEPS_SYMLINKS)
            TRY(reserve_links(wd, &path, 0, false));
    }
    TRY(reserve_alternates(wd, &path));
done:
    git_str_dispose(&path);
    return error;
}

bool reserved_has(const workdir *wd, const char *path)
{
    changes_foreach (&wd->reserved, item)
        if (is_within(wd, path, item->path))
            return true;
    return false;
}

int reserved_refuse(workdir *wd, const char *path, bool whole)
{
    int error = reserved_load(wd, false);
    bool refused = reserved_has(wd, path);

    changes_foreach (&wd->reserved, item)
        refused |= whole && is_within(wd, item->path, path);
    return refused ? fail_at_path(ERROR_UNSAFE_PATH, "the repository keeps its own files at or under", path) : error;
}
