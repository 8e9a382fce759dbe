/* Choosing the commits to tell a remote about, so that it sends only what is new. */

#include "odb/graph.h"

/* The remote advertised it: worth naming, but its ancestors go without saying. */
#define NODE_ADVERTISED NODE_FIRST_FREE_FLAG

typedef struct {
    resource base;
    /* Excluded here means known to be on both sides. */
    commit_graph graph;
} negotiation;

static void release(resource *self)
{
    graph_dispose(&((negotiation *)self)->graph);
    git__free(self);
}

/* `tips` are the commits of the local refs. */
EXPORT int negotiation_start(negotiation **out, git_repository *repo, const oid_list *tips, const oid_list *advertised)
{
    negotiation *state = git__calloc(1, sizeof(*state));
    commit_node *node;
    int error;

    if (!state)
        return fail_out_of_memory();
    state->base.release = release;
    TRY(graph_init(&state->graph));
    for (size_t i = 0; i < advertised->count; i++) {
        TRY_ALLOC(node = graph_node(&state->graph, &advertised->ids[i]));
        node->flags |= NODE_ADVERTISED;
    }
    TRY(graph_push_all(&state->graph, repo, tips, false));
    *out = state;
done:
    if (error < 0)
        release(&state->base);
    return error;
}

/* Replies with up to `count` more commits to offer. */
EXPORT int negotiation_next(git_repository *repo, negotiation *state, const oid_list *acknowledged, int count)
{
    commit_graph *graph = &state->graph;
    commit_node *node;
    int error = 0;

    for (size_t i = 0; i < acknowledged->count; i++) {
        TRY_ALLOC(node = graph_node(graph, &acknowledged->ids[i]));
        TRY(graph_exclude(graph, node));
    }
    while (count && graph->wanted_in_queue) {
        node = graph_pop(graph);
        if (!(node->flags & NODE_EXCLUDED)) {
            reply_oid(&node->id);
            count--;
        }
        if (node->flags & NODE_ADVERTISED)
            TRY(graph_exclude(graph, node));
        TRY(graph_push_parents(graph, repo, node));
    }
done:
    return error;
}
