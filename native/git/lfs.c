#include "git/lfs.h"
#include "git/config.h"
#include "git/index.h"
#include "git/objects.h"
#include "git/scan.h"
#include "git/update.h"
#include "pack/walk.h"

#include <hash.h>
#include <odb.h>

#define VERSION_LINE "version https://git-lfs.github.com/spec/v1\n"
#define OLD_VERSION_LINE "version https://hawser.github.com/spec/v1\n"
#define BLANKS " \t\r\n"
#define POINTER_BYTES_BELOW 1024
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
    char text[POINTER_BYTES_BELOW];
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

/* Returns whether a blob is a pointer. A large one is not read. */
static int read_pointer(lfs_pointer *out, git_repository *repo, const git_oid *id)
{
    git_odb_object *blob = NULL;
    git_object_t type;
    git_odb *odb;
    size_t size;
    int error;

    TRY(git_repository_odb__weakptr(&odb, repo));
    if (git_odb_read_header(&size, &type, odb, id) == 0 && size >= POINTER_BYTES_BELOW)
        return false;
    TRY(objects_require(&blob, repo, id, GIT_OBJECT_BLOB));
    error = lfs_parse(out, git_odb_object_data(blob), git_odb_object_size(blob));
done:
    git_odb_object_free(blob);
    return error;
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

static bool is_stored(git_repository *repo, const lfs_pointer *pointer)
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
    int found = leaves_pointers ? 0 : read_pointer(&pointer, repo, id);

    if (found <= 0 || pointer.extended || !pointer.size || (can_smudge(&pointer) && is_stored(repo, &pointer)))
        return MIN(found, 0);
    git_str_printf(&line, "%s %lld %s", pointer.hash, pointer.size, path);
    blame_path(line.ptr);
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

static void reply_pointer(git_repository *repo, const lfs_pointer *pointer)
{
    reply_string(pointer->hash);
    reply_number(pointer->size);
    reply_flag(is_stored(repo, pointer));
}

/* Replies with the hash, size and "is stored" of each pointer that `tips` reach and `excluded` do not. */
EXPORT int lfs_list_reached(git_repository *repo, const oid_list *tips, const oid_list *excluded,
                            const oid_list *shallows)
{
    lfs_pointer pointer;
    id_table objects;
    int error;

    TRY(walk_objects(&objects, repo, &(walk_request){tips, excluded, shallows}));
    for (size_t i = 0; i < objects.count; i++) {
        const walked_object *object = id_table_record(&objects, i);
        git_oid id = id_table_oid(&objects, i);
        TRY(object->type == GIT_OBJECT_BLOB && !object->excluded ? read_pointer(&pointer, repo, &id) : 0);
        if (error)
            reply_pointer(repo, &pointer);
    }
done:
    id_table_dispose(&objects);
    return MIN(error, 0);
}

typedef struct {
    workdir wd;
    /* The files with `filter=lfs`. Those whose pointer is in the work tree are `shown`. */
    change_list files;
} survey;

static int note_file(git_index_entry *entry, const host_stat *stat, void *payload)
{
    survey *state = payload;
    git_str content = GIT_STR_INIT;
    bool is_lfs, modified;
    lfs_pointer pointer;
    change *item;
    int error;

    if (GIT_INDEX_ENTRY_STAGE(entry) || index_entry_is_skipped(entry) || !S_ISREG(entry->mode))
        return 0;
    if ((error = convert_uses_lfs(&is_lfs, &state->wd, entry->path)) < 0 || !is_lfs)
        return error;
    TRY_ALLOC(item = changes_add(&state->files, entry->path, file_version_of(entry), file_version_of(entry)));
    if (!stat || !S_ISREG(stat->mode) || stat->size >= POINTER_BYTES_BELOW)
        return 0;
    TRY(workdir_is_modified(&modified, &state->wd, entry, stat));
    if (host_read_file(&content, workdir_path(&state->wd, entry->path)) < 0)
        TRY(fail_io("read", entry->path));
    item->shown = !modified && lfs_parse(&pointer, content.ptr, content.size);
done:
    git_str_dispose(&content);
    return error;
}

/*
 * Replies with the path, hash, size, "is stored" and "is still a pointer" of each file of the work tree that is in LFS.
 * With `replace`, puts the contents in place of those pointers instead.
 */
EXPORT int lfs_survey(git_repository *repo, const git_strarray *paths, bool replace)
{
    absent_list absent = promisor_begin(repo);
    pathspec wanted = {0};
    survey state = {0};
    lfs_pointer pointer;
    size_t kept = 0;
    int error;

    TRY(workdir_open(&state.wd, repo, replace ? WORKDIR_EDIT : WORKDIR_READ));
    TRY(pathspec_init(&wanted, paths));
    TRY(scan_workdir(&state.wd, &(scan_options){.paths = &wanted, .on_tracked = note_file, .payload = &state}));
    changes_foreach (&state.files, item)
        promisor_note_file(&absent, item->after, item->path);
    TRY(promisor_require(&absent));
    changes_foreach (&state.files, item) {
        TRY(read_pointer(&pointer, repo, &item->after.id));
        if (!error)
            continue;
        reply_string(item->path);
        reply_pointer(repo, &pointer);
        reply_flag(item->shown);
        if (item->shown)
            state.files.items.ptr[kept++] = *item;
    }
    state.files.items.size = kept;
    if (replace && kept) {
        TRY(update_files(&state.wd, &state.files));
        TRY(workdir_commit(&state.wd));
    }
done:
    changes_dispose(&state.files);
    pathspec_dispose(&wanted);
    workdir_close(&state.wd);
    return MIN(error, 0);
}
