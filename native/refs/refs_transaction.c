/*
 * Changing refs, all or none. Whatever needs space is written first: each new value into its lock file, then the
 * logs. Only renames and removals follow. libgit2's git_transaction checks no old values and no name clashes, does not
 * undo a partial write, and rewrites packed-refs once for each ref that it deletes.
 */

#include "odb/objects.h"
#include "refs/refs_transaction.h"
#include "host/host.h"
#include "engine/links.h"

#include <futils.h>
#include <vector.h>

#include <git2/sys/refs.h>

#define FIELDS_PER_CHANGE 5
#define SYMBOLIC_PREFIX "ref: "

static bool deletes(const ref_change *change)
{
    return !change->after && !change->only_checked;
}

git_oid refs_id_before(const transaction *t, const git_reference *ref, const ref_change *next)
{
    git_reference *stored = NULL;
    git_oid id;

    for (int links = 0; ref && ref->type == GIT_REFERENCE_SYMBOLIC && links < REFS_MAX_LINKS; links++) {
        const ref_change *made = t->changes;
        git_reference *link = stored;
        while (made < next && (made->only_checked || strcmp(made->name, ref->target.symbolic) != 0))
            made++;
        stored = NULL;
        if (made == next)
            refs_lookup(&stored, t->repo, ref->target.symbolic);
        ref = made == next ? stored : made->after;
        git_reference_free(link);
    }
    if (ref && ref->type == GIT_REFERENCE_DIRECT)
        id = ref->target.oid;
    else
        git_oid_clear(&id, t->repo->oid_type);
    git_reference_free(stored);
    return id;
}

static bool is_stored(git_repository *repo, const git_oid *id)
{
    return objects_exist(repo, id) || objects_is_empty(id, GIT_OBJECT_TREE);
}

static int parse_value(ref_change *change, git_repository *repo, const char *value)
{
    git_oid id;

    if (!refs_name_is_valid(change->name))
        return fail(ERROR_INVALID_ARGUMENT, "'%s' is not a valid ref name", change->name);
    if (*value == '=' && value[1])
        change->link_target = value + 1;
    if (!*value || (change->only_checked = *value == '='))
        return 0;
    if (!git__prefixcmp(value, SYMBOLIC_PREFIX))
        change->after = git_reference__alloc_symbolic(change->name, value + strlen(SYMBOLIC_PREFIX));
    /* A ref that is renamed is no more broken than it was. */
    else if (git_oid__fromstr(&id, value, repo->oid_type) < 0 || !(*change->former_name || is_stored(repo, &id)))
        return fail(ERROR_NOT_FOUND, "cannot set '%s': there is no object %s", change->name, value);
    else
        change->after = git_reference__alloc(change->name, &id, NULL);
    return change->after ? 0 : fail_out_of_memory();
}

static int lock_with_value(ref_change *change, transaction *t, const git_reference *value)
{
    git_str_clear(&t->scratch);
    if (value && value->type == GIT_REFERENCE_DIRECT)
        git_str_printf(&t->scratch, "%s\n", git_oid_tostr_s(&value->target.oid));
    else if (value)
        git_str_printf(&t->scratch, SYMBOLIC_PREFIX "%s\n", value->target.symbolic);
    return git_str_oom(&t->scratch) ? fail_out_of_memory() : lock_take(&change->file, &t->scratch);
}

static int lock_and_check(ref_change *change, transaction *t)
{
    int error;

    TRY(lock_with_value(change, t, change->after));
    if (change->after)
        TRY(refs_clear_directories(change->file.path.ptr));
    git_reference_free(change->before);
    change->before = NULL;
    TRY(refs_lookup(&change->before, t->repo, change->name));
    const char *target = change->before ? git_reference_symbolic_target(change->before) : NULL;
    if (change->link_target && git__strcmp(target ?: "", change->link_target) != 0)
        TRY(fail(ERROR_STALE, "'%s' no longer points to '%s'", change->name, change->link_target));
    git_oid id = refs_id_before(t, change->before, t->changes);
    const char *actual = git_oid_is_zero(&id) ? "" : git_oid_tostr_s(&id);
    if (strcmp(change->expected, "*") != 0 && strcmp(change->expected, actual) != 0)
        error = fail(ERROR_STALE, "'%s' is %s, but was expected to be %s", change->name, *actual ? actual : "absent",
                     *change->expected ? change->expected : "absent");
done:
    return error;
}

