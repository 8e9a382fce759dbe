/* Configuration, as a git_config that can only be read. */
#pragma once

#include "engine/engine.h"

#include <config.h>

/* The sections `core` and `extensions` of one file, without its includes. One that is absent is empty. */
int config_open_layout(git_config **out, const char *path);
/* All of a text, which errors call `name`. The caller frees either. */
int config_open_text(git_config **out, const char *name, const char *text, size_t size);

/*
 * Gives a repository its whole configuration. Its git and common directories must be set, as real paths.
 * `git_dir_as_given` is the former before symlinks were resolved, which `includeIf "gitdir:..."` matches too.
 */
int config_attach(git_repository *repo, const char *git_dir_as_given);

/* Reads it again if anything that it came from has changed. `changed` takes in our own edits since the last time. */
int config_refresh(bool *changed, git_repository *repo);

/* Refreshes the repositories that read this file. */
void config_file_changed(const char *path);

/* Gives a key these values in the file at `path`, in place of its old ones or after them. */
int config_write(const char *path, const char *key, const git_strarray *values, bool replace);

/* These leave `out` as it is if the key is not set. Like git, they fail on a value of another kind. */
int config_boolean(bool *out, git_config *config, const char *key);
int config_integer(int *out, git_config *config, const char *key);

/* Fails, naming the key and its value. libgit2's own refusal of a value does not say whose it is. */
int config_refuse(git_repository *repo, const char *key);

/* The path that `key` names, or else `$home/.config/git/<xdg_name>`. Empty if there is neither. */
int config_user_file(git_str *out, git_config *config, const char *key, const char *xdg_name);
