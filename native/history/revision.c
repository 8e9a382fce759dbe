/* The steps of parsing a revision that read many objects. ts/repository/store/revision.ts has the syntax. */

#include "odb/graph.h"
#include "odb/objects.h"

#include <date.h>
#include <regexp.h>

/* Replies with the id that starts so, or with nothing. */
EXPORT int revision_find_prefix(git_repository *repo, const char *prefix)
{
    git_oid start, id;
    git_odb *odb;
    int error;

    TRY(git_repository_odb__weakptr(&odb, repo));
    TRY(git_oid__fromstrp(&start, prefix, repo->oid_type));
    if ((error = git_odb_exists_prefix(&id, odb, &start, strlen(prefix))) == GIT_ENOTFOUND)
        return 0;
    TRY(error);
    reply_oid(&id);
done:
    return error;
}

/* Replies with the commit reached by going to the parent at `position` so many times, or with nothing. */
EXPORT int revision_find_ancestor(git_repository *repo, const git_oid *id, int position, int steps)
{
    commit_graph graph;
    commit_node *node;
    int error;

    TRY(graph_init(&graph));
    TRY_ALLOC(node = graph_node(&graph, id));
    while (node && steps--) {
        TRY(graph_parse(&graph, repo, node));
        node = (uint32_t)position < node->parent_count ? node->parents[position] : NULL;
    }
    if (node)
        reply_oid(&node->id);
done:
    graph_dispose(&graph);
    return error;
}

/* Replies with the newest commit behind the tips whose message matches, or does not match; or with nothing. */
EXPORT int revision_search(git_repository *repo, const oid_list *tips, const char *pattern, bool negated)
{
    git_odb_object *object;
    commit_graph graph;
    commit_node *node;
    git_regexp regexp;
    int error;

    if ((error = git_regexp_compile(&regexp, pattern, 0)) < 0)
        return error;
    TRY(graph_init(&graph));
    TRY(graph_push_all(&graph, repo, tips, false));
    while ((node = graph_pop(&graph))) {
        TRY(objects_require(&object, repo, &node->id, GIT_OBJECT_COMMIT));
        const char *message = strstr(git_odb_object_data(object), "\n\n");
        bool matches = message && git_regexp_match(&regexp, message + 2) == 0;
        git_odb_object_free(object);
        if (matches != negated) {
            reply_oid(&node->id);
            break;
        }
        TRY(graph_push_parents(&graph, repo, node));
    }
done:
    graph_dispose(&graph);
    git_regexp_dispose(&regexp);
    return error;
}

/* Replies with the seconds since 1970 of a date such as "2 days ago", or with nothing. */
EXPORT int revision_parse_date(const char *text)
{
    git_time_t seconds;

    if (git_date_parse(&seconds, text) == 0)
        reply_number(seconds);
    return 0;
}
