/*
 * Changing a configuration file, keeping its comments and layout.
 * libgit2 parses it; its own writer does not escape every value, and cannot remove a section.
 */

#include "git/config.h"

#include <config_parse.h>
#include <filebuf.h>
#include <futils.h>

typedef struct {
    /* Normalised. */
    const char *section;
    /* The variable to change, or NULL to change the section itself. */
    const char *name;
    bool remove_old;
    /* The variable's new lines, or the section's new header. */
    git_str addition;
    git_str output;
    bool inside, found;
    /* Where in `output` the variable's new lines go, and where the section last began. */
    size_t insert_at, section_at;
} config_change;

int config_format_section(git_str *out, const char *section, size_t length)
{
    const char *dot = memchr(section, '.', length);

    git_str_putc(out, '[');
    git_str_put(out, section, dot ? (size_t)(dot - section) : length);
    if (dot) {
        git_str_puts(out, " \"");
        for (const char *c = dot + 1; c < section + length; c++) {
            if (*c == '"' || *c == '\\')
                git_str_putc(out, '\\');
            git_str_putc(out, *c);
        }
        git_str_putc(out, '"');
    }
    return git_str_puts(out, "]\n");
}

int config_format_variable(git_str *out, const char *name, const char *value)
{
    size_t length = strlen(value);
    bool quoted = length && (git__isspace(value[0]) || git__isspace(value[length - 1]) || strpbrk(value, ";#\r\v\f"));

    git_str_printf(out, "\t%s = %s", name, quoted ? "\"" : "");
    for (const char *c = value; *c; c++) {
        const char *special = strchr(git_config_escaped, *c);
        if (special)
            git_str_putc(out, '\\');
        git_str_putc(out, special ? git_config_escapes[special - git_config_escaped] : *c);
    }
    return git_str_puts(out, quoted ? "\"\n" : "\n");
}

static int keep_line(config_change *change, const char *line, size_t length)
{
    git_str_put(&change->output, line, length);
    return length && line[length - 1] == '\n' ? 0 : git_str_putc(&change->output, '\n');
}

static int on_section(git_config_parser *parser, const char *section, const char *line, size_t length, void *payload)
{
    config_change *change = payload;
    char next;

    /* What follows the header on its line is reported next, as a line of its own. */
    if (git_parse_peek(&next, &parser->ctx, GIT_PARSE_PEEK_SKIP_WHITESPACE) == 0)
        length = parser->ctx.line - line;
    if (!(change->inside = !strcmp(section, change->section)))
        return keep_line(change, line, length);
    change->found = true;
    if (!change->name)
        return git_str_put(&change->output, change->addition.ptr, change->addition.size);
    change->section_at = change->output.size;
    keep_line(change, line, length);
    change->insert_at = change->output.size;
    return 0;
}

static int on_comment(git_config_parser *parser, const char *line, size_t length, void *payload)
{
    config_change *change = payload;

    (void)parser;
    return change->inside && !change->name && change->remove_old ? 0 : keep_line(change, line, length);
}

static int on_variable(git_config_parser *parser, const char *section, const char *name, const char *value,
                       const char *line, size_t length, void *payload)
{
    config_change *change = payload;

    (void)parser, (void)section, (void)value;
    if (!change->inside || !change->remove_old || (change->name && strcasecmp(name, change->name) != 0))
        keep_line(change, line, length);
    if (change->inside)
        change->insert_at = change->output.size;
    return 0;
}

static int place_variable(config_change *change, const char *key_as_given)
{
    git_str *output = &change->output;

    if (!change->found && change->addition.size) {
        config_format_section(output, key_as_given, strlen(change->section));
        return git_str_put(output, change->addition.ptr, change->addition.size);
    }
    if (change->addition.size)
        return git_str_splice(output, change->insert_at, 0, change->addition.ptr, change->addition.size);
    if (!change->found || git_str_oom(output))
        return 0;
    /* As in git, a section goes with its last variable, unless a comment is left in it. */
    const char *header = output->ptr + change->section_at, *end = output->ptr + change->insert_at;
    if (strchr(header, '\n') + 1 == end && (!*end || *end == '['))
        return git_str_splice(output, change->section_at, end - header, "", 0);
    return 0;
}

static int rewrite(const char *path, config_change *change, const char *key_as_given)
{
    git_filebuf lock = GIT_FILEBUF_INIT;
    git_config_parser parser = GIT_CONFIG_PARSER_INIT;
    git_str text = GIT_STR_INIT;
    struct stat old;
    bool exists = p_stat(path, &old) == 0;
    int error;

    /* The file may hold a password, so it keeps its permissions. */
    TRY(git_filebuf_open(&lock, path, 0, exists ? old.st_mode & 0777 : GIT_CONFIG_FILE_MODE));
    if (exists)
        TRY(git_futils_readbuffer(&text, path));
    TRY(git_config_parser_init(&parser, path, text.ptr, text.size));
    TRY(git_config_parse(&parser, on_section, on_variable, on_comment, NULL, change));
    if (change->name)
        TRY(place_variable(change, key_as_given));
    TRY_ALLOC(!git_str_oom(&change->output));
    TRY(git_filebuf_write(&lock, change->output.ptr, change->output.size));
    TRY(git_filebuf_commit(&lock));
done:
    git_config_parser_dispose(&parser);
    git_filebuf_cleanup(&lock);
    git_str_dispose(&text);
    return error;
}

/* Gives a key these values in the file at `path`, in place of its old ones or after them. */
EXPORT int config_write(const char *path, const char *key, const git_strarray *values, bool replace)
{
    config_change change = {.remove_old = replace, .addition = GIT_STR_INIT, .output = GIT_STR_INIT};
    char *section = NULL;
    int error;

    TRY(config_normalize_key(&section, key));
    *strrchr(section, '.') = '\0';
    change.section = section;
    change.name = strrchr(key, '.') + 1;
    for (size_t i = 0; i < values->count; i++)
        TRY(config_format_variable(&change.addition, change.name, values->strings[i]));
    TRY(rewrite(path, &change, key));
done:
    git__free(section);
    git_str_dispose(&change.addition);
    git_str_dispose(&change.output);
    return error;
}

/* Renames a section such as `remote.origin`, or removes it if `to` is NULL. The part before the dot is lowercase. */
EXPORT int config_rename_section(const char *path, const char *from, NULLABLE const char *to)
{
    config_change change = {.section = from, .remove_old = !to, .addition = GIT_STR_INIT, .output = GIT_STR_INIT};
    int error;

    if (to && strchr(to, '\n'))
        return fail(ERROR_INVALID_ARGUMENT, "a configuration section's name cannot hold a line break");
    if (to)
        TRY(config_format_section(&change.addition, to, strlen(to)));
    TRY(rewrite(path, &change, NULL));
done:
    git_str_dispose(&change.addition);
    git_str_dispose(&change.output);
    return error;
}
