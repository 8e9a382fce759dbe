/*
 * libgit2's parser reads several things otherwise than git: it skips a blank line after a continuation, for one, and
 * so takes the next header for part of a value.
 */

#include "config/config_parse.h"

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

/* A backslash and one of the first stand for the same one of the second. */
static const char escapes[] = "ntb\"\\", escaped[] = "\n\t\b\"\\";

static bool is_name_character(int c)
{
    return git__isalnum(c) || c == '-';
}

/* CRLF and the end of the text both read as LF. */
static inline __attribute__((always_inline)) int take(config_parser *parser)
{
    if (parser->at == parser->end)
        return '\n';
    if (parser->end - parser->at > 1 && parser->at[0] == '\r' && parser->at[1] == '\n')
        parser->at++;
    return (unsigned char)*parser->at++;
}

/* git_str_putc, without a call for each character. */
static inline __attribute__((always_inline)) void put(git_str *text, char c)
{
    if (text->size + 1 >= text->asize) {
        git_str_putc(text, c);
        return;
    }
    text->ptr[text->size++] = c;
    text->ptr[text->size] = '\0';
}

static void skip_line(config_parser *parser)
{
    while (take(parser) != '\n')
        ;
}

/* From after the opening quote. Here a backslash only ever stands for the character after it. */
static bool read_subsection(config_parser *parser)
{
    for (int c; (c = take(parser)) != '"'; put(&parser->key, c))
        if ((c == '\\' ? c = take(parser) : c) == '\n')
            return false;
    return true;
}

static bool read_header(config_parser *parser)
{
    int c;

    git_str_clear(&parser->key);
    while (is_name_character(c = take(parser)) || c == '.')
        put(&parser->key, git__tolower(c));
    if (config_is_blank(c)) {
        while (config_is_blank(c))
            c = take(parser);
        put(&parser->key, '.');
        if (c != '"' || !read_subsection(parser))
            return false;
        c = take(parser);
    }
    put(&parser->key, '.');
    parser->section_length = parser->key.size;
    return c == ']' && parser->key.size > 1;
}

/* Outside quotes, blanks count only between other things. */
static bool read_value(config_parser *parser)
{
    git_str *value = &parser->value_buffer;
    size_t kept = 0;
    bool quoted = false;

    git_str_clear(value);
    for (int c; (c = take(parser)) != '\n';) {
        if (!quoted && (c == '#' || c == ';')) {
            skip_line(parser);
            break;
        }
        if (!quoted && config_is_blank(c)) {
            if (value->size)
                put(value, c);
            continue;
        }
        if (c == '"')
            quoted = !quoted;
        else if (c != '\\')
            put(value, c);
        else if ((c = take(parser)) == '\n')
            parser->ends_in_continuation = parser->at == parser->end;
        else if (c && strchr(escapes, c))
            put(value, escaped[strchr(escapes, c) - escapes]);
        else
            return false;
        kept = value->size;
    }
    git_str_truncate(value, kept);
    parser->value = value->ptr;
    return !quoted;
}

static bool read_variable(config_parser *parser, int c)
{
    git_str_truncate(&parser->key, parser->section_length);
    for (; is_name_character(c); c = take(parser))
        put(&parser->key, git__tolower(c));
    while (c == ' ' || c == '\t')
        c = take(parser);
    parser->value = NULL;
    return c == '\n' || (c == '=' && read_value(parser));
}

static int fail_at_line(const config_parser *parser)
{
    unsigned line = 1;

    for (const char *c = parser->text; c + 1 < parser->at; c++)
        line += *c == '\n';
    return fail(ERROR_CORRUPT, "line %u of %s is not valid configuration%s", line, parser->name,
                memchr(parser->text, '\0', parser->end - parser->text) ? "; save the file as UTF-8" : "");
}

config_parser config_parser_start(const char *name, const char *text, size_t size)
{
    size_t mark = strlen(BYTE_ORDER_MARK);

    return (config_parser){.name = name,
                           .text = text,
                           .end = text + size,
                           .at = size >= mark && !memcmp(text, BYTE_ORDER_MARK, mark) ? text + mark : text,
                           .key = GIT_STR_INIT,
                           .value_buffer = GIT_STR_INIT};
}

int config_parser_next(config_parser *parser)
{
    while (parser->at < parser->end && (config_is_blank(*parser->at) || *parser->at == '\n'))
        parser->at++;
    if ((parser->item = parser->at) == parser->end)
        return CONFIG_END;

    int c = take(parser);
    if (c == '#' || c == ';') {
        skip_line(parser);
        return CONFIG_COMMENT;
    }
    bool valid = c == '[' ? read_header(parser) : git__isalpha(c) && read_variable(parser, c);
    if (git_str_oom(&parser->key) || git_str_oom(&parser->value_buffer))
        return fail_out_of_memory();
    return !valid ? fail_at_line(parser) : c == '[' ? CONFIG_SECTION : CONFIG_VARIABLE;
}

void config_parser_dispose(config_parser *parser)
{
    git_str_dispose(&parser->key);
    git_str_dispose(&parser->value_buffer);
}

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
    bool quoted = length && (value[0] == ' ' || value[length - 1] == ' ' || strpbrk(value, ";#\r"));

    git_str_printf(out, "\t%s = %s", name, quoted ? "\"" : "");
    for (const char *c = value; *c; c++) {
        const char *special = strchr(escaped, *c);
        if (special)
            git_str_putc(out, '\\');
        git_str_putc(out, special ? escapes[special - escaped] : *c);
    }
    return git_str_puts(out, quoted ? "\"\n" : "\n");
}

int config_normalize_key(char **out, const char *key)
{
    const char *first_dot = strchr(key, '.'), *last_dot = strrchr(key, '.');
    bool valid = last_dot && last_dot != key && git__isalpha(last_dot[1]) && !strchr(key, '\n');

    if (!(*out = git__strdup(key)))
        return fail_out_of_memory();
    for (const char *c = key; valid && *c; c++) {
        if (c < first_dot || c > last_dot) {
            valid = is_name_character(*c);
            (*out)[c - key] = git__tolower(*c);
        }
    }
    return valid ? 0
                 : fail(ERROR_INVALID_ARGUMENT, "'%s' is not a configuration key; one looks like 'section.name'", key);
}
