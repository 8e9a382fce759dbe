#include "odb/graph.h"
#include "odb/objects.h"

#include <grafts.h>

/* Clocks can be wrong, so the walk goes on this far after it seems to be over. */
#define EXTRA_STEPS 5

GIT_HASHMAP_OID_FUNCTIONS(node_map, GIT_HASHMAP_INLINE, commit_node *);

static int newest_first(const void *left, const void *right)
{
    const commit_node *a = left, *b = right;

    return a->date != b->date ? (a->date < b->date ? 1 : -1) : (a->queued_as > b->queued_as ? 1 : -1);
}

int graph_init(commit_graph *graph)
{
    *graph = (commit_graph){0};
    return git_pool_init(&graph->pool, 1) < 0 ? -1 : git_pqueue_init(&graph->queue, 0, 8, newest_first);
}

void graph_dispose(commit_graph *graph)
{
    node_map_dispose(&graph->nodes);
    git_pqueue_free(&graph->queue);
    git_pool_clear(&graph->pool);
}

int node_list_add(node_list *list, commit_node *node)
{
    commit_node **slot = git_array_alloc(*list);

    if (!slot)
        return fail_out_of_memory();
    *slot = node;
    return 0;
}

commit_node *graph_node(commit_graph *graph, const git_oid *id)
{
    commit_node *node;

    if (node_map_get(&node, &graph->nodes, id) == 0)
        return node;
    if (!(node = git_pool_mallocz(&graph->pool, sizeof(*node))))
        return NULL;
    node->id = *id;
    return node_map_put(&graph->nodes, &node->id, node) < 0 ? NULL : node;
}

int graph_cut(commit_graph *graph, const oid_list *shallows)
{
    graph->own_shallows = true;
    for (size_t i = 0; i < shallows->count; i++) {
        commit_node *node = graph_node(graph, &shallows->ids[i]);
        if (!node)
            return fail_out_of_memory();
        node->flags |= NODE_SHALLOW;
    }
    return 0;
}

/* Zero if it cannot be read. Git's dates have no sign, so to it a negative one is later than any other. */
static int64_t committer_date(const char *headers)
{
    const char *line = strstr(headers, "\ncommitter "), *end = line ? strchrnul(line + 1, '\n') : NULL;
    const char *email_end = line ? memrchr(line, '>', end - line) : NULL;
    const char *digits = email_end ? email_end + 1 + strspn(email_end + 1, " \t\r") : end;
    int64_t date = digits < end ? strtoll(digits, NULL, 10) : 0;

    return date < 0 ? INT64_MAX + MAX(date, INT64_MIN / 2) : date;
}

int graph_parse(commit_graph *graph, git_repository *repo, commit_node *node)
{
    git_odb_object *object = NULL;
    git_commit_graft *graft;
    git_oid parent;
    int error;

    if (node->flags & NODE_PARSED)
        return 0;
    TRY(objects_require(&object, repo, &node->id, GIT_OBJECT_COMMIT));
    const char *text = git_odb_object_data(object), *end = text + git_odb_object_size(object);
    if (!objects_parse_link(&node->tree, &text, end, "tree ", repo->oid_type))
        TRY(fail(ERROR_CORRUPT, "commit %s is malformed", git_oid_tostr_s(&node->id)));
    if (!graph->own_shallows && git_grafts_get(&graft, repo->shallow_grafts, &node->id) == 0)
        node->flags |= NODE_SHALLOW;

    const char *parents = text;
    uint32_t count = 0;
    while (objects_parse_link(&parent, &text, end, "parent ", repo->oid_type))
        count += !(node->flags & NODE_SHALLOW);
    node->date = committer_date(text - 1);
    if (count)
        TRY_ALLOC(node->parents = git_pool_malloc(&graph->pool, count * sizeof(*node->parents)));
    for (node->parent_count = 0; node->parent_count < count; node->parent_count++) {
        objects_parse_link(&parent, &parents, end, "parent ", repo->oid_type);
        TRY_ALLOC(node->parents[node->parent_count] = graph_node(graph, &parent));
    }
    node->flags |= NODE_PARSED;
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
    }
