/* History, in pages. */

#include "odb/path_filter.h"
#include "odb/objects.h"
#include "diff/path_finder.h"
#include "odb/promisor.h"

#include <pool.h>

#include <math.h>

/* It changes nothing that was asked about. */
#define NODE_HIDDEN NODE_FIRST_FREE_FLAG
/* Named as an exclusion, as opposed to lying behind one. */
#define NODE_BOTTOM (NODE_FIRST_FREE_FLAG << 1)
/* A page ends after looking at this many commits, however few of them it shows. */
#define STEPS_PER_PAGE 4096
/* Up to this many literal paths are looked up one by one; otherwise whole trees are compared. */
#define FEW_PATHS 8

typedef enum {
    ORDER_DEFAULT,
    ORDER_DATE,
    ORDER_TOPO,
} log_order;

typedef struct {
    resource base;
    commit_graph graph;
    double since, until;
    /* Empty for every commit. The texts are in the graph's pool. */
    pathspec paths;
    /* The name that the followed file has at this point of the walk. */
    const char *followed;
    path_finder finder;
    /* What to look up in a commit's filter before its trees are compared. Each path that can match is below one. */
    filter_query *queries;
    size_t query_count;
    /* With exclusions, or an order and no commit-graph, the whole answer has to be known before its first commit. */
    bool listed;
    node_list list;
    size_t next;
    log_order order;
    /*
     * With an order, the commits whose children have all been given: a queue by date, or else a stack. A commit's
     * `data` is one more than the number of its children still to come, and 0 outside the answer.
     */
    git_pqueue ready;
    /* The commit that could not be judged without objects that had to be fetched. */
    commit_node *interrupted;
} log_walk;

static void release(resource *self)
{
    log_walk *walk = (log_walk *)self;

    graph_dispose(&walk->graph);
    pathspec_dispose(&walk->paths);
    git_array_clear(walk->list);
    git_pqueue_free(&walk->ready);
    git__free(walk->queries);
    git__free(walk);
}

static bool is_ruled_out(const log_walk *walk, const commit_node *node)
{
    for (size_t i = 0; i < walk->query_count; i++)
        if (!path_filter_rules_out(&walk->graph, node, &walk->queries[i]))
            return false;
    return true;
}

static int prepare_queries(log_walk *walk)
{
    if (!(walk->queries = git__calloc(walk->paths.count + 1, sizeof(*walk->queries))))
        return fail_out_of_memory();
    for (const pathspec_item *item = walk->paths.items; item < walk->paths.items + walk->paths.count; item++) {
        size_t length = item->kind == PATHSPEC_LITERAL    ? strlen(item->text)
                        : item->kind == PATHSPEC_ANY_CASE ? 0
                                                          : strcspn(item->text, "*?[\\");
        /* Of a pattern, only the directories before its first wildcard are known. */
        while (item->kind != PATHSPEC_LITERAL && length && item->text[length] != '/')
            length--;
        if (item->kind != PATHSPEC_EXCLUDE && item->kind != PATHSPEC_STRICT_EXCLUDE)
            walk->queries[walk->query_count++] = path_filter_query(item->text, length);
    }
    return 0;
}

/* Returns whether two trees differ in the paths. `before` may be NULL. */
static int paths_differ(log_walk *walk, git_repository *repo, const git_oid *before, const git_oid *after)
{
    pathspec *paths = &walk->paths;
    change_list changes = {0};
    bool suspect = paths->count > MIN(paths->literal_count, FEW_PATHS), certain = false;
    int error = 0;

    for (size_t i = 0; !suspect && i < paths->count; i++) {
        file_version old = {0}, new;
        if (before)
            TRY(path_finder_find(&old, &walk->finder, repo, before, paths->items[i].text));
        TRY(path_finder_find(&new, &walk->finder, repo, after, paths->items[i].text));
        suspect = !file_version_equal(old, new);
        /* Directories can differ in nothing but empty directories. */
        certain = suspect && old.mode != GIT_FILEMODE_TREE && new.mode != GIT_FILEMODE_TREE;
    }
    if (certain || !suspect)
        return certain;
    TRY(changes_between(&changes, repo, before, after, paths));
    certain = changes.items.size > 0;
done:
    changes_dispose(&changes);
    return error < 0 ? error : certain;
}

