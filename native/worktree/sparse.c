/* Which files a sparse checkout has. A cone is written as ordinary patterns, so one matcher serves both modes. */

#include "config/config.h"
#include "worktree/ignore.h"
#include "worktree/sparse.h"

int sparse_load(workdir *wd)
{
    git_str path = GIT_STR_INIT;
    host_stat stat;
    bool enabled = false, expects_outsiders = false;
    int error;

    TRY(config_boolean(&enabled, wd->config, "core.sparseCheckout"));
    if (!wd->root_length || !enabled)
        return 0;
    TRY(git_str_joinpath(&path, wd->repo->gitdir, "info/sparse-checkout"));
    /* As in git, without the patterns only the skip-worktree marks count. */
    if (host_stat_target(&stat, path.ptr) < 0 || host_read_file(&wd->sparse.text, path.ptr) < 0) {
        error = workdir_lost_race() || workdir_pass_over("read", path.ptr) ? 0 : fail_io("read", path.ptr);
        goto done;
    }
    TRY(config_boolean(&expects_outsiders, wd->config, "sparse.expectFilesOutsideOfPatterns"));
    wd->is_sparse = true;
    wd->notices_outsiders = !expects_outsiders;
    TRY(ignore_parse(&wd->sparse));
done:
    git_str_dispose(&path);
    return error;
}

bool sparse_excludes(workdir *wd, const char *path)
{
    if (!wd->is_sparse)
        return false;
    workdir_path(wd, path);
    char *subject = wd->path.ptr + wd->root_length;
    /* Where no pattern speaks of a path, its directory decides. */
    for (bool is_dir = false;; is_dir = true) {
        const rule *match = ignore_last_match(&wd->sparse, wd, subject, is_dir);
        char *slash = strrchr(subject, '/');
        if (match || !slash)
            return !match || match->negated;
        *slash = '\0';
    }
}