done:
    return error;
}

int graph_collect(node_list *out, commit_graph *graph, git_repository *repo)
{
    int64_t oldest_wanted = INT64_MAX;
    size_t kept = 0;
    int error = 0;

    for (int steps_left = EXTRA_STEPS; steps_left && git_pqueue_size(&graph->queue);) {
        commit_node *node = graph_pop(graph);
        TRY(graph_push_parents(graph, repo, node));
        if (!(node->flags & NODE_EXCLUDED)) {
            oldest_wanted = node->date;
            TRY(node_list_add(out, node));
        }
        const commit_node *next = git_pqueue_get(&graph->queue, 0);
        steps_left = graph->wanted_in_queue || (next && next->date >= oldest_wanted) ? EXTRA_STEPS : steps_left - 1;
    }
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

/* Replies with the number of commits that `tips` reach and `excluded` do not. */
EXPORT int graph_count(git_repository *repo, const oid_list *tips, const oid_list *excluded)
{
    node_list found = GIT_ARRAY_INIT;
    commit_graph graph;
    int error;

    TRY(graph_collect_range(&found, &graph, repo, tips, excluded));
    reply_number(found.size);
done:
    git_array_clear(found);
    graph_dispose(&graph);
    return error;
}

/* Replies with whether `ancestor` is `descendant` or behind it. Dates only order the search; they cannot mislead it. */
EXPORT int graph_is_ancestor(git_repository *repo, const git_oid *ancestor, const git_oid *descendant)
{
    commit_node *target, *start;
    commit_graph graph;
    int error;

    TRY(graph_init(&graph));
    TRY_ALLOC((target = graph_node(&graph, ancestor)) && (start = graph_node(&graph, descendant)));
    if (target != start) {
        TRY(graph_push(&graph, repo, start));
        /* What is behind the target cannot lead to it. */
        TRY(graph_parse(&graph, repo, target));
        for (size_t i = 0; i < target->parent_count; i++)
            TRY(graph_push_all(&graph, repo, &(oid_list){&target->parents[i]->id, 1}, true));
    }
    while (target != start && !(target->flags & NODE_SEEN) && graph.wanted_in_queue)
        TRY(graph_push_parents(&graph, repo, graph_pop(&graph)));
    reply_flag(target == start || (target->flags & NODE_SEEN));
done:
    graph_dispose(&graph);
    return error;
}

/* Replies with each commit within `depth` of the tips and not before `since`, and whether it is at a limit. */
EXPORT int graph_within_depth(git_repository *repo, const oid_list *tips, int depth, double since)
{
    node_list level_order = GIT_ARRAY_INIT;
    commit_graph graph;
    commit_node *node;
    int error;

    TRY(graph_init(&graph));
    for (size_t i = 0; i < tips->count; i++) {
        TRY_ALLOC(node = graph_node(&graph, &tips->ids[i]));
        if (!node->data)
            TRY(node_list_add(&level_order, node));
        node->data = 1;
    }
    for (size_t i = 0; i < level_order.size; i++) {
        TRY(graph_parse(&graph, repo, node = level_order.ptr[i]));
        bool at_limit = node->data == (uintptr_t)depth || (node->flags & NODE_SHALLOW);
        for (size_t j = 0; since && !at_limit && j < node->parent_count; j++) {
            TRY(graph_parse(&graph, repo, node->parents[j]));
            at_limit = node->parents[j]->date < since;
        }
        reply_oid(&node->id);
        reply_flag(at_limit);
        for (size_t j = 0; !at_limit && j < node->parent_count; j++) {
            if (node->parents[j]->data)
                continue;
            node->parents[j]->data = node->data + 1;
            TRY(node_list_add(&level_order, node->parents[j]));
        }
    }
done:
    git_array_clear(level_order);
    graph_dispose(&graph);
    return error;
}
