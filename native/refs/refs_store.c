/*
 * Loose refs, and the packed ones behind them. Git packs a ref before it removes its file, so a reader that looks at
 * the files first and at packed-refs afterwards misses none. libgit2's backend lists them the other way round, takes no
 * symlink for a ref or a directory, and shows the older, packed value of a ref whose file is damaged.
 */

#include "refs/refs.h"
#include "refs/refs_packed.h"
#include "engine/links.h"

#include <pool.h>
#include <refdb.h>
#include <wildmatch.h>

#include <git2/sys/refdb_backend.h>
#include <git2/sys/refs.h>

#define MAIN_WORK_TREE "main-worktree/"
#define LINKED_WORK_TREES "worktrees/"
#define GLOB_SIGNS "*?[\\"

typedef struct {
    git_refdb_backend base;
    git_repository *repo;
    packed_refs packed;
} ref_store;

static bool is_shared(const char *name)
{
    return !git__prefixcmp(name, "refs/") && git__prefixcmp(name, "refs/bisect/") &&
           git__prefixcmp(name, "refs/worktree/") && git__prefixcmp(name, "refs/rewritten/");
}

/* What a ref is called in its own work tree. */
static const char *own_name(const char *name)
{
    const char *slash = git__prefixcmp(name, LINKED_WORK_TREES) ? NULL : strchr(name + strlen(LINKED_WORK_TREES), '/');

    return slash ? slash + 1 : git__prefixcmp(name, MAIN_WORK_TREE) ? name : name + strlen(MAIN_WORK_TREE);
}

bool refs_name_is_valid(const char *name)
{
    int valid;

    return !strstr(name, "/../") && git_reference_name_is_valid(&valid, own_name(name)) == 0 && valid;
}

int refs_path(git_str *out, const git_repository *repo, const char *under, const char *name)
{
    const char *own = own_name(name);
    int linked = git__prefixcmp(name, LINKED_WORK_TREES) ? 0 : own - name;

    git_str_clear(out);
    return git_str_printf(out, "%s%.*s%s%s", own != name || is_shared(name) ? repo->commondir : repo->gitdir, linked,
                          name, under, own);
}

static int parse_loose(git_reference **out, git_repository *repo, const char *name, const char *path, git_str *text)
{
    size_t digits = git_oid_hexsize(repo->oid_type);
    const char *rest = text->ptr;
    git_oid id;

    git_str_rtrim(text);
    if (!git__prefixcmp(rest, "ref:") && refs_name_is_valid(rest += 4 + strspn(rest + 4, " \t\r\n")))
        *out = git_reference__alloc_symbolic(name, rest);
    else if (text->size >= digits && (!text->ptr[digits] || git__isspace(text->ptr[digits])) &&
             git_oid__fromstr(&id, text->ptr, repo->oid_type) == 0)
        *out = git_reference__alloc(name, &id, NULL);
    else
        return fail(ERROR_CORRUPT, "the ref '%s' is damaged; mend or delete '%s'", name, path);
    return *out ? 0 : fail_out_of_memory();
}

/* Gives NULL if the file has gone. A symlink to a ref's name is the old form of a symbolic ref. */
static int read_loose(git_reference **out, git_repository *repo, const char *name, const char *path, bool is_link)
{
    git_str text = GIT_STR_INIT;
    int error = 0;

    *out = NULL;
    if (is_link && host_read_link(&text, path) == 0 && !git__prefixcmp(text.ptr, "refs/") &&
        refs_name_is_valid(text.ptr))
        TRY_ALLOC(*out = git_reference__alloc_symbolic(name, text.ptr));
    else if (host_read_file(&text, path) == 0)
        error = parse_loose(out, repo, name, path, &text);
    else if (errno != ENOENT && errno != ENOTDIR && errno != EISDIR)
        error = fail_io("read", path);
done:
    git_str_dispose(&text);
    return error;
}

static int fresh_packed(packed_refs **out, git_repository *repo)
{
    git_refdb *refdb;
    int error = git_repository_refdb__weakptr(&refdb, repo);

    return error < 0 ? error : packed_refresh(*out = &((ref_store *)refdb->backend)->packed, repo);
}

