#include "odb/objects.h"
#include "odb/promisor.h"
#include "host/host.h"
#include "pack/indexer.h"

#include <libdeflate.h>

#define COPY_STEP_BYTES (1024 * 1024)
#define FANOUT 256
/* Offsets from here on go in the index's table of 64-bit ones. */
#define LARGE_OFFSET 0x80000000u

/* A file that ends in the hash of what comes before. */
typedef struct {
    const char *path;
    int descriptor;
    git_hash_ctx *hash;
    git_str pending;
} hashed_file;

static int hashed_open(hashed_file *file, const char *path, git_hash_ctx *hash)
{
    *file = (hashed_file){path, p_open(path, O_WRONLY | O_CREAT | O_EXCL, 0444), hash, GIT_STR_INIT};
    return file->descriptor < 0 ? fail_io("create", path) : git_hash_init(hash);
}

static int hashed_flush(hashed_file *file)
{
    git_str *pending = &file->pending;

    if (git_str_oom(pending) || git_hash_update(file->hash, pending->ptr, pending->size) < 0)
        return -1;
    if (p_write(file->descriptor, pending->ptr, pending->size) < 0)
        return fail_io("write", file->path);
    git_str_clear(pending);
    return 0;
}

static int hashed_finish(unsigned char *checksum, hashed_file *file, size_t id_size)
{
    if (hashed_flush(file) < 0 || git_hash_final(checksum, file->hash) < 0)
        return -1;
    int written = p_write(file->descriptor, checksum, id_size), closed = p_close(file->descriptor);
    file->descriptor = -1;
    return written < 0 || closed < 0 ? fail_io("write", file->path) : 0;
}

static void hashed_dispose(hashed_file *file)
{
    if (file->descriptor >= 0)
        p_close(file->descriptor);
    git_str_dispose(&file->pending);
}

/*
 * Whatever the pack's objects point to must be in the pack or the repository. Counts those that are only there.
 * A partial clone may lack trees and blobs, which count too unless this pack's sender promises them.
 */
static int check_links(size_t *outside, pack_indexer *indexer, git_repository *repo, bool promised)
{
    bool is_partial = promisor_begin(repo).is_partial;
    git_odb *odb;
    int error;

    TRY(git_repository_odb__weakptr(&odb, repo));
    for (size_t number = 0; number < indexer->names.count; number++) {
        const pack_name *name = indexer_name(indexer, number);
        git_object_t type = name->type;
        size_t size;
        if (!name->expected_type || name->expected_type == type)
            continue;
        git_oid id = id_table_oid(&indexer->names, number);
        if (is_partial && !type && (name->expected_type == GIT_OBJECT_BLOB || name->expected_type == GIT_OBJECT_TREE) &&
            !objects_exist(repo, &id)) {
            *outside += !promised;
            continue;
        }
        const char *expected = git_object_type2string(name->expected_type);
        /* libgit2 knows the empty tree only by its SHA-1. */
        if (!type && name->expected_type == GIT_OBJECT_TREE && objects_is_empty(&id, GIT_OBJECT_TREE))
            continue;
        if (!type && (error = git_odb_read_header(&size, &type, odb, &id)) == GIT_ENOTFOUND)
            return fail(ERROR_INCOMPLETE_PACK, "the received history is incomplete: %s %s is missing", expected,
                        git_oid_tostr_s(&id));
        TRY(error);
        if (type != name->expected_type)
            return fail(ERROR_CORRUPT, "the received history takes %s for a %s, which it is not", git_oid_tostr_s(&id),
                        expected);
        ++*outside;
    }
done:
    return error;
}

static bool must_be_added(const pack_indexer *indexer, size_t number)
{
    return indexer_name(indexer, number)->borrowed && !indexer_name(indexer, number)->type;
}

static int append_base(hashed_file *file, int64_t *offset, pack_indexer *indexer, git_repository *repo, size_t number)
{
    git_oid id = id_table_oid(&indexer->names, number);
    git_odb_object *object = NULL;
    pack_entry *entry;
    int error;

    TRY(objects_require(&object, repo, &id, GIT_OBJECT_ANY));
    entry_header header = {.kind = git_odb_object_type(object), .size = git_odb_object_size(object)};
    TRY(format_entry_header(&file->pending, &header, indexer->id_size));
    TRY(format_deflated(&file->pending, git_odb_object_data(object), header.size));
    TRY_ALLOC(entry = git_array_alloc(indexer->entries));
    *entry = (pack_entry){
        .offset = *offset, .name = number, .crc = libdeflate_crc32(0, file->pending.ptr, file->pending.size)};
    *offset += file->pending.size;
    TRY(hashed_flush(file));
done:
    git_odb_object_free(object);
    return error;
}

