/* Reading .gitmodules. */

#include "worktree/submodules.h"
#include "config/config.h"
#include "worktree/workdir_rules.h"

typedef struct {
    const char *path;
    git_str ignore_key;
} name_search;

static int match_path(const git_config_entry *entry, void *payload)
{
    name_search *search = payload;

    if (git__prefixcmp(entry->name, "submodule.") || git__suffixcmp(entry->name, ".path") || !entry->value ||
        strcmp(entry->value, search->path) != 0)
        return 0;
    git_str_set(&search->ignore_key, entry->name, strlen(entry->name) - strlen("path"));
    return git_str_puts(&search->ignore_key, "ignore");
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
    name_search search = {path, GIT_STR_INIT};
    git_str text = GIT_STR_INIT;
    git_config *modules = NULL;
    int error;

    read_level(out, wd->config, "diff.ignoresubmodules");
    TRY(workdir_read_rules(&text, wd, "", ".gitmodules", false, true));
    /* Status has to work while the file has conflict markers. */
    if (config_open_text(&modules, ".gitmodules", text.ptr, text.size) < 0)
        goto done;
    TRY(git_config_foreach(modules, match_path, &search));
    if (search.ignore_key.size) {
        read_level(out, modules, search.ignore_key.ptr);
        read_level(out, wd->config, search.ignore_key.ptr);
    }
done:
    git_config_free(modules);
    git_str_dispose(&search.ignore_key);
    git_str_dispose(&text);
    return error;
}
