/* Which paths an operation applies to. ts/repository/core/pathspec.ts normalises them and puts each one's kind in
 * front. */
#pragma once

#include "engine/engine.h"

#define PATHSPEC_LITERAL 'L'
#define PATHSPEC_GLOB 'g'
/* A literal whose ASCII letters match in either case. */
#define PATHSPEC_ANY_CASE 'i'
#define PATHSPEC_EXCLUDE 'x'
/* With the `glob` magic, `*` stops at a slash and `**` does not. */
#define PATHSPEC_STRICT_GLOB 's'
#define PATHSPEC_STRICT_EXCLUDE 'y'

typedef struct {
    const char *text;
    char kind;
    bool matched;
} pathspec_item;

typedef struct {
    /* The literals come first, sorted. */
    pathspec_item *items;
    size_t count, literal_count;
} pathspec;

/* Borrows the strings. Wherever a pathspec is taken, NULL stands for every path. */
int pathspec_init(pathspec *out, const git_strarray *encoded);
void pathspec_dispose(pathspec *paths);

/* Also notes which items matched. */
bool pathspec_matches(pathspec *paths, const char *path);
/* Whether some path under a directory may match. `dir` is empty or ends in a slash. */
bool pathspec_reaches(const pathspec *paths, const char *dir);
/* Whether a literal names this directory or one above it. */
bool pathspec_covers(const pathspec *paths, const char *dir);
/* Fails with the items that have matched nothing. */
int pathspec_require_matched(const pathspec *paths);
