#include "tree/pathspec.h"

#include <wildmatch.h>

static int compare_items(const void *left, const void *right)
{
    const pathspec_item *a = left, *b = right;

    return a->kind != b->kind ? a->kind - b->kind : strcmp(a->text, b->text);
}

int pathspec_init(pathspec *out, const git_strarray *encoded)
{
    *out = (pathspec){.items = git__calloc(encoded->count + 1, sizeof(pathspec_item))};
    if (!out->items)
        return fail_out_of_memory();
    for (; out->count < encoded->count; out->count++) {
        const char *text = encoded->strings[out->count];
        out->items[out->count] = (pathspec_item){.text = text + 1, .kind = text[0]};
        out->literal_count += text[0] == PATHSPEC_LITERAL;
    }
    qsort(out->items, out->count, sizeof(pathspec_item), compare_items);
    return 0;
}

void pathspec_dispose(pathspec *paths)
{
    git__free(paths->items);
    *paths = (pathspec){0};
}

/* The first literal that starts with these bytes. One that is nothing more sorts first. */
static pathspec_item *find_starting_with(const pathspec *paths, const char *start, size_t length)
{
    size_t low = 0, high = paths->literal_count;

    while (low < high) {
        size_t middle = (low + high) / 2;
        if (strncmp(paths->items[middle].text, start, length) < 0)
            low = middle + 1;
        else
            high = middle;
    }
    return low < paths->literal_count && !strncmp(paths->items[low].text, start, length) ? &paths->items[low] : NULL;
}

/* Looks for the path and each directory above it among the literals. */
static bool match_literals(const pathspec *paths, const char *path, bool note)
{
    bool found = false;

    for (size_t length = 0;; length += 1 + strcspn(path + length + 1, "/")) {
        pathspec_item *item = find_starting_with(paths, path, length);
        if (!item)
            return found;
        if (!item->text[length]) {
            item->matched |= note;
            found = true;
        }
        if (!path[length] || (found && paths->literal_count == 1))
            return found;
    }
}

static bool excludes(const pathspec_item *item)
{
    return item->kind == PATHSPEC_EXCLUDE || item->kind == PATHSPEC_STRICT_EXCLUDE;
}

/* As in git, a pattern is also tried as a literal, and its `*` matches slashes too. */
static bool match_glob(const pathspec_item *item, const char *path)
{
    bool strict = item->kind == PATHSPEC_STRICT_GLOB || item->kind == PATHSPEC_STRICT_EXCLUDE;
    bool any_case = item->kind == PATHSPEC_ANY_CASE;
    size_t length = strlen(item->text);

    return !length ||
           (!(any_case ? strncasecmp : strncmp)(item->text, path, length) && (!path[length] || path[length] == '/')) ||
           (!any_case && wildmatch(item->text, path, strict ? WM_PATHNAME : 0) == WM_MATCH);
}

bool pathspec_matches(pathspec *paths, const char *path)
{
    if (!paths)
        return true;
    bool found = match_literals(paths, path, true);
    for (pathspec_item *item = paths->items + paths->literal_count; item < paths->items + paths->count; item++) {
        if (!match_glob(item, path))
            continue;
        if (excludes(item))
            return false;
        found = item->matched = true;
    }
    return found;
}

bool pathspec_covers(const pathspec *paths, const char *dir)
{
    return !paths || match_literals(paths, dir, false);
}

bool pathspec_reaches(const pathspec *paths, const char *dir)
{
    size_t length = strlen(dir);

    if (pathspec_covers(paths, dir) || find_starting_with(paths, dir, length))
        return true;
    for (const pathspec_item *item = paths->items + paths->literal_count; item < paths->items + paths->count; item++)
        if (item->kind == PATHSPEC_ANY_CASE
                ? !strncasecmp(item->text, dir, min(length, strlen(item->text)))
                : !excludes(item) && !strncmp(item->text, dir, min(length, strcspn(item->text, "*?[\\"))))
            return true;
    return false;
}

int pathspec_require_matched(const pathspec *paths)
{
    int error = 0;

    for (const pathspec_item *item = paths->items; item < paths->items + paths->count; item++) {
        if (item->matched || excludes(item) || !*item->text)
            continue;
        fail_add_path(item->text);
        error = fail(ERROR_NOT_FOUND, "no file matches");
    }
    return error;
}
