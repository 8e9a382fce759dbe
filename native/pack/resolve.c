#include "odb/objects.h"
#include "odb/promisor.h"
#include "pack/indexer.h"

#define MIB (1024 * 1024)
/* Beyond this, the bases furthest up the chain are dropped, and made again if they are needed. */
#define CHAIN_BUDGET (64 * MIB)
/* Each object counts for something in a slice, however small. */
#define BYTES_PER_OBJECT 512
#define COPY_FROM_BASE 0x80

/* The caller frees the data. */
static int inflate_entry(void **out, pack_indexer *indexer, pack_entry *entry)
{
    const unsigned char *compressed;

    if ((*out = entry->kept)) {
        entry->kept = NULL;
        return 0;
    }
    indexer->work += entry->size;
    int64_t start = entry->offset + entry->header_length;
    int64_t end = entry == git_array_last(indexer->entries) ? indexer->offset - indexer->id_size : entry[1].offset;
    int error = indexer_read(&compressed, indexer, start, end - start);
    if (error < 0 || !(*out = git__malloc(entry->size + 1)))
        return error < 0 ? error : fail_out_of_memory();
    return format_inflate(*out, entry->size, compressed, end - start)
               ? 0
               : indexer_damaged("an object that does not decompress", entry->offset);
}

/* Reads one of the two sizes that a delta starts with. */
static bool read_size(uint64_t *out, delta_run *run)
{
    *out = 0;
    for (unsigned shift = 0; run->next < run->end && shift < 57; shift += 7) {
        *out |= (uint64_t)(*run->next & 0x7f) << shift;
        if (!(*run->next++ & 0x80))
            return true;
    }
    return false;
}

/* The bytes that the next instruction adds. There are none at the end, or if it is malformed. */
static inline byte_range read_instruction(delta_run *run, const pack_base *base)
{
    const unsigned char *at = run->next;
    /* Four bytes of offset and three of length, each left out if it is zero. */
    uint64_t fields = 0;

    if (at == run->end)
        return (byte_range){0};
    unsigned code = *at++;
    if (!(code & COPY_FROM_BASE)) {
        if (!code || code > (size_t)(run->end - at))
            return (byte_range){0};
        run->next = at + code;
        return (byte_range){at, code};
    }
    for (unsigned bits = code & ~COPY_FROM_BASE; bits; bits &= bits - 1) {
        if (at == run->end)
            return (byte_range){0};
        fields |= (uint64_t)*at++ << 8 * __builtin_ctz(bits);
    }
    uint64_t offset = (uint32_t)fields, length = fields >> 32 ?: 0x10000;
    if (offset + length > base->size)
        return (byte_range){0};
    run->next = at;
    return (byte_range){(const unsigned char *)base->data + offset, length};
}

