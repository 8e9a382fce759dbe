#include "worktree/filter.h"

#include <odb.h>

/* These two answer with the size of what host_take gives, or with -1. */
HOST_IMPORT(filter)
int import_filter(const char *const *words, const void *data, size_t size, bool may_wait);
HOST_IMPORT(recode) int import_recode(const char *encoding, bool to_utf8, const void *data, size_t size);

int filter_run(git_str *content, workdir *wd, const char *path, const char *name, const char *direction)
{
    git_repository *repo = wd->repo;
    git_oid id;
    int error;

    TRY(git_odb__hash(&id, content->ptr, content->size, GIT_OBJECT_BLOB, repo->oid_type));
    const char *const words[] = {name, direction, path, repo->commondir, git_oid_tostr_s(&id)};
    int size = import_filter(words, content->ptr, content->size, !wd->cannot_wait);
    if (size >= 0)
        return host_take(content, size);
    if (wd->cannot_wait)
        return fail_at_path(ERROR_STALE, "it is too late to run the filter of", path);
    wd->unanswered = true;
    git_str_clear(content);
done:
    return error;
}

int filter_recode(git_str *content, const char *encoding, bool to_utf8)
{
    int size = content->size ? import_recode(encoding, to_utf8, content->ptr, content->size) : 0;

    return size < 0 ? 0 : content->size && host_take(content, size) < 0 ? -1 : 1;
}
