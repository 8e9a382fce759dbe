/* Ignore rules. libgit2's own drop a negation that undoes no rule of the same file, which git does not. */

#include "index/index.h"
#include "worktree/workdir.h"
#include "worktree/ignore.h"
#include "worktree/workdir_rules.h"

static void trim_trailing_spaces(char *line)
{
    char *end = line;

    for (char *c = line; *c; c++) {
        if (*c == ' ')
            continue;
        c += *c == '\\' && c[1];
        end = c + 1;
    }
    *end = '\0';
}

int ignore_parse(rule_file *file)
{
    size_t number = 1;

    for (char *cursor = NULL, *line; (line = rule_file_next_line(file, &cursor)); number++) {
        trim_trailing_spaces(line);
        if (!*line || *line == '#')
            continue;
        rule *added = rule_file_add(file, line);
        if (!added)
            return fail_out_of_memory();
        added->line = number;
    }
    return 0;
}

const rule *ignore_last_match(const rule_file *file, const workdir *wd, const char *path, bool is_dir)
{
    for (size_t i = file->rules.size; i--;)
        if (rule_matches(&file->rules.ptr[i], file, path, is_dir, wd->ignore_case))
            return &file->rules.ptr[i];
    return NULL;
}

const rule *ignore_strongest_match(const rule_file **file, const workdir *wd, const char *path, bool is_dir)
{
    const workdir_rules *rules = &wd->ignores;
    size_t depth = rules->stack.files.size;
    const rule *match = NULL;

    while (!match && depth--)
        match = ignore_last_match(*file = &rules->stack.files.ptr[depth], wd, path, is_dir);
    if (!match && !(match = ignore_last_match(*file = &rules->info, wd, path, is_dir)))
        match = ignore_last_match(*file = &rules->user, wd, path, is_dir);
    return match;
}

/* The stack holds the directories above the path. */
static bool is_excluded(const workdir *wd, const char *path, bool is_dir)
{
    const rule_file *file;

    /* Nothing inside an ignored directory can be taken back. */
    if (wd->ignores.stack.files.ptr[wd->ignores.stack.files.size - 1].excluded)
        return true;
    const rule *match = ignore_strongest_match(&file, wd, path, is_dir);
    return match && !match->negated;
}

static int load_directory(rule_file *out, const char *dir, void *payload)
{
    workdir *wd = payload;
    git_str name = GIT_STR_INIT;
    int error = 0;

    if (*dir) {
        TRY(git_str_put(&name, dir, strlen(dir) - 1));
        out->excluded = is_excluded(wd, name.ptr, true);
    }
    if (!out->excluded) {
        TRY_GET(out->unreadable, workdir_read_rules(&out->text, wd, dir, ".gitignore", false, false));
        TRY(ignore_parse(out));
    }
done:
    git_str_dispose(&name);
    return error;
}

int ignore_check(bool *out, workdir *wd, const char *path, bool is_dir)
{
    int error;

    TRY(workdir_load_rules(&wd->ignores, wd, "exclude", "core.excludesfile", "ignore", ignore_parse));
    TRY(rule_stack_enter(&wd->ignores.stack, path, load_directory, wd));
    *out = is_excluded(wd, path, is_dir);
done:
    return error;
}

bool ignore_is_in_doubt(const workdir *wd, bool ignored)
{
    const workdir_rules *rules = &wd->ignores;
    /* The user's file is the weakest, so it can take nothing back. */
    bool in_doubt = rules->info.unreadable || (rules->user.unreadable && !ignored);

    for (size_t i = 0; i < rules->stack.files.size; i++)
        in_doubt |= rules->stack.files.ptr[i].unreadable;
    return in_doubt;
}
