/* Writing what differs within one file. commands/diff.c finds the files. */
#pragma once

#include "odb/objects.h"

#include <xdiff.h>

static inline xdemitconf_t diff_layout(int context, int between_hunks, bool whole_functions)
{
    return (xdemitconf_t){.ctxlen = context,
                          .interhunkctxlen = between_hunks,
                          .flags = XDL_EMIT_FUNCNAMES | (whole_functions ? XDL_EMIT_FUNCCONTEXT : 0)};
}

/* `labels` are for base, ours and theirs; the last three are xdiff's. */
static inline xmparam_t diff_merge_settings(const git_strarray *labels, int marker_size, int favor, int style,
                                            int algorithm)
{
    return (xmparam_t){.xpp.flags = algorithm,
                       .marker_size = marker_size,
                       .level = XDL_MERGE_ZEALOUS,
                       .favor = favor,
                       .style = style,
                       .ancestor = labels->strings[0],
                       .file1 = labels->strings[1],
                       .file2 = labels->strings[2]};
}

/* Appends hunks as a patch has them. */
int diff_text(git_str *out, const git_str *before, const git_str *after, const xpparam_t *method,
              const xdemitconf_t *layout);
/* Adds the numbers of lines that were added and deleted to `counts`. */
int diff_count(size_t counts[2], const git_str *before, const git_str *after, const xpparam_t *method);
/* Appends one half of a binary patch: what makes `after` out of `before`. */
int diff_binary(git_str *out, const git_str *before, const git_str *after, int compression);
/* A blob's contents, or the line that stands for a submodule. Nothing for no file. */
int diff_read_stored(git_str *out, git_repository *repo, file_version version, bool dirty);
