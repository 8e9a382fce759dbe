/* The orders in which no commit comes before its children. */

#include "history/log.h"

/* Counts the children of each commit of this generation or a higher one. A failure leaves the rest for next time. */
static int count_children_down_to(log_walk *walk, git_repository *repo, uint32_t generation)
{
    commit_graph *graph = &walk->graph;
    commit_node *node;

    while (!walk->listed && (node = git_pqueue_get(&graph->queue, 0)) && node->generation >= generation) {
        int error = graph_push_parents(graph, repo, graph_pop(graph));
        if (error < 0) {
            node->flags &= ~NODE_SEEN;
            graph_push(graph, repo, node);
            return error;
        }
        if (graph->first_parent)
            node->parent_count = MIN(node->parent_count, 1);
        node->data++;
        for (size_t i = 0; i < node->parent_count; i++)
            node->parents[i]->data++;
    }
    return 0;
}

static int make_ready(log_walk *walk, commit_node *node)
{
    node->queued_as = walk->graph.queued_so_far++;
    return (walk->order == ORDER_DATE ? git_pqueue_insert : git_vector_insert)(&walk->ready, node);
}

int log_order_start(log_walk *walk, git_repository *repo)
{
    commit_node **list = walk->list.ptr;
    size_t count = walk->list.size;
    int error;

    TRY(git_pqueue_init(&walk->ready, 0, 8, graph_newest_first));
    for (size_t i = 0; i < count; i++) {
        list[i]->data += walk->listed;
        TRY(count_children_down_to(walk, repo, list[i]->generation));
    }
    for (size_t i = 0; walk->listed && i < count; i++)
        for (size_t j = 0; j < list[i]->parent_count; j++)
            list[i]->parents[j]->data += list[i]->parents[j]->data > 0;
    for (size_t i = 0; i < count; i++) {
        commit_node *tip = list[walk->order == ORDER_TOPO ? count - 1 - i : i];
        if (tip->data == 1)
            TRY(make_ready(walk, tip));
    }
done:
    return error;
}

int log_order_next(commit_node **out, log_walk *walk, git_repository *repo)
{
    commit_node *node = git_vector_get(&walk->ready, walk->order == ORDER_DATE ? 0 : walk->ready.length - 1);
    int error = 0;

    if (!node)
        return 0;
    for (size_t i = 0; i < node->parent_count; i++)
        TRY(count_children_down_to(walk, repo, node->parents[i]->generation));
    if (walk->order == ORDER_DATE)
        git_pqueue_pop(&walk->ready);
    else
        git_vector_pop(&walk->ready);
    for (size_t i = 0; i < node->parent_count; i++)
        if (node->parents[i]->data && --node->parents[i]->data == 1)
            TRY(make_ready(walk, node->parents[i]));
    *out = node;
done:
    return error;
}

int log_order_requeue_tips(log_walk *walk, git_repository *repo)
{
    int error = 0;

    for (commit_node *node; (node = graph_pop(&walk->graph)); node->flags &= ~NODE_SEEN)
        TRY(node_list_add(&walk->list, node));
    graph_queue_by_generation(&walk->graph);
    for (size_t i = 0; i < walk->list.size; i++)
        TRY(graph_push(&walk->graph, repo, walk->list.ptr[i]));
done:
    return error;
}
