#include "diff/headings.h"
#include "diff/drivers.h"

#include <config.h>

void headings_dispose(headings *state)
{
    for (size_t i = 0; i < state->patterns.size; i++)
        regfree(&state->patterns.ptr[i].regex);
    git_array_clear(state->patterns);
    git_str_dispose(&state->line);
    git__free(state->driver);
    state->driver = NULL;
}

/* The first pattern that matches decides. The heading is its first group, or else all that it matched. */
static long find_heading(const char *text, long length, char *out, long room, void *payload)
{
    headings *state = payload;
    regmatch_t found[2];

    if (length && text[length - 1] == '\n')
        length -= length > 1 && text[length - 2] == '\r' ? 2 : 1;
    if (git_str_set(&state->line, text, length) < 0)
        return -1;
    for (size_t i = 0; i < state->patterns.size; i++) {
        if (regexec(&state->patterns.ptr[i].regex, length ? state->line.ptr : "", 2, found, 0))
            continue;
        if (state->patterns.ptr[i].negated)
            break;
        regmatch_t part = found[found[1].rm_so >= 0];
        long size = MIN(part.rm_eo - part.rm_so, room);
        while (size && git__isspace(text[part.rm_so + size - 1]))
            size--;
        memcpy(out, text + part.rm_so, size);
        return size;
    }
    return -1;
}

/* `lines` has one pattern on each. */
static int compile(headings *state, const char *driver, const char *lines, int flags)
{
    heading_pattern *added;
    regex_t regex;
    int error;

    for (const char *line = lines, *end = line; *end; line = end + 1) {
        bool negated = *line == '!';
        end = line + strcspn(line, "\n");
        TRY(git_str_set(&state->line, line + negated, end - line - negated));
        if ((negated && !*end) || regcomp(&regex, state->line.size ? state->line.ptr : "", flags))
            return fail(ERROR_INVALID_STATE, "diff.%s.xfuncname has a wrong pattern: %.*s", driver, (int)(end - line),
                        line);
        if (!(added = git_array_alloc(state->patterns)))
            regfree(&regex);
        TRY_ALLOC(added);
        *added = (heading_pattern){regex, negated};
    }
    error = 0;
done:
    return error;
}

static int load(headings *state, git_config *config, const char *driver)
{
    git_config_entry *entry = NULL;
    int error = 0;

    /* The older setting has basic regular expressions. */
    for (int basic = 0; basic < 2; basic++) {
        git_str_clear(&state->line);
        TRY(git_str_printf(&state->line, "diff.%s.%sfuncname", driver, basic ? "" : "x"));
        TRY(git_config__lookup_entry(&entry, config, state->line.ptr, false));
        if (entry) {
            error = compile(state, driver, entry->value ?: "", basic ? 0 : REG_EXTENDED);
            goto done;
        }
    }
    int flags;
    const char *patterns = drivers_find(&flags, driver);
    if (patterns)
        error = compile(state, driver, patterns, REG_EXTENDED | flags);
done:
    git_config_entry_free(entry);
    return error;
}

int headings_choose(headings *state, xdemitconf_t *layout, git_config *config, const char *driver)
{
    int error = 0;

    if (!state->driver || strcmp(state->driver, driver)) {
        headings_dispose(state);
        TRY(load(state, config, driver));
        TRY_ALLOC(state->driver = git__strdup(driver));
    }
    layout->find_func = state->patterns.size ? find_heading : NULL;
    layout->find_func_priv = state;
done:
    return error;
}
