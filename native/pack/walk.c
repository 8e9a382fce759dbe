#include "pack/walk.h"
#include "odb/graph.h"
#include "odb/objects.h"
#include "odb/promisor.h"

#define FNV_START 2166136261u
#define FNV_PRIME 16777619u

typedef struct {
    id_table *objects;
    git_repository *repo;
    commit_graph graph;
    absent_list absent;
} walker;

walked_object walk_child(walked_object tree, const raw_tree_entry *entry)
{
    walked_object child = {tree.path_hash, S_ISDIR(entry->mode) ? GIT_OBJECT_TREE : GIT_OBJECT_BLOB, tree.excluded};

    for (size_t i = 0; i <= entry->name_length; i++)
        child.path_hash = (child.path_hash ^ (unsigned char)entry->name[i]) * FNV_PRIME;
    return child;
}

/* Returns whether the object is new. */
static int note(walker *walk, const unsigned char *id, walked_object object)
{
    size_t before = walk->objects->count;
    int number = id_table_add(walk->objects, id);

    if (number < 0 || walk->objects->count == before)
        return MIN(number, 0);
    *(walked_object *)id_table_record(walk->objects, number) = object;
    return 1;
}

static int walk_content(walker *walk, const unsigned char *raw_id, walked_object object, size_t depth)
{
    git_odb_object *tree = NULL;
    raw_tree_entry entry;
    int is_new = note(walk, raw_id, object), error = 0;

    if (is_new <= 0)
        return is_new;
    git_oid id = id_table_oid(walk->objects, walk->objects->count - 1);
    if (object.type == GIT_OBJECT_BLOB && (object.excluded || objects_exist(walk->repo, &id)))
        return 0;
    if (walk->absent.is_partial && !objects_exist(walk->repo, &id)) {
        if (!object.excluded)
            promisor_note(&walk->absent, &id, "");
        return 0;
    }
    if (depth > limits.tree_depth)
        return fail_too_deep();
    TRY(objects_require(&tree, walk->repo, &id, object.type));
    const char *text = git_odb_object_data(tree), *end = text + git_odb_object_size(tree);
    while (object.type == GIT_OBJECT_TREE && objects_parse_entry(&entry, &text, end, walk->objects->id_size)) {
        if (S_ISGITLINK(entry.mode) || id_table_find(walk->objects, entry.id) >= 0)
            continue;
        TRY(walk_content(walk, entry.id, walk_child(object, &entry), depth + 1));
    }
    if (object.type == GIT_OBJECT_TREE && text != end)
        error = fail(ERROR_CORRUPT, "tree %s is malformed", git_oid_tostr_s(&id));
done:
    git_odb_object_free(tree);
    return error;
}

static int walk_tree(walker *walk, const commit_node *commit, bool excluded)
{
    return walk_content(walk, commit->tree.id, (walked_object){FNV_START, GIT_OBJECT_TREE, excluded}, 0);
}

/* A ref may point at an object of any type. */
static int walk_tip(walker *walk, git_oid id, bool excluded)
{
    git_odb_object *object = NULL;
    int error;

    for (;; git_odb_object_free(object)) {
        TRY(objects_require(&object, walk->repo, &id, GIT_OBJECT_ANY));
        walked_object tip = {FNV_START, git_odb_object_type(object), excluded};
        if (tip.type != GIT_OBJECT_TAG) {
            error = tip.type == GIT_OBJECT_COMMIT
                        ? graph_push_all(&walk->graph, walk->repo, &(oid_list){&id, 1}, excluded)
                        : walk_content(walk, id.id, tip, 0);
            break;
        }
        const char *text = git_odb_object_data(object);
        TRY(note(walk, id.id, tip));
        if (!objects_parse_link(&id, &text, text + git_odb_object_size(object), "object ", id.type))
            TRY(fail(ERROR_CORRUPT, "tag %s is malformed", git_oid_tostr_s(git_odb_object_id(object))));
    }
done:
    git_odb_object_free(object);
    return error;
}

int walk_objects(id_table *out, git_repository *repo, const walk_request *request)
{
    walker walk = {.objects = out, .repo = repo, .absent = promisor_begin(repo)};
    node_list commits = GIT_ARRAY_INIT;
    int error;

    id_table_init(out, repo->oid_type, sizeof(walked_object));
    TRY(graph_init(&walk.graph));
    TRY(graph_cut(&walk.graph, request->shallows));
    for (size_t i = 0; i < request->excluded->count; i++)
        if (objects_exist(repo, &request->excluded->ids[i]))
            TRY(walk_tip(&walk, request->excluded->ids[i], true));
    for (size_t i = 0; i < request->tips->count; i++)
        TRY(walk_tip(&walk, request->tips->ids[i], false));
    TRY(graph_collect(&commits, &walk.graph, repo));

    /* As in git, of the excluded side only the trees at its edge are looked into. */
    for (size_t i = 0; i < commits.size; i++) {
        const commit_node *commit = commits.ptr[i];
        TRY(note(&walk, commit->id.id, (walked_object){0, GIT_OBJECT_COMMIT, false}));
        for (size_t j = 0; j < commit->parent_count; j++)
            if (commit->parents[j]->flags & NODE_EXCLUDED)
                TRY(walk_tree(&walk, commit->parents[j], true));
    }
    for (size_t i = 0; i < commits.size; i++)
        TRY(walk_tree(&walk, commits.ptr[i], false));
    error = promisor_require(&walk.absent);
done:
    git_array_clear(commits);
    graph_dispose(&walk.graph);
    return error;
}

/* Fails with `corrupt` unless the repository has everything that `tips` reach and `excluded` do not. */
EXPORT int walk_check_connected(git_repository *repo, const oid_list *tips, const oid_list *excluded,
                                const oid_list *shallows)
{
    id_table objects;
    int error = walk_objects(&objects, repo, &(walk_request){tips, excluded, shallows});

    id_table_dispose(&objects);
    return error;
}

/* Replies with each commit that `tips` reach and `excluded` do not, and the excluded parents of those, flagged. */
EXPORT int walk_commits(git_repository *repo, const oid_list *tips, const oid_list *excluded)
{
    node_list commits = GIT_ARRAY_INIT;
    commit_graph graph;
    int error;

    TRY(graph_collect_range(&commits, &graph, repo, tips, excluded));
    for (size_t i = 0; i < commits.size; i++) {
        const commit_node *commit = commits.ptr[i];
        reply_oid(&commit->id);
        reply_flag(false);
        for (size_t j = 0; j < commit->parent_count; j++) {
            if (commit->parents[j]->flags & NODE_EXCLUDED) {
                reply_oid(&commit->parents[j]->id);
                reply_flag(true);
            }
        }
    }
done:
    git_array_clear(commits);
    graph_dispose(&graph);
    return error;
}
