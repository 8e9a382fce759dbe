/*
 * A libFuzzer target for the pack indexer, built by scripts/fuzz.sh.
 *
 * Random bytes would never get past zlib's and the pack's checksums, so the input describes a pack. Its first byte
 * holds the settings. Then each entry is three bytes (kind and flags, base, length) and its data.
 */

#include "pack/indexer.h"
#include "odb/objects.h"
#include "odb/promisor.h"
#include "host/host.h"

#include <alloc.h>
#include <odb.h>

#define MAX_ENTRIES 64
#define PACK_PATH "tmp_pack"

int indexer_start(pack_indexer **out, git_repository *repo, const char *path, const oid_list *shallows, bool checks);
int indexer_receive(pack_indexer *indexer, const byte_range *slice);
int indexer_end_input(pack_indexer *indexer);
int indexer_resolve(git_repository *repo, pack_indexer *indexer);
int indexer_install(git_repository *repo, pack_indexer *indexer, const oid_list *wants, bool promised);

/* In the place of the engine, and of a repository that has every blob whose id starts with a zero byte. */

engine_limits limits = {1 << 24, 1 << 24, 1000, 40, 100};
static git_odb_object stored = {.cached = {.type = GIT_OBJECT_BLOB, .size = 4}, .buffer = "base"};
static bool has_more, is_partial;
static void *last_error;

void *git_tlsdata_get(git_tlsdata_key key)
{
    return last_error;
}
int git_tlsdata_set(git_tlsdata_key key, void *value)
{
    last_error = value;
    return 0;
}

/* libgit2's would keep its buffer in the same slot. */
char *git_oid_tostr_s(const git_oid *id)
{
    static char text[GIT_OID_MAX_HEXSIZE + 1];

    return git_oid_tostr(text, sizeof(text), id);
}

int fail(error_code code, const char *format, ...)
{
    return code;
}
int fail_io(const char *action, const char *path)
{
    abort();
}
int fail_out_of_memory(void)
{
    return -1;
}
void reply_number(double value)
{
}
void reply_flag(bool value)
{
    has_more = value;
}
void reply_optional_oid(const git_oid *id)
{
}
/* As if the pack were in place already, so that no file piles up. */
int host_lstat(host_stat *out, const char *path)
{
    return 0;
}
int host_flush(const char *path)
{
    return 0;
}
absent_list promisor_begin(git_repository *repo)
{
    return (absent_list){repo, is_partial};
}
bool promisor_note(absent_list *list, const git_oid *id, const char *path)
{
    return list->is_partial && ++list->count;
}
int promisor_require(const absent_list *list)
{
    return list->count ? ERROR_ABSENT_OBJECTS : 0;
}
int host_write_file(const char *path, const void *data, size_t size, mode_t mode, bool exclusive)
{
    return 0;
}
bool objects_exist(git_repository *repo, const git_oid *id)
{
    return !id->id[0];
}
bool objects_is_empty(const git_oid *id, git_object_t type)
{
    return false;
}
int objects_require(git_odb_object **out, git_repository *repo, const git_oid *id, git_object_t type)
{
    *out = &stored;
    return 0;
}
void git_odb_object_free(git_odb_object *object)
{
}
int git_repository_odb__weakptr(git_odb **out, git_repository *repo)
{
    return 0;
}
int git_odb_refresh(git_odb *odb)
{
    return 0;
}
int git_odb_read_header(size_t *size, git_object_t *type, git_odb *odb, const git_oid *id)
{
    *type = id->id[0] % 5;
    return *type ? 0 : GIT_ENOTFOUND;
}

typedef struct {
    size_t offset, size;
    git_object_t type;
    git_oid id;
    unsigned char data[UCHAR_MAX];
} built_object;

/* A sound delta, which chance would seldom make: it copies the start of its base, and adds the given bytes. */
static void build_delta(git_str *delta, built_object *result, const built_object *base, byte_range added)
{
    size_t copied = MIN(base->size, 127), inserted = MIN(added.size, 127);

    result->type = base->type;
    result->size = copied + inserted;
    memmove(result->data, base->data, copied);
    memcpy(result->data + copied, added.data, inserted);
    git_str_put(delta, (char[]){base->size | 0x80, base->size >> 7, result->size | 0x80, result->size >> 7}, 4);
    git_str_put(delta, (char[]){0x90, copied}, copied ? 2 : 0);
    git_str_put(delta, (char[]){inserted}, inserted ? 1 : 0);
    git_str_put(delta, (const char *)added.data, inserted);
}

