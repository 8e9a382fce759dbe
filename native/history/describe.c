/* Finding the tag that is nearest behind a commit, as `git describe` counts it. */

#include "odb/graph.h"

#define MAX_CANDIDATES 10

typedef struct {
    commit_node *node;
    /* Set on every commit that the candidate reaches. */
    uint32_t flag;
    size_t distance;
} candidate;

static int queue_parents(commit_graph *graph, git_repository *repo, commit_node *node)
{
    for (size_t i = 0; i < node->parent_count; i++)
        node->parents[i]->flags |= node->flags & -NODE_FIRST_FREE_FLAG;
    return graph_push_parents(graph, repo, node);
}

/* Replies with the nearest of the `tagged` commits and the number of commits since, or with nothing. */
EXPORT int describe_nearest(git_repository *repo, const git_oid *start, const oid_list *tagged, bool first_parent)
{
    candidate candidates[MAX_CANDIDATES], *best = candidates;
    size_t count = 0;
    commit_graph graph;
    commit_node *node;
    int error;

    TRY(graph_init(&graph));
    graph.first_parent = first_parent;
    for (size_t i = 0; i < tagged->count; i++) {
        TRY_ALLOC(node = graph_node(&graph, &tagged->ids[i]));
        node->data = true;
    }
    TRY(graph_push_all(&graph, repo, &(oid_list){(git_oid *)start, 1}, false));
    for (size_t seen = 0; (node = graph_pop(&graph)) && !(node->data && count == MAX_CANDIDATES); seen++) {
        if (node->data) {
            candidates[count] = (candidate){node, NODE_FIRST_FREE_FLAG << count, seen};
            node->flags |= candidates[count++].flag;
        }
        best = candidates;
        for (candidate *each = candidates; each < candidates + count; each++) {
            each->distance += !(node->flags & each->flag);
            best = each->distance < best->distance ? each : best;
        }
        /* Everything that is left lies behind the best one. */
        if (count && !git_pqueue_size(&graph.queue) && (node->flags & best->flag))
            break;
        TRY(queue_parents(&graph, repo, node));
    }
    if (!count)
        goto done;
    for (; node && !((node->flags & best->flag) && graph_all_queued_have(&graph, best->flag));
         node = graph_pop(&graph)) {
        best->distance += !(node->flags & best->flag);
        TRY(queue_parents(&graph, repo, node));
    }
    reply_oid(&best->node->id);
    reply_number(best->distance);
done:
    graph_dispose(&graph);
    return error;
}
