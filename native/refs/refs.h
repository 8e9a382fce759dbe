/* Reading refs from their files. libgit2's own lookups come here too. */
#pragma once

#include "engine/engine.h"

#include <refs.h>

#define REFS_MAX_LINKS 5

bool refs_name_is_valid(const char *name);
/* The file of a ref, or with `under` "logs/" that of its log. `worktrees/<id>/HEAD` is another work tree's. */
int refs_path(git_str *out, const git_repository *repo, const char *under, const char *name);
/* The ref as it is stored, or NULL if there is none. Fails with `corrupt` if its file makes no sense. */
int refs_lookup(git_reference **out, git_repository *repo, const char *name);
/* The two halves of that. */
int refs_lookup_loose(git_reference **out, git_repository *repo, const char *name);
int refs_lookup_packed(git_reference **out, git_repository *repo, const char *name);
/* For after writing packed-refs: on some storage its stat may be the same as before. */
void refs_forget_packed(git_repository *repo);
/* The same if it was so new when it was read that another program's change may not show in its stat. */
void refs_forget_racy_packed(git_repository *repo);

/* `ref` is NULL for one that cannot be read, and the last error then says why. */
typedef int (*ref_visitor)(const char *name, const git_reference *ref, void *payload);
/* Visits each ref that matches a glob once, in no order. Its name may be invalid. `visit` may look up
 * other refs only for a symbolic one. */
int refs_each(git_repository *repo, const char *glob, ref_visitor visit, void *payload);

int refs_replace_file(const char *path, const byte_range *content);
