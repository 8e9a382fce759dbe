/* What the indexer's steps share. */

#include "pack/indexer.h"
#include "odb/objects.h"

#include <odb.h>

/* Git writes a base and its deltas side by side, so one read usually serves several. */
#define READ_AHEAD_BYTES (64 * 1024)
#define HEADER_BYTES 32

static int receive_digest(void *payload, uint32_t number, const unsigned char *digest, byte_range object);

static void release(resource *self)
{
    pack_indexer *indexer = (pack_indexer *)self;

    if (indexer->descriptor >= 0)
        p_close(indexer->descriptor);
    for (size_t i = 0; i < indexer->entries.size; i++)
        git__free(indexer->entries.ptr[i].kept);
    for (size_t i = 0; i < indexer->chain.size; i++)
        git__free(indexer->chain.ptr[i].data);
    git__free(indexer->run.delta);
    git_array_clear(indexer->entries);
    git_array_clear(indexer->chain);
    id_table_dispose(&indexer->names);
    graph_dispose(&indexer->commits);
    sha1_lanes_dispose(&indexer->lanes);
    known_tree_dispose(&indexer->last_tree);
    inflateEnd(&indexer->stream);
    git_str_dispose(&indexer->path);
    git_str_dispose(&indexer->carry);
    git_str_dispose(&indexer->content);
    git_str_dispose(&indexer->window);
    git__free(indexer);
}

/*
 * `path` is the temporary file, in the pack directory; the caller removes it, and any whose name starts the same.
 * With `checks_links`, whatever its objects point to must be present, except the parents of `shallows`.
 */
EXPORT int indexer_start(pack_indexer **out, git_repository *repo, const char *path, const oid_list *shallows,
                         bool checks_links)
{
    pack_indexer *indexer = git__calloc(1, sizeof(*indexer));
    int error;

    if (!indexer)
        return fail_out_of_memory();
    indexer->base.release = release;
    indexer->descriptor = -1;
    indexer->lanes.receive = receive_digest;
    indexer->lanes.payload = indexer;
    indexer->checks_links = checks_links;
    indexer->oid_type = repo->oid_type;
    indexer->id_size = git_oid_size(repo->oid_type);
    id_table_init(&indexer->names, repo->oid_type, sizeof(pack_name));
    TRY(graph_init(&indexer->commits));
    TRY(git_str_sets(&indexer->path, path));
    TRY(git_hash_ctx_init(&indexer->pack_hash, git_oid_algorithm(repo->oid_type)));
    TRY(git_hash_ctx_init(&indexer->object_hash, git_oid_algorithm(repo->oid_type)));
    TRY_ALLOC(inflateInit(&indexer->stream) == Z_OK);
    for (size_t i = 0; i < shallows->count; i++) {
        int name;
        TRY_GET(name, id_table_add(&indexer->names, shallows->ids[i].id));
        indexer_name(indexer, name)->shallow = true;
    }
    if ((indexer->descriptor = p_open(path, O_WRONLY | O_CREAT | O_EXCL, 0444)) < 0)
        TRY(fail_io("create", path));
    *out = indexer;
    return 0;
done:
    release(&indexer->base);
    return error;
}

int indexer_damaged(const char *what, int64_t offset)
{
    return fail(ERROR_CORRUPT, "the pack is damaged: %s at byte %lld", what, (long long)offset);
}

int indexer_check_size(uint64_t size)
{
    if (size <= limits.object_bytes)
        return 0;
    return fail(ERROR_LIMIT, "the pack has an object of %llu bytes, more than limits.maxObjectBytes (%zu)",
                (unsigned long long)size, limits.object_bytes);
}

static int expect(pack_indexer *indexer, const unsigned char *id, git_object_t type)
{
    int number = id_table_add(&indexer->names, id);

    if (number < 0)
        return number;
    pack_name *name = indexer_name(indexer, number);
    if (name->expected_type && name->expected_type != type) {
        git_oid oid = id_table_oid(&indexer->names, number);
        return fail(ERROR_CORRUPT, "the received objects disagree on the type of %s", git_oid_tostr_s(&oid));
    }
    name->expected_type = type;
    return 0;
}

static int expect_entry(const raw_tree_entry *entry, void *indexer)
{
    return expect(indexer, entry->id, S_ISDIR(entry->mode) ? GIT_OBJECT_TREE : GIT_OBJECT_BLOB);
}

