/*
 * Changing refs, all or none: lock each, check each, then write. libgit2's git_transaction checks no old values and
 * no name clashes, and does not undo a partial write.
 */

#include "git/objects.h"

#include <futils.h>
#include <refdb.h>
#include <refs.h>
#include <vector.h>

#include <git2/sys/refs.h>

#define FIELDS_PER_CHANGE 4
#define SYMBOLIC_PREFIX "ref: "
/* git_refdb_unlock's `success`. */
enum {
    UNLOCK_ONLY,
    UNLOCK_WRITING,
    UNLOCK_DELETING
};

typedef struct {
    const char *name, *expected, *message;
    /* NULL where the ref does not exist. */
    git_reference *before, *after;
    void *lock;
    bool written;
} ref_change;

static int read_ref(git_reference **out, git_refdb *refdb, const char *name)
{
    int error = git_refdb_lookup(out, refdb, name);

    if (error == GIT_ENOTFOUND)
        *out = NULL;
    return error == GIT_ENOTFOUND ? 0 : error;
}

/* Zeros if the ref is absent or unborn. */
static git_oid id_of(git_repository *repo, const git_reference *ref)
{
    git_oid id;

    if (ref && ref->type == GIT_REFERENCE_DIRECT)
        return ref->target.oid;
    if (!ref || git_reference_name_to_id(&id, repo, ref->target.symbolic) < 0)
        git_oid_clear(&id, repo->oid_type);
    return id;
}

static int parse_value(ref_change *change, git_repository *repo, const char *value)
{
    git_oid id;
    int valid;

    if (git_reference_name_is_valid(&valid, change->name) < 0 || !valid)
        return fail(ERROR_INVALID_ARGUMENT, "'%s' is not a valid ref name", change->name);
    if (!*value)
        return 0;
    if (!git__prefixcmp(value, SYMBOLIC_PREFIX))
        change->after = git_reference__alloc_symbolic(change->name, value + strlen(SYMBOLIC_PREFIX));
    else if (git_oid__fromstr(&id, value, repo->oid_type) < 0 || !objects_exist(repo, &id))
        return fail(ERROR_NOT_FOUND, "cannot set '%s': there is no object %s", change->name, value);
    else
        change->after = git_reference__alloc(change->name, &id, NULL);
    return change->after ? 0 : fail_out_of_memory();
}

/* A ref is a file, so `a` and `a/b` cannot both exist. */
static int check_name_clashes(git_repository *repo, ref_change *changes, size_t count)
{
    git_strarray existing = {0};
    git_vector names = GIT_VECTOR_INIT;
    git_str probe = GIT_STR_INIT;
    size_t at;
    int error;

    TRY(git_reference_list(&existing, repo));
    TRY(git_vector_init(&names, existing.count + count, git__strcmp_cb));
    for (size_t i = 0; i < existing.count; i++)
        TRY(git_vector_insert(&names, existing.strings[i]));
    for (size_t i = 0; i < count; i++)
        TRY(git_vector_insert(&names, (void *)changes[i].name));

    for (ref_change *change = changes; change < changes + count; change++) {
        if (change->before || !change->after)
            continue;
        TRY(git_str_joinpath(&probe, change->name, ""));
        git_vector_bsearch(&at, &names, probe.ptr);
        const char *other = git_vector_get(&names, at);
        if (other && git__prefixcmp(other, probe.ptr))
            other = NULL;
        git_str_shorten(&probe, 1);
        while (!other && strchr(probe.ptr, '/')) {
            git_str_rtruncate_at_char(&probe, '/');
            other = git_vector_bsearch(&at, &names, probe.ptr) == 0 ? probe.ptr : NULL;
        }
        if (other)
            TRY(fail(ERROR_ALREADY_EXISTS, "cannot create '%s' while '%s' exists", change->name, other));
    }
done:
    git_str_dispose(&probe);
    git_vector_dispose(&names);
    git_strarray_dispose(&existing);
    return error;
}

static int lock_and_check(ref_change *change, git_repository *repo, git_refdb *refdb)
{
    int error;

    TRY(git_refdb_lock(&change->lock, refdb, change->name));
    git_reference_free(change->before);
    TRY(read_ref(&change->before, refdb, change->name));
    git_oid id = id_of(repo, change->before);
    const char *actual = git_oid_is_zero(&id) ? "" : git_oid_tostr_s(&id);
    if (strcmp(change->expected, "*") != 0 && strcmp(change->expected, actual) != 0)
        error = fail(ERROR_STALE, "'%s' is %s, but was expected to be %s", change->name, *actual ? actual : "absent",
                     *change->expected ? change->expected : "absent");
done:
    return error;
}

static int unlock(void **lock, git_refdb *refdb, const char *name, const git_reference *value)
{
    git_reference *named = value ? NULL : git_reference__alloc_symbolic(name, name);
    int action = value ? UNLOCK_WRITING : named ? UNLOCK_DELETING : UNLOCK_ONLY;
    int error = git_refdb_unlock(refdb, *lock, action, false, value ? value : named, NULL, NULL);

    *lock = NULL;
    git_reference_free(named);
    return action == UNLOCK_ONLY ? fail_out_of_memory() : error == GIT_ENOTFOUND && !value ? 0 : error;
}

