/* History, in pages. */

#include "history/log.h"
#include "odb/objects.h"
#include "history/reach.h"
#include "host/host.h"
#include "odb/promisor.h"

#include <pool.h>

#include <math.h>

/* A page ends after looking at this many commits, however few of them it shows. */
#define STEPS_PER_PAGE 4096
/* Up to this many literal paths are looked up one by one; otherwise whole trees are compared. */
#define FEW_PATHS 8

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

static bool is_relevant(const commit_node *node)
{
    return !(node->flags & NODE_EXCLUDED) || (node->flags & NODE_BOTTOM);
}

static size_t count_relevant_parents(const commit_node *node)
{
    size_t count = 0;

    for (size_t i = 0; i < node->parent_count; i++)
        count += is_relevant(node->parents[i]);
    return count;
}

/*
 * As in git, a commit that took the paths from one parent is hidden, and only that parent followed. In the full history
 * all are followed, and it is hidden if it differs from none. Excluded parents count only if there are no others.
 */
static int simplify(log_walk *walk, git_repository *repo, commit_node *node)
{
    size_t count = walk->graph.first_parent ? MIN(node->parent_count, 1) : node->parent_count;
    bool differs = false, from_this, counts_all = count == 1 || !count_relevant_parents(node);
    int error;

    if (!count) {
        TRY_GET(differs, paths_differ(walk, repo, NULL, &node->tree));
    }
    for (size_t i = 0; i < count; i++) {
        commit_node *parent = node->parents[i];
        TRY(graph_parse(&walk->graph, repo, parent));
        TRY_GET(from_this,
                !i && is_ruled_out(walk, node) ? false : paths_differ(walk, repo, &parent->tree, &node->tree));
        if (!from_this && is_relevant(parent) && !(walk->flags & LOG_FULL_HISTORY)) {
            node->parents[0] = parent;
            node->parent_count = 1;
            differs = false;
            break;
        }
        differs |= from_this && (counts_all || is_relevant(parent));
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

    if (node->date >= walk->since) {
        int error = walk->paths.count ? simplify(walk, repo, node) : 0;
        for (size_t i = 0; i < node->parent_count && (!i || !graph->first_parent); i++)
            node->parents[i]->flags |= node->flags & NODE_LEFT;
        return error;
    }
    node->flags |= NODE_HIDDEN;
    if (walk->listed)
        return graph_exclude(graph, node);
    node->parent_count = 0;
    return 0;
}

/* Which parents count as excluded depends on how far the walk has got. For `a...b`, git has been over it all before. */
static int find_exclusions(log_walk *walk, git_repository *repo, const oid_list *tips)
{
    commit_graph *graph = &walk->graph;
    int error;

    graph->before_parents = NULL;
    TRY(graph_collect(&walk->list, graph, repo));
    graph->before_parents = before_parents;
    walk->knows_exclusions = true;
    while (walk->list.size)
        walk->list.ptr[--walk->list.size]->flags &= ~NODE_SEEN;
    TRY(graph_push_all(graph, repo, tips, false));
done:
    return error;
}

/* In the full history, a merge is judged again once it is known which parents are excluded. */
static int judge_merges(log_walk *walk, git_repository *repo)
{
    int error = 0;

    while (walk->judged < walk->list.size) {
        commit_node *node = walk->list.ptr[walk->judged++];
        if (node->parent_count > 1 && !(node->flags & NODE_HIDDEN)) {
            TRY(simplify(walk, repo, node));
            TRY_PAUSE();
        }
    }
done:
    return error;
}

/* Works out the whole answer. */
static int make_list(log_walk *walk, git_repository *repo)
{
    node_list *list = &walk->list;
    int error;

    if (walk->judged)
        return judge_merges(walk, repo);
    TRY(graph_collect(list, &walk->graph, repo));
    if (walk->flags & LOG_ANCESTRY_PATH) {
        reach_mark_descendants(list, NODE_ON_PATH);
        for (size_t i = 0; i < list->size; i++)
            if (!(list->ptr[i]->flags & NODE_ON_PATH))
                list->ptr[i]->flags |= NODE_EXCLUDED | NODE_HIDDEN;
    }
    if (walk->paths.count && (walk->flags & LOG_FULL_HISTORY))
        TRY(judge_merges(walk, repo));
done:
    return error;
}

/* With rewritten parents, a merge has to stay if it ties two lines together. */
static bool is_hidden(const log_walk *walk, const commit_node *node)
{
    return (node->flags & NODE_HIDDEN) &&
           (!(walk->flags & LOG_REWRITE_PARENTS) || (node->flags & NODE_EXCLUDED) || count_relevant_parents(node) < 2);
}

/* The nearest commit from here on that is not hidden or has no one way on. NULL if history ends first. */
static const commit_node *past_hidden(const log_walk *walk, const commit_node *node)
{
    while ((node->flags & (NODE_HIDDEN | NODE_EXCLUDED)) == NODE_HIDDEN) {
        commit_node **way = node->parents;
        if (!node->parent_count)
            return NULL;
        if (node->parent_count > 1 && !walk->graph.first_parent) {
            if (count_relevant_parents(node) != 1)
                break;
            while (!is_relevant(*way))
                way++;
        }
        node = *way;
    }
    return node;
}

/* Replies with their number, and with each. One may be null, or come twice. */
static void reply_rewritten_parents(const log_walk *walk, const commit_node *node)
{
    reply_number(node->parent_count);
    for (size_t i = 0; i < node->parent_count; i++) {
        const commit_node *parent = past_hidden(walk, node->parents[i]);
        reply_optional_oid(parent ? &parent->id : NULL);
    }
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

static int prepare(log_walk *walk, git_repository *repo, const oid_list *tips, const oid_list *excluded,
                   const oid_list *lefts, const git_strarray *paths)
{
    int error;

    TRY(graph_init(&walk->graph));
    walk->graph.first_parent = walk->flags & LOG_FIRST_PARENT;
    walk->graph.before_parents = before_parents;
    walk->graph.may_pause = true;
    /* What is left out, and with several tips the other parents too, bear on the order of what comes before them. */
    bool needs_list = excluded->count || (walk->flags & LOG_REWRITE_PARENTS);
    bool orders_as_it_goes = walk->order != ORDER_DEFAULT && !needs_list && walk->since <= 0 &&
                             (!walk->graph.first_parent || tips->count == 1);
    if (orders_as_it_goes || paths->count)
        TRY(graph_use_file(&walk->graph, repo, orders_as_it_goes ? SIZE_MAX : GRAPH_BYTES_FOR_PATHS));
    orders_as_it_goes &= walk->graph.file != NULL;
    walk->listed = needs_list || (walk->order != ORDER_DEFAULT && !orders_as_it_goes);
    walk->graph.avoids_file = !walk->listed && !paths->count && walk->until == INFINITY;
    TRY(pathspec_init(&walk->paths, paths));
    TRY(prepare_queries(walk));
    for (pathspec_item *item = walk->paths.items; item < walk->paths.items + walk->paths.count; item++)
        TRY_ALLOC(item->text = git_pool_strdup(&walk->graph.pool, item->text));
    if (walk->flags & LOG_FOLLOW) {
        walk->followed = walk->paths.items[0].text;
        pathspec_dispose(&walk->paths);
    }
    TRY(graph_push_all(&walk->graph, repo, tips, false));
    TRY(graph_push_all(&walk->graph, repo, excluded, true));
    for (size_t i = 0; i < excluded->count; i++)
        graph_node(&walk->graph, &excluded->ids[i])->flags |= NODE_BOTTOM | NODE_ON_PATH;
    for (size_t i = 0; i < lefts->count; i++)
        graph_node(&walk->graph, &lefts->ids[i])->flags |= NODE_LEFT;
done:
    return error;
}

/* No `paths` means every commit. `lefts` are among the tips. The dates are in seconds. */
EXPORT int log_start(log_walk **out, git_repository *repo, const oid_list *tips, const oid_list *excluded,
                     const oid_list *lefts, const git_strarray *paths, int flags, int order, double since, double until)
{
    static log_walk *walk;
    int error = 0;

    if (!call_is_resumed()) {
        if (!(walk = git__calloc(1, sizeof(*walk))))
            return fail_out_of_memory();
        walk->base.release = release;
        walk->since = since;
        walk->until = until;
        walk->order = order;
        walk->flags = flags | (flags & LOG_ANCESTRY_PATH ? LOG_FULL_HISTORY : 0);
        TRY(prepare(walk, repo, tips, excluded, lefts, paths));
    }
    if (lefts->count && walk->listed && walk->paths.count && !walk->knows_exclusions)
        TRY(find_exclusions(walk, repo, tips));
    if (walk->listed)
        TRY(make_list(walk, repo));
    else if (order != ORDER_DEFAULT)
        TRY(log_order_requeue_tips(walk, repo));
    if (order != ORDER_DEFAULT)
        TRY(log_order_start(walk, repo));
    *out = walk;
done:
    if (error < 0 && error != ERROR_PAUSED)
        release(&walk->base);
    return error;
}

/*
 * Replies with the id, "is shallow", "is left" and text of up to `count` more commits, or with one empty id at the end.
 * Each may also have its rewritten parents, and the followed file's names in and before it.
 */
EXPORT int log_next(git_repository *repo, log_walk *walk, int count)
{
    commit_node *node = NULL;
    git_odb_object *object;
    int error = 0, wanted = count;

    for (int steps = 0; count && steps < STEPS_PER_PAGE && !(steps && host_interruption()); steps++) {
        node = walk->interrupted;
        walk->interrupted = NULL;
        if (!node && walk->order != ORDER_DEFAULT)
            TRY(log_order_next(&node, walk, repo));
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
        if (is_hidden(walk, node) || node->date > walk->until)
            continue;
        bool is_shown;
        const char *name = walk->followed;
        TRY_GET(is_shown, name ? follow(walk, repo, node) : true);
        if (!is_shown)
            continue;
        TRY(objects_require(&object, repo, &node->id, GIT_OBJECT_COMMIT));
        reply_oid(&node->id);
        reply_flag(node->flags & NODE_SHALLOW);
        reply_flag(node->flags & NODE_LEFT);
        reply_long_text(git_odb_object_data(object), strnlen(git_odb_object_data(object), git_odb_object_size(object)));
        git_odb_object_free(object);
        if (walk->flags & LOG_REWRITE_PARENTS)
            reply_rewritten_parents(walk, node);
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

/* For a walk with exclusions. Replies with each commit, the oldest first: its id, "is hidden", and its parents. */
EXPORT int log_outline(log_walk *walk)
{
    for (size_t at = walk->list.size; at--;) {
        const commit_node *node = walk->list.ptr[at];
        reply_oid(&node->id);
        reply_flag(node->flags & NODE_HIDDEN);
        for (size_t i = 0; i < node->parent_count && (!i || !walk->graph.first_parent); i++)
            reply_oid(&node->parents[i]->id);
        reply_string("");
    }
    return 0;
}
