#include "odb/promisor.h"
#include "odb/graph.h"
#include "odb/objects.h"

#include <config.h>

static int names_promisor(const git_config_entry *entry, void *unused)
{
    int enabled = true;

    (void)unused;
    if (git__prefixcmp(entry->name, "remote.") || git__suffixcmp(entry->name, ".promisor"))
        return !strcmp(entry->name, "extensions.partialclone");
    return git_config_parse_bool(&enabled, entry->value) == 0 && enabled;
}

absent_list promisor_begin(git_repository *repo)
{
    git_config *config;

    return (absent_list){repo, git_repository_config__weakptr(&config, repo) == 0 &&
                                   git_config_foreach(config, names_promisor, NULL) > 0};
}

bool promisor_note(absent_list *list, const git_oid *id, const char *path)
{
    git_str line = GIT_STR_INIT;

    if (!list->is_partial || objects_exist(list->repo, id) || objects_is_empty(id, GIT_OBJECT_BLOB) ||
        objects_is_empty(id, GIT_OBJECT_TREE))
        return false;
    git_str_printf(&line, "%s %s", git_oid_tostr_s(id), path);
    blame_path(line.ptr);
    git_str_dispose(&line);
    list->count++;
    return true;
}

void promisor_note_file(absent_list *list, file_version file, const char *path)
{
    if (S_ISREG(file.mode) || S_ISLNK(file.mode))
        promisor_note(list, &file.id, path);
}

int promisor_require(const absent_list *list)
{
    return list->count ? fail(ERROR_ABSENT_OBJECTS, "this partial clone lacks objects") : 0;
}

/* Asks for these at once, ahead of work that would read them one by one. `paths` name them in an error. */
EXPORT int promisor_want(git_repository *repo, const oid_list *ids, const git_strarray *paths)
{
    absent_list absent = promisor_begin(repo);

    for (size_t i = 0; i < ids->count; i++)
        promisor_note(&absent, &ids->ids[i], i < paths->count ? paths->strings[i] : "");
    return promisor_require(&absent);
}

static int note_changes(absent_list *absent, const git_oid *old, const git_oid *new, const git_tree *onto)
{
    change_list changes = {0};
    int error;

    TRY(changes_between(&changes, absent->repo, old, new, NULL));
    changes_foreach (&changes, item) {
        git_tree_entry *entry = NULL;
        file_version there = {0};
        if (onto && git_tree_entry_bypath(&entry, onto, item->path) == 0)
            there = (file_version){git_tree_entry_filemode(entry), *git_tree_entry_id(entry)};
        git_tree_entry_free(entry);
        if (onto && (file_version_equal(there, item->before) || file_version_equal(there, item->after)))
            continue;
        promisor_note_file(absent, item->before, item->path);
        promisor_note_file(absent, item->after, item->path);
        promisor_note_file(absent, there, item->path);
    }
done:
    changes_dispose(&changes);
    return error;
}

/* The same for the files that commits change; with `onto`, only for those that would be merged by lines there. */
EXPORT int promisor_want_changes(git_repository *repo, const oid_list *commits, NULLABLE const git_oid *onto)
{
    absent_list absent = promisor_begin(repo);
    git_tree *target = NULL;
    commit_graph graph;
    commit_node *node;
    int error;

    if (!absent.is_partial)
        return 0;
    TRY(graph_init(&graph));
    TRY(objects_peel_to_tree(&target, repo, onto));
    for (size_t i = 0; i < commits->count; i++) {
        TRY_ALLOC(node = graph_node(&graph, &commits->ids[i]));
        TRY(graph_parse(&graph, repo, node));
        if (node->parent_count)
            TRY(graph_parse(&graph, repo, node->parents[0]));
        TRY(note_changes(&absent, node->parent_count ? &node->parents[0]->tree : NULL, &node->tree, target));
    }
    error = promisor_require(&absent);
done:
    git_tree_free(target);
    graph_dispose(&graph);
    return error;
}
