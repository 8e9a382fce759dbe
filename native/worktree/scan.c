#include "worktree/scan.h"
#include "index/index.h"
#include "worktree/prefetch.h"
#include "worktree/preload.h"
#include "worktree/reserved.h"
#include "worktree/spelling.h"
#include "worktree/ignore.h"

#define MAX_TRIES 8
/* What most disks allow. */
#define MAX_NAME_BYTES 255

typedef struct {
    workdir *wd;
    const scan_options *options;
    git_str path;
    size_t position, depth;
    /* Listings have only types, since the tracked files' stats are preloaded. */
    bool lists_types;
    /* Only one tracked file is wanted, and it is there, so no listing could add to that. */
    bool lists_nothing;
    preload preloaded;
} scanner;

/* One directory. */
typedef struct {
    host_listing listing;
    /* For each listed name: the index accounts for it. */
    bool *claimed;
    /* With core.ignoreCase, the listed entries again. It is sorted when it is first searched. */
    git_vector by_any_case;
    size_t length;
    /* It may not be listed, so tracked files are looked for one by one. */
    bool denied;
    /* The same, since there is no need to list it. */
    bool unlisted;
} directory;

typedef enum {
    ABSENT,
    PRESENT,
    DENIED,
} presence;

static int scan_directory(scanner *scan, presence found, bool tracked);

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const host_stat *)a)->name, ((const host_stat *)b)->name);
}

static int compare_in_any_case(const void *a, const void *b)
{
    return strcasecmp(((const host_stat *)a)->name, ((const host_stat *)b)->name);
}

static int read_directory(directory *dir, scanner *scan)
{
    workdir *wd = scan->wd;
    unsigned plain = wd->precompose ? LIST_PRECOMPOSED : 0;
    /* Where only a few names are wanted, their stats are fetched one by one. */
    unsigned stats = scan->lists_types                                       ? LIST_TYPES
                     : pathspec_covers(scan->options->paths, scan->path.ptr) ? LIST_STATS
                                                                             : 0;
    int error = host_list(&dir->listing, workdir_path(wd, scan->path.ptr),
                          plain | stats | (scan->options->trusts_times ? LIST_REMEMBERED : 0));

    /* It may be only a stat that was denied. */
    if (error < 0 && stats && host_was_denied())
        error = host_list(&dir->listing, wd->path.ptr, plain);
    if (error < 0 && !(scan->options->strict && scan->options->include_ignored))
        dir->denied = scan->options->on_untracked ? workdir_pass_over("list", dir->length ? scan->path.ptr : ".")
                                                  : host_was_denied();
    if (error < 0 && !dir->denied && (!workdir_lost_race() || !dir->length))
        return fail_io("list", wd->path.ptr);
    for (size_t i = 1; i < dir->listing.count; i++) {
        if (compare_names(&dir->listing.entries[i - 1], &dir->listing.entries[i]) > 0) {
            qsort(dir->listing.entries, dir->listing.count, sizeof(host_stat), compare_names);
            break;
        }
    }
    git_vector_set_cmp(&dir->by_any_case, compare_in_any_case);
    for (size_t i = 0; wd->ignore_case && i < dir->listing.count; i++)
        if (git_vector_insert(&dir->by_any_case, &dir->listing.entries[i]) < 0)
            return fail_out_of_memory();
    return (dir->claimed = git__calloc(dir->listing.count + 1, sizeof(bool))) ? 0 : fail_out_of_memory();
}

static int set_name(scanner *scan, const directory *dir, const char *name, size_t length)
{
    git_str_truncate(&scan->path, dir->length);
    return git_str_put(&scan->path, name, length);
}

static presence look(host_stat *out, scanner *scan)
{
    if (workdir_stat(out, scan->wd, scan->path.ptr))
        return PRESENT;
    /* A tracked name that this disk cannot hold has not been deleted by anyone. */
    return errno == ENAMETOOLONG || host_was_denied() ? DENIED : ABSENT;
}

static void warn_denied(const scanner *scan)
{
    warn_passed_over(ERROR_IO, scan->path.ptr, "cannot look at '%s': %s", scan->path.ptr,
                     strerror(errno == ENAMETOOLONG ? errno : EACCES));
}

