#include "worktree/spelling.h"

/* Whether its directory lists a path in just this spelling. If that cannot be told, it does. */
static bool is_listed(workdir *wd, const char *path)
{
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    host_listing listing = {0};

    workdir_path(wd, path);
    git_str_shorten(&wd->path, strlen(name));
    bool listed = host_list(&listing, wd->path.ptr, 0) < 0;
    for (size_t i = 0; i < listing.count; i++)
        listed |= !strcmp(listing.entries[i].name, name);
    git__free(listing.entries);
    return listed;
}

bool spelling_is_same_file(workdir *wd, const char *a, const char *b)
{
    host_stat first, second;
    git_str left = GIT_STR_INIT, right = GIT_STR_INIT;
    bool same = (wd->ignore_case || wd->precompose) && workdir_stat(&first, wd, a) && workdir_stat(&second, wd, b);

    /* Names with accents cannot be folded here, so for them the file's identity must tell. */
    same = same && (!strcasecmp(a, b) || (first.ino && first.ino == second.ino && first.dev == second.dev));
    /* Two files that only look alike, or hard links, are each listed at the first name in which they differ. */
    size_t at = 0;
    while (a[at] && a[at] == b[at])
        at++;
    same = same && git_str_put(&left, a, at + strcspn(a + at, "/")) == 0 &&
           git_str_put(&right, b, at + strcspn(b + at, "/")) == 0 &&
           !(is_listed(wd, left.ptr) && is_listed(wd, right.ptr));
    git_str_dispose(&left);
    git_str_dispose(&right);
    return same;
}

bool spelling_is_removed(workdir *wd, const change_list *changes, const char *path)
{
    if (!wd->ignore_case && !wd->precompose)
        return false;
    changes_foreach (changes, item)
        if (!item->after.mode && (!strcasecmp(item->path, path) || !spelling_is_ascii(path)) &&
            spelling_is_same_file(wd, item->path, path))
            return true;
    return false;
}
