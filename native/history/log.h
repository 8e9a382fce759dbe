/* A walk for `log`. log.c chooses its commits, and log_order.c sorts them. */
#pragma once

#include "diff/path_finder.h"
#include "odb/path_filter.h"

/* It changes nothing that was asked about. */
#define NODE_HIDDEN NODE_FIRST_FREE_FLAG
/* Named as an exclusion, as opposed to lying behind one. */
#define NODE_BOTTOM (NODE_FIRST_FREE_FLAG << 1)
/* Behind the left side of a symmetric difference. */
#define NODE_LEFT (NODE_FIRST_FREE_FLAG << 2)
/* A bottom, or a descendant of one. */
#define NODE_ON_PATH (NODE_FIRST_FREE_FLAG << 3)

typedef enum {
    ORDER_DEFAULT,
    ORDER_DATE,
    ORDER_TOPO,
} log_order;

typedef enum {
    /* There is exactly one path, a literal, which is followed through renames. */
    LOG_FOLLOW = 1 << 0,
    LOG_FIRST_PARENT = 1 << 1,
    LOG_FULL_HISTORY = 1 << 2,
    LOG_ANCESTRY_PATH = 1 << 3,
    LOG_REWRITE_PARENTS = 1 << 4,
} log_flag;

typedef struct {
    resource base;
    commit_graph graph;
    double since, until;
    log_flag flags;
    /* Empty for every commit. The texts are in the graph's pool. */
    pathspec paths;
    /* The name that the followed file has at this point of the walk. */
    const char *followed;
    path_finder finder;
    /* What to look up in a commit's filter before its trees are compared. Each path that can match is below one. */
    filter_query *queries;
    size_t query_count;
    /* The whole answer has to be known before its first commit: with exclusions, say, or an order and no commit-graph.
     */
    bool listed;
    node_list list;
    size_t next;
    /* How far the making of the list had got when it paused. */
    bool knows_exclusions;
    size_t judged;
    log_order order;
    /*
     * With an order, the commits whose children have all been given: a queue by date, or else a stack. A commit's
     * `data` is one more than the number of its children still to come, and 0 outside the answer.
     */
    git_pqueue ready;
    /* The commit that could not be judged without objects that had to be fetched. */
    commit_node *interrupted;
} log_walk;

/* `list` has the whole answer, or else its tips. Either way the newest comes first. */
int log_order_start(log_walk *walk, git_repository *repo);
/* Gives no commit before its children: by date, or else keeping each line of history together. */
int log_order_next(commit_node **out, log_walk *walk, git_repository *repo);
/* Lists the tips, and has the walk go on by generation. */
int log_order_requeue_tips(log_walk *walk, git_repository *repo);
