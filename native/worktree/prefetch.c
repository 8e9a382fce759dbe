#include "worktree/prefetch.h"
#include "index/index.h"

bool prefetch_is_wanted(void)
{
    return host_abilities() & HOST_PREFETCHES;
}

static void prefetch(workdir *wd, const char *path, host_prefetch_kind kind)
{
    host_prefetch(workdir_path(wd, path), kind);
}

void prefetch_stat(workdir *wd, const char *path)
{
    prefetch(wd, path, PREFETCH_STAT);
}

void prefetch_changes(workdir *wd, const change_list *changes)
{
    if (prefetch_is_wanted())
        changes_foreach (changes, item)
            prefetch_stat(wd, item->path);
}

void prefetch_tracked(workdir *wd, const scan_options *options)
{
    git_str dir = GIT_STR_INIT;
    const git_index_entry *entry;
    const char *previous = "";
    size_t i;

    if (!prefetch_is_wanted())
        return;
    if (pathspec_covers(options->paths, ""))
        prefetch(wd, "", PREFETCH_LISTING);
    git_vector_foreach (&wd->index->entries, i, entry) {
        const char *path = entry->path;
        if (index_entry_is_skipped(entry) || !pathspec_matches(options->paths, path))
            continue;
        bool is_covered = pathspec_covers(options->paths, "");
        for (const char *slash = path; (slash = strchr(slash, '/')) && git_str_set(&dir, path, ++slash - path) == 0;)
            if ((is_covered = pathspec_covers(options->paths, dir.ptr)) && strncmp(previous, path, dir.size))
                prefetch(wd, dir.ptr, PREFETCH_LISTING);
        if (!is_covered)
            prefetch_stat(wd, path);
        previous = path;
    }
    git_str_dispose(&dir);
}

void prefetch_listed(workdir *wd, const scan_options *options, const char *dir, const host_listing *listing,
                     bool tracked)
{
    git_str path = GIT_STR_INIT;

    if (!prefetch_is_wanted())
        return;
    for (const host_stat *each = listing->entries; each < listing->entries + listing->count; each++) {
        if (git_str_join(&path, '\0', dir, each->name) < 0)
            break;
        const git_index_entry *entry = S_ISREG(each->mode) ? index_find(wd->index, path.ptr) : NULL;
        /* Only its contents can tell whether it has changed, as for every file of an index that git wrote. */
        if (entry && options->on_tracked && entry->file_size == each->size && !workdir_stat_is_fresh(wd, entry, each))
            prefetch(wd, path.ptr, PREFETCH_CONTENTS);
        /* It may turn out to be ignored, so this goes one level deep. */
        else if (!tracked && S_ISDIR(each->mode))
            prefetch(wd, path.ptr, PREFETCH_LISTING);
    }
    git_str_dispose(&path);
}
