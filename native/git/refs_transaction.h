/* What refs_transaction.c, refs_clashes.c and reflog.c share. */
#pragma once

#include "engine/engine.h"

#include <refdb.h>
#include <reflog.h>
#include <refs.h>

typedef struct {
    const char *name, *expected, *log_ending;
    /* NULL where the ref does not exist. */
    git_reference *before, *after;
    git_str path, lock_path, log_line;
    bool only_checked, locked, logged, logged_for_head, written;
} ref_change;

typedef struct {
    git_repository *repo;
    git_refdb *refdb;
    ref_change *changes, *end;
    git_str packed_path, packed_lock_path, scratch;
    bool packed_locked, packed_changes, packed_written;
} transaction;

#define transaction_foreach(t, change) for (ref_change *change = (t)->changes; change < (t)->end; change++)

/* NULL if there is no such ref. */
int refs_lookup(git_reference **out, git_refdb *refdb, const char *name);
/* Where a ref leads once the changes before `next` are made. Zeros if it is absent or unborn. */
git_oid refs_id_before(const transaction *t, const git_reference *ref, const ref_change *next);
/* The file of a ref, or with `under` "logs/" that of its log. */
int refs_path(git_str *out, const git_repository *repo, const char *under, const char *name);
/* Makes room for a file where directories have been left empty. */
int refs_clear_directories(const char *path);
int refs_replace_file(const char *path, const byte_range *content);

/* Fails with `already-exists` if a new ref would be above or below another. */
int refs_check_clashes(transaction *t);

int reflog_write(transaction *t, const char *who);
/* Removes the entries of a change that was not made, as far as it can. */
void reflog_take_back(ref_change *change, transaction *t);
