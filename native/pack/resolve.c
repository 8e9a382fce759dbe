#include "git/objects.h"
#include "pack/indexer.h"

#include <delta.h>

#define MIB (1024 * 1024)
/* Beyond this, the bases furthest up the chain are dropped, and made again if they are needed. */
#define CHAIN_BUDGET (64 * MIB)
/* How much is hashed in one slice. Each object also counts for something, however small. */
#define SLICE_BYTES (4 * MIB)
#define BYTES_PER_OBJECT 512

/* The caller frees the data. */
static int inflate_entry(void **out, pack_indexer *indexer, pack_entry *entry)
{
    const unsigned char *compressed;

    if ((*out = entry->kept)) {
        entry->kept = NULL;
        return 0;
    }
    int64_t start = entry->offset + entry->header_length;
    int64_t end = entry == git_array_last(indexer->entries) ? indexer->offset - indexer->id_size : entry[1].offset;
    int error = indexer_read(&compressed, indexer, start, end - start);
    if (error < 0 || !(*out = git__malloc(entry->size + 1)))
        return error < 0 ? error : fail_out_of_memory();
    return format_inflate(*out, entry->size, compressed, end - start)
               ? 0
               : indexer_damaged("an object that does not decompress", entry->offset);
}

static int apply_delta(pack_base *out, pack_indexer *indexer, const pack_base *base)
{
    pack_entry *entry = &indexer->entries.ptr[out->entry];
    size_t base_size, result_size;
    void *delta = NULL;
    int error;

    TRY(inflate_entry(&delta, indexer, entry));
    if (git_delta_read_header(&base_size, &result_size, delta, entry->size) < 0)
        TRY(indexer_damaged("a malformed delta", entry->offset));
    TRY(indexer_check_size(result_size));
    if (git_delta_apply(&out->data, &out->size, base->data, base->size, delta, entry->size) < 0)
        TRY(git_error_last()->klass == GIT_ERROR_NOMEMORY
                ? -1
                : indexer_damaged("a delta that does not fit its base", entry->offset));
    indexer->chain_bytes += out->size;
done:
    git__free(delta);
    return error;
}

static int load_root(pack_base *root, pack_indexer *indexer, git_repository *repo)
{
    git_odb_object *object = NULL;
    int error;

    if (root->entry != NONE) {
        pack_entry *entry = &indexer->entries.ptr[root->entry];
        indexer->chain_type = entry->kind;
        root->size = entry->size;
        TRY(inflate_entry(&root->data, indexer, entry));
    } else {
        git_oid id = id_table_oid(&indexer->names, root->name);
        TRY(objects_require(&object, repo, &id, GIT_OBJECT_ANY));
        indexer->chain_type = git_odb_object_type(object);
        root->size = git_odb_object_size(object);
        TRY_ALLOC(root->data = git__malloc(root->size + 1));
        memcpy(root->data, git_odb_object_data(object), root->size);
    }
    indexer->chain_bytes += root->size;
done:
    git_odb_object_free(object);
    return error;
}

static void drop_data(pack_indexer *indexer, pack_base *base)
{
    indexer->chain_bytes -= base->data ? base->size : 0;
    git__free(base->data);
    base->data = NULL;
}

static bool has_children(const pack_base *base)
{
    return base->offset_child != NONE || base->ref_child != NONE;
}

/* Frees what the links above `depth` hold, if they are done with or memory is short. */
static void trim_chain(pack_indexer *indexer, size_t depth)
{
    pack_base *chain = indexer->chain.ptr;

    if (depth && !has_children(&chain[depth - 1]))
        drop_data(indexer, &chain[depth - 1]);
    while (indexer->chain_bytes > CHAIN_BUDGET && indexer->first_with_data < depth)
        drop_data(indexer, &chain[indexer->first_with_data++]);
}

/* Gives the last link its data, from the nearest link that has any. */
static int load_top(pack_indexer *indexer, git_repository *repo)
{
    pack_base *chain = indexer->chain.ptr;
    size_t top = indexer->chain.size - 1, depth = top;
    int error = 0;

    while (depth && !chain[depth].data)
        depth--;
    indexer->first_with_data = MIN(indexer->first_with_data, depth);
    if (!chain[depth].data)
        TRY(load_root(chain, indexer, repo));
    while (depth++ < top) {
        TRY(apply_delta(&chain[depth], indexer, &chain[depth - 1]));
        trim_chain(indexer, depth);
    }
done:
    return error;
}

