/* Which commits reach which: ahead and behind, ancestors, and those within a depth. */

#include "odb/graph.h"

/* Replies with how many commits only `ours` reaches, and how many only `theirs`. It ends as graph_collect. */
EXPORT int graph_ahead_behind(git_repository *repo, const git_oid *ours, const git_oid *theirs)
{
    enum {
        OURS = NODE_FIRST_FREE_FLAG,
        THEIRS = OURS << 1,
        BOTH = OURS | THEIRS,
        COUNTED = OURS << 2,
    };
    static node_list one_sided;
    static commit_graph graph;
    static int64_t oldest;
    static int steps_left;
    size_t ahead = 0, behind = 0;
    commit_node *node;
    int error = 0;

    if (!call_is_resumed()) {
        oldest = INT64_MAX;
        steps_left = EXTRA_STEPS;
        TRY(graph_init(&graph));
        TRY(graph_paint(&graph, repo, graph_node(&graph, ours), OURS));
        TRY(graph_paint(&graph, repo, graph_node(&graph, theirs), THEIRS));
    }
    while (steps_left && (node = graph_pop(&graph))) {
        for (size_t i = 0; i < node->parent_count; i++)
            TRY(graph_paint(&graph, repo, node->parents[i], node->flags & BOTH));
        /* A commit that is met again has been found to be on both sides, and so may others behind it be. */
        bool is_news = (node->flags & BOTH) != BOTH || (node->flags & COUNTED);
        if ((node->flags & BOTH) != BOTH) {
            oldest = node->date;
            node->flags |= COUNTED;
            TRY(node_list_add(&one_sided, node));
        }
        const commit_node *next = git_pqueue_get(&graph.queue, 0);
        bool goes_on = is_news || (next && next->date >= oldest) || !graph_all_queued_have(&graph, BOTH);
        steps_left = goes_on ? EXTRA_STEPS : steps_left - 1;
        TRY_PAUSE();
    }
    for (size_t i = 0; i < one_sided.size; i++) {
        ahead += (one_sided.ptr[i]->flags & BOTH) == OURS;
        behind += (one_sided.ptr[i]->flags & BOTH) == THEIRS;
    }
    reply_number(ahead);
    reply_number(behind);
done:
    git_array_clear(one_sided);
    graph_dispose(&graph);
    return error;
}

/* Replies with whether `ancestor` is `descendant` or behind it. Dates only order the search; they cannot mislead it. */
EXPORT int graph_is_ancestor(git_repository *repo, const git_oid *ancestor, const git_oid *descendant, bool may_pause)
{
    static commit_graph graph;
    commit_node *target, *start;
    bool is_new = !may_pause || !call_is_resumed();
    int error = 0;

    if (is_new)
        TRY(graph_init(&graph));
    TRY_ALLOC((target = graph_node(&graph, ancestor)) && (start = graph_node(&graph, descendant)));
    if (is_new && target != start) {
        TRY(graph_push(&graph, repo, start));
        /* What is behind the target cannot lead to it. */
        TRY(graph_parse(&graph, repo, target));
        for (size_t i = 0; i < target->parent_count; i++)
            TRY(graph_push_all(&graph, repo, &(oid_list){&target->parents[i]->id, 1}, true));
    }
    while (target != start && !(target->flags & NODE_SEEN) && graph.wanted_in_queue) {
        TRY(graph_push_parents(&graph, repo, graph_pop(&graph)));
        if (may_pause)
            TRY_PAUSE();
    }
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
