/* Serving the configuration to libgit2, to our own C and to TypeScript. */

#include "config/config.h"
#include "config/config_load.h"
#include "host/host.h"

#include <git2/sys/config.h>
#include <git2/sys/repository.h>

#define OPTIONAL_PREFIX ":(optional)"

/* One backend holds every level; each entry knows its own. */
typedef struct backend {
    git_config_backend parent;
    config_reading reading;
    /* The rest is set only for a repository's own, which is freed with it. */
    git_repository *repo;
    char *git_dir_as_given;
    bool reloaded;
    struct backend *next;
} backend;

static backend *attached;

static int backend_open(git_config_backend *self, git_config_level_t level, const git_repository *repo)
{
    (void)self, (void)level, (void)repo;
    return 0;
}

static int backend_get(git_config_backend *self, const char *key, git_config_backend_entry **out)
{
    git_config_list *entries = ((backend *)self)->reading.entries;
    git_config_list_entry *entry;

    if (git_config_list_get(&entry, entries, key) < 0)
        return GIT_ENOTFOUND;
    /* Freeing the entry gives this back. */
    git_config_list_incref(entries);
    *out = &entry->base;
    return 0;
}

static int backend_iterator(git_config_iterator **out, git_config_backend *self)
{
    return git_config_list_iterator_new(out, ((backend *)self)->reading.entries);
}

static void backend_free(git_config_backend *self)
{
    backend *own = (backend *)self;

    for (backend **link = &attached; *link; link = &(*link)->next) {
        if (*link == own) {
            *link = own->next;
            break;
        }
    }
    config_reading_dispose(&own->reading);
    git__free(own->git_dir_as_given);
    git__free(own);
}

static int backend_snapshot(git_config_backend **out, git_config_backend *self)
{
    backend *copy = git__calloc(1, sizeof(*copy));

    if (!copy)
        return fail_out_of_memory();
    copy->parent = *self;
    git_config_list_incref(copy->reading.entries = ((backend *)self)->reading.entries);
    *out = &copy->parent;
    return 0;
}

/* Makes a git_config, and returns the backend for the caller to load. Both are NULL if memory ran out. */
static backend *new_config(git_config **out)
{
    backend *own = git__calloc(1, sizeof(*own));

    *out = NULL;
    if (own) {
        own->parent = (git_config_backend){.version = GIT_CONFIG_BACKEND_VERSION,
                                           .readonly = true,
                                           .open = backend_open,
                                           .get = backend_get,
                                           .iterator = backend_iterator,
                                           .snapshot = backend_snapshot,
                                           .free = backend_free};
        if (git_config_new(out) == 0 &&
            git_config_add_backend(*out, &own->parent, GIT_CONFIG_LEVEL_LOCAL, NULL, false) == 0)
            return own;
    }
    git_config_free(*out);
    git__free(own);
    *out = NULL;
    return NULL;
}

static int keep_if_loaded(git_config **config, int error)
{
    if (error < 0) {
        git_config_free(*config);
        *config = NULL;
    }
    return error;
}

int config_open_layout(git_config **out, const char *path)
{
    backend *own = new_config(out);

    return own ? keep_if_loaded(out, config_load_layout(&own->reading, path)) : fail_out_of_memory();
}

int config_open_text(git_config **out, const char *name, const char *text, size_t size)
{
    backend *own = new_config(out);

    return own ? keep_if_loaded(out, config_load_text(&own->reading, name, text, size)) : fail_out_of_memory();
}

int config_attach(git_repository *repo, const char *git_dir_as_given)
{
    git_config *config;
    backend *own = new_config(&config);
    int error;

    TRY_ALLOC(own && (own->git_dir_as_given = git__strdup(git_dir_as_given)));
    TRY(config_load(&own->reading, (config_place){repo->gitdir, git_dir_as_given, repo->commondir}));
    TRY(git_repository_set_config(repo, config));
    own->repo = repo;
    own->next = attached;
    attached = own;
done:
    git_config_free(config);
    return error;
}

/* After a failure the old reading stays, and is found stale again the next time. */
static int refresh(backend *own)
{
    config_place place = {own->repo->gitdir, own->git_dir_as_given, own->repo->commondir};
    config_reading fresh = {0};
    int is_stale = config_reading_is_stale(&own->reading), error;

    if (is_stale <= 0)
        return is_stale;
    if ((error = config_load(&fresh, place)) < 0) {
        config_reading_dispose(&fresh);
        return error;
    }
    config_reading_dispose(&own->reading);
    own->reading = fresh;
    own->reloaded = true;
    git_repository__configmap_lookup_cache_clear(own->repo);
    return 0;
}

int config_refresh(bool *changed, git_repository *repo)
{
    backend *own = attached;

    while (own->repo != repo)
        own = own->next;
    int error = refresh(own);
    *changed = own->reloaded;
    own->reloaded = false;
    return error;
}

