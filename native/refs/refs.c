/* Replying with refs, and replacing a file that belongs with them. Refs are changed in refs_transaction.c. */

#include "refs/refs.h"
#include "odb/objects.h"
#include "host/host.h"
#include "engine/links.h"

#include <filebuf.h>

/* Takes a ref that is damaged or denied for an answer rather than a failure. The last error says what is wrong. */
static int read_or_excuse(git_reference **out, bool *broken, git_repository *repo, const char *name)
{
    int error = refs_lookup_loose(out, repo, name);

    if ((*broken = error == ERROR_CORRUPT || (error == ERROR_IO && host_was_denied())))
        return 0;
    return error < 0 || *out ? error : refs_lookup_packed(out, repo, name);
}

/*
 * Replies with the name; each name that it leads to, and an empty one; the id at the end, if there is one; and what is
 * wrong, if anything is.
 */
static int reply_ref(const char *name, const git_reference *ref, void *repo)
{
    git_reference *next = NULL;
    bool broken = !ref;
    int error = 0;

    reply_string(name);
    for (int links = 0; ref && ref->type == GIT_REFERENCE_SYMBOLIC; links++, ref = next) {
        git_reference *link = next;
        next = NULL;
        reply_string(ref->target.symbolic);
        if ((broken = links == REFS_MAX_LINKS))
            fail(ERROR_CORRUPT, "the symbolic ref '%s' has no end", name);
        else
            error = read_or_excuse(&next, &broken, repo, ref->target.symbolic);
        git_reference_free(link);
        TRY(error);
    }
    if (ref && (broken = git_oid_is_zero(&ref->target.oid)))
        fail(ERROR_CORRUPT, "the ref '%s' is damaged: its id is all zeros", ref->name);
    reply_string("");
    reply_optional_oid(ref && !broken ? &ref->target.oid : NULL);
    reply_optional_string(broken ? git_error_last()->message : NULL);
done:
    git_reference_free(next);
    return error;
}

/* Replies with each of these refs that exists. A name that no ref can have does not exist. */
EXPORT int refs_read(git_repository *repo, const git_strarray *names)
{
    int error = 0;

    for (size_t i = 0; !error && i < names->count; i++) {
        git_reference *ref = NULL;
        bool broken = false;
        if (refs_name_is_valid(names->strings[i]))
            error = read_or_excuse(&ref, &broken, repo, names->strings[i]);
        if (ref || broken)
            error = reply_ref(names->strings[i], ref, repo);
        git_reference_free(ref);
    }
    return error;
}

/* Replies with every ref that matches a glob, in no order. The glob starts with "refs/". */
EXPORT int refs_list(git_repository *repo, const char *glob)
{
    return refs_each(repo, glob, reply_ref, repo);
}

static int reply_with_peeled(const char *name, const git_reference *ref, void *repo)
{
    int error = reply_ref(name, ref, repo);
    bool is_known =
        ref && ref->type == GIT_REFERENCE_DIRECT && !git_oid_is_zero(&ref->peel) && objects_seen(repo, &ref->peel);
    bool is_tag = is_known && !git_oid_equal(&ref->peel, &ref->target.oid);

    reply_flag(is_known && (!is_tag || objects_seen(repo, &ref->target.oid)));
    reply_optional_oid(is_tag ? &ref->peel : NULL);
    return error;
}

/*
 * The same. Each ref is followed by whether packed-refs has peeled it to objects that are here, and by what it has
 * found under a tag. No object is read.
 */
EXPORT int refs_list_peeled(git_repository *repo, const char *glob)
{
    return refs_each(repo, glob, reply_with_peeled, repo);
}

/* Fetches nothing, even in a partial clone. */
static int peel(git_oid *id, git_object_t *type, git_repository *repo)
{
    git_odb_object *tag = NULL;
    git_odb *odb;
    size_t size;
    int error;

    TRY(git_repository_odb__weakptr(&odb, repo));
    while ((error = git_odb_read_header(&size, type, odb, id)) == 0 && *type == GIT_OBJECT_TAG) {
        TRY(objects_require(&tag, repo, id, GIT_OBJECT_TAG));
        const char *text = git_odb_object_data(tag);
        bool parsed = objects_parse_link(id, &text, text + git_odb_object_size(tag), "object ", id->type);
        git_odb_object_free(tag);
        TRY(parsed ? 0 : ERROR_CORRUPT);
    }
    if (error == GIT_ENOTFOUND && objects_is_empty(id, *type = GIT_OBJECT_TREE))
        error = 0;
done:
    return error;
}

/* Replies for each id with what is under its tags and then that object's type, or with none if it cannot be read. */
EXPORT int refs_peel(git_repository *repo, const oid_list *ids)
{
    for (size_t i = 0; i < ids->count; i++) {
        git_oid id = ids->ids[i];
        git_object_t type;
        int error = peel(&id, &type, repo);
        if (error < 0 && git_error_last()->klass == GIT_ERROR_NOMEMORY)
            return error;
        reply_optional_oid(error < 0 ? NULL : &id);
        if (error >= 0)
            reply_string(git_object_type2string(type));
    }
    return 0;
}

/* Replaces a file, or what it is a symlink to, as git does: a reader sees the old text or the new. */
EXPORT int refs_replace_file(const char *path, const byte_range *content)
{
    git_filebuf lock = GIT_FILEBUF_INIT;
    git_str target = GIT_STR_INIT;
    int error;

    TRY(links_follow(&target, path));
    TRY(name_lock(git_filebuf_open(&lock, target.ptr, GIT_FILEBUF_CREATE_LEADING_DIRS, GIT_REFS_FILE_MODE),
                  target.ptr));
    TRY(git_filebuf_write(&lock, content->data, content->size));
    TRY(git_filebuf_commit(&lock));
done:
    git_filebuf_cleanup(&lock);
    git_str_dispose(&target);
    return error;
}
