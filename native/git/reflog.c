/* The reflog entries of a transaction. */

#include "git/refs_transaction.h"

#include <futils.h>

static int append_log(transaction *t, const char *name, const git_str *line)
{
    git_str *path = &t->scratch;
    int error;

    TRY(refs_path(path, t->repo, GIT_REFLOG_DIR, name));
    if (!git_fs_path_isfile(path->ptr)) {
        TRY(refs_clear_directories(path->ptr));
        TRY(git_futils_mkpath2file(path->ptr, GIT_REFLOG_DIR_MODE));
    }
    TRY(git_futils_writebuffer(line, path->ptr, O_WRONLY | O_CREAT | O_APPEND, GIT_REFS_FILE_MODE));
done:
    return error;
}

/* Written before the ref moves, as in git, so that no value it had goes unrecorded. */
static int log_change(ref_change *change, transaction *t, const git_reference *head, const char *who)
{
    git_oid before = refs_id_before(t, change->before, change), after = refs_id_before(t, change->after, change);
    git_str *line = &change->log_line;
    int wanted, error = 0;

    if (!*change->log_ending || git_oid_is_zero(&after))
        return 0;
    git_str_printf(line, "%s ", git_oid_tostr_s(&before));
    TRY(git_str_printf(line, "%s %s%s", git_oid_tostr_s(&after), who, change->log_ending));
    TRY(git_refdb_should_write_reflog(&wanted, t->refdb, change->after));
    bool moved = !git_oid_equal(&before, &after) || change->after->type == GIT_REFERENCE_SYMBOLIC ||
                 (change->before && change->before->type == GIT_REFERENCE_SYMBOLIC);
    /* Whatever the configuration says, a log that exists is kept up. */
    TRY(refs_path(&t->scratch, t->repo, GIT_REFLOG_DIR, change->name));
    if (moved && (wanted || !strcmp(change->name, GIT_REFS_STASH_FILE) || git_fs_path_isfile(t->scratch.ptr))) {
        TRY(append_log(t, change->name, line));
        change->logged = true;
    }
    if (head && head->type == GIT_REFERENCE_SYMBOLIC && !strcmp(head->target.symbolic, change->name)) {
        TRY(git_refdb_should_write_reflog(&wanted, t->refdb, head));
        if ((change->logged_for_head = wanted || git_refdb_has_log(t->refdb, GIT_HEAD_FILE) > 0))
            TRY(append_log(t, GIT_HEAD_FILE, line));
    }
done:
    return error;
}

int reflog_write(transaction *t, const char *who)
{
    git_reference *stored = NULL;
    int error;

    TRY(refs_lookup(&stored, t->refdb, GIT_HEAD_FILE));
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
    if (change->logged_for_head)
        take_back_log(t, GIT_HEAD_FILE, &change->log_line);
    if (change->logged)
        take_back_log(t, change->name, &change->log_line);
}
