#include "git/scan.h"
#include "git/index.h"
#include "git/spelling.h"

typedef struct {
    workdir *wd;
    const scan_options *options;
    git_str path;
    size_t position, depth;
    bool glances;
} scanner;

/* One directory. */
typedef struct {
    host_listing listing;
    /* For each listed name: the index accounts for it. */
    bool *claimed;
    size_t length;
} directory;

static int scan_directory(scanner *scan, bool exists, bool tracked);

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const host_stat *)a)->name, ((const host_stat *)b)->name);
}

static int read_directory(directory *dir, scanner *scan, bool tracked)
{
    workdir *wd = scan->wd;
    /* Where only a few names are wanted, their stats are fetched one by one. */
    unsigned flags = pathspec_covers(scan->options->paths, scan->path.ptr) ? LIST_STATS : 0;

    flags |= scan->glances ? LIST_AT_A_GLANCE : 0;
    if (host_list(&dir->listing, workdir_path(wd, scan->path.ptr), flags | (wd->precompose ? LIST_PRECOMPOSED : 0)) <
            0 &&
        /* Git passes over an untracked directory that it may not read. */
        (tracked || (errno != EACCES && errno != EPERM)) && (errno != ENOENT || !dir->length))
        return fail_io("list", wd->path.ptr);
    for (size_t i = 1; i < dir->listing.count; i++) {
        if (compare_names(&dir->listing.entries[i - 1], &dir->listing.entries[i]) > 0) {
            qsort(dir->listing.entries, dir->listing.count, sizeof(host_stat), compare_names);
            break;
        }
    }
    return (dir->claimed = git__calloc(dir->listing.count + 1, sizeof(bool))) ? 0 : fail_out_of_memory();
}

static int set_name(scanner *scan, const directory *dir, const char *name, size_t length)
{
    git_str_truncate(&scan->path, dir->length);
    return git_str_put(&scan->path, name, length);
}