static host_stat *find_in_any_case(directory *dir, const host_stat *key)
{
    size_t at;

    if (!dir->by_any_case.length || git_vector_bsearch(&at, &dir->by_any_case, key) < 0)
        return NULL;
    while (at && !compare_in_any_case(git_vector_get(&dir->by_any_case, at - 1), key))
        at--;
    return git_vector_get(&dir->by_any_case, at);
}

static host_stat *find_listed(scanner *scan, directory *dir)
{
    host_stat key = {.name = scan->path.ptr + dir->length}, wanted, stat;
    host_stat *found = bsearch(&key, dir->listing.entries, dir->listing.count, sizeof(host_stat), compare_names);

    /* Whether it answers to the index's spelling is for the file system to say. */
    if (!found && scan->wd->ignore_case && (found = find_in_any_case(dir, &key)))
        found->mode = 0;
    /* Accents in another case or another Unicode form: the file's identity tells which name is meant. */
    if (!found && (scan->wd->ignore_case || scan->wd->precompose) && !spelling_is_ascii(key.name) &&
        look(&wanted, scan) == PRESENT) {
        for (host_stat *other = dir->listing.entries; !found && other < dir->listing.entries + dir->listing.count;
             other++) {
            workdir_path(scan->wd, scan->path.ptr);
            git_str_shorten(&scan->wd->path, strlen(key.name));
            if (!spelling_is_ascii(other->name) && git_str_puts(&scan->wd->path, other->name) == 0 &&
                host_lstat(&stat, scan->wd->path.ptr) == 0 && stat.ino == wanted.ino && stat.size == wanted.size &&
                stat.mtime_ns == wanted.mtime_ns)
                found = other;
        }
    }
    return found;
}

/* Then a pathspec may name the listed spelling and miss the tracked one, which must not make it untracked. */
static bool is_respelled(const scanner *scan, const directory *dir, const host_stat *listed)
{
    return listed && strcmp(listed->name, scan->path.ptr + dir->length) != 0;
}

/* The stat of the current path, which was listed as `listed`. */
static presence stat_listed(host_stat *out, scanner *scan, const directory *dir, const host_stat *listed)
{
    if (!listed || !listed->mode)
        return listed || dir->denied || dir->unlisted || scan->path.size - dir->length > MAX_NAME_BYTES
                   ? look(out, scan)
                   : ABSENT;
    *out = *listed;
    return PRESENT;
}

/* The same for a tracked path. Unless it is wanted `whole`, its type may be all. */
static presence stat_tracked(host_stat *out, scanner *scan, const directory *dir, const host_stat *listed, bool whole)
{
    if (preload_take(out, &scan->preloaded, scan->path.ptr) && (listed || dir->unlisted))
        return PRESENT;
    return listed && whole && scan->lists_types ? look(out, scan) : stat_listed(out, scan, dir, listed);
}

/* Gives the current path to a callback. `entry` is NULL for an untracked one, and `stat` for one that is gone. */
static int report(scanner *scan, git_index_entry *entry, host_stat *stat, bool ignored)
{
    const scan_options *options = scan->options;

    for (int tries = 1;; tries++) {
        scan->wd->vanished = false;
        int error = entry  ? options->on_tracked(entry, stat, options->payload)
                    : stat ? options->on_untracked(scan->path.ptr, stat, ignored, options->payload)
                           : 0;
        if (error >= 0 || !stat || !scan->wd->vanished || tries == MAX_TRIES)
            return error;
        host_forget_stat();
        if (!workdir_stat(stat, scan->wd, scan->path.ptr) || S_ISDIR(stat->mode))
            stat = NULL;
    }
}

static int report_denied(scanner *scan, git_index_entry *entry)
{
    int error = 0;

    if (scan->options->strict && !index_entry_is_skipped(entry))
        return fail_at_path(
            ERROR_IO, errno == ENAMETOOLONG ? "this disk cannot hold the name" : "permission is denied to look at",
            entry->path);
    warn_denied(scan);
    /* A conflict without a file would be taken as resolved by deleting it. */
    if (!GIT_INDEX_ENTRY_STAGE(entry)) {
        entry->flags_extended |= INDEX_ENTRY_DENIED;
        error = report(scan, entry, NULL, false);
        entry->flags_extended &= ~INDEX_ENTRY_DENIED;
    }
    return error;
}

