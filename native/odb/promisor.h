/*
 * What a partial clone has left on its remote. Nothing here waits for the network: an operation notes all that it lacks
 * and fails before it changes anything, and ts/repository/core/core.ts fetches that and runs it again.
 */
#pragma once

#include "odb/objects.h"

typedef struct {
    git_repository *repo;
    /* In any other repository, nothing is looked up or noted. */
    bool is_partial;
    size_t count;
} absent_list;

absent_list promisor_begin(git_repository *repo);
/* Returns whether the object is absent and promised. */
bool promisor_note(absent_list *list, const git_oid *id, const char *path);
/* The same for a file's blob, if it has one. */
void promisor_note_file(absent_list *list, file_version file, const char *path);
/* Fails with ERROR_ABSENT_OBJECTS if any was noted. */
int promisor_require(const absent_list *list);
