/* Opening repositories, keeping the recently used ones open, and keeping those up to date with their files. */

#include "repo/repository.h"
#include "config/config.h"
#include "odb/graph_file.h"
#include "refs/refs.h"
#include "host/host.h"

#include <grafts.h>
#include <vector.h>

/* More than these are closed, and reopened when they are next used. */
#define KEPT_OPEN 8

/* The strings by which TypeScript knows a repository: what it was told of it when it was opened. */
enum {
    KEY_FOUND_AT,
    KEY_GIT_DIR_AS_GIVEN,
    KEY_WORK_TREE,
    KEY_GIT_DIR,
    KEY_COMMON_DIR,
    KEY_OBJECT_FORMAT,
    /* Not empty if the caller named both directories. */
    KEY_IS_GIVEN,
};

typedef struct {
    git_repository *repo;
    /* The key's strings, each with its NUL. */
    git_str key;
    /* Marks of what the layout came from, and of what libgit2 reads once and never checks again. */
    git_str layout_stamp, store_stamp;
} open_repository;

/* The most recently used is last. */
static git_vector opened = GIT_VECTOR_INIT;

static int set_work_tree(git_repository *repo, const repository_layout *layout)
{
    git__free(repo->workdir);
    repo->workdir = layout->work_tree.size ? git__strdup(layout->work_tree.ptr) : NULL;
    repo->is_bare = layout->bare;
    return repo->workdir || !layout->work_tree.size ? 0 : fail_out_of_memory();
}

/* It has no work tree yet. */
static int open_git_dir(git_repository **out, const char *git_dir, const char *common_dir, const char *git_dir_as_given,
                        git_oid_t oid_type)
{
    git_str shallow = GIT_STR_INIT;
    git_repository *repo = NULL;
    int error;

    TRY(git_repository__new(&repo, oid_type));
    TRY_ALLOC(repo->gitdir = git__strdup(git_dir));
    TRY_ALLOC(repo->commondir = git__strdup(common_dir));
    repo->is_worktree = strcmp(repo->gitdir, repo->commondir) != 0;
    TRY(config_attach(repo, git_dir_as_given));
    /* Grafts are not applied, so their file is not read. */
    TRY(git_grafts_new(&repo->grafts, repo->oid_type));
    TRY(git_str_joinpath(&shallow, repo->commondir, "shallow"));
    TRY(git_grafts_open(&repo->shallow_grafts, shallow.ptr, repo->oid_type));
    *out = repo;
    repo = NULL;
done:
    git_repository_free(repo);
    git_str_dispose(&shallow);
    return error;
}

int repository_open(git_repository **out, const char *path)
{
    repository_layout layout = {0};
    int error;

    *out = NULL;
    TRY(layout_find(&layout, path, false));
    TRY(open_git_dir(out, layout.git_dir.ptr, layout.common_dir.ptr, layout.git_dir_as_given.ptr, layout.oid_type));
    TRY(set_work_tree(*out, &layout));
done:
    layout_dispose(&layout);
    return error;
}

int repository_fail_no_work_tree(const git_repository *repo)
{
    return fail(ERROR_BARE_REPOSITORY, "this needs a work tree, and '%s' %s", repo->gitdir,
                repo->is_bare ? "is a bare repository"
                              : "was opened without one, or it has moved; open the work tree itself");
}

/* A file counts by its contents, since its stat can miss a change within one tick of the clock. */
static void stamp_file(git_str *stamp, const char *dir, const char *name)
{
    git_str path = GIT_STR_INIT, text = GIT_STR_INIT;
    host_stat stat = {0};

    if (git_str_joinpath(&path, dir, name) == 0 && host_stat_target(&stat, path.ptr) == 0 && !S_ISDIR(stat.mode) &&
        host_read_file(&text, path.ptr) < 0)
        host_was_denied();
    git_str_printf(stamp, "%u %s,", S_ISDIR(stat.mode) ? stat.ino : 0, text.ptr);
    git_str_dispose(&text);
    git_str_dispose(&path);
}

/* Another program may have repacked, deepened, or lent objects. */
static void stamp_store(git_str *stamp, const char *common_dir)
{
    git_str path = GIT_STR_INIT;
    host_listing packs = {0};

    if (git_str_joinpath(&path, common_dir, "objects/pack") < 0 || host_list(&packs, path.ptr, 0) < 0)
        git_str_putc(stamp, '-');
    for (size_t i = 0; i < packs.count; i++)
        if (!git__suffixcmp(packs.entries[i].name, ".idx"))
            git_str_puts(stamp, packs.entries[i].name);
    stamp_file(stamp, common_dir, "shallow");
    stamp_file(stamp, common_dir, "objects/info/alternates");
    git__free(packs.entries);
    git_str_dispose(&path);
}

/* Takes a new stamp in place of the old one, and returns whether they differ. */
static bool renew_stamp(git_str *old, git_str *new)
{
    bool differs = git_str_oom(new) || git_str_cmp(old, new) != 0;

    git_str_swap(old, new);
    git_str_dispose(new);
    return differs;
}

static const char *object_format(const repository_layout *layout)
{
    return layout->oid_type == GIT_OID_SHA256 ? "sha256" : "sha1";
}

