/* Reading, writing and naming objects. */

#include "odb/objects.h"
#include "odb/promisor.h"

#include <git2/sys/odb_backend.h>
#include <odb.h>

/* Fails if the object can be fetched. A partial clone has all its commits, so one that is missing is damage. */
static int want(git_repository *repo, const git_oid *id, git_object_t type)
{
    absent_list absent = promisor_begin(repo);

    if (type != GIT_OBJECT_COMMIT)
        promisor_note(&absent, id, "");
    return promisor_require(&absent);
}

static int missing(const git_oid *id)
{
    return fail(ERROR_CORRUPT, "object %s is missing from the repository", git_oid_tostr_s(id));
}

bool objects_is_empty(const git_oid *id, git_object_t type)
{
    git_oid empty;

    return git_odb__hash(&empty, "", 0, type, id->type) == 0 && git_oid_equal(&empty, id);
}

/* The empty blob and the empty tree are known in every repository, stored or not. */
static int read_stored_or_empty(git_odb_object **out, git_repository *repo, const git_oid *id)
{
    static const git_object_t types[] = {GIT_OBJECT_BLOB, GIT_OBJECT_TREE};
    git_odb *odb;
    int error;

    TRY(git_repository_odb__weakptr(&odb, repo));
    if ((error = git_odb_read(out, odb, id)) != GIT_ENOTFOUND)
        return error;
    for (size_t i = 0; i < ARRAY_SIZE(types); i++) {
        if (!objects_is_empty(id, types[i]))
            continue;
        TRY_ALLOC(*out = git__calloc(1, sizeof(**out)));
        (*out)->cached = (git_cached_obj){.oid = *id, .type = types[i], .flags = GIT_CACHE_STORE_RAW, .refcount = {1}};
        TRY_ALLOC((*out)->buffer = git__calloc(1, 1));
        /* Cached, it is found by libgit2's own lookups too. */
        *out = git_cache_store_raw(&repo->objects, *out);
        return 0;
    }
    error = GIT_ENOTFOUND;
done:
    return error;
}

int objects_require(git_odb_object **out, git_repository *repo, const git_oid *id, git_object_t type)
{
    int error = read_stored_or_empty(out, repo, id);

    if (error < 0) {
        *out = NULL;
        return error == GIT_ENOTFOUND ? want(repo, id, type) ?: missing(id) : error;
    }
    if (type == GIT_OBJECT_ANY || git_odb_object_type(*out) == type)
        return 0;
    git_odb_object_free(*out);
    *out = NULL;
    return fail(ERROR_CORRUPT, "object %s is not a %s", git_oid_tostr_s(id), git_object_type2string(type));
}

int objects_require_tree(git_tree **out, git_repository *repo, const git_oid *id)
{
    git_odb_object *raw = NULL;
    int error;

    *out = NULL;
    if (!id)
        return 0;
    if ((error = git_tree_lookup(out, repo, id)) != GIT_ENOTFOUND)
        return error;
    /* Either says what is wrong, or makes the empty tree known. */
    TRY(objects_require(&raw, repo, id, GIT_OBJECT_TREE));
    TRY(git_tree_lookup(out, repo, id));
done:
    git_odb_object_free(raw);
    return error;
}

bool objects_parse_link(git_oid *out, const char **cursor, const char *end, const char *prefix, git_oid_t type)
{
    size_t prefix_length = strlen(prefix), length = prefix_length + git_oid_hexsize(type) + 1;
    const char *line = *cursor;

    if ((size_t)(end - line) < length || memcmp(line, prefix, prefix_length) != 0 || line[length - 1] != '\n' ||
        git_oid__fromstr(out, line + prefix_length, type) < 0)
        return false;
    *cursor += length;
    return true;
}

bool objects_parse_entry(raw_tree_entry *out, const char **cursor, const char *end, size_t id_size)
{
    const char *at = *cursor;

    for (out->mode = 0; at < end && *at >= '0' && *at <= '7'; at++)
        out->mode = out->mode * 8 + (*at - '0');
    if (at == *cursor || at == end || *at++ != ' ')
        return false;
    out->name = at;
    at = memchr(at, 0, end - at);
    if (!at || at == out->name || (size_t)(end - at) <= id_size)
        return false;
    out->name_length = at - out->name;
    out->id = (const unsigned char *)at + 1;
    *cursor = at + 1 + id_size;
    return true;
}

int objects_follow(git_oid *out, git_repository *repo, const git_oid *id, git_object_t wanted)
{
    git_odb_object *object = NULL;
    int error;

    for (*out = *id;;) {
        TRY(objects_require(&object, repo, out, GIT_OBJECT_ANY));
        git_object_t type = git_odb_object_type(object);
        if (type == wanted || (wanted == GIT_OBJECT_ANY && type != GIT_OBJECT_TAG))
            break;
        if (type != GIT_OBJECT_TAG && (type != GIT_OBJECT_COMMIT || wanted != GIT_OBJECT_TREE))
            TRY(fail(ERROR_INVALID_ARGUMENT, "%s is a %s, not a %s", git_oid_tostr_s(out), git_object_type2string(type),
                     git_object_type2string(wanted)));
        const char *text = git_odb_object_data(object), *end = text + git_odb_object_size(object);
        if (!objects_parse_link(out, &text, end, type == GIT_OBJECT_TAG ? "object " : "tree ", repo->oid_type))
            TRY(fail(ERROR_CORRUPT, "object %s is malformed", git_oid_tostr_s(git_odb_object_id(object))));
        git_odb_object_free(object);
    }
done:
    git_odb_object_free(object);
    return error;
}

