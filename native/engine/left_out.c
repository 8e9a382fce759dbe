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

#define DOES_NOTHING(name, ...)                                                                                        \
    void __wrap_##name(__VA_ARGS__);                                                                                   \
    void __wrap_##name(__VA_ARGS__)                                                                                    \
    {                                                                                                                  \
    }

#pragma clang diagnostic ignored "-Wunused-parameter"

/* native/config reads the configuration. */
LEFT_OUT(git_config_add_file_ondisk, git_config *config, const char *path, git_config_level_t level,
         const git_repository *repo, int force)
/* native/pack indexes packs. */
LEFT_OUT(git_indexer_new, git_indexer **out, const char *path, git_indexer_options *options)
DOES_NOTHING(git_indexer_free, git_indexer *indexer)
LEFT_OUT(git_indexer_append, git_indexer *indexer, const void *data, size_t size, git_indexer_progress *progress)
LEFT_OUT(git_indexer_commit, git_indexer *indexer, git_indexer_progress *progress)
/* A multi-pack index is only read. */
LEFT_OUT(git_midx_writer_new, git_midx_writer **out, const char *dir, git_midx_writer_options *options)
LEFT_OUT(git_midx_writer_add, git_midx_writer *writer, const char *path)
LEFT_OUT(git_midx_writer_commit, git_midx_writer *writer)
/* native/odb reads commit-graphs, so an object database needs none of libgit2's. */
DOES_NOTHING(git_commit_graph_refresh, void *graph)

int __wrap_git_commit_graph_new(void **out, const char *dir, bool opens, git_oid_t type);
int __wrap_git_commit_graph_new(void **out, const char *dir, bool opens, git_oid_t type)
{
    *out = NULL;
    return 0;
}

/* libc's printf without floating point, which no format here may use. */
int vsniprintf(char *out, size_t size, const char *format, va_list arguments);
int __wrap_vsnprintf(char *out, size_t size, const char *format, va_list arguments);
int __wrap_vsnprintf(char *out, size_t size, const char *format, va_list arguments)
{
    return vsniprintf(out, size, format, arguments);
}