/* A stored pack must hold its own bases. The count in its header changes, so it is written again. */
static int complete_thin_pack(const char *path, pack_indexer *indexer, git_repository *repo, size_t additions)
{
    int64_t offset = PACK_HEADER_BYTES, end = indexer->offset - indexer->id_size;
    const unsigned char *data;
    hashed_file file;
    int error;

    TRY(hashed_open(&file, path, &indexer->pack_hash));
    TRY(format_pack_header(&file.pending, indexer->entries.size + additions));
    for (size_t length; (length = MIN(end - offset, COPY_STEP_BYTES)); offset += length) {
        TRY(indexer_read(&data, indexer, offset, length));
        git_str_put(&file.pending, (const char *)data, length);
        TRY(hashed_flush(&file));
    }
    for (size_t number = 0; number < indexer->names.count; number++)
        if (must_be_added(indexer, number))
            TRY(append_base(&file, &offset, indexer, repo, number));
    TRY(hashed_finish(indexer->trailer, &file, indexer->id_size));
done:
    hashed_dispose(&file);
    return error;
}

static int compare_entries(const void *left, const void *right, void *names)
{
    const pack_entry *a = left, *b = right;
    const id_table *table = names;

    return memcmp(id_table_id(table, a->name), id_table_id(table, b->name), table->id_size) ?: (a > b) - (a < b);
}

/* Lists the entries by id. Ids are evenly spread, so dealing them into buckets leaves next to nothing to sort. */
static int sort_entries(const pack_entry ***out, uint32_t *fanout, const pack_indexer *indexer)
{
    enum {
        BUCKETS = 1 << 16
    };
    const id_table *names = &indexer->names;
    const pack_entry *first = indexer->entries.ptr, *end = first + indexer->entries.size, **sorted;
    uint32_t *next = git__calloc(BUCKETS + 1, sizeof(uint32_t));
    int error;

    TRY_ALLOC(next && (*out = sorted = git__calloc(indexer->entries.size, sizeof(*sorted))));
#define BUCKET_OF(entry) (id_table_id(names, (entry)->name)[0] << 8 | id_table_id(names, (entry)->name)[1])
    for (const pack_entry *entry = first; entry < end; entry++)
        next[BUCKET_OF(entry) + 1]++;
    for (size_t bucket = 1; bucket <= BUCKETS; bucket++)
        next[bucket] += next[bucket - 1];
    for (size_t byte = 0; byte < FANOUT; byte++)
        fanout[byte] = next[(byte + 1) << 8];
    for (const pack_entry *entry = first; entry < end; entry++)
        sorted[next[BUCKET_OF(entry)]++] = entry;
#undef BUCKET_OF
    for (size_t bucket = 0, start = 0; bucket < BUCKETS; start = next[bucket++])
        if (next[bucket] - start > 1)
            git__tsort_r((void **)sorted + start, next[bucket] - start, compare_entries, (void *)names);
done:
    git__free(next);
    return error;
}

/* Version 2, as `git index-pack` writes it. */
static int write_index(const char *path, pack_indexer *indexer)
{
    size_t count = indexer->entries.size, large = 0;
    unsigned char checksum[GIT_OID_MAX_SIZE];
    const pack_entry **sorted = NULL;
    uint32_t fanout[FANOUT];
    hashed_file file;
    git_str *out = &file.pending;
    int error;

    TRY(hashed_open(&file, path, &indexer->object_hash));
    TRY(sort_entries(&sorted, fanout, indexer));
    git_str_puts(out, "\377tOc");
    put_big_endian(out, 2);
    for (size_t byte = 0; byte < FANOUT; byte++)
        put_big_endian(out, fanout[byte]);
    for (size_t i = 0; i < count; i++)
        git_str_put(out, (const char *)id_table_id(&indexer->names, sorted[i]->name), indexer->id_size);
    TRY(hashed_flush(&file));
    for (size_t i = 0; i < count; i++)
        put_big_endian(out, sorted[i]->crc);
    for (size_t i = 0; i < count; i++)
        put_big_endian(out, sorted[i]->offset < LARGE_OFFSET ? sorted[i]->offset : LARGE_OFFSET | large++);
    for (size_t i = 0; i < count; i++) {
        if (sorted[i]->offset >= LARGE_OFFSET) {
            put_big_endian(out, sorted[i]->offset >> 32);
            put_big_endian(out, sorted[i]->offset);
        }
    }
    git_str_put(out, (const char *)indexer->trailer, indexer->id_size);
    TRY(hashed_finish(checksum, &file, indexer->id_size));
done:
    hashed_dispose(&file);
    git__free(sorted);
    return error;
}

