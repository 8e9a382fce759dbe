/* All the files of a commit or tree. */

#include "odb/promisor.h"
#include "tree/changes.h"

/* A page ends with the file that takes it past this. */
#define PAGE_BYTES (512 * 1024)

static int size_of(size_t *out, git_repository *repo, const git_oid *id)
{
    git_odb_object *blob;
    git_object_t type;
    git_odb *odb;
    int error;

    TRY(git_repository_odb__weakptr(&odb, repo));
    if ((error = git_odb_read_header(out, &type, odb, id)) != GIT_ENOTFOUND)
        return error;
    /* Either says what is wrong, or gives the empty blob. */
    TRY(objects_require(&blob, repo, id, GIT_OBJECT_BLOB));
    *out = git_odb_object_size(blob);
    git_odb_object_free(blob);
done:
    return error;
}

/* Replies with the path, mode and id of each file and submodule, and with `sizes` also the size of each file.
 * With `required`, fails for a path that matches none. */
EXPORT int files_list(git_repository *repo, const git_oid *tree, const git_strarray *paths, bool sizes, bool required)
{
    absent_list absent = promisor_begin(repo);
    change_list files = {0};
    pathspec wanted = {0};
    size_t size;
    int error;

    TRY(pathspec_init(&wanted, paths));
    TRY(changes_between(&files, repo, NULL, tree, &wanted));
    if (required)
        TRY(pathspec_require_matched(&wanted));
    changes_foreach (&files, file)
        if (sizes)
            promisor_note_file(&absent, file->after, file->path);
    TRY(promisor_require(&absent));
    changes_foreach (&files, file) {
        reply_string(file->path);
        reply_number(file->after.mode);
        reply_oid(&file->after.id);
        if (sizes && file->after.mode != GIT_FILEMODE_COMMIT) {
            TRY(size_of(&size, repo, &file->after.id));
            reply_number(size);
        }
    }
done:
    changes_dispose(&files);
    pathspec_dispose(&wanted);
    return error;
}

/* Replies with the contents of the first blobs, at least one. A failure waits until its blob is the first. */
EXPORT int files_read(git_repository *repo, const oid_list *ids)
{
    git_odb_object *blob;

    for (size_t i = 0, bytes = 0; i < ids->count && bytes < PAGE_BYTES; i++) {
        int error = objects_require(&blob, repo, &ids->ids[i], GIT_OBJECT_BLOB);
        if (error < 0)
            return i ? 0 : error;
        reply_bytes(git_odb_object_data(blob), git_odb_object_size(blob));
        bytes += git_odb_object_size(blob);
        git_odb_object_free(blob);
    }
    return 0;
}
