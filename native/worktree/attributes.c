/* Attributes of paths. libgit2's own lookup resolves every parent directory again for each file and each filter. */

#include "config/config.h"
#include "worktree/workdir.h"
#include "worktree/attributes.h"
#include "worktree/workdir_rules.h"

#define BLANKS " \t\r"
#define MACRO_PREFIX "[attr]"
/* Git passes over a line of this length, and one that sets an attribute with this prefix. */
#define OVERLONG_LINE 2048
#define RESERVED_PREFIX "builtin_"
#define MAX_MACROS_PER_PATH 32

const char ATTRIBUTE_SET[] = "(set)", ATTRIBUTE_UNSET[] = "(unset)";
/* Stands for "no rule has spoken yet" during a lookup. */
static const char UNDECIDED[] = "";

typedef struct {
    workdir *wd;
    const char *const *names;
    const char **values;
    size_t count;
    bool is_dir;
    /* Macros that a stronger rule has already set or unset. */
    const char *macros[MAX_MACROS_PER_PATH];
    size_t macro_count;
} lookup;

static const char ESCAPES[] = "abfnrtv\\\"", ESCAPED[] = "\a\b\f\n\r\t\v\\\"";

static bool is_octal_byte(const char *text)
{
    return strspn(text, "01234567") >= 3 && *text <= '3';
}

/* With an unknown escape or no closing quote, the opening one is an ordinary character. */
static bool is_quoted(const char *text)
{
    if (*text != '"')
        return false;
    while (*++text && *text != '"')
        if (*text == '\\' && !(*++text && (strchr(ESCAPES, *text) || is_octal_byte(text))))
            return false;
    return *text;
}

/* Undoes C-style quoting in place, and returns what follows. */
static char *unquote(char *text)
{
    char *from = text + 1, *to = text;

    for (; *from != '"'; from++) {
        if (*from != '\\') {
            *to++ = *from;
        } else if (is_octal_byte(++from)) {
            *to++ = (char)((from[0] - '0') << 6 | (from[1] - '0') << 3 | (from[2] - '0'));
            from += 2;
        } else {
            *to++ = ESCAPED[strchr(ESCAPES, *from) - ESCAPES];
        }
    }
    *to = '\0';
    return from + 1;
}

static char *cut_word(char **text)
{
    char *word = *text + strspn(*text, BLANKS), *end = word + strcspn(word, BLANKS);

    *text = end + (*end != '\0');
    *end = '\0';
    return *word ? word : NULL;
}

static rule_setting parse_setting(char *word)
{
    char *equals = strchr(word, '=');

    if (equals)
        *equals = '\0';
    if (*word == '-' || *word == '!')
        return (rule_setting){word + 1, *word == '-' ? ATTRIBUTE_UNSET : NULL};
    return (rule_setting){word, equals ? equals + 1 : ATTRIBUTE_SET};
}

static bool is_valid_name(const char *name)
{
    size_t length = 0;

    while (git__isalnum(name[length]) || (name[length] && strchr("-._", name[length])))
        length++;
    return length && !name[length] && *name != '-' && git__prefixcmp(name, RESERVED_PREFIX);
}

static int parse(rule_file *file)
{
    int error = 0;

    for (char *cursor = NULL, *line; (line = rule_file_next_line(file, &cursor));) {
        char *pattern = line + strspn(line, BLANKS), *rest = pattern, *word;
        rule_setting *setting;
        bool valid = true;
        rule *added;

        if (*pattern == '#' || strlen(line) >= OVERLONG_LINE)
            continue;
        if (!(is_quoted(pattern) ? (rest = unquote(pattern)) : cut_word(&rest)) || *pattern == '!')
            continue;
        /* The prefix alone is a pattern for one of its letters. */
        bool defines_macro = !git__prefixcmp(pattern, MACRO_PREFIX) && pattern[strlen(MACRO_PREFIX)];
        if (defines_macro && !is_valid_name(pattern + strlen(MACRO_PREFIX)))
            continue;
        TRY_ALLOC(added = rule_file_add(file, pattern));
        added->defines_macro = defines_macro;
        added->first_setting = file->settings.size;
        for (; valid && (word = cut_word(&rest)); added->setting_count++) {
            TRY_ALLOC(setting = git_array_alloc(file->settings));
            *setting = parse_setting(word);
            valid = is_valid_name(setting->name);
        }
        /* Git drops the whole line, as when a comment follows the attributes. */
        file->rules.size -= !valid;
    }
done:
    return error;
}

