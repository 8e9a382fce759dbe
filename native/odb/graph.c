#include "odb/graph.h"
#include "config/config.h"
#include "odb/objects.h"

#include <grafts.h>

/* A walk looks for the commit-graph after this many objects, and again whenever their number has doubled. */
#define FIRST_LOOK 64
/* It reads one that has up to this many bytes for each, so that a short walk does not pay for a long history. */
#define FILE_BYTES_PER_OBJECT (32 * 1024)

GIT_HASHMAP_OID_FUNCTIONS(node_map, GIT_HASHMAP_INLINE, commit_node *);

int graph_newest_first(const void *left, const void *right)
{
    const commit_node *a = left, *b = right;

    return a->date != b->date ? (a->date < b->date ? 1 : -1) : (a->queued_as > b->queued_as ? 1 : -1);
}

static int highest_generation_first(const void *left, const void *right)
{
    return ((const commit_node *)left)->generation < ((const commit_node *)right)->generation ? 1 : -1;
}

void graph_queue_by_generation(commit_graph *graph)
{
    git_vector_set_cmp(&graph->queue, highest_generation_first);
}

int graph_init(commit_graph *graph)
{
    *graph = (commit_graph){0};
    return git_pool_init(&graph->pool, 1) < 0 ? -1 : git_pqueue_init(&graph->queue, 0, 8, graph_newest_first);
}

void graph_dispose(commit_graph *graph)
{
    node_map_dispose(&graph->nodes);
    git_pqueue_free(&graph->queue);
    git_pool_clear(&graph->pool);
    git__free(graph->placed);
    graph_file_release(graph->file);
}

int node_list_add(node_list *list, commit_node *node)
{
    commit_node **slot = git_array_alloc(*list);

    if (!slot)
        return fail_out_of_memory();
    *slot = node;
    return 0;
}

commit_node *graph_node_at(commit_graph *graph, uint32_t position)
{
    commit_node *node = graph->placed[position];

    if (node || !(node = git_pool_mallocz(&graph->pool, sizeof(*node))))
        return node;
    node->id.type = graph->file->id_size == GIT_OID_SHA1_SIZE ? GIT_OID_SHA1 : GIT_OID_SHA256;
    memcpy(node->id.id, graph_file_id(graph->file, position), graph->file->id_size);
    node->place = position + 1;
    return graph->placed[position] = node;
}

commit_node *graph_node(commit_graph *graph, const git_oid *id)
{
    commit_node *node;
    uint32_t position;

    if (node_map_get(&node, &graph->nodes, id) == 0)
        return node;
    if (graph_file_find(&position, graph->file, id))
        return graph_node_at(graph, position);
    if (!(node = git_pool_mallocz(&graph->pool, sizeof(*node))))
        return NULL;
    node->id = *id;
    return node_map_put(&graph->nodes, &node->id, node) < 0 ? NULL : node;
}

int graph_list_parsed(node_list *out, commit_graph *graph)
{
    git_hashmap_iter_t next = GIT_HASHMAP_ITER_INIT;
    commit_node *node;
    int error = 0;

    while (!error && node_map_iterate(&next, NULL, &node, &graph->nodes) == 0)
        error = node->flags & NODE_PARSED ? node_list_add(out, node) : 0;
    return error;
}

int graph_adopt_file(commit_graph *graph, graph_file *file)
{
    git_hashmap_iter_t next = GIT_HASHMAP_ITER_INIT;
    commit_node *node;
    uint32_t position;

    if (file && !(graph->placed = git__calloc(file->end + 1, sizeof(*graph->placed)))) {
        graph_file_release(file);
        return fail_out_of_memory();
    }
    for (graph->file = file; file && node_map_iterate(&next, NULL, &node, &graph->nodes) == 0;) {
        if (graph_file_find(&position, file, &node->id)) {
            graph->placed[position] = node;
            node->place = position + 1;
        }
    }
    return 0;
}

int graph_use_file(commit_graph *graph, git_repository *repo, size_t max_bytes)
{
    git_config *config;
    int error;

    TRY(git_repository_config__weakptr(&config, repo));
    graph->reads_filters =
        git_config__get_int_force(config, "commitgraph.changedpathsversion",
                                  git_config__get_bool_force(config, "commitgraph.readchangedpaths", true));
    TRY(graph_adopt_file(graph, graph_file_open(repo, max_bytes)));
done:
    return error;
}

int graph_cut(commit_graph *graph, const oid_list *shallows)
{
    graph->own_shallows = graph->avoids_file = true;
    for (size_t i = 0; i < shallows->count; i++) {
        commit_node *node = graph_node(graph, &shallows->ids[i]);
        if (!node)
            return fail_out_of_memory();
        node->flags |= NODE_SHALLOW;
    }
    return 0;
}

