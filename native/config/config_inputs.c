#include "config/config_inputs.h"
#include "host/host.h"

typedef struct {
    config_question asked;
    bool found;
    git_str answer;
    char path[];
} input;

static int read_ref_target(git_str *out, const char *path, const host_stat *stat)
{
    if (S_ISLNK(stat->mode) && host_read_link(out, path) == 0 && !git__prefixcmp(out->ptr, "refs/"))
        return 0;
    if (host_read_file(out, path) < 0)
        return -1;
    git_str_rtrim(out);
    if (!git__prefixcmp(out->ptr, "ref:"))
        git_str_consume_bytes(out, strlen("ref:") + strspn(out->ptr + strlen("ref:"), " \t\r\n"));
    else
        git_str_clear(out);
    return 0;
}

/* Returns whether there is an answer. A file that is not `expected` is looked for first, as a failed read is slow. */
static int ask(git_str *out, config_question asked, const char *path, bool expected)
{
    char real[PATH_MAX];
    host_stat stat;
    int result = expected && asked != ASK_REF_TARGET ? 0 : host_lstat(&stat, path);

    if (!result && asked == ASK_REAL_PATH)
        result = realpath(path, real) ? git_str_sets(out, real) : -1;
    else if (!result)
        result = asked == ASK_REF_TARGET ? read_ref_target(out, path, &stat) : host_read_file(out, path);
    if (!result)
        return true;
    git_str_clear(out);
    if (errno == ENOENT || errno == ENOTDIR || (asked != ASK_FILE_TEXT && host_was_denied()) || asked == ASK_REF_TARGET)
        return false;
    fail_add_path(path);
    return fail(ERROR_IO, "cannot read the configuration (%s)", strerror(errno));
}

int config_consult(const git_str **out, git_vector *inputs, config_question asked, const char *path)
{
    input *each;
    size_t i;
    int error;

    git_vector_foreach (inputs, i, each) {
        *out = &each->answer;
        if (each->asked == asked && !strcmp(each->path, path))
            return 0;
    }
    if (!(each = git__calloc(1, sizeof(*each) + strlen(path) + 1)) || git_vector_insert(inputs, each) < 0) {
        git__free(each);
        return fail_out_of_memory();
    }
    each->asked = asked;
    each->answer = (git_str)GIT_STR_INIT;
    *out = &each->answer;
    TRY_GET(each->found, ask(&each->answer, asked, strcpy(each->path, path), false));
done:
    return error;
}

int config_inputs_are_stale(const git_vector *inputs)
{
    git_str now = GIT_STR_INIT;
    const input *each;
    size_t i;
    int result = 0;

    git_vector_foreach (inputs, i, each) {
        if ((result = ask(&now, each->asked, each->path, each->found)) >= 0)
            result = result != each->found || git_str_cmp(&now, &each->answer);
        if (result)
            break;
    }
    git_str_dispose(&now);
    return result;
}

bool config_inputs_include(const git_vector *inputs, const char *path)
{
    const input *each;
    size_t i;

    git_vector_foreach (inputs, i, each)
        if (!strcmp(each->path, path))
            return true;
    return false;
}

void config_inputs_dispose(git_vector *inputs)
{
    input *each;
    size_t i;

    git_vector_foreach (inputs, i, each)
        git_str_dispose(&each->answer);
    git_vector_dispose_deep(inputs);
}