/* Prepares to make a link of the chain from the one before it. */
static int start_delta(pack_indexer *indexer, size_t depth, bool again)
{
    pack_base *link = &indexer->chain.ptr[depth];
    pack_entry *entry = &indexer->entries.ptr[link->entry];
    delta_run *run = &indexer->run;
    uint64_t base_size, size, sum = 0;
    int error;

    *run = (delta_run){.depth = depth, .again = again};
    TRY(inflate_entry(&run->delta, indexer, entry));
    run->next = run->delta;
    run->end = run->next + entry->size;
    if (!read_size(&base_size, run) || !read_size(&size, run))
        return indexer_damaged("a malformed delta", entry->offset);
    TRY(indexer_check_size(size));
    /* A trial, so that nothing is allocated on the header's word. */
    delta_run trial = *run;
    for (size_t length; (length = read_instruction(&trial, link - 1).size);)
        sum += length;
    if (base_size != link[-1].size || sum != size || trial.next != trial.end)
        return indexer_damaged("a delta that does not fit its base", entry->offset);
    TRY_ALLOC(link->data = git__malloc(size + 1));
    indexer->chain_bytes += link->size = size;
    indexer->work += entry->size + BYTES_PER_OBJECT;
    if ((run->hashing = !again && (indexer->has_ref_deltas || size > SLICE_WORK)))
        TRY(indexer_start_hash(indexer, indexer->chain_type, size));
done:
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
    indexer->work += root->size;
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

/* One step towards giving the last link its data again, from the nearest link that has any. */
static int remake_link(pack_indexer *indexer, git_repository *repo)
{
    pack_base *chain = indexer->chain.ptr;
    size_t depth = indexer->run.again ? indexer->run.depth : indexer->chain.size - 1;

    while (depth && !chain[depth].data)
        depth--;
    indexer->first_with_data = MIN(indexer->first_with_data, depth);
    return chain[depth].data ? start_delta(indexer, depth + 1, true) : load_root(chain, indexer, repo);
}

/* Takes over the ref deltas that wait for it, so that none is resolved twice. */
static void adopt_children(pack_indexer *indexer, pack_base *base)
{
    base->offset_child = base->entry == NONE ? NONE : indexer->entries.ptr[base->entry].first_child;
    base->ref_child = NONE;
    if (indexer->has_ref_deltas) {
        pack_name *name = indexer_name(indexer, base->name);
        base->ref_child = name->waiting - 1;
        name->waiting = 0;
    }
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

/* A thin pack's sender cannot know what a partial clone lacks. Once that is fetched, resolving goes on. */
static int fail_for_bases(pack_indexer *indexer, git_repository *repo)
{
    absent_list absent = promisor_begin(repo);

    for (size_t number = 0; number < indexer->names.count; number++) {
        git_oid id = id_table_oid(&indexer->names, number);
        if (indexer_name(indexer, number)->waiting)
            promisor_note(&absent, &id, "");
    }
    indexer->next_borrowed = 0;
    return promisor_require(&absent)
               ?: fail(ERROR_CORRUPT, "the pack is damaged: the bases of %zu deltas are missing",
                       indexer->deltas - indexer->resolved);
}

/* Starts on the next child of the last link, and makes it the last link. */
static int start_child(pack_indexer *indexer)
{
    size_t depth = indexer->chain.size;
    pack_base *child;

    if (depth > limits.delta_depth)
        return fail(ERROR_LIMIT, "the pack has a chain of deltas longer than limits.maxDeltaDepth (%zu)",
                    limits.delta_depth);
    if (!(child = git_array_alloc(indexer->chain)))
        return fail_out_of_memory();
    pack_base *base = child - 1;
    uint32_t *next = base->offset_child != NONE ? &base->offset_child : &base->ref_child;
    *child = (pack_base){.entry = *next};
    *next = indexer->entries.ptr[*next].next_sibling;
    return start_delta(indexer, depth, false);
}

static int finish_child(pack_indexer *indexer, pack_base *child)
{
    pack_entry *entry = &indexer->entries.ptr[child->entry];
    int error;

    TRY((indexer->run.hashing ? indexer_finish_object : indexer_name_object)(indexer, entry, indexer->chain_type,
                                                                             child->data, child->size));
    child->name = entry->name;
    /* Once stored, such an object could only be read by first reading itself. */
    if (child->name == indexer->chain.ptr[0].name && indexer->chain.ptr[0].entry == NONE)
        TRY(indexer_damaged("a delta on itself", entry->offset));
    adopt_children(indexer, child);
    indexer->resolved++;
done:
    return error;
}

/* A few bytes of delta can stand for a gigabyte, so this stops when the slice is used up. */
static int continue_delta(pack_indexer *indexer)
{
    delta_run *run = &indexer->run;
    pack_base *link = &indexer->chain.ptr[run->depth];
    unsigned char *start = (unsigned char *)link->data + run->filled;
    size_t made = 0;
    int error = 0;

    while (run->next < run->end && made < SLICE_WORK) {
        byte_range part = read_instruction(run, link - 1);
        memcpy(start + made, part.data, part.size);
        made += part.size;
    }
    run->filled += made;
    indexer->work += made;
    if (run->hashing)
        TRY(git_hash_update(&indexer->object_hash, start, made));
    if (run->next < run->end)
        return 0;
    git__free(run->delta);
    run->delta = NULL;
    if (!run->again)
        TRY(finish_child(indexer, link));
    trim_chain(indexer, run->depth);
done:
    return error;
}

/* Works for one slice. Replies with the number of deltas resolved, and of all; it is over when they are equal. */
EXPORT int indexer_resolve(git_repository *repo, pack_indexer *indexer)
{
    int error = 0;

    for (indexer->work = 0; indexer->work < SLICE_WORK && indexer->resolved < indexer->deltas;) {
        pack_base *top = git_array_last(indexer->chain);
        if (indexer->run.delta) {
            TRY(continue_delta(indexer));
        } else if (!top) {
            bool started;
            TRY_GET(started, start_chain(indexer, repo));
            if (!started)
                TRY(fail_for_bases(indexer, repo));
        } else if (has_children(top)) {
            TRY(top->data ? start_child(indexer) : remake_link(indexer, repo));
        } else {
            drop_data(indexer, top);
            indexer->chain.size--;
        }
    }
    if (indexer->resolved == indexer->deltas)
        TRY(sha1_lanes_finish(&indexer->lanes));
    reply_number(indexer->resolved);
    reply_number(indexer->deltas);
    return 0;
done:
    return error;
}
