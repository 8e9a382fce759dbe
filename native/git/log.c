/* History, in pages. */

#include "git/graph.h"
#include "git/objects.h"

typedef struct {
    resource base;
    commit_graph graph;
    /* With exclusions, the whole answer has to be known before its first commit. */
    bool listed;
    node_list list;
    size_t next;
} log_walk;

static void release(resource *self)
{
    log_walk *walk = (log_walk *)self;

    graph_dispose(&walk->graph);
    git_array_clear(walk->list);
    git__free(walk);
}

EXPORT int log_start(log_walk **out, git_repository *repo, const oid_list *tips, const oid_list *excluded,
                     bool first_parent)
{
    log_walk *walk = git__calloc(1, sizeof(*walk));
    int error;

    if (!walk)
        return fail_out_of_memory();
    walk->base.release = release;
    TRY(graph_init(&walk->graph));
    walk->graph.first_parent = first_parent;
    TRY(graph_push_all(&walk->graph, repo, tips, false));
    TRY(graph_push_all(&walk->graph, repo, excluded, true));
    if ((walk->listed = excluded->count))
        TRY(graph_collect(&walk->list, &walk->graph, repo));
    *out = walk;
done:
    if (error < 0)
        release(&walk->base);
    return error;
}

/* Replies with the id, "is shallow" and text of up to `count` more commits. */
EXPORT int log_next(git_repository *repo, log_walk *walk, int count)
{
    git_odb_object *object;
    int error = 0;

    while (count--) {
        commit_node *node = !walk->listed                  ? graph_pop(&walk->graph)
                            : walk->next < walk->list.size ? walk->list.ptr[walk->next++]
                                                           : NULL;
        if (!node)
            break;
        if (!walk->listed)
            TRY(graph_push_parents(&walk->graph, repo, node));
        TRY(objects_require(&object, repo, &node->id, GIT_OBJECT_COMMIT));
        reply_oid(&node->id);
        reply_flag(node->flags & NODE_SHALLOW);
        reply_text(git_odb_object_data(object), git_odb_object_size(object));
        git_odb_object_free(object);
    }
done:
    return error;
}