/* No call may reach other directories than those that the caller was told of. */
static int find_layout_again(repository_layout *out, char **key)
{
    int error;

    TRY(*key[KEY_IS_GIVEN] ? layout_take(out, key[KEY_GIT_DIR], key[KEY_WORK_TREE])
                           : layout_find(out, key[KEY_FOUND_AT], false));
    if (strcmp(out->git_dir.ptr, key[KEY_GIT_DIR]) != 0 || strcmp(out->common_dir.ptr, key[KEY_COMMON_DIR]) != 0 ||
        strcmp(object_format(out), key[KEY_OBJECT_FORMAT]) != 0)
        TRY(fail(ERROR_INVALID_STATE, "'%s' holds another repository than when it was opened; open it again",
                 key[KEY_FOUND_AT]));
    if (out->work_tree.size && strcmp(out->work_tree.ptr, key[KEY_WORK_TREE]) != 0)
        git_str_clear(&out->work_tree);
done:
    return error;
}

/* Each stamp is taken before what it stands for is read, so a change in between is seen next time. */
static int bring_up_to_date(open_repository *entry, char **key)
{
    repository_layout layout = {0};
    git_str stamp = GIT_STR_INIT;
    int error = 0;

    stamp_store(&stamp, key[KEY_COMMON_DIR]);
    if (renew_stamp(&entry->store_stamp, &stamp)) {
        git_repository_free(entry->repo);
        entry->repo = NULL;
    }
    if (!*key[KEY_IS_GIVEN])
        stamp_file(&stamp, key[KEY_FOUND_AT], ".git");
    bool may_have_moved = renew_stamp(&entry->layout_stamp, &stamp), reconfigured = true;
    if (entry->repo)
        TRY(config_refresh(&reconfigured, entry->repo));
    else
        TRY(open_git_dir(&entry->repo, key[KEY_GIT_DIR], key[KEY_COMMON_DIR], key[KEY_GIT_DIR_AS_GIVEN],
                         strcmp(key[KEY_OBJECT_FORMAT], "sha256") ? GIT_OID_SHA1 : GIT_OID_SHA256));
    refs_forget_racy_packed(entry->repo);
    if (!may_have_moved && !reconfigured)
        goto done;
    TRY(find_layout_again(&layout, key));
    TRY(set_work_tree(entry->repo, &layout));
done:
    layout_dispose(&layout);
    return error;
}

static void release(open_repository *entry)
{
    if (!entry)
        return;
    if (entry->repo)
        graph_file_forget(entry->repo->commondir);
    git_repository_free(entry->repo);
    git_str_dispose(&entry->key);
    git_str_dispose(&entry->layout_stamp);
    git_str_dispose(&entry->store_stamp);
    git__free(entry);
}

/* Takes a repository's entry out of the list, or makes an empty one. NULL if memory ran out. */
static open_repository *take_entry(const git_strarray *key)
{
    open_repository *fresh = git__calloc(1, sizeof(*fresh)), *entry;
    size_t i;

    if (!fresh)
        return NULL;
    *fresh = (open_repository){NULL, GIT_STR_INIT, GIT_STR_INIT, GIT_STR_INIT};
    for (i = 0; i < key->count; i++)
        git_str_put(&fresh->key, key->strings[i], strlen(key->strings[i]) + 1);
    git_vector_foreach (&opened, i, entry) {
        if (entry->key.size && !git_str_cmp(&entry->key, &fresh->key)) {
            git_vector_remove(&opened, i);
            release(fresh);
            return entry;
        }
    }
    return fresh;
}

static int reply_setting(git_repository *repo, const char *key)
{
    git_config_entry *entry = NULL;
    git_config *config;
    int error;

    TRY(git_repository_config__weakptr(&config, repo));
    TRY(git_config__lookup_entry(&entry, config, key, false));
    reply_string(!entry ? "" : entry->value ? entry->value : "true");
done:
    git_config_entry_free(entry);
    return error;
}

/*
 * Replies with the repository that repository_locate gave this key for, brought up to date with its files; then with
 * its common directory and the three settings of ts/engine/write-policy.ts.
 * The pointer is good until that key is entered again or closed; `trim` ends all other pointers too.
 */
EXPORT int repository_enter(const git_strarray *key, bool trim)
{
    open_repository *entry = take_entry(key);
    int error;

    TRY_ALLOC(entry);
    while (trim && opened.length >= KEPT_OPEN) {
        release(opened.contents[0]);
        git_vector_remove(&opened, 0);
    }
    TRY(bring_up_to_date(entry, key->strings));
    reply_number((uintptr_t)entry->repo);
    reply_string(entry->repo->commondir);
    TRY(reply_setting(entry->repo, "core.sharedrepository"));
    TRY(reply_setting(entry->repo, "core.fsync"));
    TRY(reply_setting(entry->repo, "core.fsyncobjectfiles"));
    TRY(git_vector_insert(&opened, entry));
    entry = NULL;
done:
    release(entry);
    return error;
}

EXPORT int repository_close(const git_strarray *key)
{
    release(take_entry(key));
    return 0;
}

/* Replies with whether the repository is bare, and with the strings of its key. With `git_dir`, `path` is the work
 * tree. */
EXPORT int repository_locate(const char *path, bool discover, NULLABLE const char *git_dir)
{
    repository_layout layout = {0};
    int error;

    TRY(git_dir ? layout_take(&layout, git_dir, path) : layout_find(&layout, path, discover));
    reply_flag(layout.bare);
    reply_string(layout.found_at.ptr);
    reply_string(layout.git_dir_as_given.ptr);
    reply_string(layout.work_tree.size ? layout.work_tree.ptr : "");
    reply_string(layout.git_dir.ptr);
    reply_string(layout.common_dir.ptr);
    reply_string(object_format(&layout));
    reply_string(git_dir ? "given" : "");
done:
    layout_dispose(&layout);
    return error;
}
