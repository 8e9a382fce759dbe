/*
 * Changing refs, all or none. Whatever needs space is written first: each new value into its lock file, then the
 * logs. Only renames and removals follow. libgit2's git_transaction checks no old values and no name clashes, does not
 * undo a partial write, and rewrites packed-refs once for each ref that it deletes.
 */

#include "git/objects.h"
#include "git/refs_transaction.h"
#include "host/host.h"

#include <futils.h>
#include <vector.h>

#include <git2/sys/refs.h>

#define FIELDS_PER_CHANGE 4
#define SYMBOLIC_PREFIX "ref: "

static bool deletes(const ref_change *change)
{
    return !change->after && !change->only_checked;
}

int refs_lookup(git_reference **out, git_refdb *refdb, const char *name)
{
    int error = git_refdb_lookup(out, refdb, name);

    if (error == GIT_ENOTFOUND)
        *out = NULL;
    return error == GIT_ENOTFOUND ? 0 : error;
}

git_oid refs_id_before(const transaction *t, const git_reference *ref, const ref_change *next)
{
    git_oid id;

    if (ref && ref->type == GIT_REFERENCE_DIRECT)
        return ref->target.oid;
    for (const ref_change *made = t->changes; ref && made < next; made++)
        if (!made->only_checked && !strcmp(made->name, ref->target.symbolic))
            return refs_id_before(t, made->after, made);
    if (!ref || git_reference_name_to_id(&id, t->repo, ref->target.symbolic) < 0)
        git_oid_clear(&id, t->repo->oid_type);
    return id;
}

int refs_path(git_str *out, const git_repository *repo, const char *under, const char *name)
{
    bool shared = !git__prefixcmp(name, "refs/") && git__prefixcmp(name, "refs/bisect/") &&
                  git__prefixcmp(name, "refs/worktree/") && git__prefixcmp(name, "refs/rewritten/");

    git_str_clear(out);
    return git_str_printf(out, "%s%s%s", shared ? repo->commondir : repo->gitdir, under, name);
}

static int parse_value(ref_change *change, git_repository *repo, const char *value)
{
    git_oid id;
    int valid;

    if (git_reference_name_is_valid(&valid, change->name) < 0 || !valid)
        return fail(ERROR_INVALID_ARGUMENT, "'%s' is not a valid ref name", change->name);
    if (!*value || (change->only_checked = *value == '='))
        return 0;
    if (!git__prefixcmp(value, SYMBOLIC_PREFIX))
        change->after = git_reference__alloc_symbolic(change->name, value + strlen(SYMBOLIC_PREFIX));
    else if (git_oid__fromstr(&id, value, repo->oid_type) < 0 || !objects_exist(repo, &id))
        return fail(ERROR_NOT_FOUND, "cannot set '%s': there is no object %s", change->name, value);
    else
        change->after = git_reference__alloc(change->name, &id, NULL);
    return change->after ? 0 : fail_out_of_memory();
}

/* Creates the lock file with its contents. `held` says whether it is ours to remove, even after a failure. */
static int take_lock(bool *held, transaction *t, const char *path, const git_str *content)
{
    int error, flush;

    error = host_write_file(path, content->ptr, content->size, GIT_REFS_FILE_MODE, true);
    if (error < 0 && errno == ENOENT) {
        TRY(git_futils_mkpath2file(path, GIT_REFS_DIR_MODE));
        error = host_write_file(path, content->ptr, content->size, GIT_REFS_FILE_MODE, true);
    }
    if (!(*held = !error || errno != EEXIST)) {
        git_error_set(GIT_ERROR_REFERENCE, "failed to lock file '%s' for writing", path);
        return GIT_ELOCKED;
    }
    if (error < 0)
        return fail_io("write", path);
    TRY(git_repository__configmap_lookup(&flush, t->repo, GIT_CONFIGMAP_FSYNCOBJECTFILES));
    if ((flush || git_repository__fsync_gitdir) && host_flush(path) < 0)
        error = fail_io("flush", path);
done:
    return error;
}

