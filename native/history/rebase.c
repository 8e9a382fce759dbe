/* Which commits there are to replay, and whether two make the same change, as `git patch-id` tells. */

#include "odb/graph.h"
#include "odb/objects.h"
#include "odb/promisor.h"
#include "tree/changes.h"

#include <odb.h>
#include <xdiff.h>

#define CONTEXT_LINES 3

/* Replies with each commit that `tip` reaches and `excluded` does not, the newest first: id, parent count, parents. */
EXPORT int rebase_list_commits(git_repository *repo, const oid_list *tip, const oid_list *excluded)
{
    node_list found = GIT_ARRAY_INIT;
    commit_graph graph;
    int error;

    TRY(graph_collect_range(&found, &graph, repo, tip, excluded));
    for (commit_node **node = found.ptr; node < found.ptr + found.size; node++) {
        reply_oid(&(*node)->id);
        reply_number((*node)->parent_count);
        for (size_t i = 0; i < (*node)->parent_count; i++)
            reply_oid(&(*node)->parents[i]->id);
    }
done:
    git_array_clear(found);
    graph_dispose(&graph);
    return error;
}

static int append_line(void *summary, mmbuffer_t *parts, int count)
{
    for (mmbuffer_t *part = parts; part < parts + count && part < parts + 2; part++)
        for (long i = 0; i < part->size; i++)
            if (!git__isspace(part->ptr[i]))
                git_str_putc(summary, part->ptr[i]);
    return 0;
}

static int append_diff(git_str *summary, git_repository *repo, const change *item)
{
    const file_version versions[] = {item->before, item->after};
    mmfile_t texts[] = {{"", 0}, {"", 0}};
    git_odb_object *blobs[2] = {0};
    bool is_text = true;
    int error = 0;

    for (int i = 0; i < 2; i++) {
        is_text &= versions[i].mode != GIT_FILEMODE_COMMIT;
        if (!is_text || !versions[i].mode)
            continue;
        TRY(objects_require(&blobs[i], repo, &versions[i].id, GIT_OBJECT_BLOB));
        texts[i] = (mmfile_t){(char *)git_odb_object_data(blobs[i]), git_odb_object_size(blobs[i])};
        is_text = !objects_blob_looks_binary(blobs[i]);
    }
    for (int i = 0; i < 2 && !is_text; i++)
        git_str_put(summary, (const char *)versions[i].id.id, git_oid_size(repo->oid_type));
    if (is_text)
        TRY_ALLOC(xdl_diff(&texts[0], &texts[1], &(xpparam_t){0},
                           &(xdemitconf_t){.ctxlen = CONTEXT_LINES, .flags = XDL_EMIT_NO_HUNK_HDR},
                           &(xdemitcb_t){.priv = summary, .out_line = append_line}) >= 0);
done:
    git_odb_object_free(blobs[0]);
    git_odb_object_free(blobs[1]);
    return error;
}

/*
 * Replies with a hash of the paths and modes that a commit changes, and with `contents` of the lines too, less their
 * spaces and numbers. Replies with none if it changes nothing.
 */
EXPORT int rebase_fingerprint(git_repository *repo, NULLABLE const git_oid *parent, const git_oid *commit,
                              bool contents)
{
    git_str summary = GIT_STR_INIT;
    change_list changes = {0};
    git_oid hash;
    int error;

    TRY(changes_between(&changes, repo, parent, commit, NULL));
    changes_foreach (&changes, item) {
        git_str_printf(&summary, "\n%s\n", item->path);
        if (item->before.mode != item->after.mode)
            git_str_printf(&summary, "%o %o\n", item->before.mode, item->after.mode);
        if (contents)
            TRY(append_diff(&summary, repo, item));
    }
    TRY_ALLOC(!git_str_oom(&summary));
    TRY(git_odb__hash(&hash, summary.ptr, summary.size, GIT_OBJECT_BLOB, repo->oid_type));
    reply_optional_oid(summary.size ? &hash : NULL);
done:
    changes_dispose(&changes);
    git_str_dispose(&summary);
    return error;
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

/*
 * In a partial clone, asks at once for the files that commits change; with `onto`, only for those that would be merged
 * by lines there.
 */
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
