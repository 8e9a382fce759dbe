#pragma once

#include "worktree/workdir.h"

/* Line ends, ident and filters, in place, as attributes and configuration ask. */
int convert_to_git(git_str *content, workdir *wd, const char *path, bool storing);
int convert_uses_lfs(bool *out, workdir *wd, const char *path);
/* The same, but fails where convert_to_workdir would refuse the blob, and asks for what that needs of a filter. */
int convert_require_writable(bool *uses_lfs, workdir *wd, const char *path, const git_oid *id);
/* Whether the path has one of the `filters` of createGit. */
int convert_uses_callback(bool *out, workdir *wd, const char *path);
/* Turns a blob's contents into what they would be if they were checked out and added again. */
int convert_renormalize(git_str *content, workdir *wd, const char *path);
/* Refuses a blob that did not come through convert_to_git if its path needs a filter that cannot run. `id` may be NULL.
 */
int convert_require_storable(workdir *wd, const char *path, const git_oid *id);
/* What bears on passing a file through in pieces. */
typedef struct {
    /* It is converted in some way that needs all of it. */
    bool never;
    bool is_lfs, is_text, if_detected, wants_crlf;
    /* core.safecrlf may refuse it even if it has no CR. */
    bool is_checked;
} streaming;

int convert_streaming(streaming *out, workdir *wd, const char *path);
/* Leaves `out` empty and `*changed` false if the blob can be written as it is. */
int convert_to_workdir(git_str *out, bool *changed, workdir *wd, const char *path, git_odb_object *blob);
