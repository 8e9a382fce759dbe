/* Which files a sparse checkout has. A cone is written as ordinary patterns, so one matcher serves both modes. */

#include "config/config.h"
#include "index/index.h"
#include "worktree/scan.h"
#include "worktree/update.h"

int sparse_load(workdir *wd)
{
    git_str path = GIT_STR_INIT;
    host_stat stat;
    bool enabled = false, expects_outsiders = false;
    int error;

    TRY(config_boolean(&enabled, wd->config, "core.sparseCheckout"));
    if (!wd->root_length || !enabled)
        return 0;
    TRY(git_str_joinpath(&path, wd->repo->gitdir, "info/sparse-checkout"));
    /* As in git, without the patterns only the skip-worktree marks count. */
    if (host_stat_target(&stat, path.ptr) < 0 || host_read_file(&wd->sparse.text, path.ptr) < 0) {
        error = workdir_lost_race() || workdir_pass_over("read", path.ptr) ? 0 : fail_io("read", path.ptr);
        goto done;
    }
    TRY(config_boolean(&expects_outsiders, wd->config, "sparse.expectFilesOutsideOfPatterns"));
    wd->is_sparse = true;
    wd->notices_outsiders = !expects_outsiders;
    TRY(ignore_parse(&wd->sparse));
done:
    git_str_dispose(&path);
    return error;
}

bool sparse_excludes(workdir *wd, const char *path)
{
    if (!wd->is_sparse)
        return false;
    workdir_path(wd, path);
    char *subject = wd->path.ptr + wd->root_length;
    /* Where no pattern speaks of a path, its directory decides. */
    for (bool is_dir = false;; is_dir = true) {
        const rule *match = ignore_last_match(&wd->sparse, wd, subject, is_dir);
        char *slash = strrchr(subject, '/');
        if (match || !slash)
            return !match || match->negated;
        *slash = '\0';
    }
}

typedef struct {
    workdir wd;
    change_list changes;
} resizing;

static int plan_entry(git_index_entry *entry, const host_stat *stat, void *payload)
{
    resizing *state = payload;
    bool excluded = sparse_excludes(&state->wd, entry->path), stays = GIT_INDEX_ENTRY_STAGE(entry);
    int error = 0;

    if (excluded == index_entry_is_skipped(entry) || (stays && !excluded))
        return 0;
    if (stat && S_ISDIR(stat->mode))
        stays |= workdir_is_repository(&state->wd, entry->path);
    else if (stat && !stays)
        TRY(workdir_is_modified(&stays, &state->wd, entry, stat));
    if (stays || index_entry_is_intent(entry))
        reply_string(entry->path);
    else
        TRY_ALLOC(changes_add(&state->changes, entry->path, file_version_of(entry), file_version_of(entry)));
done:
    return error;
}

/* Makes the work tree follow these patterns. Replies with the files outside them that stay, since they have changes. */
EXPORT int sparse_apply(git_repository *repo, const char *patterns)
{
    resizing state = {0};
    workdir *wd = &state.wd;
    int error;

    TRY(workdir_open(wd, repo, WORKDIR_EDIT));
    /* Nothing has been checked out yet, and an empty index would say that all was deleted. */
    if (!wd->index->on_disk)
        goto done;
    rule_file_dispose(&wd->sparse);
    wd->is_sparse = wd->notices_outsiders = true;
    TRY(git_str_sets(&wd->sparse.text, patterns));
    TRY(ignore_parse(&wd->sparse));
    TRY(scan_workdir(wd, &(scan_options){.on_tracked = plan_entry, .payload = &state, .strict = true}));
    TRY(update_check(wd, &state.changes));
    TRY(update_apply(wd, &state.changes, NULL, NULL));
done:
    changes_dispose(&state.changes);
    workdir_close(wd);
    return error;
}