static int append_log(git_repository *repo, const char *name, const git_str *line)
{
    bool shared = !git__prefixcmp(name, "refs/") && git__prefixcmp(name, "refs/bisect/") &&
                  git__prefixcmp(name, "refs/worktree/") && git__prefixcmp(name, "refs/rewritten/");
    git_str path = GIT_STR_INIT;
    int error;

    TRY(git_str_join3(&path, '/', shared ? repo->commondir : repo->gitdir, "logs", name));
    if (git_fs_path_isdir(path.ptr))
        TRY(git_futils_rmdir_r(path.ptr, NULL, GIT_RMDIR_SKIP_NONEMPTY));
    TRY(git_futils_mkpath2file(path.ptr, 0777));
    TRY(git_futils_writebuffer(line, path.ptr, O_WRONLY | O_CREAT | O_APPEND, GIT_REFS_FILE_MODE));
done:
    git_str_dispose(&path);
    return error;
}

/* Written before the ref moves, as in git, so that no value it had goes unrecorded. */
static int log_change(const ref_change *change, git_repository *repo, git_refdb *refdb, const char *who)
{
    git_oid before = id_of(repo, change->before), after = id_of(repo, change->after);
    bool is_head = !strcmp(change->name, GIT_HEAD_FILE);
    git_reference *head = NULL;
    git_str line = GIT_STR_INIT;
    int wanted, error = 0;

    if (!*change->message || git_oid_is_zero(&after))
        return 0;
    git_str_printf(&line, "%s ", git_oid_tostr_s(&before));
    TRY(git_str_printf(&line, "%s %s\t%s\n", git_oid_tostr_s(&after), who, change->message));
    TRY(git_refdb_should_write_reflog(&wanted, refdb, change->after));
    bool moved = !git_oid_equal(&before, &after) || change->after->type == GIT_REFERENCE_SYMBOLIC ||
                 change->before->type == GIT_REFERENCE_SYMBOLIC;
    if (moved && (wanted || !strcmp(change->name, GIT_REFS_STASH_FILE)))
        TRY(append_log(repo, change->name, &line));
    if (is_head)
        goto done;
    TRY(read_ref(&head, refdb, GIT_HEAD_FILE));
    if (head && head->type == GIT_REFERENCE_SYMBOLIC && !strcmp(head->target.symbolic, change->name)) {
        TRY(git_refdb_should_write_reflog(&wanted, refdb, head));
        if (wanted)
            TRY(append_log(repo, GIT_HEAD_FILE, &line));
    }
done:
    git_reference_free(head);
    git_str_dispose(&line);
    return error;
}

static void undo(ref_change *changes, size_t count, git_refdb *refdb)
{
    git_error *original;

    git_error_save(&original);
    for (ref_change *change = changes; change < changes + count; change++) {
        if (change->lock)
            git_refdb_unlock(refdb, change->lock, UNLOCK_ONLY, false, NULL, NULL, NULL);
        else if (change->written && git_refdb_lock(&change->lock, refdb, change->name) == 0)
            unlock(&change->lock, refdb, change->name, change->before);
    }
    git_error_restore(original);
}

/*
 * `fields` has four strings for each ref: its name; its new value (an id, "ref: <name>", or "" to delete it); the id it
 * must have now ("" for none, "*" for any); and its reflog message ("" for no entry). `who` signs the reflog entries.
 */
EXPORT int refs_transaction(git_repository *repo, const git_strarray *fields, const char *who)
{
    size_t count = fields->count / FIELDS_PER_CHANGE;
    ref_change *changes = git__calloc(count + 1, sizeof(*changes));
    git_refdb *refdb = NULL;
    bool creates = false;
    int error;

    if (!changes)
        return fail_out_of_memory();
    TRY(git_repository_refdb__weakptr(&refdb, repo));
    for (size_t i = 0; i < count; i++) {
        char **field = fields->strings + i * FIELDS_PER_CHANGE;
        changes[i] = (ref_change){.name = field[0], .expected = field[2], .message = field[3]};
        TRY(parse_value(&changes[i], repo, field[1]));
        TRY(read_ref(&changes[i].before, refdb, changes[i].name));
        creates |= changes[i].after && !changes[i].before && strchr(changes[i].name, '/');
    }
    if (creates)
        TRY(check_name_clashes(repo, changes, count));
    for (size_t i = 0; i < count; i++)
        TRY(lock_and_check(&changes[i], repo, refdb));
    for (size_t i = 0; i < count; i++) {
        TRY(log_change(&changes[i], repo, refdb, who));
        TRY(unlock(&changes[i].lock, refdb, changes[i].name, changes[i].after));
        changes[i].written = true;
    }
    /* The refs have changed, so a log that cannot be removed is no failure. */
    for (size_t i = 0; i < count; i++)
        if (!changes[i].after)
            git_reflog_delete(repo, changes[i].name);
done:
    if (error < 0)
        undo(changes, count, refdb);
    for (size_t i = 0; i < count; i++) {
        git_reference_free(changes[i].before);
        git_reference_free(changes[i].after);
    }
    git__free(changes);
    return error;
}
