/* The steps of a merge that read or write objects. ts/repository/merge-trees.ts decides what to do with them. */

#include "git/merge.h"
#include "git/graph.h"
#include "git/objects.h"

#include <xdiff.h>

#define SIDES 3

enum {
    FROM_ONE = NODE_FIRST_FREE_FLAG,
    FROM_OTHERS = FROM_ONE << 1,
    BEHIND_A_BASE = FROM_ONE << 2,
    IS_BASE = FROM_ONE << 3,
};

int merge_parse_version(file_version *out, git_repository *repo, char **fields)
{
    *out = (file_version){.mode = strtol(fields[1], NULL, 10)};
    return out->mode ? git_oid__fromstr(&out->id, fields[2], repo->oid_type) : 0;
}

bool merge_is_binary(git_odb_object *blob)
{
    return objects_look_binary(git_odb_object_data(blob), git_odb_object_size(blob));
}

/* A commit that learns something new goes through the queue again. */
static int paint(commit_graph *graph, git_repository *repo, commit_node *node, uint32_t marks)
{
    if (!node)
        return fail_out_of_memory();
    if ((node->flags & marks) == marks)
        return 0;
    node->flags |= marks;
    if (!(node->flags & NODE_QUEUED))
        node->flags &= ~NODE_SEEN;
    return graph_push(graph, repo, node);
}

static bool may_find_more(const commit_graph *graph)
{
    for (size_t i = 0; i < git_pqueue_size(&graph->queue); i++)
        if (!(((commit_node *)git_pqueue_get(&graph->queue, i))->flags & BEHIND_A_BASE))
            return true;
    return false;
}

/* Replies with the newest commits behind both `one` and any of `others`. With wrong clocks, some may be redundant. */
EXPORT int merge_base_candidates(git_repository *repo, const git_oid *one, const oid_list *others)
{
    node_list found = GIT_ARRAY_INIT;
    commit_graph graph;
    int error;

    TRY(graph_init(&graph));
    TRY(paint(&graph, repo, graph_node(&graph, one), FROM_ONE));
    for (size_t i = 0; i < others->count; i++)
        TRY(paint(&graph, repo, graph_node(&graph, &others->ids[i]), FROM_OTHERS));
    while (may_find_more(&graph)) {
        commit_node *node = graph_pop(&graph);
        uint32_t marks = node->flags & (FROM_ONE | FROM_OTHERS | BEHIND_A_BASE);
        if (marks == (FROM_ONE | FROM_OTHERS)) {
            if (!(node->flags & IS_BASE))
                TRY(node_list_add(&found, node));
            node->flags |= IS_BASE;
            marks |= BEHIND_A_BASE;
        }
        for (size_t i = 0; i < node->parent_count; i++)
            TRY(paint(&graph, repo, node->parents[i], marks));
    }
    for (size_t i = 0; i < found.size; i++)
        if (!(found.ptr[i]->flags & BEHIND_A_BASE))
            reply_oid(&found.ptr[i]->id);
done:
    git_array_clear(found);
    graph_dispose(&graph);
    return error;
}

static bool tree_has(const git_tree *tree, const git_tree_entry *entry)
{
    const git_tree_entry *other = tree ? git_tree_entry_byname(tree, git_tree_entry_name(entry)) : NULL;

    return other && git_tree_entry_filemode(other) == git_tree_entry_filemode(entry) &&
           git_oid_equal(git_tree_entry_id(other), git_tree_entry_id(entry));
}

/* Replies with the name, side (0 to 2), mode and id of each entry that is not in all three trees. Does not descend. */
EXPORT int merge_compare_trees(git_repository *repo, NULLABLE const git_oid *base, NULLABLE const git_oid *ours,
                               NULLABLE const git_oid *theirs)
{
    const git_oid *ids[SIDES] = {base, ours, theirs};
    git_tree *trees[SIDES] = {0};
    const git_tree_entry *entry;
    int error;

    for (int side = 0; side < SIDES; side++)
        TRY(objects_require_tree(&trees[side], repo, ids[side]));
    for (int side = 0; side < SIDES; side++) {
        for (size_t i = 0; trees[side] && (entry = git_tree_entry_byindex(trees[side], i)); i++) {
            if (tree_has(trees[(side + 1) % SIDES], entry) && tree_has(trees[(side + 2) % SIDES], entry))
                continue;
            reply_string(git_tree_entry_name(entry));
            reply_number(side);
            reply_number(git_tree_entry_filemode(entry));
            reply_oid(git_tree_entry_id(entry));
        }
    }
done:
    for (int side = 0; side < SIDES; side++)
        git_tree_free(trees[side]);
    return error;
}

