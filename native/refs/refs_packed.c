#include "refs/refs_packed.h"

#include <refs.h>

#include <git2/sys/refs.h>

/* That of FAT. Deno gives a file's ctime in whole seconds. */
#define COARSEST_TICK_SECONDS 2
#define PEELED_HEADER "# pack-refs with: peeled fully-peeled "

static bool is_id(const char *text, size_t digits)
{
    while (digits && git__fromhex(*text++) >= 0)
        digits--;
    return !digits;
}

static int parse(packed_refs *packed, size_t digits, const char *path)
{
    char *line = packed->text.ptr, *last = line + packed->text.size;
    bool sorted = true;

    packed->is_peeled = !git__prefixcmp(line, PEELED_HEADER);
    for (char *end; line < last; line = end + 1) {
        bool ends = (end = memchr(line, '\n', last - line));
        if (ends && (*line == '#' || (*line == '^' && is_id(line + 1, digits))))
            continue;
        if (!ends || !is_id(line, digits) || line[digits] != ' ')
            return fail(ERROR_CORRUPT, "'%s' is damaged at byte %td", path, line - packed->text.ptr);
        end[end[-1] == '\r' ? -1 : 0] = '\0';
        char *name = line + digits + 1;
        sorted &= !packed->names.length || strcmp(git_vector_last(&packed->names), name) < 0;
        if (git_vector_insert(&packed->names, name) < 0)
            return fail_out_of_memory();
    }
    git_vector_set_sorted(&packed->names, sorted);
    git_vector_sort(&packed->names);
    return 0;
}

static bool is_same_file(const host_stat *a, const host_stat *b)
{
    return a->mode == b->mode && a->size == b->size && a->ino == b->ino && a->mtime_ns == b->mtime_ns &&
           a->ctime_ns == b->ctime_ns;
}

int packed_refresh(packed_refs *packed, git_repository *repo)
{
    git_str path = GIT_STR_INIT;
    host_stat stat;
    int error;

    TRY(git_str_joinpath(&path, repo->commondir, GIT_PACKEDREFS_FILE));
    host_forget_stat();
    bool exists = host_stat_target(&stat, path.ptr) == 0;
    if (exists && is_same_file(&stat, &packed->stat))
        goto done;
    packed_dispose(packed);
    if (!exists || host_read_file(&packed->text, path.ptr) < 0) {
        error = errno == ENOENT ? 0 : fail_io("read", path.ptr);
        goto done;
    }
    TRY(parse(packed, git_oid_hexsize(repo->oid_type), path.ptr));
    packed->stat = stat;
    packed->is_racy = MAX(stat.mtime_ns, stat.ctime_ns) / 1000000000 + COARSEST_TICK_SECONDS >= time(NULL);
done:
    git_str_dispose(&path);
    return error;
}

git_reference *packed_ref(const packed_refs *packed, const git_repository *repo, const char *name)
{
    const char *next = name + strlen(name) + 1;
    git_oid id, peeled;

    git_oid__fromstr(&id, name - git_oid_hexsize(repo->oid_type) - 1, repo->oid_type);
    next += *next == '\n';
    bool is_tag = *next == '^' && git_oid__fromstr(&peeled, next + 1, repo->oid_type) == 0;
    return git_reference__alloc(name, &id, is_tag ? &peeled : packed->is_peeled ? &id : NULL);
}

void packed_dispose(packed_refs *packed)
{
    git_str_dispose(&packed->text);
    git_vector_dispose(&packed->names);
    *packed = (packed_refs){.text = GIT_STR_INIT};
    git_vector_set_cmp(&packed->names, git__strcmp_cb);
}
