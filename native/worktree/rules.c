#include "worktree/rules.h"

#include <wildmatch.h>

#define BYTE_ORDER_MARK "\xef\xbb\xbf"

char *rule_file_next_line(rule_file *file, char **cursor)
{
    char *line = *cursor, *text_end = file->text.ptr + file->text.size;

    if (!file->text.size)
        return NULL;
    if (!line)
        line = file->text.ptr + (git__prefixcmp(file->text.ptr, BYTE_ORDER_MARK) ? 0 : strlen(BYTE_ORDER_MARK));
    if (line >= text_end)
        return NULL;
    char *end = memchr(line, '\n', text_end - line);
    end = end ? end : text_end;
    *cursor = end + 1;
    end[end > line && end[-1] == '\r' ? -1 : 0] = '\0';
    return line;
}

rule *rule_file_add(rule_file *file, char *pattern)
{
    rule *added = git_array_alloc(file->rules);

    if (!added)
        return NULL;
    *added = (rule){.negated = *pattern == '!'};
    pattern += added->negated;
    size_t length = strlen(pattern);
    if ((added->directories_only = length && pattern[length - 1] == '/'))
        pattern[length - 1] = '\0';
    added->anchored = strchr(pattern, '/');
    added->pattern = pattern + (*pattern == '/');
    added->plain = !strpbrk(pattern, "*?[\\");
    return added;
}

void rule_file_dispose(rule_file *file)
{
    git_str_dispose(&file->text);
    git_array_clear(file->rules);
    git_array_clear(file->settings);
    file->unreadable = false;
}

bool rule_matches(const rule *candidate, const rule_file *file, const char *path, bool is_dir, bool ignore_case)
{
    const char *subject = path + file->base_length, *slash;

    if (candidate->directories_only && !is_dir)
        return false;
    if (!candidate->anchored && (slash = strrchr(subject, '/')))
        subject = slash + 1;
    if (candidate->plain && !ignore_case)
        return !strcmp(candidate->pattern, subject);
    return wildmatch(candidate->pattern, subject, WM_PATHNAME | (ignore_case ? WM_CASEFOLD : 0)) == WM_MATCH;
}

int rule_stack_enter(rule_stack *stack, const char *path, rule_loader load, void *payload)
{
    rule_file *top, *added, file = {0};
    int error = 0;

    while ((top = git_array_last(stack->files)) && strncmp(stack->dir.ptr, path, top->base_length) != 0) {
        rule_file_dispose(top);
        stack->files.size--;
    }
    for (;; top = added) {
        const char *slash = top ? strchr(path + top->base_length, '/') : NULL;
        if (top && !slash)
            return 0;
        file = (rule_file){.base_length = top ? slash + 1 - path : 0, .text = GIT_STR_INIT};
        git_str_clear(&stack->dir);
        TRY(git_str_printf(&stack->dir, "%.*s", (int)file.base_length, path));
        TRY(load(&file, stack->dir.ptr, payload));
        TRY_ALLOC(added = git_array_alloc(stack->files));
        *added = file;
    }
done:
    rule_file_dispose(&file);
    return error;
}

void rule_stack_dispose(rule_stack *stack)
{
    for (size_t i = 0; i < stack->files.size; i++)
        rule_file_dispose(&stack->files.ptr[i]);
    git_array_clear(stack->files);
    git_str_dispose(&stack->dir);
}
