/* The steps by which update.c changes the files of the work tree, and takes that back. */
#pragma once

#include "worktree/directories.h"
#include "worktree/large_file.h"

/* What the work tree has at a path before the update. */
typedef enum {
    /* As far as is known. The path of a new file is not looked at, since creating it will tell. */
    FOUND_NOTHING,
    /* What HEAD and the index have, so it can be written again. */
    FOUND_COMMITTED,
    FOUND_UNCOMMITTED,
} finding;

/* What becomes of one change. */
typedef struct {
    finding found : 8;
    /* Outside a sparse checkout, so only the index changes. */
    bool skipped;
    /* Skipped from now on, so its file goes. */
    bool leaving;
    /* The work tree may no longer have the old file. */
    bool touched;
    /* The update has made a file where none was left. */
    bool created;
} step;

typedef struct {
    workdir *wd;
    change_list *changes;
    step *steps;
    directory_cache parents;
    backup_list backups;
    git_str scratch;
    object_places places;
    /* What is staged since HEAD, once `knows_staged` is positive. */
    change_list staged;
    int knows_staged;
} updater;

static inline step *step_of(const updater *update, const change *item)
{
    return &update->steps[item - update->changes->items.ptr];
}

/* Sets where attributes come from. See `workdir`. */
void updater_choose_attributes(workdir *wd, bool from_index, const change_list *incoming);
/* Removes the files that go, or when `undoing` those that were created, and the directories that this empties. */
int updater_remove_files(updater *update, bool undoing);
int updater_write_files(updater *update);
/* As far as it can: what stopped the update may stop this too. What is committed is still in the repository then. */
void updater_undo(updater *update);
