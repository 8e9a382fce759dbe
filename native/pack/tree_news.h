/* Versions of a directory differ in few entries, so whoever has seen one need only look at what is new in the next. */
#pragma once

#include "odb/objects.h"

/* The last tree that was given. Starts zeroed. */
typedef struct {
    git_str bytes;
    /* Where each of its entries ends, and room for the same of the next tree. */
    uint32_t *ends, *spare;
    size_t count, capacity;
} known_tree;

/*
 * Visits at least the entries that the known tree lacks, other than submodules, and then knows this tree instead.
 * Returns 1 if it is malformed.
 */
int tree_news(known_tree *known, byte_range tree, size_t id_size, int (*visit)(const raw_tree_entry *, void *),
              void *payload);
void known_tree_dispose(known_tree *known);