/* The start of the next line if this one starts with the word, or else NULL. */
static const char *after_line(const char *line, const char *end, const char *word)
{
    line = line && !git__prefixncmp(line, end - line, word) ? memchr(line, '\n', end - line) : NULL;
    return line ? line + 1 : NULL;
}

/*
 * As git reads it for walking: zero unless the author and then the committer follow the parents. Git's dates have no
 * sign, so to it a negative one is later than any other.
 */
static int64_t committer_date(const char *after_parents, const char *text_end)
{
    const char *line = after_line(after_parents, text_end, "author"), *end = after_line(line, text_end, "committer");
    const char *email_end = end ? memrchr(line, '>', end - line) : NULL;
    const char *digits = email_end ? email_end + 1 + strspn(email_end + 1, " \t\r") : "";
    int64_t date = git__isdigit(*digits) || *digits == '-' ? strtoll(digits, NULL, 10) : 0;

    return date < 0 ? INT64_MAX + MAX(date, INT64_MIN / 2) : date;
}

int graph_parse_text(commit_graph *graph, commit_node *node, const char *text, size_t size)
{
    const char *end = text + size;
    git_oid parent;
    int error = 0;

    if (!objects_parse_link(&node->tree, &text, end, "tree ", node->id.type))
        TRY(fail(ERROR_CORRUPT, "commit %s is malformed", git_oid_tostr_s(&node->id)));
    const char *parents = text;
    uint32_t count = 0;
    while (objects_parse_link(&parent, &text, end, "parent ", node->id.type))
        count += !(node->flags & NODE_SHALLOW);
    node->date = committer_date(text, end);
    if (count)
        TRY_ALLOC(node->parents = git_pool_malloc(&graph->pool, count * sizeof(*node->parents)));
    for (node->parent_count = 0; node->parent_count < count; node->parent_count++) {
        objects_parse_link(&parent, &parents, end, "parent ", node->id.type);
        TRY_ALLOC(node->parents[node->parent_count] = graph_node(graph, &parent));
    }
    node->flags |= NODE_PARSED;
done:
    return error;
}

static int parse_record(commit_graph *graph, commit_node *node, const graph_record *record)
{
    int error = 0;

    node->tree.type = node->id.type;
    memcpy(node->tree.id, record->tree, graph->file->id_size);
    node->date = record->date;
    if (record->parent_count)
        TRY_ALLOC(node->parents = git_pool_malloc(&graph->pool, record->parent_count * sizeof(*node->parents)));
    for (node->parent_count = 0; node->parent_count < record->parent_count; node->parent_count++)
        TRY_ALLOC(node->parents[node->parent_count] =
                      graph_node_at(graph, graph_record_parent(record, node->parent_count)));
    node->flags |= NODE_PARSED;
done:
    return error;
}

int graph_parse(commit_graph *graph, git_repository *repo, commit_node *node)
{
    git_odb_object *object = NULL;
    git_commit_graft *graft;
    graph_record record;
    int error;

    if (node->flags & NODE_PARSED)
        return 0;
    size_t count = graph->file || graph->avoids_file ? 0 : ++graph->objects_read;
    if (count >= FIRST_LOOK && !(count & (count - 1)))
        TRY(graph_use_file(graph, repo, MIN((uint64_t)count * FILE_BYTES_PER_OBJECT, SIZE_MAX)));
    node->generation = UINT32_MAX;
    if (node->place) {
        graph_file_read(&record, graph->file, node->place - 1);
        node->generation = graph->file->has_corrected_dates ? MIN(record.corrected_date, UINT32_MAX) : record.level;
        /* A date so far off is likely what is left of one that did not fit, such as a negative one. */
        if (record.date < 1LL << (GRAPH_DATE_BITS - 2))
            return parse_record(graph, node, &record);
    }
    TRY(objects_require(&object, repo, &node->id, GIT_OBJECT_COMMIT));
    if (!graph->own_shallows && git_grafts_get(&graft, repo->shallow_grafts, &node->id) == 0)
        node->flags |= NODE_SHALLOW;
    TRY(graph_parse_text(graph, node, git_odb_object_data(object), git_odb_object_size(object)));
done:
    git_odb_object_free(object);
    return error;
}

int graph_push(commit_graph *graph, git_repository *repo, commit_node *node)
{
    int error;

    if (node->flags & NODE_SEEN)
        return 0;
    TRY(graph_parse(graph, repo, node));
    node->flags |= NODE_SEEN | NODE_QUEUED;
    node->queued_as = graph->queued_so_far++;
    graph->wanted_in_queue += !(node->flags & NODE_EXCLUDED);
    TRY(git_pqueue_insert(&graph->queue, node));
done:
    return error;
}