/* Only the top-level files may define macros. */
static size_t find_macro(const rule_setting **out, const workdir_rules *rules, const char *name)
{
    static const rule_setting binary[] = {
        {"diff", ATTRIBUTE_UNSET}, {"merge", ATTRIBUTE_UNSET}, {"text", ATTRIBUTE_UNSET}};
    const rule_file *files[] = {&rules->info, &rules->stack.files.ptr[0], &rules->user};

    for (const rule_file **file = files; file < files + ARRAY_SIZE(files); file++) {
        for (size_t i = (*file)->rules.size; i--;) {
            const rule *candidate = &(*file)->rules.ptr[i];
            if (candidate->defines_macro && !strcmp(candidate->pattern + strlen(MACRO_PREFIX), name)) {
                *out = (*file)->settings.ptr + candidate->first_setting;
                return candidate->setting_count;
            }
        }
    }
    *out = binary;
    return strcmp(name, "binary") ? 0 : ARRAY_SIZE(binary);
}

static bool claim_macro(lookup *state, const char *name)
{
    for (size_t i = 0; i < state->macro_count; i++)
        if (!strcmp(state->macros[i], name))
            return false;
    return state->macro_count < MAX_MACROS_PER_PATH && (state->macros[state->macro_count++] = name);
}

/* Everything is read backwards, so the first word on an attribute is the one that counts. */
static void apply_settings(lookup *state, const rule_setting *settings, size_t count)
{
    while (count--) {
        const rule_setting *setting = &settings[count], *expansion;
        if (!state->names) {
            bool is_flag = setting->value == ATTRIBUTE_SET || setting->value == ATTRIBUTE_UNSET;
            reply_string(setting->name);
            reply_optional_string(is_flag ? NULL : setting->value);
            reply_number(is_flag ? setting->value == ATTRIBUTE_SET : -1);
        }
        for (size_t i = 0; i < state->count; i++)
            if (state->values[i] == UNDECIDED && !strcmp(state->names[i], setting->name))
                state->values[i] = setting->value;
        size_t length = find_macro(&expansion, &state->wd->attributes, setting->name);
        if (length && claim_macro(state, setting->name) && setting->value == ATTRIBUTE_SET)
            apply_settings(state, expansion, length);
    }
}

static void apply_file(lookup *state, const rule_file *file, const char *path)
{
    for (size_t i = file->rules.size; i--;) {
        const rule *candidate = &file->rules.ptr[i];
        if (rule_matches(candidate, file, path, state->is_dir, state->wd->ignore_case) && !candidate->defines_macro)
            apply_settings(state, file->settings.ptr + candidate->first_setting, candidate->setting_count);
    }
}

static int load_directory(rule_file *out, const char *dir, void *payload)
{
    workdir *wd = payload;
    int error = workdir_read_rules(&out->text, wd, dir, ".gitattributes", wd->attributes_from_index, true);

    return error < 0 ? error : parse(out);
}

int attributes_is_binary(bool *out, workdir *wd, const char *path, bool otherwise)
{
    git_str key = GIT_STR_INIT;
    const char *driver;
    int error;

    TRY(attributes_get(&driver, wd, path, (const char *const[]){"diff"}, 1));
    *out = driver == ATTRIBUTE_UNSET || (!driver && otherwise);
    if (driver && driver != ATTRIBUTE_SET && driver != ATTRIBUTE_UNSET) {
        TRY(git_str_printf(&key, "diff.%s.binary", driver));
        *out = git_config__get_bool_force(wd->config, key.ptr, otherwise);
    }
done:
    git_str_dispose(&key);
    return error;
}

int attributes_get(const char **values, workdir *wd, const char *path, const char *const *names, size_t count)
{
    workdir_rules *rules = &wd->attributes;
    lookup state = {.wd = wd, .names = names, .values = values, .count = count};
    char *dir = NULL;
    int error;

    if ((state.is_dir = !git__suffixcmp(path, "/")))
        TRY_ALLOC(path = dir = git__strndup(path, strlen(path) - 1));
    TRY(workdir_load_rules(rules, wd, "attributes", "core.attributesfile", "attributes", parse));
    TRY(rule_stack_enter(&rules->stack, path, load_directory, wd));
    for (size_t i = 0; i < count; i++)
        values[i] = UNDECIDED;
    apply_file(&state, &rules->info, path);
    for (size_t depth = rules->stack.files.size; depth--;)
        apply_file(&state, &rules->stack.files.ptr[depth], path);
    apply_file(&state, &rules->user, path);
    for (size_t i = 0; i < count; i++)
        if (values[i] == UNDECIDED)
            values[i] = NULL;
done:
    git__free(dir);
    return error;
}

int attributes_reply_all(workdir *wd, const char *path)
{
    return attributes_get(NULL, wd, path, NULL, 0);
}