int refs_clear_directories(const char *path)
{
    return git_fs_path_isdir(path) ? git_futils_rmdir_r(path, NULL, GIT_RMDIR_SKIP_NONEMPTY) : 0;
}

static int lock_with_value(ref_change *change, transaction *t, const git_reference *value)
{
    git_str_clear(&t->scratch);
    if (value && value->type == GIT_REFERENCE_DIRECT)
        git_str_printf(&t->scratch, "%s\n", git_oid_tostr_s(&value->target.oid));
    else if (value)
        git_str_printf(&t->scratch, SYMBOLIC_PREFIX "%s\n", value->target.symbolic);
    return git_str_oom(&t->scratch) ? fail_out_of_memory()
                                    : take_lock(&change->locked, t, change->lock_path.ptr, &t->scratch);
}

static int lock_and_check(ref_change *change, transaction *t)
{
    int error;

    TRY(refs_path(&change->path, t->repo, "", change->name));
    TRY(git_str_printf(&change->lock_path, "%s.lock", change->path.ptr));
    TRY(lock_with_value(change, t, change->after));
    if (change->after)
        TRY(refs_clear_directories(change->path.ptr));
    git_reference_free(change->before);
    change->before = NULL;
    TRY(refs_lookup(&change->before, t->refdb, change->name));
    git_oid id = refs_id_before(t, change->before, t->changes);
    const char *actual = git_oid_is_zero(&id) ? "" : git_oid_tostr_s(&id);
    if (strcmp(change->expected, "*") != 0 && strcmp(change->expected, actual) != 0)
        error = fail(ERROR_STALE, "'%s' is %s, but was expected to be %s", change->name, *actual ? actual : "absent",
                     *change->expected ? change->expected : "absent");
done:
    return error;
}

/* Locks packed-refs, lest a deleted ref be packed meanwhile, and writes what is left of it into the lock file. */
static int prepare_packed(transaction *t)
{
    git_vector doomed = GIT_VECTOR_INIT;
    git_str old = GIT_STR_INIT, *kept = &t->scratch;
    bool dropping = false;
    int error = 0;

    git_vector_set_cmp(&doomed, git__strcmp_cb);
    transaction_foreach (t, change)
        if (deletes(change) && change->before)
            TRY(git_vector_insert(&doomed, (void *)change->name));
    if (!doomed.length)
        goto done;
    TRY(git_str_joinpath(&t->packed_path, t->repo->commondir, GIT_PACKEDREFS_FILE));
    TRY(git_str_printf(&t->packed_lock_path, "%s.lock", t->packed_path.ptr));
    git_str_clear(kept);
    TRY(take_lock(&t->packed_locked, t, t->packed_lock_path.ptr, kept));
    if (git_fs_path_exists(t->packed_path.ptr))
        TRY(git_futils_readbuffer(&old, t->packed_path.ptr));
    for (char *line = old.ptr, *end; line < old.ptr + old.size; line = end + 1) {
        *(end = strchrnul(line, '\n')) = '\0';
        const char *space = strchr(line, ' ');
        /* A line that starts with a caret belongs to the ref above it. */
        if (*line != '^')
            dropping = space && git_vector_bsearch(NULL, &doomed, space + 1) == 0;
        if (!dropping)
            TRY(git_str_printf(kept, "%s\n", line));
        t->packed_changes |= dropping;
    }
    if (t->packed_changes)
        TRY(git_futils_writebuffer(kept, t->packed_lock_path.ptr, O_WRONLY | O_TRUNC | O_FSYNC, GIT_REFS_FILE_MODE));
done:
    git_vector_dispose(&doomed);
    git_str_dispose(&old);
    return error;
}

static int publish(bool *held, const git_str *lock_path, const git_str *path)
{
    if (p_rename(lock_path->ptr, path->ptr) < 0)
        return fail_io("write", path->ptr);
    *held = false;
    return 0;
}