static int final_path(git_str *out, const char *temporary, const git_oid *name, const char *extension)
{
    return git_str_printf(out, "%.*s/pack-%s.%s", (int)(strrchr(temporary, '/') - temporary), temporary,
                          git_oid_tostr_s(name), extension);
}

/*
 * An older git's repack deletes a pack that has no index yet, unless it has a .keep file. `out` is that file, or empty
 * if one was there already. By its text, gc-store.ts knows one that a kill has left.
 */
static int hold_pack(git_str *out, const char *temporary, const git_oid *name)
{
    static const char text[] = "libgit2-wasm gc\n";
    int error = final_path(out, temporary, name, "keep");

    if (error < 0 || host_write_file(out->ptr, text, strlen(text), 0666, true) == 0)
        return error;
    if (errno != EEXIST)
        return fail_io("write", out->ptr);
    git_str_clear(out);
    return 0;
}

static int move_into_place(const char *temporary, const git_oid *name, const char *extension)
{
    git_str path = GIT_STR_INIT;
    host_stat stat;
    int error;

    TRY(final_path(&path, temporary, name, extension));
    /* A file of that name has these very bytes. */
    if (host_lstat(&stat, path.ptr) < 0 && (host_flush(temporary) < 0 || rename(temporary, path.ptr) < 0))
        error = fail_io("write", path.ptr);
done:
    git_str_dispose(&path);
    return error;
}

/*
 * Makes the pack part of the repository, durably. Replies with its name (none if it is empty), and whether it holds
 * all of `wants` and everything that its objects point to. `promised` says that it is from a promisor remote.
 */
EXPORT int indexer_install(git_repository *repo, pack_indexer *indexer, const oid_list *wants, bool promised)
{
    git_str completed = GIT_STR_INIT, index = GIT_STR_INIT, keep = GIT_STR_INIT;
    size_t outside = 0, additions = 0;
    git_odb *odb;
    git_oid name;
    int error;

    TRY(check_links(&outside, indexer, repo, promised));
    for (size_t i = 0; i < wants->count; i++) {
        int number = id_table_find(&indexer->names, wants->ids[i].id);
        outside += number < 0 || !indexer_name(indexer, number)->type;
    }
    for (size_t number = 0; number < indexer->names.count; number++)
        additions += must_be_added(indexer, number);
    if (indexer->entries.size) {
        TRY(git_str_printf(&completed, "%s%s", indexer->path.ptr, additions ? "_completed" : ""));
        TRY(git_str_printf(&index, "%s_index", indexer->path.ptr));
        if (additions)
            TRY(complete_thin_pack(completed.ptr, indexer, repo, additions));
        TRY(write_index(index.ptr, indexer));
        TRY(git_oid__fromraw(&name, indexer->trailer, indexer->oid_type));
        TRY(hold_pack(&keep, completed.ptr, &name));
        /* Readers go by the index, so it comes last. */
        TRY(move_into_place(completed.ptr, &name, "pack"));
        if (promised) {
            TRY(git_str_puts(&completed, "_promisor"));
            if (host_write_file(completed.ptr, "", 0, 0666, false) < 0)
                TRY(fail_io("write", completed.ptr));
            TRY(move_into_place(completed.ptr, &name, "promisor"));
        }
        TRY(move_into_place(index.ptr, &name, "idx"));
        TRY(git_repository_odb__weakptr(&odb, repo));
        TRY(git_odb_refresh(odb));
    }
    reply_optional_oid(indexer->entries.size ? &name : NULL);
    reply_flag(!outside);
done:
    if (keep.size)
        unlink(keep.ptr);
    git_str_dispose(&keep);
    git_str_dispose(&completed);
    git_str_dispose(&index);
    return error;
}
