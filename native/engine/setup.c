/* Starts libgit2 and tunes it for a 32-bit address space without mmap. */

#include "engine/engine.h"
#include "host/host.h"

#include <cache.h>
#include <hash.h>
#include <mwindow.h>
#include <object.h>
#include <odb.h>
#include <pool.h>
#include <rand.h>
#include <runtime.h>
#include <sysdir.h>

#include <malloc.h>

#define MIB (1024 * 1024)

/* Set directly: git_libgit2_opts would link in every module that has an option. */
extern size_t git_mwindow__window_size, git_mwindow__mapped_limit;

engine_limits limits;

EXPORT int engine_start(double object_bytes, double pack_bytes, double pack_objects, double delta_depth,
                        double tree_depth)
{
    /* git_libgit2_init's list, less the network, and the filters and merge drivers, for which we have our own. */
    static git_runtime_init_fn steps[] = {
        git_allocator_global_init, git_error_global_init,   git_threads_global_init,
        git_oid_global_init,       git_rand_global_init,    git_hash_global_init,
        git_sysdir_global_init,    git_mwindow_global_init, git_pool_global_init,
    };
    int error;

    limits = (engine_limits){object_bytes, pack_bytes, pack_objects, delta_depth, tree_depth};
    TRY(git_runtime_init(steps, ARRAY_SIZE(steps)));
    /* No configuration, attributes or templates of the machine are read. */
    for (git_sysdir_t which = 0; which < GIT_SYSDIR__MAX; which++)
        TRY(git_sysdir_set(which, ""));

    TRY(git_repository__set_extensions((const char *[]){"partialclone"}, 1));

    /*
     * A window is read whole to get one object out of it, so it is small. Where reading is cheap, reading it again
     * costs less than touching fresh memory.
     */
    bool reads_are_cheap = host_abilities() & HOST_READS_AT_ONCE;
    git_mwindow__window_size = reads_are_cheap ? MIB / 32 : MIB / 4;
    git_mwindow__mapped_limit = reads_are_cheap ? MIB : 96 * MIB;
    git_cache__max_storage = 2 * MIB;
    TRY(git_cache_set_max_object_size(GIT_OBJECT_TREE, MIB));
    /* As in git: objects are hashed when they arrive, and zlib's checksum guards each later read. */
    git_odb__strict_hash_verification = false;
    /* Operations check what they are given; libgit2 would look each object up again. */
    git_object__strict_input_validation = false;
    /* The check guards against configuration that runs programs, and nothing here runs any. */
    git_repository__validate_ownership = false;
done:
    return error;
}

/* Replies with the bytes that are allocated. */
EXPORT int engine_heap_in_use(void)
{
    reply_number((size_t)mallinfo().uordblks);
    return 0;
}