/* Locks packed-refs, lest a deleted ref be packed meanwhile, and prepares what is left of it. */
static int prepare_packed(transaction *t)
{
    git_vector to_delete = GIT_VECTOR_INIT;
    git_str old = GIT_STR_INIT, *kept = &t->scratch;
    bool dropping = false;
    int error = 0;

    git_vector_set_cmp(&to_delete, git__strcmp_cb);
    transaction_foreach (t, change)
        if (deletes(change) && change->before)
            TRY(git_vector_insert(&to_delete, (void *)change->name));
    if (!to_delete.length)
        goto done;
    git_str_clear(kept);
    TRY(lock_take(&t->packed, kept));
    if (host_read_file(&old, t->packed.path.ptr) < 0 && errno != ENOENT)
        TRY(fail_io("read", t->packed.path.ptr));
    for (char *line = old.ptr, *end; line < old.ptr + old.size; line = end + 1) {
        *(end = strchrnul(line, '\n')) = '\0';
        const char *space = strchr(line, ' ');
        /* A line that starts with a caret belongs to the ref above it. */
        if (*line != '^')
            dropping = space && git_vector_bsearch(NULL, &to_delete, space + 1) == 0;
        if (!dropping)
            TRY(git_str_printf(kept, "%s\n", line));
        t->packed_changes |= dropping;
    }
    if (!t->packed_changes)
        goto done;
    locked_file *next = &t->packed_next;
    TRY(git_str_sets(&next->path, t->packed.path.ptr));
    /* Not git's `packed-refs.new`, which would stop git for good if a kill left it. */
    TRY(git_str_printf(&next->lock_path, "%s.next.lock", next->path.ptr));
    if (refs_is_file(next->lock_path.ptr))
        p_unlink(next->lock_path.ptr);
    next->held = true;
    TRY(git_futils_writebuffer(kept, next->lock_path.ptr, O_WRONLY | O_CREAT | O_EXCL | O_FSYNC, GIT_REFS_FILE_MODE));
done:
    git_vector_dispose(&to_delete);
    git_str_dispose(&old);
    return error;
}

/* As in git, such a ref is not written, so one that is a symlink stays one. */
static bool keeps_its_id(const ref_change *change)
{
    const git_oid *id = change->before ? git_reference_target(change->before) : NULL;

    return id && change->after->type == GIT_REFERENCE_DIRECT && git_oid_equal(id, &change->after->target.oid);
}

