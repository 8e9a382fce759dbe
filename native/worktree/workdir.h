/* The work tree and the index, as one call sees them. */
#pragma once

#include "engine/engine.h"
#include "tree/changes.h"
#include "worktree/rules.h"
#include "host/host.h"

#include <index.h>

typedef enum {
    WORKDIR_READ = 0,
    /* Takes index.lock before reading the index, for workdir_commit. */
    WORKDIR_EDIT = 1,
    /* Only the index is needed. */
    WORKDIR_ALLOW_BARE = 2,
} workdir_flag;

typedef struct {
    rule_stack stack;
    /* From `info/` in the git directory, and from the user's configuration. */
    rule_file info, user;
    bool loaded;
} workdir_rules;

/* .gitmodules, read once in a call. */
typedef struct {
    git_config *config;
    /* Its entries that give a path, by that path. */
    git_vector paths;
    bool loaded;
} workdir_modules;

typedef struct {
    git_repository *repo;
    /* Borrowed. Always sorted by bytes, whatever core.ignoreCase says. */
    git_index *index;
    git_config *config;
    git_indexwriter lock;
    /* The root with its slash, and after it the last path asked for. */
    git_str path;
    size_t root_length;
    bool trust_mode, trust_ctime, symlinks, ignore_case, precompose;
    workdir_rules ignores, attributes;
    workdir_modules modules;
    /* While files are checked out, .gitattributes in the index wins over the one in the work tree. */
    bool attributes_from_index;
    /* The changes that are being written, if any. What they make of a .gitattributes wins over both. */
    const change_list *incoming;
    /* Whether any rules were read from the work tree, and whether it is known to have none that matter. */
    bool found_rules_on_disk, skips_rules_on_disk;
    /* If not 0: of the path being looked up, the directory of this length is not in the work tree. */
    size_t absent_directory;
    bool is_sparse;
    /* Whether a file that turns up outside the sparse checkout loses its skip-worktree mark. */
    bool notices_outsiders;
    rule_file sparse;
    /* If set, an update that succeeds leaves its backups in place, and lists them here. See backup.h. */
    change_list *kept_backups;
    /* See reserved.h. */
    change_list reserved;
    size_t reserved_depth;
    /* The file that workdir_read last failed on was no longer what its stat said. */
    bool vanished;
    /* See filter.h. A filter has yet to run; and files are being written, so that it is too late for one to. */
    bool unanswered, cannot_wait;
    /* Whether CRLF is kept on the way into git, whatever the attributes say; or lost, whatever is staged. */
    bool keeps_crlf, renormalizes;
    /* Whether reading a file stores its contents in LFS. A patch has only the pointer, and may outlive the file. */
    bool keeps_lfs;
} workdir;

/* workdir_close is due even if this fails, and is harmless on a zeroed struct. */
int workdir_open(workdir *out, git_repository *repo, unsigned flags);
/* Writes the index and releases its lock. Changes that are not committed are dropped. */
int workdir_commit(workdir *wd);
void workdir_close(workdir *wd);

/* The absolute form of a path, good until the next use of `wd`. */
const char *workdir_path(workdir *wd, const char *path);
/* False if nothing is there. Any other failure fails the whole call when it returns. */
bool workdir_stat(host_stat *out, workdir *wd, const char *path);
/* Right after a read has failed: whether it was only denied. If so, this warns and the call may go on. */
bool workdir_pass_over(const char *action, const char *path);
/* Whether an error only says that the repository in a directory is damaged or beyond us. If so, this warns. */
bool workdir_pass_over_nested(int error, const char *dir);
/* Right after a read has failed: whether another process has removed the path, or put something else there. */
static inline bool workdir_lost_race(void)
{
    return errno == ENOENT || errno == ENOTDIR || errno == EISDIR || errno == EINVAL;
}
/* Whether a directory holds a repository of its own. */
bool workdir_is_repository(workdir *wd, const char *dir);
/* Opens it. GIT_ENOTFOUND if there is none. */
int workdir_open_nested(git_repository **out, workdir *wd, const char *dir);

/* The mode that git would record for a file. `entry` is what the index has for it, or NULL. */
uint32_t workdir_mode(const workdir *wd, const host_stat *stat, const git_index_entry *entry);
/* A file's or symlink's contents as git would store them. `storing` turns on the refusals that guard against loss. */
int workdir_read(git_str *out, workdir *wd, const char *path, const host_stat *stat, bool storing);
/* The id of those contents, or of a nested repository's HEAD (GIT_EUNBORNBRANCH if it has none). */
int workdir_hash(git_oid *out, workdir *wd, const char *path, const host_stat *stat, bool store);
/* Whether the stat data alone proves that the file is what the entry says. */
bool workdir_stat_is_fresh(const workdir *wd, const git_index_entry *entry, const host_stat *stat);
/*
 * Reads the file only if it must. If it then proves unchanged, the entry's stat data is refreshed in memory. As in git,
 * one that may not be read counts as modified.
 */
int workdir_is_modified(bool *out, workdir *wd, git_index_entry *entry, const host_stat *stat);
