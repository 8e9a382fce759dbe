/* Makes one file of the commit-graph, in slices. ts/repository/store/commit-graph.ts puts it in place. */

#include "odb/objects.h"
#include "odb/path_filter.h"
#include "odb/promisor.h"
#include "pack/indexer.h"
#include "tree/changes.h"

#include <fs_path.h>
#include <hash.h>

#define COMMITS_PER_STEP 4096
#define FILTERS_PER_STEP 256
/* As in git, a layer is merged into a new one unless it is more than this many times as large. */
#define LAYER_RATIO 2

/* What a commit's `data` points to. */
typedef struct {
    uint32_t position, level;
    int64_t corrected_date;
    byte_range filter;
} entry;

typedef struct {
    resource base;
    /* Its file is the commit-graph as it was. */
    commit_graph graph;
    /* The layers of that which stay below the new one. */
    const graph_file *kept;
    node_list commits;
    size_t filtered;
    uint32_t filter_version;
    int new_filters_left;
    bool has_filters;
} graph_writer;

static void release(resource *self)
{
    graph_writer *writer = (graph_writer *)self;

    graph_dispose(&writer->graph);
    git_array_clear(writer->commits);
    git__free(writer);
}

static bool is_kept(const graph_writer *writer, const commit_node *node)
{
    return node->place && writer->kept && node->place <= writer->kept->end;
}

static int include(graph_writer *writer, git_repository *repo, commit_node *node)
{
    return !node ? fail_out_of_memory() : is_kept(writer, node) ? 0 : graph_push(&writer->graph, repo, node);
}

/* With `reads_old`, takes up the present commit-graph, whose commits and filters then need not be worked out again. */
EXPORT int graph_writer_start(graph_writer **out, git_repository *repo, bool reads_old)
{
    graph_writer *writer = git__calloc(1, sizeof(*writer));
    int error;

    if (!writer)
        return fail_out_of_memory();
    writer->base.release = release;
    TRY(graph_init(&writer->graph));
    if (reads_old)
        TRY(graph_use_file(&writer->graph, repo, SIZE_MAX));
    *out = writer;
done:
    if (error < 0)
        release(&writer->base);
    return error;
}

/* Takes over the commits of a pack, into a writer that has read nothing. Replies with their number. */
EXPORT int graph_writer_take(graph_writer *writer, pack_indexer *indexer)
{
    commit_graph empty = writer->graph;
    int error;

    writer->graph = indexer->commits;
    indexer->commits = empty;
    error = graph_list_parsed(&writer->commits, &writer->graph);
    reply_number(writer->commits.size);
    return error;
}

/*
 * Plans a file of what `tips` reach: a layer if commits were taken over, and then with those. Filters are reused,
 * and up to `new_filters` are made. A `filter_version` of 0 stands for that of the old filters, or else 1.
 */
EXPORT int graph_writer_plan(git_repository *repo, graph_writer *writer, const oid_list *tips, int filter_version,
                             int new_filters)
{
    commit_graph *graph = &writer->graph;
    int error = 0;

    graph->avoids_file = true;
    if (writer->commits.size) {
        TRY(graph_use_file(graph, repo, SIZE_MAX));
        writer->kept = graph->file;
    }
    for (const graph_file *layer = graph->file; layer && !filter_version; layer = layer->base)
        filter_version = layer->filter_version;
    writer->filter_version = filter_version ?: 1;
    writer->new_filters_left = new_filters;
    for (size_t i = 0; i < writer->commits.size; i++)
        TRY(include(writer, repo, writer->commits.ptr[i]));
    writer->commits.size = 0;
    for (size_t i = 0; i < tips->count; i++)
        TRY(include(writer, repo, graph_node(graph, &tips->ids[i])));
done:
    return error;
}

/* Moves the commits of the highest layer that stays into the new one, except those that have been pruned. */
static int merge_layer(graph_writer *writer, git_repository *repo)
{
    const graph_file *layer = writer->kept;
    commit_node *node;
    int error = 0;

    writer->kept = layer->base;
    for (uint32_t position = layer->first; position < layer->end; position++) {
        TRY_ALLOC(node = graph_node_at(&writer->graph, position));
        if (objects_seen(repo, &node->id))
            TRY(include(writer, repo, node));
    }
done:
    return error;
}

