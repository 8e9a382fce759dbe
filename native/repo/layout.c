/* libgit2's own search takes the parent of any git directory for its work tree, whatever else is in it. */

#include "repo/layout.h"
#include "config/config.h"
#include "host/host.h"

#include <fs_path.h>

#define GITFILE_PREFIX "gitdir: "
#define MAX_GITFILE_BYTES (1024 * 1024)

typedef enum {
    DOT_GIT_ABSENT,
    DOT_GIT_FOUND,
    /* A file that leads to no repository. */
    DOT_GIT_DEAD,
} dot_git;

/* Sets `out` to the real path of a directory, which is taken from `base` unless it is absolute. False if there is none.
 */
static bool resolve_directory(git_str *out, const char *base, const char *path)
{
    /* Git for Windows writes `C:/app`, which is `/C:/app` here. */
    bool has_drive = git__isalpha(path[0]) && path[1] == ':' && path[2] == '/';
    git_str joined = GIT_STR_INIT;
    char real[PATH_MAX];
    host_stat stat;

    bool found = git_str_printf(&joined, "%s/%s", has_drive || *path == '/' ? "" : base, path) == 0 &&
                 realpath(joined.ptr, real) && (!real[1] || (host_lstat(&stat, real) == 0 && S_ISDIR(stat.mode))) &&
                 git_str_joinpath(out, real, "") == 0;
    git_str_dispose(&joined);
    return found;
}

static bool read_line(git_str *out, const char *path)
{
    if (host_read_file(out, path) < 0)
        return false;
    while (out->size && strchr("\r\n", out->ptr[out->size - 1]))
        git_str_shorten(out, 1);
    return true;
}

static bool is_valid_head(const char *path)
{
    git_str text = GIT_STR_INIT;
    host_stat stat;

    bool valid = host_lstat(&stat, path) == 0 && !S_ISDIR(stat.mode);
    /* Old versions of git made HEAD a symlink to the branch, whose file may be absent. */
    if (valid && !(S_ISLNK(stat.mode) && host_read_link(&text, path) == 0 && !git__prefixcmp(text.ptr, "refs/"))) {
        valid =
            read_line(&text, path) && (git__prefixcmp(text.ptr, "ref:")
                                           ? strspn(text.ptr, "0123456789abcdefABCDEF") >= GIT_OID_SHA1_HEXSIZE
                                           : !git__prefixcmp(text.ptr + 4 + strspn(text.ptr + 4, " \t\r\n"), "refs/"));
    }
    git_str_dispose(&text);
    return valid;
}

/* Sets the git and common directories, if `path` is a git directory. */
static bool take_git_dir(repository_layout *out, const char *base, const char *path)
{
    git_str file = GIT_STR_INIT, text = GIT_STR_INIT;
    host_stat stat;

    bool valid = resolve_directory(&out->git_dir, base, path) &&
                 git_str_joinpath(&file, out->git_dir.ptr, GIT_HEAD_FILE) == 0 && is_valid_head(file.ptr) &&
                 git_str_joinpath(&file, out->git_dir.ptr, "commondir") == 0;
    if (valid && host_lstat(&stat, file.ptr) == 0)
        valid = read_line(&text, file.ptr) && resolve_directory(&out->common_dir, out->git_dir.ptr, text.ptr);
    else if (valid)
        valid = git_str_sets(&out->common_dir, out->git_dir.ptr) == 0;
    valid = valid && git_str_joinpath(&file, out->common_dir.ptr, "objects") == 0 && git_fs_path_isdir(file.ptr) &&
            git_str_joinpath(&file, out->common_dir.ptr, "refs") == 0 && git_fs_path_isdir(file.ptr);
    git_str_dispose(&file);
    git_str_dispose(&text);
    return valid;
}

/* `name` in `dir` may be a git directory, a file that names one, or a symlink to either. */
static dot_git follow_dot_git(repository_layout *out, const char *dir, const char *name)
{
    git_str path = GIT_STR_INIT, text = GIT_STR_INIT;
    dot_git result = DOT_GIT_ABSENT;
    host_stat stat;

    if (git_str_joinpath(&path, dir, name) < 0 || host_stat_target(&stat, path.ptr) < 0)
        goto done;
    if (S_ISDIR(stat.mode))
        result = take_git_dir(out, dir, name) ? DOT_GIT_FOUND : DOT_GIT_ABSENT;
    else if (stat.size <= MAX_GITFILE_BYTES && read_line(&text, path.ptr) &&
             !git__prefixcmp(text.ptr, GITFILE_PREFIX) && text.size > strlen(GITFILE_PREFIX) &&
             take_git_dir(out, dir, text.ptr + strlen(GITFILE_PREFIX)))
        result = DOT_GIT_FOUND;
    else
        result = DOT_GIT_DEAD;
done:
    git_str_dispose(&path);
    git_str_dispose(&text);
    return result;
}