int objects_peel_to_tree(git_tree **out, git_repository *repo, const git_oid *id)
{
    git_oid tree;
    int error;

    *out = NULL;
    if (!id)
        return 0;
    return (error = objects_follow(&tree, repo, id, GIT_OBJECT_TREE)) < 0 ? error
                                                                          : objects_require_tree(out, repo, &tree);
}

bool objects_exist(git_repository *repo, const git_oid *id)
{
    git_odb_backend *store;
    git_cached_obj *cached;
    git_odb *odb;

    if (git_repository_odb__weakptr(&odb, repo) < 0)
        return false;
    /* libgit2 would take the cache's word, but another program may have pruned the object since. */
    if ((cached = git_cache_get_any(&repo->objects, id))) {
        git_cached_obj_decref(cached);
        for (size_t i = 0; i < git_odb_num_backends(odb); i++)
            if (git_odb_get_backend(&store, odb, i) == 0 && store->exists(store, id))
                return true;
        git_cache_clear(&repo->objects);
    }
    return git_odb_exists(odb, id);
}

bool objects_seen(git_repository *repo, const git_oid *id)
{
    git_odb *odb;

    return git_repository_odb__weakptr(&odb, repo) == 0 && git_odb_exists_ext(odb, id, GIT_ODB_LOOKUP_NO_REFRESH);
}

int objects_store(git_oid *out, git_repository *repo, const void *data, size_t size, git_object_t type)
{
    git_odb *odb;
    int error = git_repository_odb__weakptr(&odb, repo);

    return error < 0 ? error : git_odb_write(out, odb, data, size, type);
}

/* Replies with the type and the bytes. */
EXPORT int objects_read(git_repository *repo, const git_oid *id)
{
    git_odb_object *object = NULL;
    int error = read_stored_or_empty(&object, repo, id);

    if (error == GIT_ENOTFOUND)
        return want(repo, id, GIT_OBJECT_ANY) ?: fail(ERROR_NOT_FOUND, "there is no object %s", git_oid_tostr_s(id));
    if (error < 0)
        return error;
    reply_string(git_object_type2string(git_odb_object_type(object)));
    reply_bytes(git_odb_object_data(object), git_odb_object_size(object));
    git_odb_object_free(object);
    return 0;
}

/* Replies with the id. */
EXPORT int objects_write(git_repository *repo, const char *type, const byte_range *content)
{
    git_oid id;
    int error;

    TRY(objects_store(&id, repo, content->data, content->size, git_object_string2type(type)));
    reply_oid(&id);
done:
    return error;
}

/* Replies with a flag for each id. */
EXPORT int objects_have(git_repository *repo, const oid_list *ids)
{
    bool refreshed = false;

    /* Only the first that is missing makes it look for new packs. */
    for (size_t i = 0; i < ids->count; i++) {
        bool found = (refreshed ? objects_seen : objects_exist)(repo, &ids->ids[i]);
        refreshed |= !found;
        reply_flag(found);
    }
    return 0;
}

/* Replies with the id and the type of what is under each object's tags. */
EXPORT int objects_peel_all(git_repository *repo, const oid_list *ids)
{
    git_object_t type;
    git_oid peeled;
    git_odb *odb;
    size_t size;
    int error;

    TRY(git_repository_odb__weakptr(&odb, repo));
    for (size_t i = 0; i < ids->count; i++) {
        TRY(objects_follow(&peeled, repo, &ids->ids[i], GIT_OBJECT_ANY));
        TRY(git_odb_read_header(&size, &type, odb, &peeled));
        reply_oid(&peeled);
        reply_string(git_object_type2string(type));
    }
done:
    return error;
}

/* Replies with the id of the commit, tree or blob that `id` leads to. */
EXPORT int objects_peel(git_repository *repo, const git_oid *id, const char *type)
{
    git_oid peeled;
    int error;

    TRY(objects_follow(&peeled, repo, id, git_object_string2type(type)));
    reply_oid(&peeled);
done:
    return error;
}

/* Replies with the mode and id at a path in a commit or tree, or with nothing. */
EXPORT int objects_find_path(git_repository *repo, const git_oid *treeish, const char *path)
{
    git_str name = GIT_STR_INIT;
    git_tree *tree = NULL;
    int error;

    TRY(objects_peel_to_tree(&tree, repo, treeish));
    /* libgit2's own lookup would stop at a tree that is not stored: an empty one, or one that can be fetched. */
    for (const char *rest = path;; rest++) {
        TRY(git_str_set(&name, rest, strcspn(rest, "/")));
        const git_tree_entry *entry = git_tree_entry_byname(tree, name.ptr);
        rest += name.size;
        if (!entry || (*rest && git_tree_entry_type(entry) != GIT_OBJECT_TREE))
            break;
        git_oid id = *git_tree_entry_id(entry);
        if (!rest[0] || !rest[1]) {
            reply_number(git_tree_entry_filemode(entry));
            reply_oid(&id);
            break;
        }
        git_tree_free(tree);
        TRY(objects_require_tree(&tree, repo, &id));
    }
done:
    git_tree_free(tree);
    git_str_dispose(&name);
    return error;
}
