/* What changes between a blob and its file: line ends, `$Id$`, the encoding, LFS and other filters. */

#include "config/config.h"
#include "index/index.h"
#include "odb/objects.h"
#include "worktree/workdir.h"
#include "odb/lfs.h"
#include "worktree/attributes.h"
#include "worktree/convert.h"
#include "worktree/filter.h"

#include <odb.h>

typedef struct {
    bool is_text;
    /* Only if the contents look like text. */
    bool if_detected;
    bool wants_crlf, ident;
    const char *filter, *encoding;
} conversion;

typedef struct {
    size_t crlf, lone_lf, lone_cr;
    bool binary;
} text_profile;

static bool has_value(const char *attribute, const char *value)
{
    return attribute && !strcmp(attribute, value);
}

static const char *value_of(const char *attribute)
{
    return attribute == ATTRIBUTE_SET || attribute == ATTRIBUTE_UNSET ? NULL : attribute;
}

static bool speaks_of_text(const char *attribute)
{
    return attribute && (!value_of(attribute) || has_value(attribute, "auto") || has_value(attribute, "input"));
}

static int plan(conversion *out, workdir *wd, const char *path)
{
    enum {
        TEXT,
        CRLF,
        EOL,
        IDENT,
        FILTER,
        ENCODING,
        COUNT
    };
    static const char *const names[COUNT] = {"text", "crlf", "eol", "ident", "filter", "working-tree-encoding"};
    const char *values[COUNT];
    int autocrlf, default_eol, error;

    TRY(attributes_get(values, wd, path, names, COUNT));
    if (git_repository__configmap_lookup(&autocrlf, wd->repo, GIT_CONFIGMAP_AUTO_CRLF) < 0)
        return config_refuse(wd->repo, "core.autocrlf");
    /* Git passes over a word that it does not know here, such as `input`. */
    if (git_repository__configmap_lookup(&default_eol, wd->repo, GIT_CONFIGMAP_EOL) < 0)
        default_eol = GIT_EOL_DEFAULT;
    /* `crlf` is the old name of `text`. */
    const char *text = speaks_of_text(values[TEXT]) ? values[TEXT] : speaks_of_text(values[CRLF]) ? values[CRLF] : NULL;
    bool has_eol = has_value(values[EOL], "lf") || has_value(values[EOL], "crlf");

    *out = (conversion){
        .is_text = text != ATTRIBUTE_UNSET && (text || has_eol || autocrlf),
        .if_detected = text ? has_value(text, "auto") : !has_eol,
        .wants_crlf = has_eol                    ? has_value(values[EOL], "crlf")
                      : has_value(text, "input") ? false
                      : autocrlf                 ? autocrlf == GIT_AUTO_CRLF_TRUE
                                                 : default_eol == GIT_EOL_CRLF,
        .ident = values[IDENT] == ATTRIBUTE_SET,
        .filter = value_of(values[FILTER]),
        .encoding = value_of(values[ENCODING]),
    };
    if (out->encoding && (!*out->encoding || !strcasecmp(out->encoding, "utf-8") || !strcasecmp(out->encoding, "utf8")))
        out->encoding = NULL;
    /* A pointer is always ASCII. */
    if (has_value(out->filter, "lfs"))
        out->encoding = NULL;
done:
    return error;
}

#define BIT(byte) (1u << (byte))
/* Bytes below the space that are no sign of a binary file. */
#define TEXT_CONTROLS (BIT('\b') | BIT('\t') | BIT('\f') | BIT('\033') | BIT('\n') | BIT('\r'))
#define DOS_END_OF_FILE '\032'

/*
 * This follows git's algorithm, so that the same files count as text: no NUL, no CR but before an LF, and at most one
 * odd control character for every 128 bytes that are neither that nor line ends.
 */
static text_profile profile_of(const char *data, size_t size)
{
    size_t seen[' '] = {0}, pairs = 0, odd = 0;

    if (size && data[size - 1] == DOS_END_OF_FILE)
        size--;
    for (size_t i = 0; i < size; i++) {
        unsigned char byte = data[i];
        if (byte < ' ') {
            seen[byte]++;
            pairs += byte == '\n' && i && data[i - 1] == '\r';
        }
        odd += byte == 0x7f;
    }
    for (unsigned byte = 0; byte < ' '; byte++)
        odd += BIT(byte) & TEXT_CONTROLS ? 0 : seen[byte];
    text_profile profile = {.crlf = pairs, .lone_lf = seen['\n'] - pairs, .lone_cr = seen['\r'] - pairs};
    profile.binary = seen['\0'] || profile.lone_cr || odd > (size - odd - seen['\n'] - seen['\r']) / 128;
    return profile;
}

