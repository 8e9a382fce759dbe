#include "config/config_load.h"
#include "config/config_parse.h"

#include <wildmatch.h>

#define MAX_INCLUDE_DEPTH 10
#define MAX_SYMBOLIC_DEPTH 5

typedef struct {
    config_reading *reading;
    config_place place;
    git_config_level_t level;
    unsigned depth;
    bool follows_includes, wants_layout_only;
    /* What the repository's own file says, apart from its includes. */
    bool has_version, has_worktree_config;
    /* `hasconfig` looks at all URLs, later ones too. A first pass gathers them, and takes that condition as true. */
    bool gathers_urls, has_urls, in_conditional_include;
    git_vector urls;
} loader;

static git_str home = GIT_STR_INIT;
/* The user's files, the weakest first. Each path ends in a NUL. */
static git_str user_files = GIT_STR_INIT;
/* createGit's `config` option, as the text of a configuration file. */
static git_str option_text = GIT_STR_INIT;

/* The same for `withOverrides`. Each change of it takes a new number. */
static git_str override_text = GIT_STR_INIT;
static unsigned override_version;

static int load_all(loader *load);
static int load_file(loader *load, config_question asked, const char *path);

/* `entries` holds keys and values in turn. */
static int format_entries(git_str *out, const git_strarray *entries)
{
    char *key = NULL;
    int error = 0;

    git_str_clear(out);
    for (size_t i = 0; i + 1 < entries->count; i += 2) {
        git__free(key);
        TRY(config_normalize_key(&key, entries->strings[i]));
        const char *dot = strrchr(key, '.');
        TRY(config_format_section(out, key, dot - key));
        TRY(config_format_variable(out, dot + 1, entries->strings[i + 1]));
    }
done:
    git__free(key);
    return error;
}

EXPORT int config_set_global(NULLABLE const char *home_dir, const git_strarray *files, const git_strarray *entries)
{
    for (size_t i = 0; i < files->count; i++)
        if (git_str_put(&user_files, files->strings[i], strlen(files->strings[i]) + 1) < 0)
            return GIT_ERROR;
    return home_dir && git_str_sets(&home, home_dir) < 0 ? GIT_ERROR : format_entries(&option_text, entries);
}

EXPORT int config_set_overrides(const git_strarray *entries)
{
    override_version++;
    return format_entries(&override_text, entries);
}

int config_reading_is_stale(const config_reading *reading)
{
    return reading->override_version != override_version ? 1 : config_inputs_are_stale(&reading->inputs);
}

const char *config_home(void)
{
    return home.size ? home.ptr : NULL;
}

static const char *after(const char *text, const char *prefix)
{
    return git__prefixcmp(text, prefix) ? NULL : text + strlen(prefix);
}

static bool starts_at_home(const char *path)
{
    return home.size && path[0] == '~' && (!path[1] || path[1] == '/');
}

int config_expand_path(git_str *out, const char *key, const char *path)
{
    git_str_clear(out);
    if (starts_at_home(path))
        return git_str_printf(out, "%s%s", home.ptr, path + 1);
    /* Inside the library, `C:\app` is `/C:/app`. */
    if (git__isalpha(path[0]) && path[1] == ':' && (path[2] == '/' || path[2] == '\\')) {
        git_str_printf(out, "/%c", git__toupper(*path));
        while (*++path)
            git_str_putc(out, *path == '\\' ? '/' : *path);
    }
    if (path[0] != '~' && !after(path, "%(prefix)/"))
        return git_str_puts(out, path);
    warn_passed_over(ERROR_UNSUPPORTED, NULL, "%s = '%s' is passed over: only `~/` is expanded, and only with `home`",
                     key, path);
    return 0;
}

void config_reading_dispose(config_reading *reading)
{
    config_inputs_dispose(&reading->inputs);
    git_config_list_free(reading->entries);
    reading->entries = NULL;
}

/* Appends text to a pattern, to match only itself. */
static void put_literally(git_str *pattern, const char *text, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        if (strchr("*?[\\", text[i]))
            git_str_putc(pattern, '\\');
        git_str_putc(pattern, text[i]);
    }
}

/* A pattern that ends in a slash takes in all that is below. */
static int finish_pattern(git_str *pattern, const char *rest)
{
    git_str_puts(pattern, rest);
    return git_str_puts(pattern, git__suffixcmp(pattern->ptr, "/") ? "" : "**");
}

