/* The file `packed-refs`. */
#pragma once

#include "host/host.h"

#include "engine/engine.h"

#include <vector.h>

typedef struct {
    host_stat stat;
    bool is_racy;
    /* Its header promises a line `^<id>` after every ref that leads to a tag object. */
    bool is_peeled;
    git_str text;
    /* Sorted. They point into `text`, each just after its id. */
    git_vector names;
} packed_refs;

/* Reads the file again if it has been replaced. */
int packed_refresh(packed_refs *packed, git_repository *repo);
/* The ref of one of the names. Its `peel` is what is under any tags, or zeros if the file does not tell. */
git_reference *packed_ref(const packed_refs *packed, const git_repository *repo, const char *name);
void packed_dispose(packed_refs *packed);