static bool gains_crlf(const conversion *how, text_profile profile)
{
    return how->is_text && how->wants_crlf && profile.lone_lf &&
           !(how->if_detected && (profile.binary || profile.crlf));
}

/* A file that was committed with CRLF keeps it. */
static int index_has_crlf(bool *out, workdir *wd, const char *path)
{
    const git_index_entry *entry = index_find_any(wd->index, path);
    git_odb_object *blob;
    int error;

    *out = false;
    if (!entry || !S_ISREG(entry->mode))
        return 0;
    if ((error = objects_require(&blob, wd->repo, &entry->id, GIT_OBJECT_BLOB)) < 0)
        return error;
    text_profile profile = profile_of(git_odb_object_data(blob), git_odb_object_size(blob));
    *out = profile.crlf && !profile.binary;
    git_odb_object_free(blob);
    return 0;
}

static int check_round_trip(workdir *wd, const conversion *how, text_profile before, bool strips, const char *path)
{
    text_profile stored = before;
    int safe;

    if (git_repository__configmap_lookup(&safe, wd->repo, GIT_CONFIGMAP_SAFE_CRLF) < 0)
        return config_refuse(wd->repo, "core.safecrlf");
    if (safe != GIT_SAFE_CRLF_FAIL)
        return 0;
    if (strips)
        stored = (text_profile){.lone_lf = before.lone_lf + before.crlf, .binary = before.binary};
    if (gains_crlf(how, stored) ? !before.lone_lf : stored.crlf == before.crlf)
        return 0;
    fail_add_path(path);
    return fail(ERROR_INVALID_STATE, "core.safecrlf forbids it, as a checkout would change the line ends of");
}

static int strip_crlf(git_str *content, workdir *wd, const conversion *how, const char *path, bool storing)
{
    bool keeps = false;
    int error = 0;

    if (!how->is_text || wd->keeps_crlf ||
        (!(storing && how->wants_crlf) && !memchr(content->ptr, '\r', content->size)))
        return 0;
    text_profile profile = profile_of(content->ptr, content->size);
    if (how->if_detected && profile.binary)
        return 0;
    if (how->if_detected && profile.crlf && !wd->renormalizes)
        TRY(index_has_crlf(&keeps, wd, path));
    if (storing)
        TRY(check_round_trip(wd, how, profile, !keeps, path));
    if (keeps || !profile.crlf)
        return 0;
    size_t size = 0;
    for (size_t i = 0; i < content->size; i++)
        if (content->ptr[i] != '\r' || content->ptr[i + 1] != '\n')
            content->ptr[size++] = content->ptr[i];
    git_str_truncate(content, size);
done:
    return error;
}

static int add_crlf(git_str *content)
{
    git_str result = GIT_STR_INIT;
    const char *from = content->ptr, *end = from + content->size;

    for (const char *lf; (lf = memchr(from, '\n', end - from)); from = lf + 1) {
        git_str_put(&result, from, lf - from);
        git_str_puts(&result, lf > from && lf[-1] == '\r' ? "\n" : "\r\n");
    }
    int error = git_str_put(&result, from, end - from);
    git_str_swap(content, &result);
    git_str_dispose(&result);
    return error;
}

/* Turns each `$Id$` or `$Id: ... $` into `$Id: <id> $`, or into `$Id$` if there is no id. */
static int rewrite_idents(git_str *content, const git_oid *id)
{
    char keyword[GIT_OID_MAX_HEXSIZE + sizeof("$Id:  $")] = "$Id$";

    if (id)
        snprintf(keyword, sizeof(keyword), "$Id: %s $", git_oid_tostr_s(id));
    for (size_t at = 0; at + 4 <= content->size; at++) {
        const char *start = content->ptr + at;
        if (memcmp(start, "$Id", 3) != 0 || (start[3] != '$' && start[3] != ':'))
            continue;
        size_t length = 3 + strcspn(start + 3, "$\n");
        /* Several words are another system's keyword, which a checkout leaves alone. */
        if (start[length] != '$' || (id && length > 6 && memchr(start + 5, ' ', length - 6)))
            continue;
        if (git_str_splice(content, at, length + 1, keyword, strlen(keyword)) < 0)
            return -1;
        at += strlen(keyword) - 1;
    }
    return 0;
}

