#include "odb/lfs.h"
#include "config/config.h"
#include "odb/objects.h"
#include "host/host.h"

#include <fs_path.h>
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

int lfs_format(git_str *out, const lfs_pointer *pointer)
{
    return git_str_printf(out, VERSION_LINE "oid sha256:%s\nsize %lld\n", pointer->hash, pointer->size);
}

static int open_spool(spool *file, git_repository *repo)
{
    git_str dir = GIT_STR_INIT;
    int error = storage_path(&dir, repo, "tmp") ?: spool_open(file, dir.ptr);

    git_str_dispose(&dir);
    return error;
}

int lfs_intake_open(lfs_intake *intake, git_repository *repo, bool keeps)
{
    return git_hash_ctx_init(&intake->hash, GIT_HASH_ALGORITHM_SHA256) ?: keeps ? open_spool(&intake->file, repo) : 0;
}

EXPORT int lfs_intake_add(lfs_intake *intake, const byte_range *piece)
{
    intake->size += piece->size;
    return git_hash_update(&intake->hash, piece->data, piece->size)
               ?: intake->file.path.size ? spool_write(&intake->file, *piece)
                                         : 0;
}

int lfs_intake_end(lfs_pointer *out, lfs_intake *intake, git_repository *repo, const char *expected)
{
    unsigned char hash[GIT_HASH_SHA256_SIZE];
    git_str path = GIT_STR_INIT;
    int error;

    *out = (lfs_pointer){.size = intake->size};
    TRY(git_hash_final(hash, &intake->hash));
    TRY(git_hash_fmt(out->hash, hash, sizeof(hash)));
    if (intake->file.path.size && !(expected && strcmp(expected, out->hash)) && !locate(&path, repo, out))
        TRY(spool_publish(&intake->file, path.ptr, true));
done:
    git_str_dispose(&path);
    return error;
}

int lfs_clean(git_str *content, git_repository *repo, bool store)
{
    byte_range whole = {(unsigned char *)content->ptr, content->size};
    git_str path = GIT_STR_INIT;
    lfs_intake intake = {0};
    lfs_pointer pointer;
    int error;

    if (!content->size || lfs_parse(&pointer, content->ptr, content->size))
        return 0;
    TRY(lfs_intake_open(&intake, repo, false));
    TRY(lfs_intake_add(&intake, &whole));
    TRY(lfs_intake_end(&pointer, &intake, repo, NULL));
    if (store && !locate(&path, repo, &pointer)) {
        TRY(open_spool(&intake.file, repo));
        TRY(spool_write(&intake.file, whole));
        TRY(spool_publish(&intake.file, path.ptr, true));
    }
    git_str_clear(content);
    TRY(lfs_format(content, &pointer));
done:
    spool_dispose(&intake.file);
    git_str_dispose(&path);
    return error;
}

static bool can_smudge(const lfs_pointer *pointer)
{
    return !pointer->extended && pointer->size && pointer->size <= limits.object_bytes;
}

bool lfs_find_contents(git_str *path, git_repository *repo, const lfs_pointer *pointer)
{
    return can_smudge(pointer) && locate(path, repo, pointer);
}

int lfs_smudge(git_str *out, git_repository *repo, git_odb_object *blob)
{
    git_str path = GIT_STR_INIT;
    lfs_pointer pointer;
    int result = 0;

    if (lfs_parse(&pointer, git_odb_object_data(blob), git_odb_object_size(blob)) &&
        lfs_find_contents(&path, repo, &pointer))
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

static void release_intake(resource *self)
{
    spool_dispose(&((lfs_intake *)self)->file);
    git__free(self);
}

EXPORT int lfs_intake_start(lfs_intake **out, git_repository *repo)
{
    lfs_intake *intake = git__calloc(1, sizeof(*intake));

    if (!intake)
        return fail_out_of_memory();
    intake->base.release = release_intake;
    int error = lfs_intake_open(intake, repo, true);
    if (error < 0)
        release_intake(&intake->base);
    else
        *out = intake;
    return error;
}

/* Keeps the contents if they have this hash, and replies with whether they do. */
EXPORT int lfs_intake_keep(git_repository *repo, lfs_intake *intake, const char *hash)
{
    lfs_pointer pointer;
    int error = lfs_intake_end(&pointer, intake, repo, hash);

    if (!error)
        reply_flag(!strcmp(pointer.hash, hash));
    return error;
}