/* A loose ref goes after its packed one, which may be older and would show through. */
static int write_changes(transaction *t)
{
    int error = 0;

    transaction_foreach (t, change) {
        if (change->after)
            TRY(publish(&change->locked, &change->lock_path, &change->path));
        change->written = change->after;
    }
    if (t->packed_changes)
        TRY(publish(&t->packed_locked, &t->packed_lock_path, &t->packed_path));
    t->packed_written = t->packed_changes;
    transaction_foreach (t, change) {
        if (!deletes(change) || !change->before)
            continue;
        if (git_fs_path_isfile(change->path.ptr) && p_unlink(change->path.ptr) < 0)
            TRY(fail_io("remove", change->path.ptr));
        change->written = true;
    }
done:
    return error;
}

static void undo(transaction *t)
{
    git_error *original;

    git_error_save(&original);
    for (ref_change *change = t->end; change-- > t->changes;) {
        if (change->written && !change->before) {
            p_unlink(change->path.ptr);
        } else if (change->written || (t->packed_written && deletes(change) && change->before)) {
            if (change->locked)
                p_unlink(change->lock_path.ptr);
            if (lock_with_value(change, t, change->before) == 0)
                publish(&change->locked, &change->lock_path, &change->path);
        }
        reflog_take_back(change, t);
    }
    git_error_restore(original);
}

/* Removes the empty directories above the file of a ref or a log, short of those like refs/heads. */
static void prune_parents(git_str *path, const char *name)
{
    int depth = 0;

    while (*name)
        depth += *name++ == '/';
    for (; depth > 2; depth--) {
        git_str_rtruncate_at_char(path, '/');
        if (p_rmdir(path->ptr) < 0)
            break;
    }
}

/* The outcome is settled, so what cannot be removed here is no failure. */
static void finish(ref_change *change, transaction *t, bool succeeded)
{
    if (change->locked) {
        p_unlink(change->lock_path.ptr);
        prune_parents(&change->path, change->name);
    }
    if (succeeded && deletes(change) && refs_path(&t->scratch, t->repo, GIT_REFLOG_DIR, change->name) == 0 &&
        git_fs_path_isfile(t->scratch.ptr) && p_unlink(t->scratch.ptr) == 0)
        prune_parents(&t->scratch, change->name);
    git_reference_free(change->before);
    git_reference_free(change->after);
    git_str_dispose(&change->path);
    git_str_dispose(&change->lock_path);
    git_str_dispose(&change->log_line);
}

/*
 * `fields` has four strings for each ref: its name; its new value (an id, "ref: <name>", "" to delete it, "=" to leave
 * it); the id it must have now ("" for none, "*" for any); and what follows `who` in its log's line ("" for no line).
 */
EXPORT int refs_transaction(git_repository *repo, const git_strarray *fields, const char *who)
{
    size_t count = fields->count / FIELDS_PER_CHANGE;
    transaction t = {.repo = repo, .changes = git__calloc(count + 1, sizeof(ref_change)), .scratch = GIT_STR_INIT};
    char **field = fields->strings;
    int error;

    if (!t.changes)
        return fail_out_of_memory();
    t.end = t.changes + count;
    TRY(git_repository_refdb__weakptr(&t.refdb, repo));
    transaction_foreach (&t, change) {
        *change = (ref_change){.name = field[0], .expected = field[2], .log_ending = field[3]};
        TRY(parse_value(change, repo, field[1]));
        TRY(refs_lookup(&change->before, t.refdb, change->name));
        field += FIELDS_PER_CHANGE;
    }
    TRY(refs_check_clashes(&t));
    transaction_foreach (&t, change)
        TRY(lock_and_check(change, &t));
    TRY(prepare_packed(&t));
    TRY(reflog_write(&t, who));
    TRY(write_changes(&t));
done:
    if (error < 0)
        undo(&t);
    if (t.packed_locked)
        p_unlink(t.packed_lock_path.ptr);
    transaction_foreach (&t, change)
        finish(change, &t, error >= 0);
    git_str_dispose(&t.packed_path);
    git_str_dispose(&t.packed_lock_path);
    git_str_dispose(&t.scratch);
    git__free(t.changes);
    return error;
}
