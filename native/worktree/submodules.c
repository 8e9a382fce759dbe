/* Reading .gitmodules. */

#include "worktree/submodules.h"
#include "config/config.h"
#include "worktree/workdir_rules.h"

static int collect_path(const git_config_entry *entry, void *paths)
{
    return git__prefixcmp(entry->name, "submodule.") || git__suffixcmp(entry->name, ".path") || !entry->value
               ? 0
               : git_vector_insert(paths, (void *)entry);
}

static int compare_values(const void *a, const void *b)
{
    return strcmp(((const git_config_entry *)a)->value, ((const git_config_entry *)b)->value);
}

static int load_modules(workdir_modules *modules, workdir *wd)
{
    git_str text = GIT_STR_INIT;
    int error;

    git_vector_set_cmp(&modules->paths, compare_values);
    TRY(workdir_read_rules(&text, wd, "", ".gitmodules", false, true));
    modules->loaded = true;
    /* Status has to work while the file has conflict markers. */
    if (config_open_text(&modules->config, ".gitmodules", text.ptr, text.size) == 0)
        TRY(git_config_foreach(modules->config, collect_path, &modules->paths));
    error = 0;
done:
    git_str_dispose(&text);
    return error;
}

/* Of several submodules with one path, the last counts. Sorting keeps their order. */
static const git_config_entry *find_path(git_vector *paths, const char *path)
{
    const git_config_entry wanted = {.value = path};
    size_t at;

    if (!paths->length || git_vector_bsearch(&at, paths, &wanted) < 0)
        return NULL;
    while (at + 1 < paths->length && !compare_values(git_vector_get(paths, at + 1), &wanted))
        at++;
    return git_vector_get(paths, at);
}

/* Leaves `out` as it is if the key has no level. */
static void read_level(submodule_ignore *out, git_config *config, const char *key)
{
    static const char *const names[] = {"none", "untracked", "dirty", "all"};
    git_config_entry *entry = NULL;

    if (git_config_get_entry(&entry, config, key) == 0 && entry->value)
        for (size_t i = 0; i < ARRAY_SIZE(names); i++)
            if (!strcmp(entry->value, names[i]))
                *out = i;
    git_config_entry_free(entry);
}

int submodules_ignore_level(submodule_ignore *out, workdir *wd, const char *path)
{
    git_str key = GIT_STR_INIT;
    int error = 0;

    read_level(out, wd->config, "diff.ignoresubmodules");
    if (!wd->modules.loaded)
        TRY(load_modules(&wd->modules, wd));
    const git_config_entry *entry = find_path(&wd->modules.paths, path);
    if (entry) {
        TRY(git_str_printf(&key, "%.*signore", (int)(strlen(entry->name) - strlen("path")), entry->name));
        read_level(out, wd->modules.config, key.ptr);
        read_level(out, wd->config, key.ptr);
    }
done:
    git_str_dispose(&key);
    return error;
}