/* Returns whether there are more. */
static int collect_some(graph_writer *writer, git_repository *repo)
{
    commit_node *node;
    int error = 0;

    for (int steps = 0; (node = graph_pop(&writer->graph));) {
        /* Git would cut it short, and then find fault with the file. */
        if (node->date >> GRAPH_DATE_BITS)
            return fail(ERROR_UNSUPPORTED, "the date of commit %s does not fit in it", git_oid_tostr_s(&node->id));
        TRY_ALLOC(node->data = (uintptr_t)git_pool_mallocz(&writer->graph.pool, sizeof(entry)));
        TRY(node_list_add(&writer->commits, node));
        for (size_t i = 0; i < node->parent_count; i++)
            TRY(include(writer, repo, node->parents[i]));
        if (++steps == COMMITS_PER_STEP)
            return true;
    }
    const graph_file *top = writer->kept;
    if (!top || !writer->commits.size ||
        (top->has_corrected_dates && top->end - top->first > writer->commits.size * LAYER_RATIO))
        return false;
    error = merge_layer(writer, repo) ?: true;
done:
    return error;
}

/* Counts the files and the directories above them, and adds them to `filter` if it is set. */
static size_t add_paths(unsigned char *filter, size_t size, uint32_t version, const change_list *changes)
{
    const char *previous = "";
    size_t count = 0;

    changes_foreach (changes, item) {
        /* The list is sorted, so a directory is new unless the path before is in it too. */
        for (size_t length = git_fs_path_common_dirlen(previous, item->path);; length++) {
            length += strcspn(item->path + length, "/");
            count++;
            if (filter)
                path_filter_add(filter, size, version, item->path, length);
            if (!item->path[length])
                break;
        }
        previous = item->path;
    }
    return count;
}

static int make_filter(byte_range *out, graph_writer *writer, git_repository *repo, const commit_node *node)
{
    change_list changes = {.limit = FILTER_MAX_PATHS + 1};
    unsigned char *filter;
    int error;

    error = changes_between(&changes, repo, node->parent_count ? &node->parents[0]->tree : NULL, &node->tree, NULL);
    /* A commit may go without. Trees that a partial clone lacks are not fetched, and older ones not looked for. */
    if (error == ERROR_ABSENT_OBJECTS)
        writer->new_filters_left = 0;
    if (error < 0) {
        error = 0;
        goto done;
    }
    size_t count = add_paths(NULL, 0, 0, &changes);
    size_t size = count && count <= FILTER_MAX_PATHS ? (count * FILTER_BITS_PER_PATH + 7) / 8 : 1;
    TRY_ALLOC(filter = git_pool_mallocz(&writer->graph.pool, size));
    if (count > FILTER_MAX_PATHS)
        filter[0] = 0xff;
    else
        add_paths(filter, size, writer->filter_version, &changes);
    *out = (byte_range){filter, size};
done:
    changes_dispose(&changes);
    return error;
}

/* Returns whether there are more. */
static int filter_some(graph_writer *writer, git_repository *repo)
{
    int error = 0;

    for (int steps = 0; writer->filtered < writer->commits.size; writer->filtered++) {
        const commit_node *node = writer->commits.ptr[writer->filtered];
        const graph_file *layer = node->place ? graph_file_layer(writer->graph.file, node->place - 1) : NULL;
        byte_range *filter = &((entry *)node->data)->filter;
        if (layer && layer->filter_version == writer->filter_version && layer->filter_hashes == FILTER_HASHES &&
            writer->graph.reads_filters)
            *filter = graph_file_filter(layer, node->place - 1);
        if (!filter->size && writer->new_filters_left) {
            if (steps++ == FILTERS_PER_STEP)
                return true;
            writer->new_filters_left--;
            TRY(make_filter(filter, writer, repo, node));
        }
        writer->has_filters |= filter->size;
    }
done:
    return error;
}