static bool has_callback(const conversion *how, const char *direction)
{
    return how->filter && filter_is_given(how->filter, direction);
}

static bool is_configured(workdir *wd, const char *filter, const char *program)
{
    git_str key = GIT_STR_INIT;
    const char *command = NULL;

    if (git_str_printf(&key, "filter.%s.%s", filter, program) == 0)
        git_config_get_string(&command, wd->config, key.ptr);
    git_str_dispose(&key);
    return command && *command;
}

/*
 * No program can run here. As when an optional one fails in git, a file is then written as it is stored. But none is
 * stored as it is, which could publish what the filter is there to hide.
 */
static int require_filter(workdir *wd, const conversion *how, const char *path, bool cleans)
{
    const char *direction = cleans ? "clean" : "smudge";
    git_str key = GIT_STR_INIT;
    bool required = false;
    int error;

    if (!how->filter || !strcmp(how->filter, "lfs") || has_callback(how, direction))
        return 0;
    TRY(git_str_printf(&key, "filter.%s.required", how->filter));
    TRY(config_boolean(&required, wd->config, key.ptr));
    if (required ||
        (cleans && (is_configured(wd, how->filter, "clean") || is_configured(wd, how->filter, "process")))) {
        fail_add_path(path);
        error = fail(ERROR_UNSUPPORTED,
                     "the filter '%s' is a program, which cannot run; give createGit a `%s` in `filters` for",
                     how->filter, direction);
    }
done:
    git_str_dispose(&key);
    return error;
}

int convert_uses_lfs(bool *out, workdir *wd, const char *path)
{
    const char *filter = NULL;
    int error = attributes_get(&filter, wd, path, (const char *const[]){"filter"}, 1);

    *out = error == 0 && has_value(filter, "lfs");
    return error;
}

int convert_uses_callback(bool *out, workdir *wd, const char *path)
{
    conversion how = {0};
    int error = filter_count_callbacks() ? plan(&how, wd, path) : 0;

    *out = has_callback(&how, "clean") || has_callback(&how, "smudge");
    return error;
}

int convert_require_writable(bool *uses_lfs, workdir *wd, const char *path, const git_oid *id)
{
    git_str content = GIT_STR_INIT;
    git_odb_object *blob = NULL;
    conversion how;
    bool changed;
    int error;

    TRY(plan(&how, wd, path));
    *uses_lfs = has_value(how.filter, "lfs");
    TRY(require_filter(wd, &how, path, false));
    if (has_callback(&how, "smudge")) {
        TRY(objects_require(&blob, wd->repo, id, GIT_OBJECT_BLOB));
        TRY(convert_to_workdir(&content, &changed, wd, path, blob));
    }
done:
    git_odb_object_free(blob);
    git_str_dispose(&content);
    return error;
}

static bool is_staged_as_is(const git_str *content, workdir *wd, const char *path)
{
    const git_index_entry *entry = index_find(wd->index, path);
    git_oid id;

    return entry && git_odb__hash(&id, content->ptr, content->size, GIT_OBJECT_BLOB, wd->repo->oid_type) == 0 &&
           git_oid_equal(&id, &entry->id);
}

int convert_require_storable(workdir *wd, const char *path, const git_oid *id)
{
    git_odb_object *blob = NULL;
    lfs_pointer pointer;
    conversion how;
    int error;

    TRY(plan(&how, wd, path));
    TRY(require_filter(wd, &how, path, true));
    if (id && has_value(how.filter, "lfs")) {
        TRY(objects_require(&blob, wd->repo, id, GIT_OBJECT_BLOB));
        if (git_odb_object_size(blob) && !lfs_parse(&pointer, git_odb_object_data(blob), git_odb_object_size(blob)))
            error = fail(ERROR_UNSUPPORTED, "'%s' belongs in Git LFS; write the file and add it", path);
    }
done:
    git_odb_object_free(blob);
    return error;
}

