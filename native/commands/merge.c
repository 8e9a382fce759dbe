/* The steps of a merge that read or write objects. ts/repository/ort/merge-trees.ts decides what to do with them. */

#include "commands/merge.h"
#include "odb/graph.h"
#include "index/index.h"
#include "odb/objects.h"
#include "repo/repository.h"
#include "diff/diff_content.h"
#include "diff/renames.h"
#include "worktree/attributes.h"
#include "worktree/convert.h"

#include <tree.h>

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

/* Replies with the newest commits behind both `one` and any of `others`. With wrong clocks, some may be redundant. */
EXPORT int merge_base_candidates(git_repository *repo, const git_oid *one, const oid_list *others)
{
    static node_list found;
    static commit_graph graph;
    int error = 0;

    if (!call_is_resumed()) {
        TRY(graph_init(&graph));
        TRY(graph_paint(&graph, repo, graph_node(&graph, one), FROM_ONE));
        for (size_t i = 0; i < others->count; i++)
            TRY(graph_paint(&graph, repo, graph_node(&graph, &others->ids[i]), FROM_OTHERS));
    }
    while (!graph_all_queued_have(&graph, BEHIND_A_BASE)) {
        commit_node *node = graph_pop(&graph);
        uint32_t marks = node->flags & (FROM_ONE | FROM_OTHERS | BEHIND_A_BASE);
        if (marks == (FROM_ONE | FROM_OTHERS)) {
            if (!(node->flags & IS_BASE))
                TRY(node_list_add(&found, node));
            node->flags |= IS_BASE;
            marks |= BEHIND_A_BASE;
        }
        for (size_t i = 0; i < node->parent_count; i++)
            TRY(graph_paint(&graph, repo, node->parents[i], marks));
        TRY_PAUSE();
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

/* Early versions of git stored modes such as 100664, which no new tree may have. Keeps the entry. */
static int modernise_mode(const git_tree_entry *entry, void *payload)
{
    (void)payload;
    ((git_tree_entry *)entry)->attr = git_tree_entry_filemode(entry);
    return 0;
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
    TRY(git_treebuilder_filter(builder, modernise_mode, NULL));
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

/* The first `deleted` of the files are gone, and the rest are new. Replies with both paths of each renames_pair. */
EXPORT int merge_find_renames(git_repository *repo, const git_strarray *files, int deleted, int limit)
{
    file_version version, none = {0};
    change_list changes = {0};
    int error;

    for (char **file = files->strings; file < files->strings + files->count; file += FIELDS_PER_FILE, deleted--) {
        TRY(merge_parse_version(&version, repo, file));
        TRY_ALLOC(changes_add(&changes, *file, deleted > 0 ? version : none, deleted > 0 ? none : version));
    }
    TRY(renames_pair(&changes, repo, limit));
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

/* Puts in `out` the attribute files above `path` that a checkout of `tree` would change. One that would go is empty. */
static int find_changed_attributes(git_index *out, workdir *wd, const git_tree *tree, const char *path)
{
    git_str name = GIT_STR_INIT;
    int error = 0;

    for (size_t length = 0; length < strlen(path); length += strcspn(path + length, "/") + 1) {
        git_index_entry wanted = {.mode = GIT_FILEMODE_BLOB};
        git_tree_entry *entry = NULL;
        git_str_set(&name, path, length);
        TRY(git_str_puts(&name, ".gitattributes"));
        if ((error = git_tree_entry_bypath(&entry, tree, name.ptr)) != GIT_ENOTFOUND)
            TRY(error);
        bool in_tree = entry && S_ISREG(git_tree_entry_filemode(entry));
        if (in_tree)
            wanted.id = *git_tree_entry_id(entry);
        git_tree_entry_free(entry);
        const git_index_entry *tracked = index_find(wd->index, wanted.path = name.ptr);
        error = 0;
        if (tracked ? git_oid_equal(&tracked->id, &wanted.id) : !in_tree)
            continue;
        if (!in_tree)
            TRY(objects_store(&wanted.id, wd->repo, "", 0, GIT_OBJECT_BLOB));
        TRY(git_index_add(out, &wanted));
    }
done:
    git_str_dispose(&name);
    return error;
}

static int reply_normalized(workdir *wd, const char *path, const git_oid *id)
{
    git_str content = GIT_STR_INIT;
    git_odb_object *blob = NULL;
    git_oid normalized;
    int error;

    TRY(objects_require(&blob, wd->repo, id, GIT_OBJECT_BLOB));
    TRY(git_str_put(&content, git_odb_object_data(blob), git_odb_object_size(blob)));
    TRY(convert_renormalize(&content, wd, path));
    TRY(objects_store(&normalized, wd->repo, content.ptr, content.size, GIT_OBJECT_BLOB));
    reply_oid(&normalized);
done:
    git_odb_object_free(blob);
    git_str_dispose(&content);
    return error;
}

/*
 * Replies with a path's merge driver, if it names one, the size of its conflict markers, and each of `blobs` as it
 * would be staged there. As in git, attributes come from the work tree and never from the index. `checked_out` is a
 * tree to imagine in the work tree, and `top` a blob to imagine as its top .gitattributes.
 */
EXPORT int merge_attributes(git_repository *repo, const char *path, NULLABLE const git_oid *checked_out,
                            NULLABLE const git_oid *top, const oid_list *blobs)
{
    static const char *const names[] = {"merge", "conflict-marker-size"};
    const char *values[ARRAY_SIZE(names)];
    git_index *imagined = NULL, *real = NULL;
    git_tree *tree = NULL;
    char *end = NULL;
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_ALLOW_BARE));
    TRY(git_index__new(&imagined, repo->oid_type));
    TRY(objects_require_tree(&tree, repo, checked_out));
    if (tree)
        TRY(find_changed_attributes(imagined, &wd, tree, path));
    if (top)
        TRY(git_index_add(imagined,
                          &(git_index_entry){.path = ".gitattributes", .mode = GIT_FILEMODE_BLOB, .id = *top}));
    real = wd.index;
    wd.index = imagined;
    wd.attributes_from_index = true;
    TRY(attributes_get(values, &wd, path, names, ARRAY_SIZE(names)));
    reply_optional_string(values[0] == ATTRIBUTE_SET ? "text" : values[0] == ATTRIBUTE_UNSET ? "binary" : values[0]);
    long size = values[1] ? strtol(values[1], &end, 10) : 0;
    reply_number(size > 0 && size <= UINT16_MAX && !*end ? size : DEFAULT_CONFLICT_MARKER_SIZE);
    for (size_t i = 0; i < blobs->count; i++)
        TRY(reply_normalized(&wd, path, &blobs->ids[i]));
done:
    if (real)
        wd.index = real;
    git_tree_free(tree);
    git_index_free(imagined);
    workdir_close(&wd);
    return error;
}

/*
 * `commits` are base, ours and theirs. Replies with whether base is behind ours, base behind theirs, ours behind theirs
 * and theirs behind ours, or with nothing if no submodule that has them all is checked out at `path`.
 */
EXPORT int merge_submodule_ancestry(git_repository *repo, const char *path, const oid_list *commits)
{
    static const int questions[][2] = {{0, 1}, {0, 2}, {1, 2}, {2, 1}};
    git_repository *nested = NULL;
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_ALLOW_BARE));
    if (!wd.root_length || !workdir_is_repository(&wd, path) || repository_open(&nested, workdir_path(&wd, path)) < 0)
        goto done;
    for (size_t i = 0; i < commits->count; i++)
        if (!objects_exist(nested, &commits->ids[i]))
            goto done;
    for (size_t i = 0; i < ARRAY_SIZE(questions); i++)
        TRY(graph_is_ancestor(nested, &commits->ids[questions[i][0]], &commits->ids[questions[i][1]], false));
done:
    git_repository_free(nested);
    workdir_close(&wd);
    return error;
}

/*
 * Merges three blobs by lines. `labels` are for base, ours and theirs; the last three are xdiff's. Replies with
 * the new blob and whether it has no conflict, or with nothing if one of them is binary.
 */
EXPORT int merge_text(git_repository *repo, NULLABLE const git_oid *base, const git_oid *ours, const git_oid *theirs,
                      const git_strarray *labels, int marker_size, int favor, int style, int algorithm)
{
    xmparam_t settings = diff_merge_settings(labels, marker_size, favor, style, algorithm);
    const git_oid *ids[SIDES] = {base, ours, theirs};
    git_odb_object *blobs[SIDES] = {0};
    mmfile_t texts[SIDES] = {{"", 0}};
    mmbuffer_t merged = {0};
    git_oid id;
    int error;

    for (int side = !base; side < SIDES; side++) {
        TRY(objects_require(&blobs[side], repo, ids[side], GIT_OBJECT_BLOB));
        texts[side] = (mmfile_t){(char *)git_odb_object_data(blobs[side]), git_odb_object_size(blobs[side])};
        if (objects_blob_looks_binary(blobs[side]))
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
