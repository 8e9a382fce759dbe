/*
 * libgit2 checks each path of an index against every spelling of `.git`, which is a third of the time to read one.
 * Nearly all can be seen to be harmless at a glance. The linker puts this in place (--wrap).
 */

#include "engine/engine.h"

#include <path.h>

#define KNOWN_CHECKS (GIT_PATH_REJECT_INDEX_DEFAULTS | GIT_PATH_REJECT_DOT_GIT_HFS | GIT_PATH_REJECT_DOT_GIT_NTFS)

bool __real_git_path_str_is_valid(git_repository *, const git_str *, uint16_t, unsigned);
bool __wrap_git_path_str_is_valid(git_repository *, const git_str *, uint16_t, unsigned);

/* Printable ASCII without a backslash or a tilde, in names that are not empty and start with no dot. */
static bool is_plain(const char *path, size_t size)
{
    char previous = '/';

    for (; size && *path; size--, previous = *path++)
        if (*path < ' ' || *path >= '~' || *path == '\\' || (previous == '/' && (*path == '/' || *path == '.')))
            return false;
    return previous != '/';
}

bool __wrap_git_path_str_is_valid(git_repository *repo, const git_str *path, uint16_t mode, unsigned checks)
{
    return (!(checks & ~KNOWN_CHECKS) && is_plain(path->ptr, path->size)) ||
           __real_git_path_str_is_valid(repo, path, mode, checks);
}