static int to_pointer(git_str *content, workdir *wd, const char *path, bool storing)
{
    int error = lfs_clean(content, wd->repo, storing || wd->keeps_lfs);

    /* One may look at a repository without leave to write there. */
    if (error < 0 && !storing && workdir_pass_over("store in LFS", path))
        error = lfs_clean(content, wd->repo, false);
    return error;
}

static int to_git(git_str *content, workdir *wd, const conversion *how, const char *path, bool storing)
{
    bool decoded = true;
    int error = 0;

    /* What is staged already gives nothing away, nor is a file changed just by its path going into LFS. */
    if (storing && how->filter && !is_staged_as_is(content, wd, path))
        TRY(require_filter(wd, how, path, true));
    if (has_value(how->filter, "lfs") && (storing || !is_staged_as_is(content, wd, path)))
        TRY(to_pointer(content, wd, path, storing));
    if (has_callback(how, "clean"))
        TRY(filter_run(content, wd, path, how->filter, "clean"));
    if (how->encoding)
        TRY_GET(decoded, filter_recode(content, how->encoding, true));
    if (!decoded && storing && !is_staged_as_is(content, wd, path)) {
        fail_add_path(path);
        TRY(fail(ERROR_INVALID_STATE,
                 "working-tree-encoding=%s is not known, or does not fit the contents or the byte-order mark of",
                 how->encoding));
    }
    TRY(strip_crlf(content, wd, how, path, storing));
    if (how->ident)
        TRY(rewrite_idents(content, NULL));
done:
    return error;
}

int convert_to_git(git_str *content, workdir *wd, const char *path, bool storing)
{
    conversion how;
    int error = plan(&how, wd, path);

    return error < 0 ? error : to_git(content, wd, &how, path, storing);
}

int convert_renormalize(git_str *content, workdir *wd, const char *path)
{
    conversion how;
    int error;

    TRY(plan(&how, wd, path));
    how.encoding = NULL;
    if (has_callback(&how, "smudge"))
        TRY(filter_run(content, wd, path, how.filter, "smudge"));
    if (!wd->unanswered)
        TRY(to_git(content, wd, &how, path, false));
done:
    return error;
}

int convert_to_workdir(git_str *out, bool *changed, workdir *wd, const char *path, git_odb_object *blob)
{
    const char *data = git_odb_object_data(blob);
    size_t size = git_odb_object_size(blob);
    bool encoded = true;
    conversion how;
    int error;

    TRY(plan(&how, wd, path));
    TRY(require_filter(wd, &how, path, false));
    bool crlf = how.is_text && how.wants_crlf && gains_crlf(&how, profile_of(data, size));
    bool smudges = has_callback(&how, "smudge");
    git_str_clear(out);
    TRY_GET(*changed, has_value(how.filter, "lfs") ? lfs_smudge(out, wd->repo, blob) : 0);
    if (*changed)
        return 0;
    if ((*changed = crlf || how.ident || how.encoding || smudges))
        TRY(git_str_put(out, data, size));
    if (how.ident)
        TRY(rewrite_idents(out, git_odb_object_id(blob)));
    if (crlf)
        TRY(add_crlf(out));
    if (how.encoding)
        TRY_GET(encoded, filter_recode(out, how.encoding, false));
    if (!encoded)
        warn_passed_over(ERROR_UNSUPPORTED, path, "'%s' cannot be encoded in %s, so it stays as it is stored", path,
                         how.encoding);
    if (smudges)
        TRY(filter_run(out, wd, path, how.filter, "smudge"));
done:
    return error;
}

int convert_streaming(streaming *out, workdir *wd, const char *path)
{
    conversion how;
    int safe, error = plan(&how, wd, path);

    if (error < 0)
        return error;
    bool is_lfs = has_value(how.filter, "lfs");
    *out = (streaming){(how.filter && !is_lfs) || how.encoding || how.ident, is_lfs, how.is_text, how.if_detected,
                       how.wants_crlf};
    out->is_checked =
        how.wants_crlf &&
        (git_repository__configmap_lookup(&safe, wd->repo, GIT_CONFIGMAP_SAFE_CRLF) < 0 || safe == GIT_SAFE_CRLF_FAIL);
    return 0;
}
