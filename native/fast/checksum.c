/*
 * libgit2 and we call git_hash_buf only for the checksums of whole files, such as the index and the commit-graph. They
 * guard against damage and name no object, so a collision would gain nobody anything. The linker puts this in its
 * place (--wrap).
 */

#include "engine/engine.h"
#include "host/host.h"

#include <hash.h>

/* Less than this is hashed here in the time that the runtime takes to load its own code for that. */
#define HOST_HASHES_FROM (1024 * 1024)

/* False if the runtime will not do it. Where it does, it has the processor's instructions for it. */
HOST_IMPORT(hash) bool import_hash(unsigned char *out, const void *data, size_t size, bool is_sha1);

int __wrap_git_hash_buf(unsigned char *, const void *, size_t, git_hash_algorithm_t);

int __wrap_git_hash_buf(unsigned char *out, const void *data, size_t size, git_hash_algorithm_t algorithm)
{
    bool is_sha1 = algorithm == GIT_HASH_ALGORITHM_SHA1;
    git_hash_ctx hash;
    int error;

    if (size >= HOST_HASHES_FROM && import_hash(out, data, size, is_sha1))
        return 0;
    TRY(git_hash_ctx_init(&hash, algorithm));
    if (is_sha1)
        hash.ctx.sha1.c.detect_coll = false;
    error = git_hash_update(&hash, data, size) ?: git_hash_final(out, &hash);
done:
    return error;
}
