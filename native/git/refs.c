/* Reading refs, and replacing a file that belongs with them. Refs are changed in refs_transaction.c. */

#include "git/objects.h"

#include <filebuf.h>
#include <refdb.h>
#include <refs.h>

/* Replies with the name, the id it leads to (none if unborn) and, if it is symbolic, the name it points to. */
static int reply_ref(git_repository *repo, const git_reference *ref)
{
    const char *target = git_reference_symbolic_target(ref);
    git_oid id;
    int error = 0;

    if (!target)
        id = *git_reference_target(ref);
    else if ((error = git_reference_name_to_id(&id, repo, target)) < 0 && error != GIT_ENOTFOUND)
        return error;
    reply_string(git_reference_name(ref));
    reply_optional_oid(error ? NULL : &id);
    reply_optional_string(target);
    return 0;
}

/* Replies with each of these refs that exists. A name that no ref can have does not exist. */
EXPORT int refs_read(git_repository *repo, const git_strarray *names)
{
    int error = 0;

    for (size_t i = 0; !error && i < names->count; i++) {
        git_reference *ref = NULL;
        if ((error = git_reference_lookup(&ref, repo, names->strings[i])) == 0)
            error = reply_ref(repo, ref);
        else if (error == GIT_ENOTFOUND || error == GIT_EINVALIDSPEC)
            error = 0;
        git_reference_free(ref);
    }
    return error;
}

/* Replies with every ref that matches a glob, in no order. */
EXPORT int refs_list(git_repository *repo, const char *glob)
{
    git_reference_iterator *refs = NULL;
    git_reference *ref;
    int error;

    TRY(git_reference_iterator_glob_new(&refs, repo, glob));
    while ((error = git_reference_next(&ref, refs)) == 0) {
        error = reply_ref(repo, ref);
        git_reference_free(ref);
        TRY(error);
    }
    if (error == GIT_ITEROVER)
        error = 0;
done:
    git_reference_iterator_free(refs);
    return error;
}

/* Replaces a file as git does: through `<path>.lock`, so that a reader sees the old text or the new. */
EXPORT int refs_replace_file(const char *path, const byte_range *content)
{
    git_filebuf lock = GIT_FILEBUF_INIT;
    int error;

    TRY(git_filebuf_open(&lock, path, GIT_FILEBUF_CREATE_LEADING_DIRS, GIT_REFS_FILE_MODE));
    TRY(git_filebuf_write(&lock, content->data, content->size));
    TRY(git_filebuf_commit(&lock));
done:
    git_filebuf_cleanup(&lock);
    return error;
}
