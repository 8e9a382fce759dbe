#pragma once

#include "worktree/workdir.h"

/* Reads the files that apply to the whole tree, once. */
int workdir_load_rules(workdir_rules *rules, workdir *wd, const char *info_name, const char *config_key,
                       const char *xdg_name, int (*parse)(rule_file *));
/*
 * Reads `<dir><name>` from the work tree or else the index, or the other way round. Absent is empty. So is a file that
 * may not be read, and then this warns and returns 1.
 */
int workdir_read_rules(git_str *out, workdir *wd, const char *dir, const char *name, bool index_first, bool any_entry);
void workdir_forget_rules(workdir_rules *rules);