/* `file` holds the condition, and is NULL for the `config` option. */
static int git_dir_matches(loader *load, const char *glob, const char *file, unsigned flags)
{
    git_str pattern = GIT_STR_INIT, dir = GIT_STR_INIT;
    const git_str *real;
    bool matches = false;
    int error = 0;

    if (!load->place.git_dir)
        return false;
    if (starts_at_home(glob)) {
        TRY(config_consult(&real, &load->reading->inputs, ASK_REAL_PATH, home.ptr));
        git_str_puts(&pattern, !real->size ? home.ptr : real->size > 1 ? real->ptr : "");
        glob++;
    } else if (file && after(glob, "./")) {
        TRY(config_consult(&real, &load->reading->inputs, ASK_REAL_PATH, file));
        put_literally(&pattern, real->ptr, max(git_str_rfind(real, '/'), 0));
        glob++;
    } else if (glob[0] != '/') {
        git_str_puts(&pattern, "**/");
    }
    TRY(finish_pattern(&pattern, glob));
    for (int as_given = 0; as_given < 2 && !matches; as_given++) {
        TRY(git_str_sets(&dir, as_given ? load->place.git_dir_as_given : load->place.git_dir));
        if (!git__suffixcmp(dir.ptr, "/"))
            git_str_shorten(&dir, 1);
        matches = wildmatch(pattern.ptr, dir.ptr, WM_PATHNAME | flags) == WM_MATCH;
    }
done:
    git_str_dispose(&pattern);
    git_str_dispose(&dir);
    return error < 0 ? error : matches;
}

/* HEAD is read from its file, since the ref database cannot be opened without the configuration. */
static int branch_matches(loader *load, const char *glob)
{
    git_str path = GIT_STR_INIT, pattern = GIT_STR_INIT;
    const char *name = "HEAD";
    const git_str *target;
    bool matches = false;
    int error;

    if (!load->place.common_dir)
        return false;
    for (int depth = 0; depth < MAX_SYMBOLIC_DEPTH; depth++, name = target->ptr) {
        TRY(git_str_joinpath(&path, depth ? load->place.common_dir : load->place.git_dir, name));
        TRY(config_consult(&target, &load->reading->inputs, ASK_REF_TARGET, path.ptr));
        if (!after(target->ptr, "refs/") || strstr(target->ptr, ".."))
            break;
    }
    TRY(finish_pattern(&pattern, glob));
    matches = (name = after(name, "refs/heads/")) && wildmatch(pattern.ptr, name, WM_PATHNAME) == WM_MATCH;
done:
    git_str_dispose(&path);
    git_str_dispose(&pattern);
    return error < 0 ? error : matches;
}

static int remote_url_matches(loader *load, const char *glob)
{
    const char *url;
    size_t i;

    if (load->gathers_urls)
        return true;
    if (!load->has_urls) {
        loader first = {load->reading, load->place, .gathers_urls = true};
        int error = load_all(&first);
        load->urls = first.urls;
        load->has_urls = true;
        if (error < 0)
            return error;
    }
    git_vector_foreach (&load->urls, i, url)
        if (wildmatch(glob, url, WM_PATHNAME) == WM_MATCH)
            return true;
    return false;
}

/* A condition that git does not know is false. */
static int condition_holds(loader *load, const char *condition, const char *file)
{
    const char *glob;

    if ((glob = after(condition, "gitdir:")))
        return git_dir_matches(load, glob, file, 0);
    if ((glob = after(condition, "gitdir/i:")))
        return git_dir_matches(load, glob, file, WM_CASEFOLD);
    if ((glob = after(condition, "onbranch:")))
        return branch_matches(load, glob);
    return (glob = after(condition, "hasconfig:remote.*.url:")) ? remote_url_matches(load, glob) : false;
}

/* Whether a key is `<section><subsection><variable>`, where the first ends and the last starts with a dot. */
static bool has_subsection(const char *key, const char *section, const char *variable)
{
    return (key = after(key, section)) && !git__suffixcmp(key, variable);
}

static int follow_include(loader *load, const config_parser *parser, const char *file)
{
    git_str path = GIT_STR_INIT, condition = GIT_STR_INIT;
    const char *key = parser->key.ptr;
    bool was_conditional = load->in_conditional_include;
    int error = 0;

    if (has_subsection(key, "includeif.", ".path")) {
        TRY(git_str_sets(&condition, after(key, "includeif.")));
        git_str_shorten(&condition, strlen(".path"));
        bool holds;
        TRY_GET(holds, condition_holds(load, condition.ptr, file));
        if (!holds)
            goto done;
        load->in_conditional_include = true;
    } else if (strcmp(key, "include.path") != 0) {
        goto done;
    }
    if (!parser->value || !*parser->value)
        TRY(fail(ERROR_CORRUPT, "%s in %s names no file", key, parser->name));
    TRY(config_expand_path(&path, key, parser->value));
    if (path.size && path.ptr[0] != '/' && file)
        TRY(git_str_splice(&path, 0, 0, file, strrchr(file, '/') + 1 - file));
    load->depth++;
    if (path.ptr[0] == '/')
        error = load_file(load, ASK_FILE_TEXT, path.ptr);
    else if (path.size)
        warn_passed_over(ERROR_INVALID_ARGUMENT, NULL, "%s in %s is passed over: it must be absolute", key,
                         parser->name);
    load->depth--;
done:
    load->in_conditional_include = was_conditional;
    git_str_dispose(&path);
    git_str_dispose(&condition);
    return error;
}