/* As in git, a commit that took the paths from one parent is hidden, and only that parent followed. */
static int simplify(log_walk *walk, git_repository *repo, commit_node *node)
{
    size_t count = walk->graph.first_parent ? MIN(node->parent_count, 1) : node->parent_count;
    bool differs = false, from_this;
    int error;

    if (!count) {
        TRY_GET(differs, paths_differ(walk, repo, NULL, &node->tree));
    }
    for (size_t i = 0; i < count; i++) {
        commit_node *parent = node->parents[i];
        bool relevant = !(parent->flags & NODE_EXCLUDED) || (parent->flags & NODE_BOTTOM);
        TRY(graph_parse(&walk->graph, repo, parent));
        TRY_GET(from_this,
                !i && is_ruled_out(walk, node) ? false : paths_differ(walk, repo, &parent->tree, &node->tree));
        if (!from_this && relevant) {
            node->parents[0] = parent;
            node->parent_count = 1;
            differs = false;
            break;
        }
        differs |= from_this;
    }
    if (!differs)
        node->flags |= NODE_HIDDEN;
    return 0;
done:
    return error;
}

static int before_parents(commit_graph *graph, git_repository *repo, commit_node *node)
{
    log_walk *walk = (log_walk *)((char *)graph - offsetof(log_walk, graph));

    if (node->date >= walk->since)
        return walk->paths.count ? simplify(walk, repo, node) : 0;
    node->flags |= NODE_HIDDEN;
    if (walk->listed)
        return graph_exclude(graph, node);
    node->parent_count = 0;
    return 0;
}

/* Returns whether the commit changes the followed file, and goes on under its old name. As in git, no merge does. */
static int follow(log_walk *walk, git_repository *repo, const commit_node *node)
{
    commit_node *parent = node->parent_count ? node->parents[0] : NULL;
    git_str origin = GIT_STR_INIT;
    file_version old = {0}, new = {0};
    int error;

    if ((node->parent_count > 1 && !walk->graph.first_parent) || is_ruled_out(walk, node))
        return false;
    TRY(path_finder_find(&new, &walk->finder, repo, &node->tree, walk->followed));
    if (parent)
        TRY(path_finder_find(&old, &walk->finder, repo, &parent->tree, walk->followed));
    if (parent && new.mode && !old.mode)
        TRY(path_finder_origin(&origin, repo, &parent->tree, &node->tree, walk->followed, new, true));
    if (origin.size) {
        TRY_ALLOC(walk->followed = git_pool_strdup(&walk->graph.pool, origin.ptr));
        walk->queries[0] = path_filter_query(origin.ptr, origin.size);
    }
done:
    git_str_dispose(&origin);
    return error < 0 ? error : !file_version_equal(old, new);
}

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

/* `list` has the whole answer, or else its tips. Either way the newest comes first. */
static int start_order(log_walk *walk, git_repository *repo)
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

/* Gives no commit before its children: by date, or else keeping each line of history together. */
static int next_in_order(commit_node **out, log_walk *walk, git_repository *repo)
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

/* Lists the tips, and has the walk go on by generation. */
static int requeue_tips(log_walk *walk, git_repository *repo)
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