int refs_lookup_loose(git_reference **out, git_repository *repo, const char *name)
{
    git_str path = GIT_STR_INIT;
    host_stat stat;
    int error;

    *out = NULL;
    TRY(refs_path(&path, repo, "", name));
    if (host_lstat(&stat, path.ptr) < 0)
        error = errno == EACCES || errno == EPERM ? fail_io("read", path.ptr) : 0;
    else if (!S_ISDIR(stat.mode))
        error = read_loose(out, repo, name, path.ptr, S_ISLNK(stat.mode));
done:
    git_str_dispose(&path);
    return error;
}

int refs_lookup_packed(git_reference **out, git_repository *repo, const char *name)
{
    packed_refs *packed;
    size_t at;
    int error = 0;

    *out = NULL;
    if (git__prefixcmp(name, "refs/"))
        return 0;
    TRY(fresh_packed(&packed, repo));
    if (packed->names.length && git_vector_bsearch(&at, &packed->names, name) == 0)
        TRY_ALLOC(*out = packed_ref(packed, repo, git_vector_get(&packed->names, at)));
done:
    return error;
}

int refs_lookup(git_reference **out, git_repository *repo, const char *name)
{
    int error = refs_lookup_loose(out, repo, name);

    return error < 0 || *out ? error : refs_lookup_packed(out, repo, name);
}

void refs_forget_packed(git_repository *repo)
{
    if (repo->_refdb)
        packed_dispose(&((ref_store *)repo->_refdb->backend)->packed);
}

void refs_forget_racy_packed(git_repository *repo)
{
    if (repo->_refdb && ((ref_store *)repo->_refdb->backend)->packed.is_racy)
        refs_forget_packed(repo);
}

typedef struct {
    git_repository *repo;
    const char *glob;
    ref_visitor visit;
    void *payload;
    /* The names of the loose refs. */
    git_vector seen;
    git_pool pool;
    /* The ref's name starts `root_length` bytes into the path. */
    git_str path;
    size_t root_length;
} ref_walk;

static int visit_file(ref_walk *walk, bool is_link)
{
    const char *name = walk->path.ptr + walk->root_length;
    git_reference *ref;
    int error;

    /* The other git directory holds the ref of this name. */
    bool in_common =
        walk->root_length == strlen(walk->repo->commondir) && !git__prefixcmp(walk->path.ptr, walk->repo->commondir);
    if ((strcmp(walk->repo->gitdir, walk->repo->commondir) != 0 && in_common != is_shared(name)) ||
        wildmatch(walk->glob, name, 0) != WM_MATCH)
        return 0;
    error = read_loose(&ref, walk->repo, name, walk->path.ptr, is_link);
    if (!error && !ref)
        return 0;
    if (error == ERROR_IO)
        host_was_denied();
    else if (error != ERROR_CORRUPT)
        TRY(error);
    TRY_ALLOC(name = git_pool_strdup(&walk->pool, name));
    TRY(git_vector_insert(&walk->seen, (void *)name));
    error = walk->visit(name, ref, walk->payload);
done:
    git_reference_free(ref);
    return error;
}

/* Whether a symlink leads to a directory, other than one that the symlink is in. */
static bool leads_down(const char *link)
{
    git_str parent = GIT_STR_INIT, real_parent = GIT_STR_INIT, target = GIT_STR_INIT;
    bool result = git_fs_path_isdir(link) && git_fs_path_dirname_r(&parent, link) >= 0 &&
                  links_real_path(&real_parent, parent.ptr) == 0 && links_real_path(&target, link) == 0 &&
                  git_fs_path_to_dir(&real_parent) == 0 && git_fs_path_to_dir(&target) == 0 &&
                  git__prefixcmp(real_parent.ptr, target.ptr) != 0;

    git_str_dispose(&parent);
    git_str_dispose(&real_parent);
    git_str_dispose(&target);
    return result;
}