bool layout_has_repository(const char *dir, const char *shown_as)
{
    repository_layout layout = {0};
    git_str path = GIT_STR_INIT;
    host_stat stat;
    bool found = false;

    /* A directory that may not be entered is its caller's business. */
    if (git_str_joinpath(&path, dir, ".git") < 0 || host_lstat(&stat, path.ptr) < 0) {
        host_was_denied();
        goto done;
    }
    errno = 0;
    dot_git result = follow_dot_git(&layout, dir, ".git");
    found = result == DOT_GIT_FOUND || host_was_denied();
    if (!found && result == DOT_GIT_DEAD && git_str_joinpath(&path, shown_as, ".git") == 0)
        warn_passed_over(ERROR_NOT_A_REPOSITORY, path.ptr, "'%s' does not lead to a git repository", path.ptr);
done:
    git_str_dispose(&path);
    layout_dispose(&layout);
    return found;
}

static int check_extension(const git_config_entry *entry, void *payload)
{
    /* Those that change nothing here, or that the code which they concern obeys. */
    static const char *const known[] = {"noop",           "noop-v1",           "partialclone",
                                        "worktreeconfig", "relativeworktrees", "preciousobjects"};
    const char *value = entry->value ? entry->value : "true";
    int version = *(int *)payload;

    if (git__prefixcmp(entry->name, "extensions."))
        return 0;
    const char *name = entry->name + strlen("extensions.");
    for (size_t i = 0; i < ARRAY_SIZE(known); i++)
        if (!strcmp(name, known[i]))
            return 0;
    if (!strcmp(name, "refstorage") && !strcmp(value, "reftable"))
        return fail(ERROR_UNSUPPORTED, "the refs are in the reftable format, which is not supported; run `git refs "
                                       "migrate --ref-format=files`");
    if (!strcmp(name, "refstorage")     ? !strcmp(value, "files")
        : !strcmp(name, "objectformat") ? !strcmp(value, "sha1") || (version && !strcmp(value, "sha256"))
                                        /* Before version 1, git passes over what it does not know. */
                                        : !version && strcmp(name, "compatobjectformat") != 0)
        return 0;
    return fail(ERROR_UNSUPPORTED, "the repository has %s = %s, which is not supported in version %d of its format",
                entry->name, value, version);
}

typedef struct {
    /* -1 if it is not set. */
    int bare;
    char *work_tree;
} layout_settings;

static int read_settings(layout_settings *out, git_config *config)
{
    char *work_tree = git_config__get_string_force(config, "core.worktree", NULL);
    int error = git_config_get_bool(&out->bare, config, "core.bare");

    if (work_tree) {
        git__free(out->work_tree);
        out->work_tree = work_tree;
    }
    return !error || error == GIT_ENOTFOUND
               ? 0
               : fail(ERROR_INVALID_STATE, "core.bare in the configuration is not true or false");
}

static int open_config(git_config **out, const git_str *dir, const char *name)
{
    git_str path = GIT_STR_INIT;
    int error;

    TRY(git_str_joinpath(&path, dir->ptr, name));
    TRY(config_open_layout(out, path.ptr));
done:
    git_str_dispose(&path);
    return error;
}

/* As in git, only the repository's own files have a say in this, and none that they include. */
static int apply_config(repository_layout *layout, bool has_dot_git, const char *given_work_tree)
{
    layout_settings settings = {.bare = -1};
    git_config *shared = NULL, *own = NULL;
    char *format = NULL;
    int error;

    TRY(open_config(&shared, &layout->common_dir, "config"));
    int stated = git_config__get_int_force(shared, "core.repositoryformatversion", -1), version = MAX(stated, 0);
    if (version > 1)
        TRY(fail(ERROR_UNSUPPORTED, "the repository's format has version %d, and only 0 and 1 are known", version));
    TRY(git_config_foreach(shared, check_extension, &version));
    format = git_config__get_string_force(shared, "extensions.objectformat", NULL);
    layout->oid_type = format && !strcmp(format, "sha256") ? GIT_OID_SHA256 : GIT_OID_SHA1;

    TRY(read_settings(&settings, shared));
    bool has_own = git_config__get_bool_force(shared, "extensions.worktreeconfig", 0);
    if (has_own) {
        TRY(open_config(&own, &layout->git_dir, "config.worktree"));
        TRY(read_settings(&settings, own));
    }
    /* The shared file speaks of the main work tree, unless each work tree can overrule it. */
    bool applies = stated >= 0 && (has_own || !strcmp(layout->git_dir.ptr, layout->common_dir.ptr));
    bool is_bare = applies && settings.bare > 0;
    if (given_work_tree) {
        settings.bare = false;
        if (*given_work_tree && !resolve_directory(&layout->work_tree, "", given_work_tree))
            warn_passed_over(ERROR_NOT_FOUND, NULL, "the work tree '%s' is no directory", given_work_tree);
    } else if (!is_bare && applies && settings.work_tree) {
        if (!*settings.work_tree || !resolve_directory(&layout->work_tree, layout->git_dir.ptr, settings.work_tree))
            warn_passed_over(ERROR_NOT_FOUND, NULL, "core.worktree is '%s', which is no directory", settings.work_tree);
    } else if (!is_bare && has_dot_git) {
        TRY(git_str_sets(&layout->work_tree, layout->found_at.ptr));
    }
    layout->bare = !layout->work_tree.size && settings.bare;
done:
    git__free(format);
    git__free(settings.work_tree);
    git_config_free(own);
    git_config_free(shared);
    return error;
}