static int scan_tracked_file(scanner *scan, directory *dir, git_index_entry *entry)
{
    const scan_options *options = scan->options;
    host_stat *listed = find_listed(scan, dir), stat;
    bool wanted = pathspec_matches(options->paths, entry->path);
    presence found = ABSENT;

    scan->position = index_next_path(scan->wd->index, scan->position);
    if (wanted || entry->mode == GIT_FILEMODE_COMMIT || is_respelled(scan, dir, listed))
        found = stat_tracked(&stat, scan, dir, listed, options->on_tracked);
    /* A directory in a file's place: the file is gone, and what is inside is untracked. */
    bool replaced = found == PRESENT && S_ISDIR(stat.mode) && entry->mode != GIT_FILEMODE_COMMIT &&
                    !workdir_is_repository(scan->wd, entry->path);
    bool exists = found == PRESENT && !replaced;
    if (listed && !replaced && (wanted || found != ABSENT))
        dir->claimed[listed - dir->listing.entries] = true;
    /* As in git: a file that has turned up outside a sparse checkout counts again, so that its changes are seen. */
    if (exists && scan->wd->notices_outsiders && index_entry_is_skipped(entry)) {
        index_entry_set_flag(entry, GIT_INDEX_ENTRY_SKIP_WORKTREE, false);
        scan->wd->index->dirty = true;
    }
    if (!wanted || !options->on_tracked)
        return 0;
    return found == DENIED ? report_denied(scan, entry) : report(scan, entry, exists ? &stat : NULL, false);
}

static int scan_tracked_directory(scanner *scan, directory *dir)
{
    host_stat *listed = find_listed(scan, dir), stat;
    int error;

    TRY(git_str_putc(&scan->path, '/'));
    bool reached = pathspec_reaches(scan->options->paths, scan->path.ptr);
    git_str_shorten(&scan->path, 1);
    if (!reached) {
        if (is_respelled(scan, dir, listed) && stat_listed(&stat, scan, dir, listed) == PRESENT && S_ISDIR(stat.mode))
            dir->claimed[listed - dir->listing.entries] = true;
        /* The character after the slash, so this sorts after everything inside. */
        TRY(git_str_putc(&scan->path, '/' + 1));
        scan->position = index_position(scan->wd->index, scan->path.ptr);
        return 0;
    }
    presence found = stat_tracked(&stat, scan, dir, listed, false);
    if (found == PRESENT && !S_ISDIR(stat.mode))
        found = ABSENT;
    else if (listed)
        dir->claimed[listed - dir->listing.entries] = true;
    TRY(git_str_putc(&scan->path, '/'));
    TRY(scan_directory(scan, found, true));
done:
    return error;
}

/*
 * In a directory that can be listed but not entered, git knows a name's type from the listing, which a FileSystem does
 * not give. Most are files. A name that alone is denied could be anything, and is passed over.
 */
static bool guess_denied(host_stat *out, scanner *scan, const directory *dir)
{
    warn_denied(scan);
    workdir_path(scan->wd, scan->path.ptr);
    git_str_shorten(&scan->wd->path, scan->path.size - dir->length);
    bool is_closed =
        git_str_puts(&scan->wd->path, ".git") == 0 && host_lstat(out, scan->wd->path.ptr) < 0 && host_was_denied();
    *out = (host_stat){.mode = GIT_FILEMODE_BLOB};
    return is_closed || scan->options->strict;
}

/* With core.worktree, the repository's own `.git` may be in a directory of its work tree. */
static bool is_other_repository(workdir *wd, const char *dir)
{
    if (!workdir_is_repository(wd, dir))
        return false;
    workdir_path(wd, dir);
    return git_str_puts(&wd->path, "/.git/") < 0 || strcmp(wd->path.ptr, wd->repo->gitdir);
}

