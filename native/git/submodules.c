/* Reading .gitmodules. */

#include "git/config.h"

#include <git2/sys/config.h>

/* From memory, so that no `include` in it is followed. The caller frees it. */
static int parse(git_config **out, const char *text, size_t size)
{
    git_config_backend *backend = NULL;
    int error;

    TRY(git_config_new(out));
    TRY(git_config_backend_from_string(&backend, size ? text : "", size, NULL));
    if ((error = git_config_add_backend(*out, backend, GIT_CONFIG_LEVEL_LOCAL, NULL, false)) < 0)
        backend->free(backend);
done:
    return error;
}

static int reply_setting(const git_config_entry *entry, void *unused)
{
    (void)unused;
    reply_string(entry->name);
    reply_optional_string(entry->value);
    reply_flag(false);
    return 0;
}

/* Replies as config_list does. */
EXPORT int submodules_parse(const byte_range *text)
{
    git_config *modules = NULL;
    int error;

    TRY(parse(&modules, (const char *)text->data, text->size));
    TRY(git_config_foreach(modules, reply_setting, NULL));
done:
    git_config_free(modules);
    return error;
}
