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

/* For a file above `limits.object_bytes`: whether it can be shown, piece by piece, to be the entry's. (large_file.c) */
int large_file_is_unchanged(bool *out, workdir *wd, const git_index_entry *entry, const host_stat *stat);

/* Whether an untracked path is ignored. (ignore.c) */
int ignore_check(bool *out, workdir *wd, const char *path, bool is_dir);
/* After that: whether a file of rules that could have changed the answer was unreadable. */
bool ignore_is_in_doubt(const workdir *wd, bool ignored);
int ignore_parse(rule_file *file);
const rule *ignore_last_match(const rule_file *file, const workdir *wd, const char *path, bool is_dir);

/* Reads the patterns of a sparse checkout, if this is one. (sparse.c) */
int sparse_load(workdir *wd);
/* Whether they leave a file out. */
bool sparse_excludes(workdir *wd, const char *path);

/* The values of attributes that are set or unset without one. Compare the pointers. */
extern const char ATTRIBUTE_SET[], ATTRIBUTE_UNSET[];
/* Looks up attributes of a file; NULL where unspecified. The values are good until the next lookup. (attributes.c) */
int attributes_get(const char **values, workdir *wd, const char *path, const char *const *names, size_t count);

/* Line ends, ident and filters, in place, as attributes and configuration ask. (convert.c) */
int convert_to_git(git_str *content, workdir *wd, const char *path, bool storing);
int convert_uses_lfs(bool *out, workdir *wd, const char *path);
/* The same, but fails where convert_to_workdir would refuse the path. */
int convert_require_writable(bool *uses_lfs, workdir *wd, const char *path);
/* Refuses a blob that did not come through convert_to_git if its path needs a filter. */
int convert_require_storable(workdir *wd, const char *path, const git_oid *id);
/* Leaves `out` empty and `*changed` false if the blob can be written as it is. */
int convert_to_workdir(git_str *out, bool *changed, workdir *wd, const char *path, git_odb_object *blob);

/* Reads the files that apply to the whole tree, once. (workdir_rules.c) */
int workdir_load_rules(workdir_rules *rules, workdir *wd, const char *info_name, const char *config_key,
                       const char *xdg_name, int (*parse)(rule_file *));
/*
 * Reads `<dir><name>` from the work tree or else the index, or the other way round. Absent is empty. So is a file that
 * may not be read, and then this warns and returns 1.
 */
int workdir_read_rules(git_str *out, workdir *wd, const char *dir, const char *name, bool index_first, bool any_entry);
void workdir_forget_rules(workdir_rules *rules);
