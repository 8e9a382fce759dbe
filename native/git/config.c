/* Reading configuration. */

#include "git/config.h"

#include <git2/sys/config.h>
#include <git2/sys/repository.h>
#include <sysdir.h>

static git_str home = GIT_STR_INIT;
/* createGit's `config` option, as the text of a configuration file. */
static git_str global_text = GIT_STR_INIT;

int config_normalize_key(char **out, const char *key)
{
    const char *name = strrchr(key, '.');

    *out = NULL;
    if (!name || !git__isalpha(name[1]) || strchr(key, '\n') || git_config__normalize_name(key, out) < 0)
        return fail(ERROR_INVALID_ARGUMENT, "'%s' is not a configuration key; one looks like 'section.name'", key);
    return 0;
}

/* `entries` holds keys and values in turn. */
EXPORT int config_set_global(NULLABLE const char *home_dir, const git_strarray *entries)
{
    char *key = NULL;
    int error = 0;

    if (home_dir) {
        TRY(git_str_sets(&home, home_dir));
        TRY(git_sysdir_set(GIT_SYSDIR_HOME, home_dir));
    }
    for (size_t i = 0; i + 1 < entries->count; i += 2) {
        git__free(key);
        TRY(config_normalize_key(&key, entries->strings[i]));
        const char *dot = strrchr(key, '.');
        TRY(config_format_section(&global_text, key, dot - key));
        TRY(config_format_variable(&global_text, dot + 1, entries->strings[i + 1]));
    }
done:
    git__free(key);
    return error;
}

static int add_home_file(git_config *config, const git_repository *repo, const char *name, git_config_level_t level)
{
    git_str path = GIT_STR_INIT;
    int error;

    TRY(git_str_joinpath(&path, home.ptr, name));
    TRY(git_config_add_file_ondisk(config, path.ptr, level, repo, false));
done:
    git_str_dispose(&path);
    return error;
}

int config_add_global(git_config *config, const git_repository *repo)
{
    git_config_backend *backend = NULL;
    int error = 0;

    /* The user's files each go one level down, to leave the global level for the `config` option. */
    if (home.size) {
        TRY(add_home_file(config, repo, ".config/git/config", GIT_CONFIG_LEVEL_SYSTEM));
        TRY(add_home_file(config, repo, ".gitconfig", GIT_CONFIG_LEVEL_XDG));
    }
    if (global_text.size) {
        TRY(git_config_backend_from_string(&backend, global_text.ptr, global_text.size, NULL));
        if ((error = git_config_add_backend(config, backend, GIT_CONFIG_LEVEL_GLOBAL, repo, false)) < 0)
            backend->free(backend);
    }
done:
    return error;
}

int config_open_file(git_config **out, const char *path)
{
    return git_config_open_ondisk(out, path);
}

int config_attach(git_repository *repo, const char *git_dir_as_given)
{
    git_config *config = NULL;
    git_str path = GIT_STR_INIT;
    int error;

    (void)git_dir_as_given;
    TRY(git_config_new(&config));
    TRY(git_str_joinpath(&path, repo->commondir, "config"));
    TRY(git_config_add_file_ondisk(config, path.ptr, GIT_CONFIG_LEVEL_LOCAL, repo, false));
    if (git_config__get_bool_force(config, "extensions.worktreeconfig", 0)) {
        TRY(git_str_joinpath(&path, repo->gitdir, "config.worktree"));
        TRY(git_config_add_file_ondisk(config, path.ptr, GIT_CONFIG_LEVEL_WORKTREE, repo, false));
    }
    TRY(config_add_global(config, repo));
    TRY(git_repository_set_config(repo, config));
done:
    git_config_free(config);
    git_str_dispose(&path);
    return error;
}

int config_refresh(git_repository *repo)
{
    git_repository__configmap_lookup_cache_clear(repo);
    return 0;
}

int config_user_file(git_str *out, git_config *config, const char *key, const char *xdg_name)
{
    int error = git_config__get_path(out, config, key);

    if (error != GIT_ENOTFOUND)
        return error;
    git_str_clear(out);
    return home.size ? git_str_join3(out, '/', home.ptr, ".config/git", xdg_name) : 0;
}

static int reply_entry(const git_config_entry *entry, void *unused)
{
    (void)unused;
    reply_string(entry->name);
    reply_optional_string(entry->value);
    reply_flag(entry->level >= GIT_CONFIG_LEVEL_LOCAL);
    return 0;
}

/* Replies with the key, value and "is the repository's own" of each entry, the weakest first. */
EXPORT int config_list(git_repository *repo)
{
    git_config *config;
    int error = git_repository_config__weakptr(&config, repo);

    return error < 0 ? error : git_config_foreach(config, reply_entry, NULL);
}

/* The same, outside any repository. */
EXPORT int config_list_global(void)
{
    git_config *config = NULL;
    int error;

    TRY(git_config_new(&config));
    TRY(config_add_global(config, NULL));
    TRY(git_config_foreach(config, reply_entry, NULL));
done:
    git_config_free(config);
    return error;
}