/* A loose ref goes after its packed one, which may be older and would show through. */
static int write_changes(transaction *t)
{
    int error = 0;

    transaction_foreach (t, change) {
        if (change->log.held)
            TRY(lock_publish(&change->log));
        if (!change->after || keeps_its_id(change))
            continue;
        TRY(lock_publish(&change->file));
        change->written = true;
    }
    if (t->packed_changes) {
        refs_forget_packed(t->repo);
        TRY(lock_publish(&t->packed_next));
    }
    t->packed_written = t->packed_changes;
    transaction_foreach (t, change) {
        if (!deletes(change) || !change->before)
            continue;
        if (refs_is_file(change->file.path.ptr) && p_unlink(change->file.path.ptr) < 0)
            TRY(fail_io("remove", change->file.path.ptr));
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
            p_unlink(change->file.path.ptr);
        } else if (change->written || (t->packed_written && deletes(change) && change->before)) {
            if (change->file.held)
                p_unlink(change->file.lock_path.ptr);
            if (lock_with_value(change, t, change->before) == 0)
                lock_publish(&change->file);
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

static bool are_siblings(const char *a, const char *b)
{
    const char *slash = strrchr(a, '/');

    return slash && !strncmp(a, b, slash + 1 - a) && !strchr(b + (slash + 1 - a), '/');
}

/* The outcome is settled, so what cannot be removed here is no failure. A log goes while its ref is still locked. */
static void finish(ref_change *change, transaction *t, bool succeeded)
{
    t->prunes_logs |= succeeded && deletes(change) &&
                      refs_path(&t->scratch, t->repo, GIT_REFLOG_DIR, change->name) == 0 &&
                      refs_is_file(t->scratch.ptr) && p_unlink(t->scratch.ptr) == 0;
    t->prunes_refs |= change->file.held && !change->link_target;
    lock_release(&change->log);
    lock_release(&change->file);
    /* Once for a directory: some storage has to list it to find that it is not empty. */
    if (change->name && (change + 1 == t->end || !change[1].name || !are_siblings(change->name, change[1].name))) {
        if (t->prunes_logs && refs_path(&t->scratch, t->repo, GIT_REFLOG_DIR, change->name) == 0)
            prune_parents(&t->scratch, change->name);
        if (t->prunes_refs && refs_path(&t->scratch, t->repo, "", change->name) == 0)
            prune_parents(&t->scratch, change->name);
        t->prunes_logs = t->prunes_refs = false;
    }
    git_reference_free(change->before);
    git_reference_free(change->after);
    git_str_dispose(&change->log_line);
}

static int blame_if_locked(const locked_file *file, git_str *lock_path)
{
    git_str_clear(lock_path);
    if (!file->path.size || git_str_printf(lock_path, "%s.lock", file->path.ptr) < 0 || !refs_is_file(lock_path->ptr) ||
        file->held)
        return 0;
    fail_add_path(lock_path->ptr);
    return 1;
}

/* A program that was killed leaves many locks, and they should not have to be found one call at a time. */
static int name_all_locks(transaction *t)
{
    int found = blame_if_locked(&t->packed, &t->scratch);

    transaction_foreach (t, change)
        found += blame_if_locked(&change->file, &t->scratch) + blame_if_locked(&change->log, &t->scratch);
    return found < 2 ? ERROR_LOCKED
                     : fail(ERROR_LOCKED, "another git is working here, or one was stopped; if none is running, "
                                          "delete these files");
}

/* As in git, a ref that is a symlink is itself replaced, whereas packed-refs and a log are written through theirs. */
static int find_files(ref_change *change, transaction *t)
{
    int error;

    TRY(refs_path(&change->file.path, t->repo, "", change->name));
    if (*change->former_name) {
        TRY(refs_path(&t->scratch, t->repo, GIT_REFLOG_DIR, change->name));
        TRY(links_follow(&change->log.path, t->scratch.ptr));
    }
    if (deletes(change) && !t->packed.path.size) {
        TRY(git_str_joinpath(&t->scratch, t->repo->commondir, GIT_PACKEDREFS_FILE));
        TRY(links_follow(&t->packed.path, t->scratch.ptr));
    }
done:
    return error;
}

/*
 * `fields` has five strings for each ref: its name; its new value (an id, "ref: <name>", "" to delete it, "=" to leave
 * it, "=<name>" if it leads to an earlier one by way of that name); the id it must have now ("" for none, "*" for any);
 * what follows `who` in its log's line ("" for no line); and the ref whose log it takes ("" for none).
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
    transaction_foreach (&t, change) {
        *change = (ref_change){.name = field[0], .expected = field[2], .log_ending = field[3], .former_name = field[4]};
        TRY(parse_value(change, repo, field[1]));
        TRY(find_files(change, &t));
        TRY(refs_lookup(&change->before, repo, change->name));
        field += FIELDS_PER_CHANGE;
    }
    TRY(refs_check_clashes(&t));
    transaction_foreach (&t, change)
        TRY(lock_and_check(change, &t));
    TRY(prepare_packed(&t));
    TRY(reflog_write(&t, who));
    TRY(write_changes(&t));
done:
    if (error == ERROR_LOCKED)
        error = name_all_locks(&t);
    if (error < 0)
        undo(&t);
    lock_release(&t.packed_next);
    lock_release(&t.packed);
    transaction_foreach (&t, change)
        finish(change, &t, error >= 0);
    git_str_dispose(&t.scratch);
    git__free(t.changes);
    return error;
}