void config_file_changed(const char *path)
{
    /* The file is written, whatever it has made of the configuration: that is for the next turn to report. */
    for (backend *own = attached; own; own = own->next)
        if (config_inputs_include(&own->reading.inputs, path))
            refresh(own);
}

int config_refuse(git_repository *repo, const char *key)
{
    git_config_entry *entry = NULL;
    git_config *config;
    int error;

    TRY(git_repository_config__weakptr(&config, repo));
    TRY(git_config_get_entry(&entry, config, key));
    error = fail(ERROR_INVALID_STATE, "the configuration has %s = '%s', which git does not know", key,
                 entry->value ? entry->value : "");
done:
    git_config_entry_free(entry);
    return error;
}

static int read_number(int *out, git_config *config, const char *key, int (*parse)(int *, const char *),
                       const char *kind)
{
    git_config_entry *entry = NULL;
    int error = git_config_get_entry(&entry, config, key);

    if (!error && parse(out, entry->value) < 0)
        error = fail(ERROR_INVALID_STATE, "the configuration has %s = '%s', which is not %s", key,
                     entry->value ? entry->value : "", kind);
    git_config_entry_free(entry);
    return error == GIT_ENOTFOUND ? 0 : error;
}

int config_boolean(bool *out, git_config *config, const char *key)
{
    int value = *out, error = read_number(&value, config, key, git_config_parse_bool, "true or false");

    *out = value;
    return error;
}

int config_integer(int *out, git_config *config, const char *key)
{
    return read_number(out, config, key, git_config_parse_int32, "a whole number");
}

int config_user_file(git_str *out, git_config *config, const char *key, const char *xdg_name)
{
    git_config_entry *entry = NULL;
    host_stat stat;
    int error = git_config_get_entry(&entry, config, key);
    bool named = !error;

    git_str_clear(out);
    if (named && !entry->value)
        TRY(fail(ERROR_INVALID_STATE, "the configuration has %s without a value, where it needs a path", key));
    if (named) {
        bool optional = !git__prefixcmp(entry->value, OPTIONAL_PREFIX);
        TRY(config_expand_path(out, key, entry->value + (optional ? strlen(OPTIONAL_PREFIX) : 0)));
        named = !optional || out->ptr[0] != '/' || host_stat_target(&stat, out->ptr) == 0;
    }
    if (!named) {
        git_str_clear(out);
        error = config_home() ? git_str_join3(out, '/', config_home(), ".config/git", xdg_name) : 0;
    }
done:
    git_config_entry_free(entry);
    return error;
}

/* Replies with a path that the configuration gave for `key`, with `~` expanded. Empty if it cannot be. */
EXPORT int config_path(const char *key, const char *path)
{
    git_str expanded = GIT_STR_INIT;
    int error = config_expand_path(&expanded, key, path);

    reply_string(expanded.ptr);
    git_str_dispose(&expanded);
    return error;
}

static int reply_entry(const git_config_entry *entry, void *payload)
{
    const char **last_file = payload, *file = entry->origin_path ? entry->origin_path : "";

    reply_string(entry->name);
    reply_optional_string(entry->value);
    reply_flag(entry->level >= GIT_CONFIG_LEVEL_LOCAL && entry->level != GIT_CONFIG_LEVEL_APP);
    reply_flag(entry->level == GIT_CONFIG_LEVEL_APP);
    reply_flag(entry->level == GIT_CONFIG_LEVEL_LOCAL && !entry->include_depth);
    reply_flag(entry->level == GIT_CONFIG_LEVEL_WORKTREE);
    reply_optional_string(strcmp(file, *last_file) ? file : NULL);
    *last_file = file;
    return 0;
}

static int reply_entries(git_config *config)
{
    const char *last_file = "";

    return git_config_foreach(config, reply_entry, &last_file);
}

/*
 * Replies for each entry, the weakest first, with its key and value, whether it is the repository's, whether it is an
 * override, whether it stands in the file `config` itself, whether it is the work tree's, and its file if that is
 * another than the previous entry's.
 */
EXPORT int config_list(git_repository *repo)
{
    git_config *config;
    int error = git_repository_config__weakptr(&config, repo);

    return error < 0 ? error : reply_entries(config);
}

/* The same, outside any repository or for one that is about to be made. */
EXPORT int config_list_global(NULLABLE const char *git_dir, NULLABLE const char *git_dir_as_given)
{
    git_config *config;
    backend *own = new_config(&config);
    int error;

    TRY_ALLOC(own);
    TRY(config_load(&own->reading, (config_place){git_dir, git_dir_as_given}));
    TRY(reply_entries(config));
done:
    git_config_free(config);
    return error;
}

/* The same for the contents of a file such as .gitmodules. No `include` in it is followed. */
EXPORT int config_list_text(const char *name, const byte_range *text)
{
    git_config *config;
    int error;

    TRY(config_open_text(&config, name, (const char *)text->data, text->size));
    TRY(reply_entries(config));
done:
    git_config_free(config);
    return error;
}
