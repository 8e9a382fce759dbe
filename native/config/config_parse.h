/* The syntax of a configuration file. */
#pragma once

#include "engine/engine.h"

typedef enum {
    CONFIG_END,
    CONFIG_SECTION,
    CONFIG_VARIABLE,
    CONFIG_COMMENT,
} config_item;

typedef struct {
    /* What an error calls the text. */
    const char *name;
    const char *text, *end;
    /* The last item is from `item` to `at`. A variable takes in the rest of its line. */
    const char *item, *at;
    /* As git compares it. After a header, it is the section's name and a dot. */
    git_str key;
    size_t section_length;
    /* NULL for a variable without `=`. It lasts until the next item. */
    const char *value;
    git_str value_buffer;
    /* The text ends in a value that would continue on whatever line came next. */
    bool ends_in_continuation;
} config_parser;

/* The text is borrowed. */
config_parser config_parser_start(const char *name, const char *text, size_t size);
/* Returns a config_item, or fails with ERROR_CORRUPT. */
int config_parser_next(config_parser *parser);
void config_parser_dispose(config_parser *parser);

/* Git's white space, short of a line's end. */
static inline bool config_is_blank(int c)
{
    return c == ' ' || c == '\t' || c == '\r';
}

/* Appends a section header, or a variable's line, quoted so that any text reads back as it is. */
int config_format_section(git_str *out, const char *section, size_t length);
int config_format_variable(git_str *out, const char *name, const char *value);

/* The key in the form that git compares: section and variable in lowercase. The caller frees it. */
int config_normalize_key(char **out, const char *key);
