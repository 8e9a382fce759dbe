/* Creating and opening repositories, and keeping the recently used ones open. */

#include "git/repository.h"
#include "git/config.h"
#include "host/host.h"

#include <fs_path.h>
#include <vector.h>

/* More than these are closed, and reopened when they are next used. */
#define KEPT_OPEN 8

typedef struct {
    git_repository *repo;
    /* What libgit2 reads once and never checks again. */
    git_str fingerprint;
    char path[];
} open_repository;

/* The most recently used is last. */
static git_vector opened = GIT_VECTOR_INIT;

/* libgit2 takes a linked work tree to be where it was added, so a copy of it would work on the original's files. */
static int follow_gitlink(git_repository *repo)
{
    git_str dir = GIT_STR_INIT;
    int error;

    if (!repo->is_worktree || !repo->gitlink)
        return 0;
    TRY(git_fs_path_dirname_r(&dir, repo->gitlink));
    TRY(git_repository_set_workdir(repo, dir.ptr, false));
done:
    git_str_dispose(&dir);
    return error;
}

static int open_with_flags(git_repository **out, const char *path, unsigned flags)
{
    git_config *config;
    int error = git_repository_open_ext(out, path, flags, NULL);

    if (error == GIT_ENOTFOUND)
        return fail(ERROR_NOT_A_REPOSITORY, "'%s' is not a git repository", path);
    if (error < 0)
        return error;
    if ((error = follow_gitlink(*out)) < 0 || (error = git_repository_config__weakptr(&config, *out)) < 0 ||
        (error = config_add_global(config, *out)) < 0) {
        git_repository_free(*out);
        *out = NULL;
    }
    return error;
}

int repository_open(git_repository **out, const char *path)
{
    return open_with_flags(out, path, GIT_REPOSITORY_OPEN_NO_SEARCH);
}

/* Another program may have repacked, deepened, or given the work tree a configuration of its own. */
static int take_fingerprint(git_str *out, git_repository *repo)
{
    git_str path = GIT_STR_INIT;
    host_listing packs = {0};
    host_stat shallow;
    int error;

    git_str_clear(out);
    TRY(git_str_joinpath(&path, repo->commondir, "objects/pack"));
    if (host_list(&packs, path.ptr, 0) < 0)
        git_str_putc(out, '-');
    for (size_t i = 0; i < packs.count; i++)
        if (!git__suffixcmp(packs.entries[i].name, ".idx"))
            git_str_puts(out, packs.entries[i].name);
    TRY(git_str_joinpath(&path, repo->commondir, "shallow"));
    if (host_lstat(&shallow, path.ptr) == 0)
        git_str_printf(out, "%lld %lld %u", shallow.mtime_ns, shallow.size, shallow.ino);
    TRY(git_str_joinpath(&path, repo->gitdir, "config.worktree"));
    git_str_putc(out, git_fs_path_exists(path.ptr) ? '+' : '-');
    TRY_ALLOC(!git_str_oom(out));
done:
    git__free(packs.entries);
    git_str_dispose(&path);
    return error;
}

static void release(open_repository *entry)
{
    if (!entry)
        return;
    git_repository_free(entry->repo);
    git_str_dispose(&entry->fingerprint);
    git__free(entry);
}

static open_repository *take_opened(const char *path)
{
    open_repository *entry;
    size_t i;

    git_vector_foreach (&opened, i, entry) {
        if (!strcmp(entry->path, path)) {
            git_vector_remove(&opened, i);
            return entry;
        }
    }
    return NULL;
}

/*
 * Replies with the repository at a path that repository_locate gave, brought up to date with its files.
 * The pointer is good until that path is entered again or closed; `trim` ends all other pointers too.
 */
EXPORT int repository_enter(const char *path, bool trim)
{
    open_repository *entry = take_opened(path);
    git_str fingerprint = GIT_STR_INIT;
    int error;

    while (trim && opened.length >= KEPT_OPEN) {
        release(opened.contents[0]);
        git_vector_remove(&opened, 0);
    }
    if (entry) {
        TRY(take_fingerprint(&fingerprint, entry->repo));
        if (strcmp(fingerprint.ptr, entry->fingerprint.ptr) != 0) {
            release(entry);
            entry = NULL;
        }
    }
    if (!entry) {
        TRY_ALLOC(entry = git__calloc(1, sizeof(*entry) + strlen(path) + 1));
        strcpy(entry->path, path);
        git_str_init(&entry->fingerprint, 0);
        TRY(repository_open(&entry->repo, path));
        TRY(take_fingerprint(&entry->fingerprint, entry->repo));
    }
    git_repository__configmap_lookup_cache_clear(entry->repo);
    TRY(git_vector_insert(&opened, entry));
    reply_number((uintptr_t)entry->repo);
    entry = NULL;
done:
    release(entry);
    git_str_dispose(&fingerprint);
    return error;
}

EXPORT int repository_close(const char *path)
{
    release(take_opened(path));
    return 0;
}

/* Replies with the path to enter it by, its work tree, git and common directories, and whether it is SHA-256. */
EXPORT int repository_locate(const char *path, bool discover)
{
    git_repository *repo = NULL;
    int error;

    TRY(open_with_flags(&repo, path, discover ? 0 : GIT_REPOSITORY_OPEN_NO_SEARCH));
    /* Where `.git` is a file, only its place may tell where the work tree is. */
    reply_string(repo->gitlink ? repo->gitlink : repo->gitdir);
    reply_optional_string(git_repository_workdir(repo));
    reply_string(repo->gitdir);
    reply_string(repo->commondir);
    reply_flag(repo->oid_type == GIT_OID_SHA256);
done:
    git_repository_free(repo);
    return error;
}

/* Sets core.precomposeUnicode where both forms of an accent name one file, as on macOS. libgit2 needs iconv for it. */
static int probe_unicode_forms(git_repository *repo)
{
    git_str composed = GIT_STR_INIT, decomposed = GIT_STR_INIT;
    git_config *config;
    int error;

    TRY(git_str_joinpath(&composed, repo->gitdir, "\u00e4"));
    TRY(git_str_joinpath(&decomposed, repo->gitdir, "a\u0308"));
    if (host_write_file(composed.ptr, "", 0, 0666, true) < 0)
        goto done;
    bool same = git_fs_path_exists(decomposed.ptr);
    unlink(composed.ptr);
    if (same) {
        TRY(git_repository_config__weakptr(&config, repo));
        TRY(git_config_set_bool(config, "core.precomposeunicode", true));
    }
done:
    git_str_dispose(&composed);
    git_str_dispose(&decomposed);
    return error;
}

EXPORT int repository_init(const char *path, bool bare, const char *head, bool sha256)
{
    git_repository_init_options options = GIT_REPOSITORY_INIT_OPTIONS_INIT;
    git_repository *repo = NULL;
    int error;

    options.flags = GIT_REPOSITORY_INIT_MKPATH | GIT_REPOSITORY_INIT_NO_REINIT | (bare ? GIT_REPOSITORY_INIT_BARE : 0);
    options.initial_head = head;
    options.oid_type = sha256 ? GIT_OID_SHA256 : GIT_OID_SHA1;
    if ((error = git_repository_init_ext(&repo, path, &options)) == 0 && !bare)
        error = probe_unicode_forms(repo);
    git_repository_free(repo);
    return error;
}
