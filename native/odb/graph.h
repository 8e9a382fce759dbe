/*
 * Walking commits in git's order, a page at a time. Unlike libgit2's revwalk it keeps no pointer to the repository,
 * starts without reading the whole history, and can be told where a shallow history ends. A walk that grows long goes
 * on in the repository's commit-graph, if there is one.
 */
#pragma once

#include "odb/graph_file.h"

#include <hashmap_oid.h>
#include <pool.h>
#include <pqueue.h>

/* Clocks can be wrong, so the walk goes on this far after it seems to be over. */
#define EXTRA_STEPS 5

typedef enum {
    NODE_PARSED = 1 << 0,
    /* It has been put in the queue, and maybe taken out again. */
    NODE_SEEN = 1 << 1,
    NODE_QUEUED = 1 << 2,
    /* An ancestor of something excluded. */
    NODE_EXCLUDED = 1 << 3,
    /* Its parents are not looked at. */
    NODE_SHALLOW = 1 << 4,
    /* The first bit that the user of a graph may give a meaning. */
    NODE_FIRST_FREE_FLAG = 1 << 8,
} node_flag;

typedef struct commit_node {
    git_oid id, tree;
    uint32_t flags, parent_count;
    /* Of commits with the same date, the first to be queued is the first out. */
    uint32_t queued_as;
    /* One more than its position in the commit-graph, or 0. */
    uint32_t place;
    /* No less than that of any parent. A commit that is not in the commit-graph has the highest. */
    uint32_t generation;
    int64_t date;
    struct commit_node **parents;
    /* For the user of the graph. */
    uintptr_t data;
} commit_node;

typedef git_array_t(commit_node *) node_list;

GIT_HASHMAP_OID_STRUCT(node_map, commit_node *);

typedef struct commit_graph {
    git_pool pool;
    node_map nodes;
    /* If set, the nodes that it has are in `placed` by position, and only some of them in `nodes`. */
    graph_file *file;
    commit_node **placed;
    bool reads_filters;
    /* Set this if the walk reads each commit's object in any case, or has to prove that it is there. */
    bool avoids_file;
    size_t objects_read;
    /* The newest first. */
    git_pqueue queue;
    uint32_t queued_so_far;
    /* How many in the queue are not excluded. */
    size_t wanted_in_queue;
    bool first_parent;
    /* If set, sees each wanted commit before its parents are queued, and may drop some of them or exclude it. */
    int (*before_parents)(struct commit_graph *graph, git_repository *repo, commit_node *node);
    /* graph_cut was called, so the repository's own list of shallow commits is not used. */
    bool own_shallows;
    /* graph_collect may give ERROR_PAUSED. Called again, it goes on with these two. */
    bool may_pause;
    int steps_left;
    int64_t oldest_wanted;
} commit_graph;

/* graph_dispose is due even if this fails, and is harmless on a zeroed struct. */
int graph_init(commit_graph *graph);
void graph_dispose(commit_graph *graph);
/* Makes history end at these commits, and reads every commit from its object. Call it first. */
int graph_cut(commit_graph *graph, const oid_list *shallows);
/* Takes up the commit-graph now, unless more than `max_bytes` would have to be read. */
int graph_use_file(commit_graph *graph, git_repository *repo, size_t max_bytes);
/* The same with one that is open, or NULL. It is released with the graph. */
int graph_adopt_file(commit_graph *graph, graph_file *file);
/* For a walk that reads trees. Its commits cost so much that a commit-graph of up to this size soon pays. */
#define GRAPH_BYTES_FOR_PATHS (8 << 20)
/* Makes the queue give no commit before its children, and otherwise no order. Needs the file, and an empty queue. */
void graph_queue_by_generation(commit_graph *graph);

/* The node of an id, not yet read. NULL if memory ran out. */
commit_node *graph_node(commit_graph *graph, const git_oid *id);
int graph_parse(commit_graph *graph, git_repository *repo, commit_node *node);
/* The same from the commit's text. */
int graph_parse_text(commit_graph *graph, commit_node *node, const char *text, size_t size);
/* The node at a position of the commit-graph. NULL if memory ran out. */
commit_node *graph_node_at(commit_graph *graph, uint32_t position);

/* Reads and queues a commit, unless it has been seen. */
int graph_push(commit_graph *graph, git_repository *repo, commit_node *node);
int graph_push_all(commit_graph *graph, git_repository *repo, const oid_list *ids, bool excluded);
/* Gives a commit flags, and queues it again if any of them is new to it. */
int graph_paint(commit_graph *graph, git_repository *repo, commit_node *node, uint32_t flags);
/* Whether each commit in the queue has all these flags. */
bool graph_all_queued_have(const commit_graph *graph, uint32_t flags);
/* Takes the newest commit out of the queue, or NULL. */
commit_node *graph_pop(commit_graph *graph);
/* Queues a commit's parents, excluded if it is. */
int graph_push_parents(commit_graph *graph, git_repository *repo, commit_node *node);
/* Excludes a commit and those of its ancestors that have been read. */
int graph_exclude(commit_graph *graph, commit_node *node);

/* Walks until only excluded commits are left, and lists the others, newest first: `git rev-list`. */
int graph_collect(node_list *out, commit_graph *graph, git_repository *repo);
/* Starts a graph, and collects what `tips` reach and `excluded` do not. graph_dispose is due in any case. */
int graph_collect_range(node_list *out, commit_graph *graph, git_repository *repo, const oid_list *tips,
                        const oid_list *excluded);

/* Replies with whether `ancestor` is `descendant` or behind it. */
int graph_is_ancestor(git_repository *repo, const git_oid *ancestor, const git_oid *descendant, bool may_pause);

/* Lists the nodes that have been read, of a graph that has no file. */
int graph_list_parsed(node_list *out, commit_graph *graph);
int graph_newest_first(const void *left, const void *right);
int node_list_add(node_list *list, commit_node *node);