static void build_pack(git_str *pack, const unsigned char *at, const unsigned char *end, git_oid_t type)
{
    size_t count = 0, id_size = git_oid_size(type);
    built_object objects[MAX_ENTRIES];

    /* Until an entry takes its place, every other one is in the repository, and the rest are missing. */
    for (size_t i = 0; i < MAX_ENTRIES; i++)
        objects[i] = (built_object){.size = 4, .type = GIT_OBJECT_BLOB, .id.id = {i % 2, i}, .data = "base"};
    format_pack_header(pack, 0);
    for (; count < MAX_ENTRIES && end - at >= 3; count++) {
        unsigned kind = at[0] & 7, is_raw = at[0] & 8, lies = at[0] & 16, base = at[1] % MAX_ENTRIES;
        bool is_sound_delta = is_delta(kind) && at[0] & 32;
        byte_range data = {at + 3, MIN(at[2], end - at - 3)};
        built_object object = {pack->size, data.size, kind};
        git_str delta = GIT_STR_INIT;
        at += 3 + data.size;
        memcpy(object.data, data.data, data.size);
        if (is_sound_delta) {
            build_delta(&delta, &object, &objects[base], data);
            data = (byte_range){(unsigned char *)delta.ptr, delta.size};
        }
        entry_header header = {kind, lies ? (uint64_t)data.size << base % 32 : data.size,
                               base < count ? pack->size - objects[base].offset : base, objects[base].id.id};
        if (is_raw) {
            git_str_put(pack, (const char *)data.data, data.size);
        } else {
            format_entry_header(pack, &header, id_size);
            format_deflated(pack, data.data, data.size);
        }
        if (git_object_typeisloose(object.type))
            git_odb__hash(&object.id, object.data, object.size, object.type, type);
        objects[count] = object;
        git_str_dispose(&delta);
    }
    unsigned char checksum[GIT_OID_MAX_SIZE];
    pack->ptr[PACK_HEADER_BYTES - 1] = count;
    git_hash_buf(checksum, pack->ptr, pack->size, git_oid_algorithm(type));
    git_str_put(pack, (const char *)checksum, id_size);
}

int LLVMFuzzerTestOneInput(const unsigned char *data, size_t size)
{
    static const size_t steps[] = {1 << 20, 64, 7, 1};
    static git_repository repo;
    git_str pack = GIT_STR_INIT;
    pack_indexer *indexer = NULL;
    int error;

    if (!size)
        return 0;
    git_allocator_global_init();
    repo.oid_type = data[0] & 4 ? GIT_OID_SHA256 : GIT_OID_SHA1;
    is_partial = data[0] & 16;
    build_pack(&pack, data + 1, data + size, repo.oid_type);
    TRY(indexer_start(&indexer, &repo, PACK_PATH, &(oid_list){0}, data[0] & 8));
    for (size_t at = 0, step = steps[data[0] & 3]; at < pack.size; at += step) {
        /* A copy of its own, so that a read past its end is seen. */
        size_t length = MIN(step, pack.size - at);
        void *slice = memcpy(malloc(length), pack.ptr + at, length);
        error = indexer_receive(indexer, &(byte_range){slice, length});
        free(slice);
        while (!error && has_more)
            error = indexer_receive(indexer, &(byte_range){data, 0});
        TRY(error);
    }
    TRY(indexer_end_input(indexer));
    while (indexer->resolved < indexer->deltas)
        TRY(indexer_resolve(&repo, indexer));
    TRY(indexer_install(&repo, indexer, &(oid_list){&(git_oid){0}, 1}, data[0] & 32));
done:
    if (indexer)
        indexer->base.release(&indexer->base);
    git_str_dispose(&pack);
    unlink(PACK_PATH);
    unlink(PACK_PATH "_completed");
    unlink(PACK_PATH "_index");
    return 0;
}
