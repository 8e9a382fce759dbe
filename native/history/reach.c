#include "history/reach.h"

#define NODE_REACHES NODE_FIRST_FREE_FLAG

void reach_mark_descendants(const node_list *list, uint32_t mark)
{
    /* With wrong clocks a child can come after its parent, and is then marked in a later round. */
    for (bool has_news = true; has_news;) {
        has_news = false;
        for (size_t at = list->size; at--;) {
            commit_node *node = list->ptr[at];
            for (size_t i = 0; i < node->parent_count && !(node->flags & mark); i++) {
                node->flags |= node->parents[i]->flags & mark;
                has_news |= node->flags & mark;
            }
        }
    }
}

/* Replies for each of `from` whether it reaches any of `to`, or with `per_target` for each of `to` whether it is
 * reached. */
EXPORT int reach_between(git_repository *repo, const oid_list *from, const oid_list *to, bool per_target)
{
    const oid_list *asked = per_target ? to : from;
    static node_list walked;
    static commit_graph graph;
    static uint32_t lowest;
    commit_node *node;
    int error = 0;

    if (!call_is_resumed()) {
        lowest = UINT32_MAX;
        TRY(graph_init(&graph));
        TRY(graph_use_file(&graph, repo, SIZE_MAX));
        graph.avoids_file = true;
        for (size_t i = 0; i < to->count; i++) {
            TRY_ALLOC(node = graph_node(&graph, &to->ids[i]));
            TRY(graph_parse(&graph, repo, node));
            node->flags |= NODE_REACHES;
            lowest = MIN(lowest, node->generation);
        }
        TRY(graph_push_all(&graph, repo, from, false));
    }
    while ((node = graph_pop(&graph))) {
        if (node->generation < lowest)
            continue;
        TRY(node_list_add(&walked, node));
        TRY(graph_push_parents(&graph, repo, node));
        TRY_PAUSE();
    }
    reach_mark_descendants(&walked, NODE_REACHES);
    for (size_t i = 0; i < asked->count; i++)
        reply_flag(graph_node(&graph, &asked->ids[i])->flags & (per_target ? NODE_SEEN : NODE_REACHES));
done:
    git_array_clear(walked);
    graph_dispose(&graph);
    return error;
}
