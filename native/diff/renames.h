/* Telling which deleted file became which new one. */
#pragma once

#include "diff/likeness.h"

/* Git's default for diff.renameLimit. */
#define DEFAULT_RENAME_LIMIT 1000

/* Joins deletions and additions into renames, with git's measure of likeness. */
int renames_find(change_list *list, git_repository *repo, size_t max_candidates);
/* What counts as a rename. */
typedef struct {
    size_t max_candidates;
    /* The least percentage that must be alike; 0 for git's default. */
    int threshold;
    /* Modified files are sources too, and a source may be used again: a change's `old_path` may then still exist. */
    bool copies;
    /* The search may give ERROR_PAUSED, and must then be called again. See call_pause. */
    bool may_pause;
} rename_rules;
/* renames_find_reading by such rules. `read` may be NULL. */
int renames_find_by(change_list *list, git_repository *repo, rename_rules rules, content_reader read, void *payload);
/* renames_find for changes whose `after` may not be stored. */
int renames_find_reading(change_list *list, git_repository *repo, size_t max_candidates, content_reader read,
                         void *payload);
/* One round of renames_find: identical files if `max_candidates` is 0, or else similar ones. */
int renames_pair(change_list *list, git_repository *repo, size_t max_candidates);
/* How like `target` the `before` of each source is; negative if too little for a rename. */
int renames_score(int *scores, const change_list *sources, git_repository *repo, file_version target);
