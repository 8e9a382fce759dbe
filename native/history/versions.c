/* Finding the versions of files that a patch names by short ids, in the trees of a partial clone. */

#include "diff/path_finder.h"
#include "odb/graph.h"
#include "odb/promisor.h"

/* Asks for each path's newest version whose id starts with its prefix, if that is absent. No blob is read. */
EXPORT int versions_want(git_repository *repo, const oid_list *tips, const git_strarray *paths,
                         const git_strarray *prefixes)
{
    static commit_graph graph;
    static path_finder *finder;
    static absent_list absent;
    static size_t left;
    commit_node *commit;
    file_version file;
    int error = 0;

    if (!call_is_resumed()) {
        absent = promisor_begin(repo);
        left = paths->count;
        finder = git__calloc(1, sizeof(*finder));
        TRY(graph_init(&graph));
        TRY_ALLOC(finder);
        TRY(graph_push_all(&graph, repo, tips, false));
    }
    while (left && (commit = graph_pop(&graph))) {
        for (size_t i = 0; i < paths->count; i++) {
            char *prefix = prefixes->strings[i];
            if (!*prefix)
                continue;
            TRY(path_finder_find(&file, finder, repo, &commit->tree, paths->strings[i]));
            if (file.mode && !git__prefixcmp(git_oid_tostr_s(&file.id), prefix)) {
                promisor_note_file(&absent, file, paths->strings[i]);
                /* Marks it as found. The arguments are this call's own copies. */
                *prefix = '\0';
                left--;
            }
        }
        TRY(graph_push_parents(&graph, repo, commit));
        TRY_PAUSE();
    }
    error = promisor_require(&absent);
done:
    git__free(finder);
    graph_dispose(&graph);
    return error;
}