/* The path ends in a slash. */
static int visit_directory(ref_walk *walk)
{
    size_t length = walk->path.size;
    host_listing listing;
    int error = 0;

    if (host_list(&listing, walk->path.ptr, LIST_STATS) < 0 && errno != ENOENT && errno != ENOTDIR) {
        fail_io("list", walk->path.ptr);
        return walk->visit(walk->path.ptr + walk->root_length, NULL, walk->payload);
    }
    for (const host_stat *entry = listing.entries; entry < listing.entries + listing.count; entry++) {
        if (*entry->name == '.' || !git__suffixcmp(entry->name, ".lock"))
            continue;
        git_str_truncate(&walk->path, length);
        TRY(git_str_puts(&walk->path, entry->name));
        if (S_ISDIR(entry->mode) || (S_ISLNK(entry->mode) && leads_down(walk->path.ptr))) {
            TRY(git_str_putc(&walk->path, '/'));
            TRY(visit_directory(walk));
        } else {
            TRY(visit_file(walk, S_ISLNK(entry->mode)));
        }
    }
done:
    git__free(listing.entries);
    return error;
}

static int visit_loose(ref_walk *walk, const char *root)
{
    size_t fixed = strcspn(walk->glob, GLOB_SIGNS);

    while (fixed && walk->glob[fixed - 1] != '/')
        fixed--;
    git_str_clear(&walk->path);
    walk->root_length = strlen(root);
    return git_str_printf(&walk->path, "%s%.*s", root, (int)fixed, walk->glob) < 0 ? -1 : visit_directory(walk);
}

int refs_each(git_repository *repo, const char *glob, ref_visitor visit, void *payload)
{
    ref_walk walk = {repo, glob, visit, payload, .path = GIT_STR_INIT};
    packed_refs *packed;
    const char *name;
    size_t i = 0;
    int error;

    git_vector_set_cmp(&walk.seen, git__strcmp_cb);
    TRY(git_pool_init(&walk.pool, 1));
    TRY(visit_loose(&walk, repo->commondir));
    if (strcmp(repo->gitdir, repo->commondir) != 0)
        TRY(visit_loose(&walk, repo->gitdir));
    TRY(fresh_packed(&packed, repo));
    TRY(git_str_set(&walk.path, glob, strcspn(glob, GLOB_SIGNS)));
    const char *start = walk.path.ptr, *rest = glob + walk.path.size;
    bool takes_all = !strcmp(rest, "*");
    if (packed->names.length)
        git_vector_bsearch(&i, &packed->names, start);
    for (; (name = git_vector_get(&packed->names, i)) && !strncmp(name, start, walk.path.size); i++) {
        if ((!takes_all && wildmatch(glob, name, 0) != WM_MATCH) ||
            (walk.seen.length && git_vector_bsearch(NULL, &walk.seen, name) == 0))
            continue;
        git_reference *ref = packed_ref(packed, repo, name);
        error = ref ? visit(name, ref, payload) : fail_out_of_memory();
        git_reference_free(ref);
        TRY(error);
    }
done:
    git_vector_dispose(&walk.seen);
    git_pool_clear(&walk.pool);
    git_str_dispose(&walk.path);
    return error;
}

static int backend_lookup(git_reference **out, git_refdb_backend *backend, const char *name)
{
    int error = refs_lookup(out, ((ref_store *)backend)->repo, name);

    if (error < 0 || *out)
        return error;
    git_error_set(GIT_ERROR_REFERENCE, "there is no ref '%s'", name);
    return GIT_ENOTFOUND;
}

static void backend_free(git_refdb_backend *backend)
{
    packed_dispose(&((ref_store *)backend)->packed);
    git__free(backend);
}

/* Linked in the place of libgit2's function of this name. Nothing asks libgit2 to list or write refs. */
int git_refdb_backend_fs(git_refdb_backend **out, git_repository *repo)
{
    ref_store *store = git__malloc(sizeof(*store));

    if (!store)
        return fail_out_of_memory();
    *store = (ref_store){{.lookup = backend_lookup, .free = backend_free}, repo, {.text = GIT_STR_INIT}};
    *out = &store->base;
    return 0;
}