/* No `paths` means every commit. With `follows`, there is exactly one, a literal. The dates are in seconds. */
EXPORT int log_start(log_walk **out, git_repository *repo, const oid_list *tips, const oid_list *excluded,
                     const git_strarray *paths, bool follows, bool first_parent, int order, double since, double until)
{
    log_walk *walk = git__calloc(1, sizeof(*walk));
    int error;

    if (!walk)
        return fail_out_of_memory();
    walk->base.release = release;
    walk->since = since;
    walk->until = until;
    walk->order = order;
    TRY(graph_init(&walk->graph));
    walk->graph.first_parent = first_parent;
    walk->graph.before_parents = before_parents;
    /* What is left out, and with several tips the other parents too, bear on the order of what comes before them. */
    bool orders_as_it_goes =
        order != ORDER_DEFAULT && !excluded->count && since <= 0 && (!first_parent || tips->count == 1);
    if (orders_as_it_goes || paths->count)
        TRY(graph_use_file(&walk->graph, repo, orders_as_it_goes ? SIZE_MAX : GRAPH_BYTES_FOR_PATHS));
    orders_as_it_goes &= walk->graph.file != NULL;
    walk->listed = excluded->count || (order != ORDER_DEFAULT && !orders_as_it_goes);
    walk->graph.avoids_file = !walk->listed && !paths->count && until == INFINITY;
    TRY(pathspec_init(&walk->paths, paths));
    TRY(prepare_queries(walk));
    for (pathspec_item *item = walk->paths.items; item < walk->paths.items + walk->paths.count; item++)
        TRY_ALLOC(item->text = git_pool_strdup(&walk->graph.pool, item->text));
    if (follows) {
        walk->followed = walk->paths.items[0].text;
        pathspec_dispose(&walk->paths);
    }
    TRY(graph_push_all(&walk->graph, repo, tips, false));
    TRY(graph_push_all(&walk->graph, repo, excluded, true));
    for (size_t i = 0; i < excluded->count; i++)
        graph_node(&walk->graph, &excluded->ids[i])->flags |= NODE_BOTTOM;
    if (walk->listed)
        TRY(graph_collect(&walk->list, &walk->graph, repo));
    if (orders_as_it_goes)
        TRY(requeue_tips(walk, repo));
    if (order != ORDER_DEFAULT)
        TRY(start_order(walk, repo));
    *out = walk;
done:
    if (error < 0)
        release(&walk->base);
    return error;
}

/*
 * Replies with the id, "is shallow" and text of up to `count` more commits, or with one empty id at the end. If a file
 * is followed, each also has its names in and before that commit.
 */
EXPORT int log_next(git_repository *repo, log_walk *walk, int count)
{
    commit_node *node = NULL;
    git_odb_object *object;
    int error = 0, wanted = count;

    for (int steps = 0; count && steps < STEPS_PER_PAGE; steps++) {
        node = walk->interrupted;
        walk->interrupted = NULL;
        if (!node && walk->order != ORDER_DEFAULT)
            TRY(next_in_order(&node, walk, repo));
        else if (!node)
            node = !walk->listed                  ? graph_pop(&walk->graph)
                   : walk->next < walk->list.size ? walk->list.ptr[walk->next++]
                                                  : NULL;
        if (!node) {
            reply_string("");
            break;
        }
        if (!walk->listed && walk->order == ORDER_DEFAULT)
            TRY(graph_push_parents(&walk->graph, repo, node));
        if ((node->flags & NODE_HIDDEN) || node->date > walk->until)
            continue;
        bool is_shown;
        const char *name = walk->followed;
        TRY_GET(is_shown, name ? follow(walk, repo, node) : true);
        if (!is_shown)
            continue;
        TRY(objects_require(&object, repo, &node->id, GIT_OBJECT_COMMIT));
        reply_oid(&node->id);
        reply_flag(node->flags & NODE_SHALLOW);
        reply_long_text(git_odb_object_data(object), strnlen(git_odb_object_data(object), git_odb_object_size(object)));
        git_odb_object_free(object);
        if (name) {
            reply_string(name);
            reply_string(walk->followed);
        }
        count--;
    }
done:
    if (error != ERROR_ABSENT_OBJECTS)
        return error;
    walk->interrupted = node;
    /* A failure would drop the commits that are in the reply already. */
    return count < wanted ? 0 : error;
}
