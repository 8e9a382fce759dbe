/* Gathering the configuration from its files, in git's order. */
#pragma once

#include "config/config_inputs.h"

#include <config_list.h>

/* A reading of the configuration. It starts as zeros. */
typedef struct {
    git_config_list *entries;
    git_vector inputs;
    unsigned override_version;
} config_reading;

/* Whose configuration it is. Outside a repository all are NULL, and for one that is about to be made `common_dir` is.
 */
typedef struct {
    const char *git_dir, *git_dir_as_given, *common_dir;
} config_place;

/* The user's configuration, then the repository's, then the overrides. */
int config_load(config_reading *out, config_place place);
/* One file's sections `core` and `extensions`, or all of one text, without includes. */
int config_load_layout(config_reading *out, const char *path);
int config_load_text(config_reading *out, const char *name, const char *text, size_t size);

/* 1 if it would read otherwise now, 0 if not. */
int config_reading_is_stale(const config_reading *reading);
void config_reading_dispose(config_reading *reading);

/* createGit's `home`, or NULL. */
const char *config_home(void);

/* A path from the configuration, with `~` expanded. Empty, after a warning, if it starts at a place that is unknown. */
int config_expand_path(git_str *out, const char *key, const char *path);
