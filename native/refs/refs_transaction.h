/* What refs_transaction.c, refs_clashes.c, refs_lock.c and reflog.c share. */
#pragma once

#include "refs/refs.h"

#include <reflog.h>

/* A file that is replaced by way of `<path>.lock`. */
typedef struct {
    git_str path, lock_path;
    bool held;
} locked_file;

typedef struct {
    const char *name, *expected, *log_ending;
    /* The ref that is being renamed to this one, and whose log it takes; or empty. */
    const char *former_name;
    /* For a symbolic ref through which another is changed: where it must still point. It only gets a log entry. */
    const char *link_target;
    /* NULL where the ref does not exist. */
    git_reference *before, *after;
    locked_file file, log;
    git_str log_line;
    bool only_checked, logged, logged_for_head, log_carried, written;
} ref_change;

typedef struct {
    git_repository *repo;
    ref_change *changes, *end;
    /* The lock stays until the loose refs are gone too, so the new contents wait in a second file. */
    locked_file packed, packed_next;
    git_str scratch;
    bool packed_changes, packed_written;
    /* Files have gone from the directory whose refs are being finished. */
    bool prunes_logs, prunes_refs;
} transaction;

#define transaction_foreach(t, change) for (ref_change *change = (t)->changes; change < (t)->end; change++)

/* Where a ref leads once the changes before `next` are made. Zeros if it is absent or unborn. */
git_oid refs_id_before(const transaction *t, const git_reference *ref, const ref_change *next);

/* Creates the lock of `file->path` with these contents. `held` says whether it is ours, even after a failure. */
int lock_take(locked_file *file, const git_str *content);
int lock_publish(locked_file *file);
/* Removes the lock if it is still held, and frees the paths. */
void lock_release(locked_file *file);
/* Whether anything but a directory is at the path. A symlink is not followed. */
bool refs_is_file(const char *path);
/* Makes room for a file where directories have been left empty. */
int refs_clear_directories(const char *path);
/* Creates a file and the directories above it, which another git may be removing as empty. Sets errno. */
int refs_create_file(const char *path, const git_str *content);

/* Fails with `already-exists` if a new ref would be above or below another. */
int refs_check_clashes(transaction *t);

int reflog_write(transaction *t, const char *who);
/* Removes the entries of a change that was not made, as far as it can. */
void reflog_take_back(ref_change *change, transaction *t);
