#pragma once

#include "worktree/workdir.h"

/* Whether an untracked path is ignored. */
int ignore_check(bool *out, workdir *wd, const char *path, bool is_dir);
/* After that: whether a file of rules that could have changed the answer was unreadable. */
bool ignore_is_in_doubt(const workdir *wd, bool ignored);
/* After that: the rule that decides on the path itself, whatever holds for its directories, and that rule's file. */
const rule *ignore_strongest_match(const rule_file **file, const workdir *wd, const char *path, bool is_dir);
int ignore_parse(rule_file *file);
const rule *ignore_last_match(const rule_file *file, const workdir *wd, const char *path, bool is_dir);
