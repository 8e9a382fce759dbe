/* Listing the objects that some tips reach and others do not: `git rev-list --objects`. */
#pragma once

#include "odb/objects.h"
#include "pack/id_table.h"

typedef struct {
    /* Of the path at which it was first met: objects with the same one make good deltas. */
    uint32_t path_hash;
    uint8_t type;
    /* Reached from the excluded side. */
    bool excluded;
} walked_object;

/* The record of an entry of a tree. Not for a submodule. */
walked_object walk_child(walked_object tree, const raw_tree_entry *entry);

typedef struct {
    const oid_list *tips, *excluded;
    /* Where history ends, in place of the repository's own list. */
    const oid_list *shallows;
} walk_request;

/*
 * Fills a table of walked_object, which the caller disposes of even on failure. Every listed object is in the
 * repository, or the walk fails with `corrupt`. An excluded tip that the repository lacks is passed over.
 */
int walk_objects(id_table *out, git_repository *repo, const walk_request *request);
