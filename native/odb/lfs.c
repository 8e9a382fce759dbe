#include "odb/lfs.h"
#include "config/config.h"
#include "odb/objects.h"
#include "host/host.h"

#include <futils.h>
#include <hash.h>
#include <odb.h>

#define VERSION_LINE "version https://git-lfs.github.com/spec/v1\n"
#define OLD_VERSION_LINE "version https://hawser.github.com/spec/v1\n"
#define BLANKS " \t\r\n"
/* So that any size is exact as a JavaScript number. */
#define MAX_SIZE_DIGITS 15

static bool leaves_pointers;

/* While this is on, a file whose contents are not here is checked out as its pointer. */
EXPORT int lfs_leave_pointers(bool on)
{
    leaves_pointers = on;
    return 0;
}

static bool skip(const char **cursor, const char *prefix)
{
    bool found = !git__prefixcmp(*cursor, prefix);

    *cursor += found ? strlen(prefix) : 0;
    return found;
}

bool lfs_parse(lfs_pointer *out, const char *data, size_t size)
{
    char text[LFS_POINTER_BYTES_BELOW];
    size_t length = 0;

    if (size >= sizeof(text))
        return false;
    /* A pointer that was checked out as text may have gained CRLF, and must not be taken for contents. */
    for (size_t i = 0; i < size; i++)
        if (data[i] != '\r' || i + 1 == size || data[i + 1] != '\n')
            text[length++] = data[i];
    text[length] = '\0';
    const char *at = text + strspn(text, BLANKS);
    *out = (lfs_pointer){0};
    if (!skip(&at, VERSION_LINE) && !skip(&at, OLD_VERSION_LINE))
        return false;
    for (; skip(&at, "ext-"); out->extended = true) {
        at += strcspn(at, "\n");
        skip(&at, "\n");
    }
    if (!skip(&at, "oid sha256:") || strspn(at, "0123456789abcdef") != LFS_HASH_LENGTH)
        return false;
    memcpy(out->hash, at, LFS_HASH_LENGTH);
    at += LFS_HASH_LENGTH;
    size_t digits = skip(&at, "\nsize ") ? strspn(at, "0123456789") : 0;
    if (!digits || digits > MAX_SIZE_DIGITS)
        return false;
    while (digits--)
        out->size = out->size * 10 + (*at++ - '0');
    return at + strspn(at, BLANKS) == text + length;
}

int lfs_read_pointer(lfs_pointer *out, git_repository *repo, const git_oid *id)
{
    git_odb_object *blob = NULL;
    git_object_t type;
    git_odb *odb;
    size_t size;
    bool is_pointer = false;
    int error;

    TRY(git_repository_odb__weakptr(&odb, repo));
    if (git_odb_read_header(&size, &type, odb, id) == 0 && size >= LFS_POINTER_BYTES_BELOW)
        return false;
    TRY(objects_require(&blob, repo, id, GIT_OBJECT_BLOB));
    is_pointer = lfs_parse(out, git_odb_object_data(blob), git_odb_object_size(blob));
done:
    git_odb_object_free(blob);
    return error < 0 ? error : is_pointer;
}

/* Sets the path of something in the directory that `lfs.storage` names. */
static int storage_path(git_str *out, git_repository *repo, const char *name)
{
    git_config *config;
    char *storage = NULL;
    int error;

    TRY(git_repository_config__weakptr(&config, repo));
    storage = git_config__get_string_force(config, "lfs.storage", NULL);
    TRY(git_fs_path_join_unrooted(out, storage && *storage ? storage : "lfs", repo->commondir, NULL));
    TRY(git_str_printf(out, "/%s", name));
done:
    git__free(storage);
    return error;
}

/* Replies with the directory that holds the contents, whether or not it exists. */
EXPORT int lfs_locate_store(git_repository *repo)
{
    git_str path = GIT_STR_INIT;
    int error = storage_path(&path, repo, "objects");

    if (!error)
        reply_string(path.ptr);
    git_str_dispose(&path);
    return error;
}

