#pragma once

#include "engine/engine.h"

/* A mode of 0 means that there is no file. */
typedef struct {
    uint32_t mode;
    git_oid id;
} file_version;

static inline bool file_version_equal(file_version a, file_version b)
{
    return a.mode == b.mode && (!a.mode || git_oid_equal(&a.id, &b.id));
}

/* Reads an object that something in the repository points to, so its absence is damage. The caller frees it. */
int objects_require(git_odb_object **out, git_repository *repo, const git_oid *id, git_object_t type);
/* The same for a tree, parsed. An id that is NULL gives NULL, which stands for the empty tree. */
int objects_require_tree(git_tree **out, git_repository *repo, const git_oid *id);
/* Follows tags, and a commit to its tree if `wanted` is a tree. GIT_OBJECT_ANY stops at the first that is no tag. */
int objects_follow(git_oid *out, git_repository *repo, const git_oid *id, git_object_t wanted);
/* The tree of a commit, tag or tree. NULL gives NULL. */
int objects_peel_to_tree(git_tree **out, git_repository *repo, const git_oid *id);
/* Looks for new packs before it says no, since another process may have just moved the object into one. */
bool objects_exist(git_repository *repo, const git_oid *id);
/* Does not, and so is for where many are missing, as in a partial clone. */
bool objects_seen(git_repository *repo, const git_oid *id);
/* Whether this is the id of the empty blob, or of the empty tree. */
bool objects_is_empty(const git_oid *id, git_object_t type);
int objects_store(git_oid *out, git_repository *repo, const void *data, size_t size, git_object_t type);

/* Git's test: a NUL near the start. */
static inline bool objects_look_binary(const void *data, size_t size)
{
    return memchr(data, 0, min(size, 8000));
}

static inline bool objects_blob_looks_binary(git_odb_object *blob)
{
    return objects_look_binary(git_odb_object_data(blob), git_odb_object_size(blob));
}

/* Reads a line such as "parent <id>" of a commit or tag and moves past it. False if the next line is no such line. */
bool objects_parse_link(git_oid *out, const char **cursor, const char *end, const char *prefix, git_oid_t type);

typedef struct {
    const char *name;
    size_t name_length;
    uint32_t mode;
    const unsigned char *id;
} raw_tree_entry;

/* Reads the next entry of a tree's bytes and moves past it. False at the end, and if what follows is malformed. */
bool objects_parse_entry(raw_tree_entry *out, const char **cursor, const char *end, size_t id_size);