int graph_push_all(commit_graph *graph, git_repository *repo, const oid_list *ids, bool excluded)
{
    commit_node *node;
    int error = 0;

    for (size_t i = 0; i < ids->count; i++) {
        TRY_ALLOC(node = graph_node(graph, &ids->ids[i]));
        TRY(graph_push(graph, repo, node));
        if (excluded)
            TRY(graph_exclude(graph, node));
    }
done:
    return error;
}

int graph_paint(commit_graph *graph, git_repository *repo, commit_node *node, uint32_t flags)
{
    if (!node)
        return fail_out_of_memory();
    if ((node->flags & flags) == flags)
        return 0;
    node->flags |= flags;
    if (!(node->flags & NODE_QUEUED))
        node->flags &= ~NODE_SEEN;
    return graph_push(graph, repo, node);
}

bool graph_all_queued_have(const commit_graph *graph, uint32_t flags)
{
    const commit_node *node;
    size_t i;

    git_vector_foreach (&graph->queue, i, node)
        if ((node->flags & flags) != flags)
            return false;
    return true;
}

commit_node *graph_pop(commit_graph *graph)
{
    commit_node *node = git_pqueue_pop(&graph->queue);

    if (node) {
        node->flags &= ~NODE_QUEUED;
        graph->wanted_in_queue -= !(node->flags & NODE_EXCLUDED);
    }
    return node;
}

int graph_exclude(commit_graph *graph, commit_node *node)
{
    node_list pending = GIT_ARRAY_INIT;
    int error = 0;

    for (commit_node **next = &node; next; next = git_array_pop(pending)) {
        commit_node *current = *next;
        if (current->flags & NODE_EXCLUDED)
            continue;
        current->flags |= NODE_EXCLUDED;
        graph->wanted_in_queue -= !!(current->flags & NODE_QUEUED);
        for (size_t i = 0; i < current->parent_count; i++)
            TRY(node_list_add(&pending, current->parents[i]));
    }
done:
    git_array_clear(pending);
    return error;
}

int graph_push_parents(commit_graph *graph, git_repository *repo, commit_node *node)
{
    int error = 0;

    if (graph->before_parents && !(node->flags & NODE_EXCLUDED))
        TRY(graph->before_parents(graph, repo, node));
    bool excluded = node->flags & NODE_EXCLUDED;
    for (size_t i = 0; i < node->parent_count && (excluded || !graph->first_parent || !i); i++) {
        if (excluded)
            TRY(graph_exclude(graph, node->parents[i]));
        TRY(graph_push(graph, repo, node->parents[i]));
        /* As far ahead as git looks, which bears on the merges that a log of some paths shows. */
        for (size_t j = 0; excluded && j < node->parents[i]->parent_count; j++)
            TRY(graph_exclude(graph, node->parents[i]->parents[j]));
    }
done:
    return error;
}

int graph_collect(node_list *out, commit_graph *graph, git_repository *repo)
{
    size_t kept = 0;
    int error = 0;

    if (!graph->steps_left) {
        graph->steps_left = EXTRA_STEPS;
        graph->oldest_wanted = INT64_MAX;
    }
    while (graph->steps_left && git_pqueue_size(&graph->queue)) {
        if (graph->may_pause)
            TRY_PAUSE();
        commit_node *node = graph_pop(graph);
        TRY(graph_push_parents(graph, repo, node));
        if (!(node->flags & NODE_EXCLUDED)) {
            graph->oldest_wanted = node->date;
            TRY(node_list_add(out, node));
        }
        const commit_node *next = git_pqueue_get(&graph->queue, 0);
        bool goes_on = graph->wanted_in_queue || (next && next->date >= graph->oldest_wanted);
        graph->steps_left = goes_on ? EXTRA_STEPS : graph->steps_left - 1;
    }
    graph->steps_left = 0;
    for (size_t i = 0; i < out->size; i++)
        if (!(out->ptr[i]->flags & NODE_EXCLUDED))
            out->ptr[kept++] = out->ptr[i];
    out->size = kept;
done:
    return error;
}

int graph_collect_range(node_list *out, commit_graph *graph, git_repository *repo, const oid_list *tips,
                        const oid_list *excluded)
{
    int error;

    TRY(graph_init(graph));
    TRY(graph_push_all(graph, repo, tips, false));
    TRY(graph_push_all(graph, repo, excluded, true));
    TRY(graph_collect(out, graph, repo));
done:
    return error;
}