/* Returns 1 if the object is malformed. */
static int expect_links(pack_indexer *indexer, git_object_t type, const char *text, const char *end, bool shallow)
{
    git_oid link;
    int error = 0;

    if (type == GIT_OBJECT_TREE)
        return tree_news(&indexer->last_tree, (byte_range){(const unsigned char *)text, end - text}, indexer->id_size,
                         expect_entry, indexer);
    if (type == GIT_OBJECT_TAG) {
        if (!objects_parse_link(&link, &text, end, "object ", indexer->oid_type) ||
            git__prefixncmp(text, end - text, "type "))
            return 1;
        type = git_object_stringn2type(text + strlen("type "), end - text - strlen("type "));
        return git_object_typeisloose(type) ? expect(indexer, link.id, type) : 1;
    }
    if (!objects_parse_link(&link, &text, end, "tree ", indexer->oid_type))
        return 1;
    TRY(expect(indexer, link.id, GIT_OBJECT_TREE));
    while (objects_parse_link(&link, &text, end, "parent ", indexer->oid_type))
        if (!shallow)
            TRY(expect(indexer, link.id, GIT_OBJECT_COMMIT));
    return !git__prefixncmp(text, end - text, "parent ");
done:
    return error;
}

/* By hand, as printf would take longer than hashing a small object. */
static byte_range object_header(unsigned char buffer[HEADER_BYTES], git_object_t type, size_t size)
{
    unsigned char *end = buffer + HEADER_BYTES, *start = end;
    const char *word = git_object_type2string(type);

    for (*--start = '\0'; size || start == end - 1; size /= 10)
        *--start = '0' + size % 10;
    *--start = ' ';
    start -= strlen(word);
    memcpy(start, word, strlen(word));
    return (byte_range){start, end - start};
}

int indexer_start_hash(pack_indexer *indexer, git_object_t type, size_t size)
{
    unsigned char buffer[HEADER_BYTES];
    byte_range header = object_header(buffer, type, size);

    return git_hash_init(&indexer->object_hash) ?: git_hash_update(&indexer->object_hash, header.data, header.size);
}

static int keep_commit(pack_indexer *indexer, size_t name, const char *text, size_t size)
{
    git_oid id = id_table_oid(&indexer->names, name);
    commit_node *node = graph_node(&indexer->commits, &id);

    return node ? graph_parse_text(&indexer->commits, node, text, size) : fail_out_of_memory();
}

static int record_object(pack_indexer *indexer, pack_entry *entry, const unsigned char *id, const char *data,
                         size_t size)
{
    git_object_t type = entry->type;
    bool is_malformed;
    int error;

    TRY_GET(entry->name, id_table_add(&indexer->names, id));
    pack_name *name = indexer_name(indexer, entry->name);
    name->type = type;
    if (type == GIT_OBJECT_BLOB || !indexer->checks_links)
        return 0;
    TRY_GET(is_malformed, expect_links(indexer, type, data, data + size, name->shallow));
    if (is_malformed) {
        git_oid oid = id_table_oid(&indexer->names, entry->name);
        error =
            fail(ERROR_CORRUPT, "the received %s %s is malformed", git_object_type2string(type), git_oid_tostr_s(&oid));
    }
    if (!error && type == GIT_OBJECT_COMMIT)
        error = keep_commit(indexer, entry->name, data, size);
done:
    return error;
}

int indexer_finish_object(pack_indexer *indexer, pack_entry *entry, git_object_t type, const void *data, size_t size)
{
    unsigned char id[GIT_OID_MAX_SIZE];

    entry->type = type;
    return git_hash_final(id, &indexer->object_hash) ?: record_object(indexer, entry, id, data, size);
}

static int receive_digest(void *payload, uint32_t number, const unsigned char *digest, byte_range object)
{
    pack_indexer *indexer = payload;
    const char *header = (const char *)object.data;
    size_t length = strlen(header) + 1;

    return record_object(indexer, &indexer->entries.ptr[number], digest, header + length, object.size - length);
}

int indexer_name_object(pack_indexer *indexer, pack_entry *entry, git_object_t type, const void *data, size_t size)
{
    unsigned char buffer[HEADER_BYTES];

    entry->type = type;
    if (indexer->oid_type == GIT_OID_SHA1)
        return sha1_lanes_add(&indexer->lanes, entry - indexer->entries.ptr, object_header(buffer, type, size),
                              (byte_range){data, size});
    if (indexer_start_hash(indexer, type, size) < 0 || git_hash_update(&indexer->object_hash, data, size) < 0)
        return -1;
    return indexer_finish_object(indexer, entry, type, data, size);
}

int indexer_read(const unsigned char **out, pack_indexer *indexer, int64_t offset, size_t length)
{
    git_str *window = &indexer->window;

    if (offset < indexer->window_offset || offset + length > indexer->window_offset + window->size) {
        size_t wanted = MAX(length, READ_AHEAD_BYTES);
        git_str_clear(window);
        if (git_str_grow(window, wanted + 1) < 0)
            return -1;
        ssize_t count = p_pread(indexer->descriptor, window->ptr, wanted, offset);
        if (count < 0)
            return fail_io("read", indexer->path.ptr);
        if ((size_t)count < length)
            return fail(ERROR_IO, "'%s' is shorter than it was written", indexer->path.ptr);
        window->size = count;
        indexer->window_offset = offset;
    }
    *out = (const unsigned char *)window->ptr + (offset - indexer->window_offset);
    return 0;
}