/* Sets the path of the contents, and returns whether they are there. */
static bool locate(git_str *path, git_repository *repo, const lfs_pointer *pointer)
{
    const char *hash = pointer->hash;
    host_stat stat;

    return storage_path(path, repo, "objects") == 0 &&
           git_str_printf(path, "/%.2s/%.2s/%s", hash, hash + 2, hash) == 0 &&
           host_stat_target(&stat, path->ptr) == 0 && stat.size == pointer->size;
}

bool lfs_is_stored(git_repository *repo, const lfs_pointer *pointer)
{
    git_str path = GIT_STR_INIT;
    bool stored = locate(&path, repo, pointer);

    git_str_dispose(&path);
    return stored;
}

static int point_to(lfs_pointer *out, const void *data, size_t size)
{
    unsigned char hash[GIT_HASH_SHA256_SIZE];
    int error = git_hash_buf(hash, data, size, GIT_HASH_ALGORITHM_SHA256);

    *out = (lfs_pointer){.size = size};
    return error < 0 ? error : git_hash_fmt(out->hash, hash, sizeof(hash));
}

static int store_contents(git_repository *repo, const lfs_pointer *pointer, const void *data)
{
    git_str path = GIT_STR_INIT, temporary = GIT_STR_INIT;
    int error = 0;

    if (locate(&path, repo, pointer))
        goto done;
    TRY(storage_path(&temporary, repo, "tmp/"));
    TRY(git_str_puts(&temporary, pointer->hash));
    TRY(git_futils_mkpath2file(temporary.ptr, 0777));
    TRY(git_futils_mkpath2file(path.ptr, 0777));
    if (host_write_file(temporary.ptr, data, pointer->size, 0666, false) < 0 || host_flush(temporary.ptr) < 0 ||
        rename(temporary.ptr, path.ptr) < 0) {
        error = fail_io("write", path.ptr);
        unlink(temporary.ptr);
    }
done:
    git_str_dispose(&path);
    git_str_dispose(&temporary);
    return error;
}

int lfs_clean(git_str *content, git_repository *repo, bool store)
{
    lfs_pointer pointer;
    int error;

    if (!content->size || lfs_parse(&pointer, content->ptr, content->size))
        return 0;
    TRY(point_to(&pointer, content->ptr, content->size));
    if (store)
        TRY(store_contents(repo, &pointer, content->ptr));
    git_str_clear(content);
    TRY(git_str_printf(content, VERSION_LINE "oid sha256:%s\nsize %lld\n", pointer.hash, pointer.size));
done:
    return error;
}

static bool can_smudge(const lfs_pointer *pointer)
{
    return !pointer->extended && pointer->size && pointer->size <= limits.object_bytes;
}

int lfs_smudge(git_str *out, git_repository *repo, git_odb_object *blob)
{
    git_str path = GIT_STR_INIT;
    lfs_pointer pointer;
    int result = 0;

    if (lfs_parse(&pointer, git_odb_object_data(blob), git_odb_object_size(blob)) && can_smudge(&pointer) &&
        locate(&path, repo, &pointer))
        result = host_read_file(out, path.ptr) < 0 ? fail_io("read", path.ptr) : 1;
    git_str_dispose(&path);
    return result;
}

int lfs_note_absent(git_repository *repo, const git_oid *id, const char *path)
{
    git_str line = GIT_STR_INIT;
    lfs_pointer pointer;
    int found = leaves_pointers ? 0 : lfs_read_pointer(&pointer, repo, id);

    if (found <= 0 || pointer.extended || !pointer.size || (can_smudge(&pointer) && lfs_is_stored(repo, &pointer)))
        return MIN(found, 0);
    git_str_printf(&line, "%s %lld %s", pointer.hash, pointer.size, path);
    fail_add_path(line.ptr);
    git_str_dispose(&line);
    return 1;
}

/* Keeps contents if they have this hash, and replies with whether they do. */
EXPORT int lfs_store(git_repository *repo, const char *hash, const byte_range *contents)
{
    lfs_pointer pointer;
    int error;

    TRY(point_to(&pointer, contents->data, contents->size));
    bool matches = !strcmp(pointer.hash, hash);
    if (matches)
        TRY(store_contents(repo, &pointer, contents->data));
    reply_flag(matches);
done:
    return error;
}
