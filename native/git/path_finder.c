#include "git/path_finder.h"
#include "git/objects.h"

static int find_in_tree(file_version *out, git_repository *repo, const git_oid *id, const char *name, size_t length)
{
    git_odb_object *tree = NULL;
    raw_tree_entry entry;
    int error;

    TRY(objects_require(&tree, repo, id, GIT_OBJECT_TREE));
    const char *text = git_odb_object_data(tree), *end = text + git_odb_object_size(tree);
    *out = (file_version){0};
    while (!out->mode && objects_parse_entry(&entry, &text, end, git_oid_size(repo->oid_type))) {
        if (entry.name_length == length && !memcmp(entry.name, name, length)) {
            out->mode = S_ISDIR(entry.mode) ? GIT_FILEMODE_TREE : git_index__create_mode(entry.mode);
            TRY(git_oid__fromraw(&out->id, entry.id, repo->oid_type));
        }
    }
done:
    git_odb_object_free(tree);
    return error;
}

int path_finder_find(file_version *out, path_finder *finder, git_repository *repo, const git_oid *tree,
                     const char *path)
{
    size_t length = strcspn(path, "/");
    file_version found;
    int error;

    if (!*path) {
        *out = (file_version){GIT_FILEMODE_TREE, *tree};
        return 0;
    }
    __auto_type slot = &finder->slots[(tree->id[0] + (uintptr_t)path) % PATH_FINDER_SLOTS];
    if (slot->rest == path && git_oid_equal(&slot->tree, tree)) {
        *out = slot->found;
        return 0;
    }
    TRY(find_in_tree(&found, repo, tree, path, length));
    if (path[length] && found.mode == GIT_FILEMODE_TREE)
        TRY(path_finder_find(out, finder, repo, &found.id, path + length + 1));
    else
        *out = path[length] ? (file_version){0} : found;
    slot->tree = *tree;
    slot->rest = path;
    slot->found = *out;
done:
    return error;
}

/* A file of less than half or more than twice the size cannot be half alike, and so need not be read. */
static int add_if_near_in_size(change_list *candidates, git_odb *odb, const change *file, size_t wanted)
{
    git_object_t type;
    size_t size;

    if (file->before.mode == GIT_FILEMODE_COMMIT || git_odb_read_header(&size, &type, odb, &file->before.id) < 0 ||
        size / 2 > wanted || wanted / 2 > size)
        return 0;
    return changes_add(candidates, file->path, file->before, (file_version){0}) ? 0 : fail_out_of_memory();
}

int path_finder_origin(git_str *out, git_repository *repo, const git_oid *before, const git_oid *after,
                       const char *path, file_version version, bool copies)
{
    change_list changed = {0}, everything = {0}, candidates = {0};
    git_odb_object *blob = NULL;
    git_odb *odb;
    int error;

    git_str_clear(out);
    if (version.mode == GIT_FILEMODE_TREE || version.mode == GIT_FILEMODE_COMMIT)
        return 0;
    TRY(changes_between(&changed, repo, before, after, NULL));
    changes_foreach (&changed, item)
        if (!item->after.mode)
            TRY_ALLOC(changes_add(&candidates, item->path, item->before, item->after));
    if (copies) {
        TRY(git_repository_odb__weakptr(&odb, repo));
        TRY(objects_require(&blob, repo, &version.id, GIT_OBJECT_BLOB));
        TRY(changes_between(&everything, repo, before, NULL, NULL));
        changes_foreach (&everything, file) {
            const change *own = changes_find(&changed, file->path);
            if (!own || own->after.mode)
                TRY(add_if_near_in_size(&candidates, odb, file, git_odb_object_size(blob)));
        }
    }
    TRY_ALLOC(changes_add(&candidates, path, (file_version){0}, version));
    TRY(changes_find_renames(&candidates, repo, INT_MAX));
    changes_foreach (&candidates, item)
        if (item->old_path)
            TRY(git_str_sets(out, item->old_path));
done:
    changes_dispose(&changed);
    changes_dispose(&everything);
    changes_dispose(&candidates);
    git_odb_object_free(blob);
    return error;
}
