/* What ignore and attribute files share: their patterns, and one file of them for each directory above a path. */
#pragma once

#include "engine/engine.h"

typedef struct {
    const char *pattern;
    bool negated, directories_only, anchored, plain, defines_macro;
    /* For ignore rules: where it stands in its file, from 1. */
    size_t line;
    /* For attributes: this rule's part of the file's `settings`. */
    size_t first_setting, setting_count;
} rule;

typedef struct {
    const char *name, *value;
} rule_setting;

typedef struct {
    /* The length of the directory that the patterns are relative to, with its slash. */
    size_t base_length;
    /* Rules and settings point into this. */
    git_str text;
    git_array_t(rule) rules;
    git_array_t(rule_setting) settings;
    /* For ignore rules: the directory itself is ignored. */
    bool excluded;
    bool unreadable;
} rule_file;

typedef struct {
    git_str dir;
    /* From the root down to `dir`. */
    git_array_t(rule_file) files;
} rule_stack;

/* Fills in the file of `dir`, which is empty or ends in a slash. The files of its parents are on the stack. */
typedef int (*rule_loader)(rule_file *out, const char *dir, void *payload);

/* Cuts the next line out of `file->text`, less any byte-order mark and line end. Start with a NULL cursor. */
char *rule_file_next_line(rule_file *file, char **cursor);
/* Adds a rule, changing `pattern` in place. NULL if memory ran out. */
rule *rule_file_add(rule_file *file, char *pattern);
void rule_file_dispose(rule_file *file);
bool rule_matches(const rule *candidate, const rule_file *file, const char *path, bool is_dir, bool ignore_case);

/* Makes the stack hold the files of the directories above `path`. Cheapest when paths come in order. */
int rule_stack_enter(rule_stack *stack, const char *path, rule_loader load, void *payload);
void rule_stack_dispose(rule_stack *stack);
