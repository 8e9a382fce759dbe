/* Changing a configuration file as git does. All but the items that change is copied byte for byte. */

#include "config/config.h"
#include "config/config_parse.h"
#include "host/host.h"

#include <filebuf.h>

typedef struct {
    config_item kind;
    const char *start, *end;
    /* If it is a header of a section in question, or comes under one: the same pointer for all of that section. */
    const char *inside;
    /* If it is a variable in question: its key. */
    const char *matches;
} item;

typedef struct {
    /* The keys in question, normalised, and their sections, each with a dot at its end. */
    git_vector keys, sections;
    /* The variable's new lines, and a header for them or a section's new one. */
    git_str lines, header;
    bool removes_old, found_section;
    /* Unless it is NULL, only a variable with one of these values is in question. */
    const git_strarray *only;

    git_str text, output;
    /* They end with a CONFIG_END. */
    git_array_t(item) items;
    bool ends_in_continuation;
    /* How much of `text` has been copied or dropped. */
    const char *done;
} edit;

static const char *find(git_vector *names, const char *name)
{
    size_t at;

    return names->length && git_vector_bsearch(&at, names, name) == 0 ? git_vector_get(names, at) : NULL;
}

static bool is_chosen(const edit *e, const char *value)
{
    for (size_t i = 0; e->only && i < e->only->count; i++)
        if (!strcmp(e->only->strings[i], value ? value : "true"))
            return true;
    return !e->only;
}

static int parse_items(edit *e, const char *path)
{
    config_parser parser = config_parser_start(path, e->text.ptr, e->text.size);
    const char *inside = NULL;
    item *next;
    int kind, error;

    do {
        TRY(kind = config_parser_next(&parser));
        if (kind == CONFIG_SECTION)
            inside = find(&e->sections, parser.key.ptr);
        TRY_ALLOC(next = git_array_alloc(e->items));
        bool may_match = inside && kind == CONFIG_VARIABLE && is_chosen(e, parser.value);
        *next = (item){kind, parser.item, parser.at, kind == CONFIG_END ? NULL : inside,
                       may_match ? find(&e->keys, parser.key.ptr) : NULL};
    } while (kind != CONFIG_END);
    e->ends_in_continuation = parser.ends_in_continuation;
done:
    config_parser_dispose(&parser);
    return error;
}

static const char *with_indentation(const edit *e, const char *start)
{
    while (start > e->done && config_is_blank(start[-1]))
        start--;
    return start;
}

/* Takes in the end of a header's line, if nothing else is on it. */
static const char *with_line_end(const char *end)
{
    const char *next = end + strspn(end, " \t\r");

    return end[-1] == ']' && *next == '\n' ? next + 1 : end;
}

/* Copies the text up to `start`, so that a new line can follow, and drops it from there to `end`. */
static void cut(edit *e, const char *start, const char *end)
{
    git_str *output = &e->output;

    /* The blank lines before a section may have gone with the one above it. */
    start = MAX(start, e->done);
    git_str_put(output, e->done, start - e->done);
    /* A byte-order mark alone is no line. */
    if (start > e->items.ptr->start && output->size && output->ptr[output->size - 1] != '\n')
        git_str_putc(output, '\n');
    if (e->ends_in_continuation && start > e->done && start == e->text.ptr + e->text.size)
        git_str_putc(output, '\n');
    e->done = end;
}

/*
 * A section goes with its last variables, unless a comment stands in it or next to it. Returns what follows the
 * section whose header this is, or NULL if it stays.
 */
static const item *after_emptied_section(const edit *e, const item *header)
{
    const item *next = header;
    bool loses_variable = false;

    if (!header->inside ||
        (header > e->items.ptr && (header[-1].kind == CONFIG_COMMENT || header[-1].inside == header->inside)))
        return NULL;
    for (; next->inside == header->inside; next++) {
        if (next->kind != CONFIG_SECTION && !next->matches)
            return NULL;
        loses_variable |= next->matches != NULL;
    }
    return loses_variable ? next : NULL;
}

/* New lines take the place of the last old one, or else end the last such section, or else the file. */
static void change_variable(edit *e)
{
    const item *last_inside = NULL, *last_removed = NULL, *each, *next;

    for (each = e->items.ptr; each->kind != CONFIG_END; each++) {
        if (each->inside && each->kind != CONFIG_COMMENT)
            last_inside = each;
        if (!e->lines.size && e->removes_old && each->kind == CONFIG_SECTION &&
            (next = after_emptied_section(e, each))) {
            cut(e, each > e->items.ptr ? with_line_end(each[-1].end) : each->start, with_indentation(e, next->start));
            each = next - 1;
        } else if (each->matches && e->removes_old) {
            cut(e, with_indentation(e, each->start), each->end);
            last_removed = each;
        }
    }
    if (!e->lines.size)
        return;
    if (!last_removed) {
        const char *place = last_inside ? with_line_end(last_inside->end) : each->start;
        cut(e, place, place);
    }
    if (!last_inside)
        git_str_put(&e->output, e->header.ptr, e->header.size);
    git_str_put(&e->output, e->lines.ptr, e->lines.size);
}

/* Each variable keeps its place and its spelling. `e->lines` is the new line of one without a name. */
static void change_values(edit *e)
{
    for (const item *each = e->items.ptr; each->kind != CONFIG_END; each++) {
        if (!each->matches)
            continue;
        cut(e, with_indentation(e, each->start), each->end);
        git_str_printf(&e->output, "\t%.*s%s", (int)strlen(strrchr(each->matches, '.') + 1), each->start,
                       e->lines.ptr + 1);
    }
}