static int scan_untracked(scanner *scan, const directory *dir, const host_stat *listed)
{
    const scan_options *options = scan->options;
    git_str *path = &scan->path;
    host_stat stat;
    bool ignored;
    int error;

    TRY(git_str_putc(path, '/'));
    bool reached = pathspec_reaches(options->paths, path->ptr);
    git_str_shorten(path, 1);
    /* Only a glob can match a name without reaching below it. */
    if (!reached && options->paths->count == options->paths->literal_count)
        return 0;
    presence found = stat_listed(&stat, scan, dir, listed);
    if (found == ABSENT || (found == DENIED && !guess_denied(&stat, scan, dir)))
        return 0;
    TRY(ignore_check(&ignored, scan->wd, path->ptr, S_ISDIR(stat.mode)));
    if (ignored && !options->include_ignored)
        return 0;
    if (scan->lists_types && S_ISREG(listed->mode) && !options->needs_only_types &&
        ((found = look(&stat, scan)) == ABSENT || (found == DENIED && !guess_denied(&stat, scan, dir))))
        return 0;
    if (!options->include_reserved) {
        TRY(reserved_load(scan->wd, true));
        if (reserved_has(scan->wd, path->ptr))
            return 0;
    }
    if (S_ISDIR(stat.mode) && options->whole_directories)
        return options->on_untracked(path->ptr, &stat, ignored, options->payload);
    if (!S_ISDIR(stat.mode) || is_other_repository(scan->wd, path->ptr))
        return pathspec_matches(options->paths, path->ptr) ? report(scan, NULL, &stat, ignored) : 0;
    TRY(git_str_putc(path, '/'));
    if (reached)
        TRY(scan_directory(scan, PRESENT, false));
done:
    return error;
}

/* `scan->path` is the directory. If it is `tracked`, the index's entries under it start at `scan->position`. */
static int scan_directory(scanner *scan, presence found, bool tracked)
{
    directory dir = {.length = scan->path.size, .denied = found == DENIED};
    git_index_entry *entry;
    int error = 0;

    if (scan->depth++ > limits.tree_depth)
        TRY(fail_too_deep());
    /* The root is otherwise listed, so that a work tree that has gone is an error. */
    dir.unlisted = found == PRESENT && (scan->lists_nothing || (dir.length && scan->preloaded.is_complete));
    if (found == PRESENT && !dir.unlisted)
        TRY(read_directory(&dir, scan));
    prefetch_listed(scan->wd, scan->options, scan->path.ptr, &dir.listing, tracked);
    while (tracked && (entry = index_at(scan->wd->index, scan->position)) &&
           !strncmp(entry->path, scan->path.ptr, dir.length)) {
        const char *name = entry->path + dir.length;
        size_t length = strcspn(name, "/");
        TRY(set_name(scan, &dir, name, length));
        TRY(name[length] ? scan_tracked_directory(scan, &dir) : scan_tracked_file(scan, &dir, entry));
    }
    for (size_t i = 0; scan->options->on_untracked && i < dir.listing.count; i++) {
        const host_stat *listed = &dir.listing.entries[i];
        if (dir.claimed[i] || !(scan->wd->ignore_case ? strcasecmp : strcmp)(listed->name, ".git"))
            continue;
        TRY(set_name(scan, &dir, listed->name, strlen(listed->name)));
        TRY(scan_untracked(scan, &dir, listed));
    }
done:
    scan->depth--;
    git__free(dir.listing.entries);
    git__free(dir.claimed);
    git_vector_dispose(&dir.by_any_case);
    return error;
}

static bool takes_everything(const pathspec *paths)
{
    return !paths || (paths->count == paths->literal_count && pathspec_covers(paths, ""));
}

static bool is_one_tracked_file(workdir *wd, const pathspec *paths)
{
    host_stat stat;

    if (!paths || paths->count != 1 || !paths->literal_count || !index_find(wd->index, paths->items->text))
        return false;
    if (workdir_stat(&stat, wd, paths->items->text))
        return !S_ISDIR(stat.mode);
    /* The scan comes upon it again. */
    host_was_denied();
    return false;
}

int scan_workdir(workdir *wd, const scan_options *options)
{
    scanner scan = {.wd = wd, .options = options, .path = GIT_STR_INIT};
    int error;

    scan.lists_types = (host_abilities() & HOST_STATS_IN_BULK) && takes_everything(options->paths);
    git_vector_sort(&wd->index->entries);
    scan.lists_nothing = is_one_tracked_file(wd, options->paths);
    prefetch_tracked(wd, options);
    if (scan.lists_types && options->on_tracked)
        TRY(preload_start(&scan.preloaded, wd, !options->on_untracked));
    TRY(scan_directory(&scan, PRESENT, true));
done:
    preload_dispose(&scan.preloaded);
    git_str_dispose(&scan.path);
    return error;
}
