#pragma once

#include "engine/engine.h"

#include <config.h>

/* One file, without its includes. One that is absent is empty. The caller frees it. */
int config_open_file(git_config **out, const char *path);

/*
 * Gives a repository its whole configuration. Its git and common directories must be set, as real paths.
 * `git_dir_as_given` is the former before symlinks were resolved, which `includeIf "gitdir:..."` matches too.
 */
int config_attach(git_repository *repo, const char *git_dir_as_given);

/* Reads the configuration again if anything that it came from has changed. */
int config_refresh(git_repository *repo);

/* Adds what createGit's `home` and `config` options give, below the repository's own configuration. */
int config_add_global(git_config *config, const git_repository *repo);

/* The path that `key` names, or else `$home/.config/git/<xdg_name>`. Empty if there is neither. */
int config_user_file(git_str *out, git_config *config, const char *key, const char *xdg_name);

/* Appends a section header, or a variable's line, quoted so that any text reads back as it is. */
int config_format_section(git_str *out, const char *section, size_t length);
int config_format_variable(git_str *out, const char *name, const char *value);

/* The key in the form that git compares: section and variable in lowercase. The caller frees it. */
int config_normalize_key(char **out, const char *key);
