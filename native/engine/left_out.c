/*
 * Parts of libgit2 that nothing here calls, but that the linker would keep, since a table of functions or a fallback
 * names them. wasm-build.sh links these in their place, which makes the binary smaller.
 */

#include "engine/engine.h"

#include <git2/sys/midx.h>

#define LEFT_OUT(name, ...)                                                                                            \
    int __wrap_##name(__VA_ARGS__);                                                                                    \
    int __wrap_##name(__VA_ARGS__)                                                                                     \
    {                                                                                                                  \
        return fail(ERROR_UNSUPPORTED, "this build leaves out libgit2's %s", #name);                                   \
    }

#pragma clang diagnostic ignored "-Wunused-parameter"

/* native/config reads the configuration. */
LEFT_OUT(git_config_add_file_ondisk, git_config *config, const char *path, git_config_level_t level,
         const git_repository *repo, int force)
/* native/pack indexes packs. */
LEFT_OUT(git_indexer_append, git_indexer *indexer, const void *data, size_t size, git_indexer_progress *progress)
LEFT_OUT(git_indexer_commit, git_indexer *indexer, git_indexer_progress *progress)
/* A multi-pack index is only read. */
LEFT_OUT(git_midx_writer_commit, git_midx_writer *writer)