/* Stores a tree with some of its own entries replaced or removed. Replies with its id, or none if it is empty. */
EXPORT int merge_edit_tree(git_repository *repo, NULLABLE const git_oid *original, const git_strarray *files)
{
    git_treebuilder *builder = NULL;
    git_tree *tree = NULL;
    file_version version;
    git_oid id;
    int error;

    TRY(objects_require_tree(&tree, repo, original));
    TRY(git_treebuilder_new(&builder, repo, tree));
    for (char **file = files->strings; file < files->strings + files->count; file += FIELDS_PER_FILE) {
        TRY(merge_parse_version(&version, repo, file));
        if (version.mode)
            TRY(git_treebuilder_insert(NULL, builder, *file, &version.id, version.mode));
        else if (git_treebuilder_get(builder, *file))
            TRY(git_treebuilder_remove(builder, *file));
    }
    bool empty = !git_treebuilder_entrycount(builder);
    if (!empty)
        TRY(git_treebuilder_write(&id, builder));
    reply_optional_oid(empty ? NULL : &id);
done:
    git_treebuilder_free(builder);
    git_tree_free(tree);
    return error;
}

/* The first `deleted` of the files are gone, and the rest are new. Replies with both paths of each rename. */
EXPORT int merge_find_renames(git_repository *repo, const git_strarray *files, int deleted, int limit)
{
    file_version version, none = {0};
    change_list changes = {0};
    int error;

    for (char **file = files->strings; file < files->strings + files->count; file += FIELDS_PER_FILE, deleted--) {
        TRY(merge_parse_version(&version, repo, file));
        TRY_ALLOC(changes_add(&changes, *file, deleted > 0 ? version : none, deleted > 0 ? none : version));
    }
    TRY(changes_find_renames(&changes, repo, limit));
    changes_foreach (&changes, item) {
        if (item->old_path) {
            reply_string(item->old_path);
            reply_string(item->path);
        }
    }
done:
    changes_dispose(&changes);
    return error;
}

/* Replies with a path's merge driver, if it names one, and the size of its conflict markers. */
EXPORT int merge_attributes(git_repository *repo, const char *path)
{
    static const char *const names[] = {"merge", "conflict-marker-size"};
    const char *values[ARRAY_SIZE(names)];
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_ALLOW_BARE));
    TRY(attributes_get(values, &wd, path, names, ARRAY_SIZE(names)));
    reply_optional_string(values[0] == ATTRIBUTE_SET ? "text" : values[0] == ATTRIBUTE_UNSET ? "binary" : values[0]);
    long size = values[1] ? strtol(values[1], NULL, 10) : 0;
    reply_number(size > 0 && size <= UINT16_MAX ? size : DEFAULT_CONFLICT_MARKER_SIZE);
done:
    workdir_close(&wd);
    return error;
}

/*
 * Merges three blobs by lines. `labels` are for base, ours and theirs; `favor` and `style` are xdiff's. Replies with
 * the new blob and whether it has no conflict, or with nothing if one of them is binary.
 */
EXPORT int merge_text(git_repository *repo, NULLABLE const git_oid *base, const git_oid *ours, const git_oid *theirs,
                      const git_strarray *labels, int marker_size, int favor, int style)
{
    xmparam_t settings = {.xpp.flags = XDF_HISTOGRAM_DIFF,
                          .marker_size = marker_size,
                          .level = XDL_MERGE_ZEALOUS,
                          .favor = favor,
                          .style = style,
                          .ancestor = labels->strings[0],
                          .file1 = labels->strings[1],
                          .file2 = labels->strings[2]};
    const git_oid *ids[SIDES] = {base, ours, theirs};
    git_odb_object *blobs[SIDES] = {0};
    mmfile_t texts[SIDES] = {{"", 0}};
    mmbuffer_t merged = {0};
    git_oid id;
    int error;

    for (int side = !base; side < SIDES; side++) {
        TRY(objects_require(&blobs[side], repo, ids[side], GIT_OBJECT_BLOB));
        texts[side] = (mmfile_t){(char *)git_odb_object_data(blobs[side]), git_odb_object_size(blobs[side])};
        if (merge_is_binary(blobs[side]))
            goto done;
    }
    int conflicts = xdl_merge(&texts[0], &texts[1], &texts[2], &settings, &merged);
    TRY_ALLOC(conflicts >= 0);
    TRY(objects_store(&id, repo, merged.ptr ? merged.ptr : "", merged.size, GIT_OBJECT_BLOB));
    reply_oid(&id);
    reply_flag(!conflicts);
done:
    git__free(merged.ptr);
    for (int side = 0; side < SIDES; side++)
        git_odb_object_free(blobs[side]);
    return error;
}
