/* Making the work tree follow new patterns of a sparse checkout. */

#include "index/index.h"
#include "worktree/scan.h"
#include "worktree/update.h"
#include "worktree/ignore.h"
#include "worktree/sparse.h"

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