/* Also of a commit in a layer that stays. */
static entry entry_of(const graph_writer *writer, const commit_node *node)
{
    graph_record record;

    if (node->data)
        return *(entry *)node->data;
    graph_file_read(&record, writer->kept, node->place - 1);
    return (entry){node->place - 1, record.level, record.corrected_date};
}

/* Gives a commit and its ancestors their levels and corrected dates, the parents first. */
static int rank(graph_writer *writer, commit_node *tip, node_list *stack)
{
    int error;

    for (error = node_list_add(stack, tip); !error && stack->size;) {
        size_t height = stack->size;
        const commit_node *node = stack->ptr[height - 1];
        entry *own = (entry *)node->data;
        uint32_t level = 0;
        int64_t date = 0;
        for (size_t i = 0; !own->level && i < node->parent_count; i++) {
            entry parent = entry_of(writer, node->parents[i]);
            if (!parent.level)
                TRY(node_list_add(stack, node->parents[i]));
            level = MAX(level, parent.level);
            date = MAX(date, parent.corrected_date);
        }
        if (stack->size == height && !own->level) {
            own->level = level + 1;
            own->corrected_date = MAX(node->date, date + 1);
        }
        stack->size -= stack->size == height;
    }
done:
    return error;
}

static void put_long(git_str *out, uint64_t value)
{
    put_big_endian(out, value >> 32);
    put_big_endian(out, value);
}

static void put_commit(git_str chunks[CHUNK_KINDS], const graph_writer *writer, const commit_node *node)
{
    size_t id_size = git_oid_size(node->id.type), count = node->parent_count;
    git_str *record = &chunks[CHUNK_COMMITS], *edges = &chunks[CHUNK_EDGES], *large = &chunks[CHUNK_LARGE_OFFSETS];
    const entry *own = (entry *)node->data;
    uint64_t offset = own->corrected_date - node->date;

    git_str_put(&chunks[CHUNK_IDS], (const char *)node->id.id, id_size);
    git_str_put(record, (const char *)node->tree.id, id_size);
    for (size_t i = 0; i < MAX(count, 2); i++) {
        uint32_t position = i < count ? entry_of(writer, node->parents[i]).position : GRAPH_NO_PARENT;
        if (count > 2 && i == 1)
            put_big_endian(record, GRAPH_MARK | edges->size / 4);
        if (count > 2 && i)
            put_big_endian(edges, position | (i == count - 1 ? GRAPH_MARK : 0));
        else
            put_big_endian(record, position);
    }
    put_long(record, (uint64_t)own->level << GRAPH_DATE_BITS | node->date);
    put_big_endian(&chunks[CHUNK_DATE_OFFSETS], offset < GRAPH_MARK ? offset : GRAPH_MARK | large->size / 8);
    if (offset >= GRAPH_MARK)
        put_long(large, offset);
    if (writer->has_filters) {
        git_str_put(&chunks[CHUNK_FILTERS], (const char *)own->filter.data, own->filter.size);
        put_big_endian(&chunks[CHUNK_FILTER_ENDS], chunks[CHUNK_FILTERS].size - GRAPH_FILTERS_HEADER);
    }
}

static void put_bases(git_str *out, const graph_file *layer)
{
    if (!layer)
        return;
    put_bases(out, layer->base);
    git_str_put(out, (const char *)graph_file_name(layer), layer->id_size);
}

static int compare_ids(const void *a, const void *b)
{
    return git_oid_cmp(&((const commit_node *)a)->id, &((const commit_node *)b)->id);
}

static int fill_chunks(git_str chunks[CHUNK_KINDS], graph_writer *writer)
{
    commit_node **commits = writer->commits.ptr;
    size_t count = writer->commits.size;
    node_list stack = GIT_ARRAY_INIT;
    int error = 0;

    for (size_t i = count; i--;)
        TRY(rank(writer, commits[i], &stack));
    git__tsort((void **)commits, count, compare_ids);
    for (size_t byte = 0, i = 0; byte < GRAPH_FANOUT; byte++) {
        for (; i < count && commits[i]->id.id[0] == byte; i++)
            ((entry *)commits[i]->data)->position = (writer->kept ? writer->kept->end : 0) + i;
        put_big_endian(&chunks[CHUNK_FANOUT], i);
    }
    if (writer->has_filters) {
        put_big_endian(&chunks[CHUNK_FILTERS], writer->filter_version);
        put_big_endian(&chunks[CHUNK_FILTERS], FILTER_HASHES);
        put_big_endian(&chunks[CHUNK_FILTERS], FILTER_BITS_PER_PATH);
    }
    for (size_t i = 0; i < count; i++)
        put_commit(chunks, writer, commits[i]);
    put_bases(&chunks[CHUNK_BASES], writer->kept);
done:
    git_array_clear(stack);
    return error;
}

