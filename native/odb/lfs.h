/* Git LFS: pointers, and the store of contents in `lfs/objects`. Transfers are in ts/repository/remote/lfs-transfer.ts.
 */
#pragma once

#include "odb/promisor.h"
#include "odb/spool.h"

#include <hash.h>

#define LFS_HASH_LENGTH 64
#define LFS_POINTER_BYTES_BELOW 1024

typedef struct {
    char hash[LFS_HASH_LENGTH + 1];
    int64_t size;
    /* What is stored has been through other programs, and is not the file's contents. */
    bool extended;
} lfs_pointer;

bool lfs_parse(lfs_pointer *out, const char *data, size_t size);
/* Returns whether a blob is a pointer. A large one is not read. */
int lfs_read_pointer(lfs_pointer *out, git_repository *repo, const git_oid *id);
bool lfs_is_stored(git_repository *repo, const lfs_pointer *pointer);
/* Returns whether a checkout can have the contents, and then sets their path. */
bool lfs_find_contents(git_str *path, git_repository *repo, const lfs_pointer *pointer);
/* Appends a pointer's text. */
int lfs_format(git_str *out, const lfs_pointer *pointer);

/* Contents that come piece by piece. Starts zeroed, and ends with spool_dispose. */
typedef struct {
    resource base;
    git_hash_ctx hash;
    int64_t size;
    /* Not opened if they are only to be named. */
    spool file;
} lfs_intake;

int lfs_intake_open(lfs_intake *intake, git_repository *repo, bool keeps);
int lfs_intake_add(lfs_intake *intake, const byte_range *piece);
/* Names the contents, and keeps them unless another hash is `expected`. */
int lfs_intake_end(lfs_pointer *out, lfs_intake *intake, git_repository *repo, const char *expected);

/* Replaces contents by their pointer, and with `store` keeps them. A pointer or an empty file stays as it is. */
int lfs_clean(git_str *content, git_repository *repo, bool store);
/* Reads what a blob points to. Returns 1 if it did, and 0 if that is no pointer or the contents are not here. */
int lfs_smudge(git_str *out, git_repository *repo, git_odb_object *blob);
/* If a file's contents have yet to be downloaded, adds it to the paths of an ERROR_ABSENT_LFS and returns 1. */
int lfs_note_absent(git_repository *repo, const git_oid *id, const char *path);
