#include "odb/promisor.h"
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
    fail_add_path(line.ptr);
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