/* Works for one slice. Replies with whether more are due, and with whether there are any commits to write so far. */
EXPORT int graph_writer_step(git_repository *repo, graph_writer *writer)
{
    bool more;
    int error;

    TRY_GET(more, collect_some(writer, repo) ?: filter_some(writer, repo));
    reply_flag(more);
    reply_flag(writer->commits.size);
done:
    return error;
}

/* Whether the layers that are to stay are still those of the repository. */
static bool is_base_in_place(const graph_writer *writer, git_repository *repo)
{
    graph_file *present = writer->kept ? graph_file_open(repo, SIZE_MAX) : NULL;
    const graph_file *layer = present;

    while (layer && memcmp(graph_file_name(layer), graph_file_name(writer->kept), layer->id_size))
        layer = layer->base;
    graph_file_release(present);
    return layer || !writer->kept;
}

/* Replies with the file, and then with the names of the layers in its chain, the lowest first and its own last. */
EXPORT int graph_writer_finish(git_repository *repo, graph_writer *writer)
{
    size_t id_size = git_oid_size(repo->oid_type), used = 0;
    git_str chunks[CHUNK_KINDS], file = GIT_STR_INIT, *names = &chunks[CHUNK_BASES];
    git_oid name = {.type = repo->oid_type};
    int error;

    for (graph_chunk kind = 0; kind < CHUNK_KINDS; kind++)
        git_str_init(&chunks[kind], 0);
    TRY(fill_chunks(chunks, writer));
    if (!is_base_in_place(writer, repo))
        TRY(fail(ERROR_STALE, "another program has replaced it meanwhile"));
    for (graph_chunk kind = 0; kind < CHUNK_KINDS; kind++) {
        TRY_ALLOC(!git_str_oom(&chunks[kind]));
        used += chunks[kind].size > 0;
    }
    char header[] = {'C', 'G', 'P', 'H', 1, repo->oid_type == GIT_OID_SHA1 ? 1 : 2, used, names->size / id_size};
    git_str_put(&file, header, sizeof(header));
    size_t offset = sizeof(header) + (used + 1) * 12;
    /* The table ends in a row without a name, which has the end of the last chunk. */
    for (graph_chunk kind = 0; kind <= CHUNK_KINDS; kind++) {
        if (kind < CHUNK_KINDS && !chunks[kind].size)
            continue;
        git_str_put(&file, kind < CHUNK_KINDS ? &GRAPH_CHUNK_NAMES[kind * 4] : "\0\0\0", 4);
        put_long(&file, offset);
        offset += kind < CHUNK_KINDS ? chunks[kind].size : 0;
    }
    TRY(git_str_grow(&file, offset + id_size + 1));
    for (graph_chunk kind = 0; kind < CHUNK_KINDS; kind++)
        git_str_put(&file, chunks[kind].ptr, chunks[kind].size);
    TRY(git_hash_buf(name.id, file.ptr, file.size, git_oid_algorithm(repo->oid_type)));
    TRY(git_str_put(&file, (const char *)name.id, id_size));
    TRY(git_str_put(names, (const char *)name.id, id_size));
    reply_bytes(file.ptr, file.size);
    for (size_t at = 0; at < names->size; at += id_size) {
        memcpy(name.id, names->ptr + at, id_size);
        reply_oid(&name);
    }
done:
    for (graph_chunk kind = 0; kind < CHUNK_KINDS; kind++)
        git_str_dispose(&chunks[kind]);
    git_str_dispose(&file);
    return error;
}
