/* Writing what differs within one file. commands/diff.c finds the files. */
#pragma once

#include "engine/engine.h"

#include <xdiff.h>

/* Appends hunks as a patch has them. */
int diff_text(git_str *out, const git_str *before, const git_str *after, const xpparam_t *method,
              const xdemitconf_t *layout);
/* Adds the numbers of lines that were added and deleted to `counts`. */
int diff_count(size_t counts[2], const git_str *before, const git_str *after, const xpparam_t *method);
/* Appends one half of a binary patch: what makes `after` out of `before`. */
int diff_binary(git_str *out, const git_str *before, const git_str *after, int compression);
