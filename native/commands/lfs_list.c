/* Finding the files in Git LFS: those that some history reaches, and those of the work tree. */

#include "odb/lfs.h"
#include "index/index.h"
#include "worktree/scan.h"
#include "worktree/update.h"
#include "pack/walk.h"
#include "worktree/convert.h"

static void reply_pointer(git_repository *repo, const lfs_pointer *pointer)
{
    reply_string(pointer->hash);
    reply_number(pointer->size);
    reply_flag(lfs_is_stored(repo, pointer));
}

/* Replies with the hash, size and "is stored" of each pointer that `tips` reach and `excluded` do not. */
EXPORT int lfs_list_reached(git_repository *repo, const oid_list *tips, const oid_list *excluded,
                            const oid_list *shallows)
{
    lfs_pointer pointer;
    id_table objects;
    bool is_pointer;
    int error;

    TRY(walk_objects(&objects, repo, &(walk_request){tips, excluded, shallows}));
    for (size_t i = 0; i < objects.count; i++) {
        const walked_object *object = id_table_record(&objects, i);
        git_oid id = id_table_oid(&objects, i);
        TRY_GET(is_pointer,
                object->type == GIT_OBJECT_BLOB && !object->excluded ? lfs_read_pointer(&pointer, repo, &id) : 0);
        if (is_pointer)
            reply_pointer(repo, &pointer);
    }
done:
    id_table_dispose(&objects);
    return error;
}

typedef struct {
    workdir wd;
    /* The files with `filter=lfs`. Those whose pointer is in the work tree are `shown`. */
    change_list files;
} survey;

static int note_file(git_index_entry *entry, const host_stat *stat, void *payload)
{
    survey *state = payload;
    git_str content = GIT_STR_INIT;
    bool is_lfs, modified = true;
    lfs_pointer pointer;
    change *item;
    int error;

    if (GIT_INDEX_ENTRY_STAGE(entry) || index_entry_is_skipped(entry) || !S_ISREG(entry->mode))
        return 0;
    if ((error = convert_uses_lfs(&is_lfs, &state->wd, entry->path)) < 0 || !is_lfs)
        return error;
    if (stat && S_ISREG(stat->mode) && stat->size < LFS_POINTER_BYTES_BELOW)
        TRY(workdir_is_modified(&modified, &state->wd, entry, stat));
    TRY_ALLOC(item = changes_add(&state->files, entry->path, file_version_of(entry), file_version_of(entry)));
    if (!modified && host_read_file(&content, workdir_path(&state->wd, entry->path)) < 0 && !workdir_lost_race() &&
        !workdir_pass_over("read", entry->path))
        TRY(fail_io("read", entry->path));
    item->shown = lfs_parse(&pointer, content.ptr, content.size);
done:
    git_str_dispose(&content);
    return error;
}

/*
 * Replies with the path, hash, size, "is stored" and "is still a pointer" of each file of the work tree that is in LFS.
 * With `replace`, puts the contents in place of those pointers instead.
 */
EXPORT int lfs_survey(git_repository *repo, const git_strarray *paths, bool replace)
{
    absent_list absent = promisor_begin(repo);
    pathspec wanted = {0};
    survey state = {0};
    lfs_pointer pointer;
    size_t kept = 0;
    bool is_pointer;
    int error;

    TRY(workdir_open(&state.wd, repo, replace ? WORKDIR_EDIT : WORKDIR_READ));
    TRY(pathspec_init(&wanted, paths));
    TRY(scan_workdir(&state.wd, &(scan_options){.paths = &wanted, .on_tracked = note_file, .payload = &state}));
    changes_foreach (&state.files, item)
        promisor_note_file(&absent, item->after, item->path);
    TRY(promisor_require(&absent));
    changes_foreach (&state.files, item) {
        TRY_GET(is_pointer, lfs_read_pointer(&pointer, repo, &item->after.id));
        if (!is_pointer)
            continue;
        reply_string(item->path);
        reply_pointer(repo, &pointer);
        reply_flag(item->shown);
        if (item->shown)
            state.files.items.ptr[kept++] = *item;
    }
    state.files.items.size = kept;
    if (replace && kept)
        TRY(update_files(&state.wd, &state.files));
done:
    changes_dispose(&state.files);
    pathspec_dispose(&wanted);
    workdir_close(&state.wd);
    return error;
}
