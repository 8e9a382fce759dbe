/* Creating a repository. */

#include "git/config.h"
#include "host/host.h"

#include <fs_path.h>

/* Whether both forms of an accent name one file, as on macOS. libgit2 needs iconv to tell. */
static bool joins_unicode_forms(const char *dir)
{
    git_str composed = GIT_STR_INIT, decomposed = GIT_STR_INIT;
    bool same = false;

    if (git_str_joinpath(&composed, dir, "\u00e4") == 0 && git_str_joinpath(&decomposed, dir, "a\u0308") == 0 &&
        host_write_file(composed.ptr, "", 0, 0666, true) == 0) {
        same = git_fs_path_exists(decomposed.ptr);
        unlink(composed.ptr);
    }
    git_str_dispose(&composed);
    git_str_dispose(&decomposed);
    return same;
}

/* Replies with whether the repository needs core.precomposeUnicode. */
EXPORT int repository_init(const char *path, bool bare, const char *head, bool sha256)
{
    git_repository_init_options options = GIT_REPOSITORY_INIT_OPTIONS_INIT;
    git_repository *repo = NULL;
    int error;

    options.flags = GIT_REPOSITORY_INIT_MKPATH | GIT_REPOSITORY_INIT_NO_REINIT | (bare ? GIT_REPOSITORY_INIT_BARE : 0);
    options.initial_head = head;
    options.oid_type = sha256 ? GIT_OID_SHA256 : GIT_OID_SHA1;
    TRY(git_repository_init_ext(&repo, path, &options));
    reply_flag(!bare && joins_unicode_forms(repo->gitdir));
done:
    git_repository_free(repo);
    return error;
}
