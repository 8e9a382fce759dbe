/*
 * What the configuration came from: each question that was put to the file system, with its answer. So every file is
 * read as one version, and asking again tells whether anything has changed. Contents are compared, since a file's
 * times and size miss an edit within one tick of the clock.
 */
#pragma once

#include "engine/engine.h"

#include <vector.h>

typedef enum {
    ASK_FILE_TEXT,
    /* As in git, one that may not be read counts as absent. */
    ASK_USER_FILE_TEXT,
    ASK_REAL_PATH,
    /* The name in a symbolic ref. */
    ASK_REF_TARGET,
} config_question;

/* Asks, unless `inputs` has the answer already. That is empty if there is none, and belongs to `inputs`. */
int config_consult(const git_str **out, git_vector *inputs, config_question asked, const char *path);

/* 1 if any answer would be another now, 0 if not. */
int config_inputs_are_stale(const git_vector *inputs);
bool config_inputs_include(const git_vector *inputs, const char *path);
void config_inputs_dispose(git_vector *inputs);