/* Takes over the ref deltas that wait for it, so that none is resolved twice. */
static void adopt_children(pack_indexer *indexer, pack_base *base)
{
    pack_name *name = indexer_name(indexer, base->name);

    base->offset_child = base->entry == NONE ? NONE : indexer->entries.ptr[base->entry].first_child;
    base->ref_child = name->waiting - 1;
    name->waiting = 0;
}

/* Returns 0 when no base is left. */
static int start_chain(pack_indexer *indexer, git_repository *repo)
{
    pack_base root = {.offset_child = NONE, .ref_child = NONE}, *link;

    while (!has_children(&root) && indexer->next_root < indexer->entries.size) {
        pack_entry *entry = &indexer->entries.ptr[root.entry = indexer->next_root++];
        if (is_delta(entry->kind))
            continue;
        root.name = entry->name;
        adopt_children(indexer, &root);
    }
    /* A thin pack leaves out bases that the repository has. */
    while (!has_children(&root) && indexer->next_borrowed < indexer->names.count) {
        root = (pack_base){NONE, indexer->next_borrowed++, NONE, NONE};
        git_oid id = id_table_oid(&indexer->names, root.name);
        if (!indexer_name(indexer, root.name)->waiting || !objects_exist(repo, &id))
            continue;
        indexer_name(indexer, root.name)->borrowed = true;
        adopt_children(indexer, &root);
    }
    if (!has_children(&root))
        return 0;
    if (!(link = git_array_alloc(indexer->chain)))
        return fail_out_of_memory();
    *link = root;
    return 1;
}

/* Resolves the next child of the last link, and makes it the last link. */
static int resolve_child(pack_indexer *indexer, git_repository *repo)
{
    size_t depth = indexer->chain.size;
    pack_base *child;
    int error;

    if (depth > limits.delta_depth)
        return fail(ERROR_LIMIT, "the pack has a chain of deltas longer than limits.maxDeltaDepth (%zu)",
                    limits.delta_depth);
    TRY(load_top(indexer, repo));
    TRY_ALLOC(child = git_array_alloc(indexer->chain));
    pack_base *base = child - 1;
    uint32_t *next = base->offset_child != NONE ? &base->offset_child : &base->ref_child;
    pack_entry *entry = &indexer->entries.ptr[*next];
    *child = (pack_base){.entry = *next};
    *next = entry->next_sibling;

    TRY(apply_delta(child, indexer, base));
    TRY(indexer_name_object(indexer, entry, indexer->chain_type, child->data, child->size));
    child->name = entry->name;
    /* Once stored, such an object could only be read by first reading itself. */
    if (child->name == indexer->chain.ptr[0].name && indexer->chain.ptr[0].entry == NONE)
        TRY(indexer_damaged("a delta on itself", entry->offset));
    adopt_children(indexer, child);
    trim_chain(indexer, depth);
    indexer->resolved++;
done:
    return error;
}

/* Works for one slice. Replies with the number of deltas resolved, and of all; it is over when they are equal. */
EXPORT int indexer_resolve(git_repository *repo, pack_indexer *indexer)
{
    int error = 0;

    for (size_t work = 0; work < SLICE_BYTES && indexer->resolved < indexer->deltas;) {
        pack_base *top = git_array_last(indexer->chain);
        if (!top) {
            TRY(start_chain(indexer, repo));
            if (!error)
                TRY(fail(ERROR_CORRUPT, "the pack is damaged: the bases of %zu deltas are missing",
                         indexer->deltas - indexer->resolved));
        } else if (has_children(top)) {
            TRY(resolve_child(indexer, repo));
            work += indexer->chain.ptr[indexer->chain.size - 1].size + BYTES_PER_OBJECT;
        } else {
            drop_data(indexer, top);
            indexer->chain.size--;
        }
    }
    reply_number(indexer->resolved);
    reply_number(indexer->deltas);
    return 0;
done:
    return error;
}
