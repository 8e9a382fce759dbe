/* A merge in the work tree and the index: what it needs of them, putting it there, and taking it out again. */

#include "commands/checkout.h"
#include "index/index.h"
#include "commands/merge.h"
#include "worktree/scan.h"
#include "index/index_changes.h"

#include <git2/sys/index.h>

#define STAGES 3
#define FIELDS_PER_CONFLICT (STAGES * FIELDS_PER_FILE)

int merge_plan(change_list *out, workdir *wd, const git_oid *from, const git_oid *to, const git_strarray *stages)
{
    int error;

    TRY(checkout_plan(out, wd, from, to));
    size_t planned = out->items.size;
    for (size_t i = 0; i < stages->count; i += FIELDS_PER_CONFLICT) {
        git_index_entry *entry = index_find(wd->index, stages->strings[i]);
        if (entry && !changes_find_among(out, planned, entry->path))
            TRY_ALLOC(changes_add(out, entry->path, file_version_of(entry), file_version_of(entry)));
    }
    if (out->items.size > planned)
        TRY(update_check(wd, out));
    for (size_t i = 0; i < stages->count; i += FIELDS_PER_CONFLICT) {
        change *item = changes_find(out, stages->strings[i]);
        if (item)
            item->shown = true;
    }
done:
    return error;
}

int merge_record_conflicts(workdir *wd, void *stages)
{
    const git_strarray *fields = stages;
    file_version version;
    int error = 0;

    for (size_t i = 0; i < fields->count / FIELDS_PER_FILE; i++) {
        char **file = fields->strings + i * FIELDS_PER_FILE;
        if (i % STAGES == 0)
            TRY(index_drop(wd->index, *file));
        TRY(merge_parse_version(&version, wd->repo, file));
        git_index_entry entry = {.path = *file, .mode = version.mode, .id = version.id};
        GIT_INDEX_ENTRY_STAGE_SET(&entry, i % STAGES + 1);
        if (version.mode)
            TRY(git_index_add(wd->index, &entry));
    }
done:
    return error;
}

/* Records conflicts in the index alone. */
EXPORT int merge_set_conflicts(git_repository *repo, const git_strarray *stages)
{
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_EDIT | WORKDIR_ALLOW_BARE));
    TRY(merge_record_conflicts(&wd, (void *)stages));
    TRY(workdir_commit(&wd));
done:
    workdir_close(&wd);
    return error;
}

/*
 * Goes from one commit or tree to another, keeping local changes, and records conflicts. See merge_plan.
 * Without `writes`, only checks that no local change is in the way.
 */
EXPORT int merge_checkout(git_repository *repo, NULLABLE const git_oid *from, const git_oid *to,
                          const git_strarray *stages, bool writes)
{
    change_list changes = {0};
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, writes ? WORKDIR_EDIT : WORKDIR_READ));
    TRY(merge_plan(&changes, &wd, from, to, stages));
    if (writes) {
        TRY(checkout_forget_resolved(&wd, NULL));
        TRY(update_apply(&wd, &changes, merge_record_conflicts, (void *)stages));
    }
done:
    changes_dispose(&changes);
    workdir_close(&wd);
    return error;
}

static int reply_if_modified(git_index_entry *entry, const host_stat *stat, void *wd)
{
    bool modified = !stat;
    int error = 0;

    if (index_entry_is_assumed(entry) || entry->mode == GIT_FILEMODE_COMMIT)
        return 0;
    if (stat)
        TRY(workdir_is_modified(&modified, wd, entry, stat));
    if (modified)
        reply_string(entry->path);
done:
    return error;
}

/* Replies with the paths that are staged since `head`, and with `unstaged` the other tracked ones that changed. */
EXPORT int merge_local_changes(git_repository *repo, NULLABLE const git_oid *head, bool unstaged)
{
    change_list staged = {0};
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_READ));
    TRY(index_require_merged(wd.index));
    TRY(index_changes_since(&staged, repo, head, wd.index, NULL));
    changes_foreach (&staged, item)
        reply_string(item->path);
    if (unstaged)
        TRY(scan_workdir(&wd, &(scan_options){.on_tracked = reply_if_modified, .payload = &wd}));
done:
    changes_dispose(&staged);
    workdir_close(&wd);
    return error;
}

static void reply_stage(const char *path, int stage, uint32_t mode, const git_oid *id)
{
    if (!stage || !mode)
        return;
    reply_string(path);
    reply_number(stage);
    reply_number(mode);
    reply_oid(id);
}

/* Replies with the path, stage, mode and id of each side of each conflict, or of each that has been resolved. */
EXPORT int merge_list_conflicts(git_repository *repo, bool resolved)
{
    const git_index_reuc_entry *former;
    const git_index_entry *entry;
    git_index *index;
    int error;

    TRY(index_open(&index, repo, NULL));
    for (size_t at = 0; !resolved && (entry = index_at(index, at)); at++)
        reply_stage(entry->path, GIT_INDEX_ENTRY_STAGE(entry), entry->mode, &entry->id);
    for (size_t at = 0; resolved && (former = git_vector_get(&index->reuc, at)); at++)
        for (int stage = 0; stage < STAGES; stage++)
            reply_stage(former->path, stage + 1, former->mode[stage], &former->oid[stage]);
done:
    return error;
}

/* Stages a conflicted file as it is, so that it does not count as a local change. */
static int give_up_conflict(workdir *wd, directory_cache *parents, const char *path)
{
    host_stat stat;
    git_oid id;
    int error;

    if (directories_first_blocked(parents, wd, path) || !workdir_stat(&stat, wd, path) || S_ISDIR(stat.mode))
        return index_drop(wd->index, path);
    /* A filter that cannot run must not stand in the way of an abort. */
    error = workdir_hash(&id, wd, path, &stat, true);
    TRY(error == ERROR_UNSUPPORTED || error == ERROR_INVALID_STATE ? workdir_hash(&id, wd, path, &stat, false) : error);
    TRY(index_put(wd->index, path, workdir_mode(wd, &stat, index_find_any(wd->index, path)), &id, &stat));
done:
    return error;
}

/* As `git reset --merge`: what is staged or conflicted goes back to the commit, and changes to other files stay. */
EXPORT int merge_reset(git_repository *repo, NULLABLE const git_oid *to)
{
    change_list changes = {0};
    directory_cache parents = {0};
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_EDIT));
    TRY(index_changes_since(&changes, repo, to, wd.index, NULL));
    changes_foreach (&changes, item) {
        item->after = item->before;
        if (item->conflicted)
            TRY(give_up_conflict(&wd, &parents, item->path));
    }
    TRY(update_check(&wd, &changes));
    TRY(update_apply(&wd, &changes, checkout_forget_resolved, NULL));
done:
    directory_cache_dispose(&parents);
    changes_dispose(&changes);
    workdir_close(&wd);
    return error;
}
