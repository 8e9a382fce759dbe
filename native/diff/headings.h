/* Which lines may head a hunk, by the patterns of a `diff` driver. */
#pragma once

#include "engine/engine.h"

#include <regex.h>
#include <xdiff.h>

typedef struct {
    regex_t regex;
    /* A line that matches is no heading. */
    bool negated;
} heading_pattern;

/* Starts zeroed. It keeps the patterns of the last driver, which the next file often has too. */
typedef struct {
    char *driver;
    git_array_t(heading_pattern) patterns;
    git_str line;
} headings;

/* Makes `layout` use a driver's patterns, or git's default rule if it has none. */
int headings_choose(headings *state, xdemitconf_t *layout, git_config *config, const char *driver);
void headings_dispose(headings *state);
