#include "diff/path_finder.h"
#include "diff/renames.h"
#include "odb/objects.h"
#include "odb/promisor.h"

/* Git looks at no more identical files than this, and keeps no more of the similar ones. */
#define MAX_IDENTICAL 100
#define MAX_SIMILAR 4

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

static const char *name_in(const char *path)
{
    const char *slash = strrchr(path, '/');

    return slash ? slash + 1 : path;
}

static bool is_namesake(const change *source, const char *path)
{
    return !strcmp(name_in(source->path), name_in(path));
}

/* To be gone counts as much as to have the same name. Of equals, the first is taken. */
static const change *find_identical(const change_list *sources, const char *path, file_version version)
{
    const change *best = NULL;
    int best_merit = -1, left = MAX_IDENTICAL;

    changes_foreach (sources, source) {
        if (!git_oid_equal(&source->before.id, &version.id) || (source->before.mode ^ version.mode) & S_IFMT)
            continue;
        int merit = !source->after.mode + is_namesake(source, path);
        if (merit > best_merit)
            best = source, best_merit = merit;
        if (!--left)
            break;
    }
    return best;
}

/* A file of less than half or more than twice the size cannot be half alike, and so is not to be read. */
static int rule_out_by_size(change_list *sources, git_repository *repo, file_version version)
{
    absent_list absent = promisor_begin(repo);
    size_t wanted, size;
    git_object_t type;
    git_odb *odb;
    int error;

    promisor_note_file(&absent, version, "");
    changes_foreach (sources, source)
        if (!source->after.mode)
            promisor_note_file(&absent, source->before, source->path);
    TRY(promisor_require(&absent));
    TRY(git_repository_odb__weakptr(&odb, repo));
    bool is_stored = git_odb_read_header(&wanted, &type, odb, &version.id) == 0;
    changes_foreach (sources, source)
        if (!is_stored || !S_ISREG(source->before.mode) ||
            git_odb_read_header(&size, &type, odb, &source->before.id) < 0 || size / 2 > wanted || wanted / 2 > size)
            source->before.mode = 0;
done:
    return error;
}

/* Among the few that are most alike, a file that is gone wins over any that stays. */
static int find_similar(const change **out, change_list *sources, git_repository *repo, const char *path,
                        file_version version)
{
    int *scores = git__calloc(sources->items.size + 1, sizeof(*scores)), merits[MAX_SIMILAR], error;
    const change *kept[MAX_SIMILAR] = {0};

    TRY_ALLOC(scores);
    TRY(rule_out_by_size(sources, repo, version));
    TRY(renames_score(scores, sources, repo, version));
    for (size_t slot = 0; slot < MAX_SIMILAR; slot++)
        merits[slot] = INT_MIN;
    /* Which slot a file lands in decides between equals, so the hopeless ones take their turn too. */
    changes_foreach (sources, source) {
        int merit = scores[source - sources->items.ptr] * 2 + is_namesake(source, path);
        size_t worst = 0;
        for (size_t slot = 1; slot < MAX_SIMILAR; slot++)
            worst = merits[slot] < merits[worst] ? slot : worst;
        if (merit > merits[worst])
            kept[worst] = source, merits[worst] = merit;
    }
    for (int may_stay = 0; may_stay <= 1 && !*out; may_stay++)
        for (int slot = 0, best = -1; slot < MAX_SIMILAR; slot++)
            if (merits[slot] > best && (may_stay || !kept[slot]->after.mode))
                *out = kept[slot], best = merits[slot];
done:
    git__free(scores);
    return error;
}

/* Any file of `before` can be the source, changed or not. */
static int find_copied(git_str *out, git_repository *repo, const git_oid *before, const change_list *changed,
                       const char *path, file_version version)
{
    change_list sources = {0};
    int error;

    TRY(changes_between(&sources, repo, before, NULL, NULL));
    changes_foreach (&sources, source) {
        const change *own = changes_find(changed, source->path);
        source->after = own ? own->after : source->before;
    }
    const change *found = find_identical(&sources, path, version);
    if (!found && S_ISREG(version.mode))
        TRY(find_similar(&found, &sources, repo, path, version));
    if (found)
        TRY(git_str_sets(out, found->path));
done:
    changes_dispose(&sources);
    return error;
}

static int find_renamed(git_str *out, git_repository *repo, const change_list *changed, const char *path,
                        file_version version)
{
    change_list candidates = {0};
    int error;

    changes_foreach (changed, item)
        if (!item->after.mode)
            TRY_ALLOC(changes_add(&candidates, item->path, item->before, item->after));
    TRY_ALLOC(changes_add(&candidates, path, (file_version){0}, version));
    TRY(renames_find(&candidates, repo, INT_MAX));
    changes_foreach (&candidates, item)
        if (item->old_path)
            TRY(git_str_sets(out, item->old_path));
done:
    changes_dispose(&candidates);
    return error;
}

int path_finder_origin(git_str *out, git_repository *repo, const git_oid *before, const git_oid *after,
                       const char *path, file_version version, bool copies)
{
    change_list changed = {0};
    int error;

    git_str_clear(out);
    if (version.mode == GIT_FILEMODE_TREE)
        return 0;
    TRY(changes_between(&changed, repo, before, after, NULL));
    TRY(copies ? find_copied(out, repo, before, &changed, path, version)
               : find_renamed(out, repo, &changed, path, version));
done:
    changes_dispose(&changed);
    return error;
}
