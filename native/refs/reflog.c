/* The reflog entries of a transaction. */

#include "config/config.h"
#include "refs/refs_transaction.h"

#include "host/host.h"

#include <futils.h>

/* Cuts off the part of a line that a kill or a full disk has left: the next line would be joined to it. */
static int cut_partial_line(const char *path)
{
    git_str log = GIT_STR_INIT;
    int error;

    TRY(git_futils_readbuffer(&log, path));
    size_t whole = (size_t)(git_str_rfind(&log, '\n') + 1);
    if (whole < log.size)
        TRY(refs_replace_file(path, &(byte_range){(unsigned char *)log.ptr, whole}));
done:
    git_str_dispose(&log);
    return error;
}

static int append_log(transaction *t, const char *name, const git_str *line)
{
    git_str *path = &t->scratch;
    int error;

    TRY(refs_path(path, t->repo, GIT_REFLOG_DIR, name));
    if (refs_is_file(path->ptr)) {
        /* Only this log is worth reading first: it is the one way to its entries. */
        if (!strcmp(name, "refs/stash"))
            TRY(cut_partial_line(path->ptr));
        return git_futils_writebuffer(line, path->ptr, O_WRONLY | O_CREAT | O_APPEND, GIT_REFS_FILE_MODE);
    }
    TRY(refs_clear_directories(path->ptr));
    if (refs_create_file(path->ptr, line) < 0) {
        error = fail_io("write", path->ptr);
        if (errno != EEXIST)
            p_unlink(path->ptr);
    }
done:
    return error;
}

/* Whatever the configuration says, a log that exists is kept up. */
static int wants_log(transaction *t, const char *name)
{
    static const char *const usual[] = {GIT_REFS_HEADS_DIR, GIT_REFS_REMOTES_DIR, GIT_REFS_NOTES_DIR};
    int setting, error;

    if (git_repository__configmap_lookup(&setting, t->repo, GIT_CONFIGMAP_LOGALLREFUPDATES) < 0)
        return config_refuse(t->repo, "core.logAllRefUpdates");
    if (setting == GIT_LOGALLREFUPDATES_UNSET)
        setting = !git_repository_is_bare(t->repo);
    bool is_usual = !strcmp(name, GIT_HEAD_FILE);
    for (size_t i = 0; i < ARRAY_SIZE(usual); i++)
        is_usual |= !git__prefixcmp(name, usual[i]);
    if (setting == GIT_LOGALLREFUPDATES_ALWAYS || (setting && is_usual) || !strcmp(name, GIT_REFS_STASH_FILE))
        return true;
    TRY(refs_path(&t->scratch, t->repo, GIT_REFLOG_DIR, name));
    return refs_is_file(t->scratch.ptr);
done:
    return error;
}

/* Puts the log of a renamed ref, and the entry that says so, into the lock of its new one. */
static int carry_log(ref_change *change, transaction *t)
{
    git_str text = GIT_STR_INIT;
    int error;

    TRY(refs_path(&t->scratch, t->repo, GIT_REFLOG_DIR, change->former_name));
    if (!git_fs_path_isfile(t->scratch.ptr)) {
        bool is_wanted;
        TRY_GET(is_wanted, change->log_line.size ? wants_log(t, change->name) : false);
        if (!is_wanted)
            goto done;
    } else if (host_read_file(&text, t->scratch.ptr) < 0) {
        TRY(fail_io("read", t->scratch.ptr));
    }
    TRY(git_str_put(&text, change->log_line.ptr, change->log_line.size));
    TRY(refs_clear_directories(change->log.path.ptr));
    TRY(lock_take(&change->log, &text));
    change->log_carried = true;
done:
    git_str_dispose(&text);
    return error;
}

static bool is_symbolic(const git_reference *ref)
{
    return ref && ref->type == GIT_REFERENCE_SYMBOLIC;
}

/* Whether this is a HEAD that goes along with the renaming of its branch. */
static bool follows_rename(const ref_change *change, transaction *t)
{
    if (is_symbolic(change->before) && is_symbolic(change->after) && !*change->former_name)
        transaction_foreach (t, other)
            if (!strcmp(other->former_name, change->before->target.symbolic))
                return true;
    return false;
}

/* Written before the ref moves, as in git, so that no value it had goes unrecorded. */
static int log_change(ref_change *change, transaction *t, const git_reference *head, const char *who)
{
    git_oid after = refs_id_before(t, change->link_target ? change->before : change->after, change);
    git_oid before =
        *change->former_name ? after : refs_id_before(t, change->before, change->link_target ? t->changes : change);
    git_str *line = &change->log_line;
    int error = 0;

    if (*change->log_ending && (change->link_target || !git_oid_is_zero(&after))) {
        /* Git deletes the branch and makes it anew. Its two entries decide what HEAD@{n} means. */
        if (follows_rename(change, t)) {
            git_oid none;
            git_oid_clear(&none, t->repo->oid_type);
            if (!strcmp(change->name, GIT_HEAD_FILE)) {
                git_str_printf(line, "%s ", git_oid_tostr_s(&before));
                git_str_printf(line, "%s %s%s", git_oid_tostr_s(&none), who, change->log_ending);
            }
            if (strcmp(change->before->target.symbolic, change->after->target.symbolic) != 0)
                before = none;
        }
        git_str_printf(line, "%s ", git_oid_tostr_s(&before));
        TRY(git_str_printf(line, "%s %s%s", git_oid_tostr_s(&after), who, change->log_ending));
    }
    if (*change->former_name)
        return carry_log(change, t);
    if (!line->size)
        return 0;
    if (!git_oid_equal(&before, &after) || is_symbolic(change->before) || is_symbolic(change->after)) {
        TRY_GET(change->logged, wants_log(t, change->name));
        if (change->logged)
            TRY(append_log(t, change->name, line));
    }
    if (is_symbolic(head) && !strcmp(head->target.symbolic, change->name)) {
        TRY_GET(change->logged_for_head, wants_log(t, GIT_HEAD_FILE));
        if (change->logged_for_head)
            TRY(append_log(t, GIT_HEAD_FILE, line));
    }
done:
    return error;
}

int reflog_write(transaction *t, const char *who)
{
    git_reference *stored = NULL;
    int error;

    TRY(refs_lookup(&stored, t->repo, GIT_HEAD_FILE));
    const git_reference *head = stored;
    transaction_foreach (t, change) {
        TRY(log_change(change, t, head, who));
        if (change->after && !strcmp(change->name, GIT_HEAD_FILE))
            head = change->after;
    }
done:
    git_reference_free(stored);
    return error;
}

static void take_back_log(transaction *t, const char *name, const git_str *line)
{
    git_str log = GIT_STR_INIT, *path = &t->scratch;

    if (refs_path(path, t->repo, GIT_REFLOG_DIR, name) == 0 && git_futils_readbuffer(&log, path->ptr) == 0 &&
        !git__suffixcmp(log.ptr, line->ptr)) {
        if (log.size == line->size)
            p_unlink(path->ptr);
        else
            refs_replace_file(path->ptr, &(byte_range){(unsigned char *)log.ptr, log.size - line->size});
    }
    git_str_dispose(&log);
}

void reflog_take_back(ref_change *change, transaction *t)
{
    if (change->log_carried && !change->before)
        p_unlink(change->log.path.ptr);
    if (change->logged_for_head)
        take_back_log(t, GIT_HEAD_FILE, &change->log_line);
    if (change->logged)
        take_back_log(t, change->name, &change->log_line);
}