/* Moves to the parent directory. As in git, the search stays on one device. */
static bool climb(git_str *dir)
{
    host_stat here, above;

    if (dir->size < 2 || host_lstat(&here, dir->ptr) < 0)
        return false;
    git_str_shorten(dir, 1);
    git_str_truncate(dir, strrchr(dir->ptr, '/') + 1 - dir->ptr);
    return host_lstat(&above, dir->ptr) < 0 || above.dev == here.dev;
}

static int fail_not_found(const char *path)
{
    git_str head = GIT_STR_INIT;

    bool damaged = git_str_joinpath(&head, path, ".git/" GIT_HEAD_FILE) == 0 && git_fs_path_exists(head.ptr);
    const char *why = !damaged                  ? ""
                      : is_valid_head(head.ptr) ? ": its `objects` or `refs` directory is missing"
                                                : ": .git/HEAD names neither a branch nor a commit";
    git_str_dispose(&head);
    return fail(ERROR_NOT_A_REPOSITORY, "'%s' is not a git repository%s", path, why);
}

int layout_find(repository_layout *out, const char *path, bool discover)
{
    git_str given = GIT_STR_INIT, *at = &out->found_at;
    dot_git found = DOT_GIT_ABSENT;
    bool has_dot_git = true;
    int error;

    TRY(git_str_sets(&given, path));
    /* A `.git` file stands for the directory that holds it. */
    if (git_fs_path_isfile(path) && (discover || !git__suffixcmp(path, "/.git")))
        git_str_rtruncate_at_char(&given, '/');
    if (!resolve_directory(at, "", given.ptr))
        TRY(fail_not_found(path));
    while ((found = follow_dot_git(out, at->ptr, ".git")) == DOT_GIT_ABSENT) {
        if (take_git_dir(out, "", at->ptr)) {
            has_dot_git = false;
            break;
        }
        if (!discover || !climb(at))
            TRY(fail_not_found(path));
        TRY(git_str_sets(&given, at->ptr));
    }
    if (found == DOT_GIT_DEAD)
        TRY(fail(ERROR_NOT_A_REPOSITORY, "'%s.git' does not lead to a git repository", at->ptr));
    TRY(git_str_joinpath(&out->git_dir_as_given, given.size ? given.ptr : "/", has_dot_git ? ".git/" : ""));
    if (!git_fs_path_isdir(out->git_dir_as_given.ptr))
        TRY(git_str_sets(&out->git_dir_as_given, out->git_dir.ptr));
    TRY(apply_config(out, has_dot_git, NULL));
done:
    git_str_dispose(&given);
    return error;
}

int layout_take(repository_layout *out, const char *git_dir, const char *work_tree)
{
    git_str *parent = &out->found_at;
    int error;

    TRY(git_str_set(parent, git_dir, strrchr(git_dir, '/') + 1 - git_dir));
    if (follow_dot_git(out, parent->ptr, git_dir + parent->size) != DOT_GIT_FOUND)
        TRY(fail(ERROR_NOT_A_REPOSITORY, "'%s' is not a git directory", git_dir));
    TRY(git_str_sets(&out->found_at, out->git_dir.ptr));
    TRY(git_str_joinpath(&out->git_dir_as_given, git_fs_path_isdir(git_dir) ? git_dir : out->git_dir.ptr, ""));
    TRY(apply_config(out, false, work_tree));
done:
    return error;
}

void layout_dispose(repository_layout *layout)
{
    git_str_dispose(&layout->found_at);
    git_str_dispose(&layout->git_dir);
    git_str_dispose(&layout->git_dir_as_given);
    git_str_dispose(&layout->common_dir);
    git_str_dispose(&layout->work_tree);
}