static int gather_url(loader *load, const config_parser *parser)
{
    char *url;

    if (!has_subsection(parser->key.ptr, "remote.", ".url") || !parser->value)
        return 0;
    if (load->in_conditional_include)
        return fail(ERROR_CORRUPT,
                    "%s is included on a condition, and so cannot set %s while an includeIf asks for URLs",
                    parser->name, parser->key.ptr);
    return (url = git__strdup(parser->value)) ? git_vector_insert(&load->urls, url) : fail_out_of_memory();
}

static int add_entry(loader *load, const config_parser *parser, const char *file)
{
    const git_config_entry entry = {.name = parser->key.ptr,
                                    .value = parser->value,
                                    .backend_type = "file",
                                    .origin_path = file,
                                    .include_depth = load->depth,
                                    .level = load->level};
    int enabled;

    if (load->level == GIT_CONFIG_LEVEL_LOCAL && !load->depth) {
        load->has_version |= !strcmp(entry.name, "core.repositoryformatversion");
        if (!strcmp(entry.name, "extensions.worktreeconfig"))
            load->has_worktree_config = git_config_parse_bool(&enabled, entry.value) == 0 && enabled;
    }
    return load->gathers_urls ? gather_url(load, parser) : git_config_list_dup_entry(load->reading->entries, &entry);
}

static int load_text(loader *load, const char *name, const char *file, const char *text, size_t size)
{
    config_parser parser = config_parser_start(name, text, size);
    int kind, error;

    for (;;) {
        TRY_GET(kind, config_parser_next(&parser));
        if (kind == CONFIG_END)
            break;
        if (kind != CONFIG_VARIABLE ||
            (load->wants_layout_only && !after(parser.key.ptr, "core.") && !after(parser.key.ptr, "extensions.")))
            continue;
        TRY(add_entry(load, &parser, file));
        if (load->follows_includes)
            TRY(follow_include(load, &parser, file));
    }
done:
    config_parser_dispose(&parser);
    return error;
}

static int load_file(loader *load, config_question asked, const char *path)
{
    const git_str *text;
    int error = config_consult(&text, &load->reading->inputs, asked, path);

    if (error < 0 || !text->size)
        return error;
    if (load->depth > MAX_INCLUDE_DEPTH)
        return fail_at_path(ERROR_CORRUPT, "configuration files include each other, or nest more than 10 deep", path);
    return load_text(load, path, path, text->ptr, text->size);
}

static int load_level(loader *load, git_config_level_t level, const char *dir, const char *name)
{
    git_str path = GIT_STR_INIT;
    int error;

    load->level = level;
    TRY(git_str_joinpath(&path, dir, name));
    TRY(load_file(load, ASK_FILE_TEXT, path.ptr));
done:
    git_str_dispose(&path);
    return error;
}

static int load_all(loader *load)
{
    int error;

    load->follows_includes = true;
    load->level = GIT_CONFIG_LEVEL_GLOBAL;
    for (size_t at = 0; at < user_files.size; at += strlen(user_files.ptr + at) + 1)
        TRY(load_file(load, ASK_USER_FILE_TEXT, user_files.ptr + at));
    TRY(load_text(load, "the `config` option", NULL, option_text.ptr, option_text.size));
    if (load->place.common_dir)
        TRY(load_level(load, GIT_CONFIG_LEVEL_LOCAL, load->place.common_dir, "config"));
    if (load->has_version && load->has_worktree_config)
        TRY(load_level(load, GIT_CONFIG_LEVEL_WORKTREE, load->place.git_dir, "config.worktree"));
    load->level = GIT_CONFIG_LEVEL_APP;
    load->reading->override_version = override_version;
    TRY(load_text(load, "the overriding configuration", NULL, override_text.ptr, override_text.size));
done:
    return error;
}

int config_load(config_reading *out, config_place place)
{
    loader load = {out, place};
    int error = git_config_list_new(&out->entries) < 0 ? GIT_ERROR : load_all(&load);

    git_vector_dispose_deep(&load.urls);
    return error;
}

int config_load_layout(config_reading *out, const char *path)
{
    loader load = {out, .level = GIT_CONFIG_LEVEL_LOCAL, .wants_layout_only = true};

    return git_config_list_new(&out->entries) < 0 ? GIT_ERROR : load_file(&load, ASK_FILE_TEXT, path);
}

int config_load_text(config_reading *out, const char *name, const char *text, size_t size)
{
    loader load = {out, .level = GIT_CONFIG_LEVEL_GLOBAL};

    return git_config_list_new(&out->entries) < 0 ? GIT_ERROR : load_text(&load, name, NULL, text, size);
}