static host_stat *find_listed(scanner *scan, directory *dir)
{
    host_stat key = {.name = scan->path.ptr + dir->length}, wanted, stat;
    host_stat *found = bsearch(&key, dir->listing.entries, dir->listing.count, sizeof(host_stat), compare_names);

    for (size_t i = 0; !found && scan->wd->ignore_case && i < dir->listing.count; i++) {
        if (!strcasecmp(dir->listing.entries[i].name, key.name)) {
            found = &dir->listing.entries[i];
            /* Whether it answers to the index's spelling is for the file system to say. */
            found->mode = 0;
        }
    }
    /* Accents in another case or another Unicode form: the file's identity tells which name is meant. */
    if (!found && (scan->wd->ignore_case || scan->wd->precompose) && !spelling_is_ascii(key.name) &&
        workdir_stat(&wanted, scan->wd, scan->path.ptr)) {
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
static bool stat_listed(host_stat *out, scanner *scan, const host_stat *listed)
{
    if (listed && listed->mode)
        *out = *listed;
    return listed && (listed->mode || workdir_stat(out, scan->wd, scan->path.ptr));
}

/* Takes the index's time if a rounded one may stand for it. */
static bool snap_time(int64_t *rounded, git_index_time indexed)
{
    int64_t exact = indexed.seconds * (int64_t)NANOSECONDS + indexed.nanoseconds;
    bool is_near = llabs(*rounded - exact) <= GLANCE_ERROR_NS;

    if (is_near)
        *rounded = exact;
    return is_near;
}

/* Makes a stat from a glance exact, since it may go into the index. Returns whether the file is still there. */
static bool sharpen(host_stat *stat, scanner *scan, const git_index_entry *entry)
{
    return (stat->ino == entry->ino && snap_time(&stat->mtime_ns, entry->mtime) &&
            snap_time(&stat->ctime_ns, entry->ctime)) ||
           workdir_stat(stat, scan->wd, scan->path.ptr);
}

static int scan_tracked_file(scanner *scan, directory *dir, git_index_entry *entry)
{
    const scan_options *options = scan->options;
    host_stat *listed = find_listed(scan, dir), stat;
    bool wanted = pathspec_matches(options->paths, entry->path), exists = false;

    scan->position = index_next_path(scan->wd->index, scan->position);
    if (wanted || entry->mode == GIT_FILEMODE_COMMIT || is_respelled(scan, dir, listed))
        exists = stat_listed(&stat, scan, listed) && (!scan->glances || sharpen(&stat, scan, entry));
    /* A directory in a file's place: the file is gone, and what is inside is untracked. */
    bool replaced = exists && S_ISDIR(stat.mode) && entry->mode != GIT_FILEMODE_COMMIT &&
                    !workdir_is_repository(scan->wd, entry->path);
    if (listed && !replaced && (wanted || exists))
        dir->claimed[listed - dir->listing.entries] = true;
    /* As in git: a file that has turned up outside a sparse checkout counts again, so that its changes are seen. */
    if (exists && !replaced && scan->wd->is_sparse && index_entry_is_skipped(entry)) {
        index_entry_set_flag(entry, GIT_INDEX_ENTRY_SKIP_WORKTREE, false);
        scan->wd->index->dirty = true;
    }
    return wanted && options->on_tracked
               ? options->on_tracked(entry, exists && !replaced ? &stat : NULL, options->payload)
               : 0;
}

static int scan_tracked_directory(scanner *scan, directory *dir)
{
    host_stat *listed = find_listed(scan, dir), stat;
    int error;

    TRY(git_str_putc(&scan->path, '/'));
    bool reached = pathspec_reaches(scan->options->paths, scan->path.ptr);
    git_str_shorten(&scan->path, 1);
    if (!reached) {
        if (is_respelled(scan, dir, listed) && stat_listed(&stat, scan, listed) && S_ISDIR(stat.mode))
            dir->claimed[listed - dir->listing.entries] = true;
        /* The character after the slash, so this sorts after everything inside. */
        TRY(git_str_putc(&scan->path, '/' + 1));
        scan->position = index_position(scan->wd->index, scan->path.ptr);
        return 0;
    }
    bool exists = stat_listed(&stat, scan, listed);
    if (listed && (!exists || S_ISDIR(stat.mode)))
        dir->claimed[listed - dir->listing.entries] = true;
    TRY(git_str_putc(&scan->path, '/'));
    TRY(scan_directory(scan, exists && S_ISDIR(stat.mode), true));
done:
    return error;
}

static int scan_untracked(scanner *scan, const host_stat *listed)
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
    if (!stat_listed(&stat, scan, listed))
        return 0;
    TRY(ignore_check(&ignored, scan->wd, path->ptr, S_ISDIR(stat.mode)));
    if (ignored && !options->include_ignored)
        return 0;
    if (S_ISDIR(stat.mode) && options->whole_directories)
        return options->on_untracked(path->ptr, &stat, ignored, options->payload);
    if (!S_ISDIR(stat.mode) || workdir_is_repository(scan->wd, path->ptr))
        return pathspec_matches(options->paths, path->ptr)
                   ? options->on_untracked(path->ptr, &stat, ignored, options->payload)
                   : 0;
    TRY(git_str_putc(path, '/'));
    if (reached)
        TRY(scan_directory(scan, true, false));
done:
    return error;
}

/* `scan->path` is the directory. If it is `tracked`, the index's entries under it start at `scan->position`. */
static int scan_directory(scanner *scan, bool exists, bool tracked)
{
    directory dir = {.length = scan->path.size};
    git_index_entry *entry;
    int error = 0;

    if (scan->depth++ > limits.tree_depth)
        TRY(fail_too_deep());
    if (exists)
        TRY(read_directory(&dir, scan, tracked));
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
        TRY(scan_untracked(scan, listed));
    }
done:
    scan->depth--;
    git__free(dir.listing.entries);
    git__free(dir.claimed);
    return error;
}

int scan_workdir(workdir *wd, const scan_options *options)
{
    scanner scan = {.wd = wd, .options = options, .path = GIT_STR_INIT};
    int error;

    scan.glances = options->trusts_times && (host_abilities() & HOST_GLANCES);
    git_vector_sort(&wd->index->entries);
    error = scan_directory(&scan, true, true);
    git_str_dispose(&scan.path);
    return error;
}
