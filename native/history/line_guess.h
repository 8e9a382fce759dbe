/*
 * Which old line each changed line was made from, so that blame can look through a commit. To give git's results this
 * follows git's algorithm: lines are alike by the pairs of adjacent bytes that they share, whatever their case and
 * spacing.
 */
#pragma once

#include "engine/engine.h"

#define NO_LINE UINT32_MAX

typedef struct line_guesser line_guesser;

/* NULL if memory ran out. It is one block, for git__free. */
line_guesser *line_guesser_new(const git_str *before, const git_str *after);
/* Fills `out` with an old line, or NO_LINE, for each new line of a hunk. Hunks must come in order. */
void line_guess(uint32_t *out, line_guesser *guesser, int old_start, int old_count, int new_start, int new_count);
