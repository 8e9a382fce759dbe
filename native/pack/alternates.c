/*
 * libgit2 takes a line of objects/info/alternates for a relative path only if it starts with a dot, and does not start
 * from where a symlinked directory really is. The linker puts this reading in the place of its own (--wrap).
 */

#include "pack/alternates.h"
#include "host/host.h"
#include "engine/links.h"

/* Git's limit on alternates of alternates. libgit2 reads no list when it is told that it is deeper than this. */
#define MAX_DEPTH 5

int __real_git_odb__add_default_backends(git_odb *, const char *, bool, int);
int __wrap_git_odb__add_default_backends(git_odb *, const char *, bool, int);

static int add_with_alternates(git_vector *out, const char *dir, int depth)
{
    git_str path = GIT_STR_INIT, list = GIT_STR_INIT, entry = GIT_STR_INIT;
    char *real = NULL, *rest, *line;
    size_t i;
    int error;

    TRY(links_real_path(&path, dir));
    git_vector_foreach (out, i, line)
        if (!strcmp(line, path.ptr))
            goto done;
    if (depth && !git_fs_path_isdir(path.ptr)) {
        warn_passed_over(ERROR_NOT_FOUND, path.ptr, "passing over the alternate '%s': it does not exist", path.ptr);
        goto done;
    }
    TRY_ALLOC(real = git__strdup(path.ptr));
    TRY(git_vector_insert(out, real));
    TRY(git_str_puts(&path, "/info/alternates"));
    if (depth > MAX_DEPTH || !git_fs_path_isfile(path.ptr) || host_read_file(&list, path.ptr) < 0)
        goto done;
    for (rest = list.ptr; (line = git__strtok(&rest, "\r\n"));) {
        if (*line == '#')
            continue;
        TRY(git_str_sets(&entry, line));
        if (*line == '"' && git_str_unquote(&entry) < 0)
            TRY(git_str_sets(&entry, line));
        TRY(git_fs_path_join_unrooted(&path, entry.ptr, real, NULL));
        TRY(add_with_alternates(out, path.ptr, depth + 1));
    }
done:
    git_str_dispose(&path);
    git_str_dispose(&list);
    git_str_dispose(&entry);
    return error;
}

int alternates_list(git_vector *out, const char *objects_dir)
{
    return add_with_alternates(out, objects_dir, 0);
}

int __wrap_git_odb__add_default_backends(git_odb *odb, const char *objects_dir, bool is_alternate, int depth)
{
    git_vector dirs = GIT_VECTOR_INIT;
    git_str list = GIT_STR_INIT;
    int error;

    GIT_UNUSED(depth);
    TRY(__real_git_odb__add_default_backends(odb, objects_dir, is_alternate, MAX_DEPTH + 1));
    TRY(git_str_joinpath(&list, objects_dir, "info/alternates"));
    if (git_fs_path_exists(list.ptr))
        TRY(alternates_list(&dirs, objects_dir));
    for (size_t i = 1; i < dirs.length; i++)
        TRY(__real_git_odb__add_default_backends(odb, dirs.contents[i], true, MAX_DEPTH + 1));
done:
    git_vector_dispose_deep(&dirs);
    git_str_dispose(&list);
    return error;
}
