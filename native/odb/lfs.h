/* Git LFS: pointers, and the store of contents in `lfs/objects`. Transfers are in ts/repository/remote/lfs-transfer.ts.
 */
#pragma once

#include "odb/promisor.h"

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
/* Replaces contents by their pointer, and with `store` keeps them. A pointer or an empty file stays as it is. */
int lfs_clean(git_str *content, git_repository *repo, bool store);
/* Reads what a blob points to. Returns 1 if it did, and 0 if that is no pointer or the contents are not here. */
int lfs_smudge(git_str *out, git_repository *repo, git_odb_object *blob);
/* If a file's contents have yet to be downloaded, adds it to the paths of an ERROR_ABSENT_LFS and returns 1. */
int lfs_note_absent(git_repository *repo, const git_oid *id, const char *path);