static void change_section(edit *e)
{
    for (const item *each = e->items.ptr; each->kind != CONFIG_END; each++) {
        if (!each->inside || each->kind != CONFIG_SECTION)
            continue;
        const item *next = each + 1;
        e->found_section = true;
        while (e->removes_old && next->kind != CONFIG_SECTION && next->kind != CONFIG_END)
            next++;
        cut(e, with_indentation(e, each->start),
            e->removes_old ? with_indentation(e, next->start) : with_line_end(each->end));
        git_str_put(&e->output, e->header.ptr, e->header.size);
    }
}

static int rewrite(edit *e, const char *path, void (*change)(edit *))
{
    git_filebuf lock = GIT_FILEBUF_INIT;
    char real[PATH_MAX];
    host_stat old, fresh;
    bool exists = realpath(path, real) && host_lstat(&old, real) == 0;
    const char *file = exists ? real : path;
    int error;

    /* The file may hold a password, or be shared with a group, so it keeps its permissions whatever the umask. */
    TRY(name_lock(git_filebuf_open(&lock, file, 0, exists ? old.mode & 0777 : GIT_CONFIG_FILE_MODE), file));
    if (exists && (host_abilities() & HOST_KEEPS_MODES) && host_lstat(&fresh, lock.path_lock) == 0 &&
        fresh.mode != old.mode)
        chmod(lock.path_lock, old.mode);
    if (host_read_file(&e->text, lock.path_original) < 0 && errno != ENOENT)
        TRY(fail_io("read", path));
    TRY(parse_items(e, path));
    e->done = e->text.ptr;
    change(e);
    TRY(git_str_put(&e->output, e->done, e->text.ptr + e->text.size - e->done));
    TRY_ALLOC(!git_str_oom(&e->output));
    if (!git_str_cmp(&e->output, &e->text))
        goto done;
    TRY(git_filebuf_write(&lock, e->output.ptr, e->output.size));
    TRY(git_filebuf_commit(&lock));
    config_file_changed(path);
done:
    git_filebuf_cleanup(&lock);
    return error;
}

static edit start_edit(bool removes_old)
{
    return (edit){.keys = {._cmp = git__strcmp_cb},
                  .sections = {._cmp = git__strcmp_cb},
                  .removes_old = removes_old,
                  .lines = GIT_STR_INIT,
                  .header = GIT_STR_INIT,
                  .text = GIT_STR_INIT,
                  .output = GIT_STR_INIT};
}

/* Takes over `name`, which is NULL if memory ran out. */
static int add_name(git_vector *names, char *name)
{
    if (name && git_vector_insert(names, name) == 0)
        return 0;
    git__free(name);
    return fail_out_of_memory();
}

static int add_key(edit *e, const char *key)
{
    char *normalized = NULL;
    int error;

    if ((error = config_normalize_key(&normalized, key)) < 0) {
        git__free(normalized);
        return error;
    }
    TRY(add_name(&e->keys, normalized));
    TRY(add_name(&e->sections, git__strndup(normalized, strrchr(normalized, '.') + 1 - normalized)));
done:
    return error;
}

static void dispose_edit(edit *e)
{
    git_vector_dispose_deep(&e->keys);
    git_vector_dispose_deep(&e->sections);
    git_str_dispose(&e->lines);
    git_str_dispose(&e->header);
    git_str_dispose(&e->text);
    git_str_dispose(&e->output);
    git_array_clear(e->items);
}

static int write_values(const char *path, const char *key, const git_strarray *values, bool replace,
                        const git_strarray *only)
{
    edit e = start_edit(replace);
    int error;

    e.only = only;
    TRY(add_key(&e, key));
    const char *dot = strrchr(key, '.');
    TRY(config_format_section(&e.header, key, dot - key));
    for (size_t i = 0; i < values->count; i++)
        TRY(config_format_variable(&e.lines, dot + 1, values->strings[i]));
    TRY(rewrite(&e, path, change_variable));
done:
    dispose_edit(&e);
    return error;
}

EXPORT int config_write(const char *path, const char *key, const git_strarray *values, bool replace)
{
    return write_values(path, key, values, replace, NULL);
}

/* Puts `values` in place of the key's `old` ones, and keeps its others. */
EXPORT int config_write_over(const char *path, const char *key, const git_strarray *values, const git_strarray *old)
{
    return write_values(path, key, values, true, old);
}

/* Gives this value to each line that the file has for these keys, or with NULL removes them, in one rewrite. */
EXPORT int config_replace_all(const char *path, const git_strarray *keys, NULLABLE const char *value)
{
    edit e = start_edit(true);
    int error;

    for (size_t i = 0; i < keys->count; i++)
        TRY(add_key(&e, keys->strings[i]));
    if (value)
        TRY(config_format_variable(&e.lines, "", value));
    TRY(rewrite(&e, path, value ? change_values : change_variable));
done:
    dispose_edit(&e);
    return error;
}

/*
 * Renames a section such as `remote.origin`, or removes it if `to` is NULL. The part before the dot is lowercase.
 * Replies with whether the file had it.
 */
EXPORT int config_rename_section(const char *path, const char *from, NULLABLE const char *to)
{
    edit e = start_edit(!to);
    git_str section = GIT_STR_INIT;
    int error;

    if (to && strchr(to, '\n'))
        return fail(ERROR_INVALID_ARGUMENT, "a configuration section's name cannot hold a line break");
    git_str_printf(&section, "%s.", from);
    TRY(add_name(&e.sections, git_str_detach(&section)));
    if (to)
        TRY(config_format_section(&e.header, to, strlen(to)));
    TRY(rewrite(&e, path, change_section));
    reply_flag(e.found_section);
done:
    dispose_edit(&e);
    return error;
}
