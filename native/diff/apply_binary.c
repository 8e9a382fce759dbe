/* Decoding the binary part of a patch, which diff_binary writes. */

#include "pack/format.h"

#include <delta.h>
#include <odb.h>

/* Each line starts with a letter for the number of bytes that it holds. */
static int decode_lines(git_str *out, const char *text)
{
    for (const char *end; (end = strchr(text, '\n')); text = end + 1) {
        size_t length = *text >= 'a' ? *text - 'a' + 27 : *text - 'A' + 1;
        if (!git__isalpha(*text) || git_str_decode_base85(out, text + 1, end - text - 1, length) < 0)
            return -1;
    }
    return 0;
}

static int reply_hash(git_repository *repo, const void *data, size_t size)
{
    git_oid id;
    int error = git_odb__hash(&id, data, size, GIT_OBJECT_BLOB, repo->oid_type);

    if (error == 0)
        reply_oid(&id);
    return error;
}

/* Replies with the id of `base`; then, if the data is sound and fits, with the result's id and bytes. */
EXPORT int apply_binary(git_repository *repo, const byte_range *base, const char *lines, double size, bool is_delta)
{
    git_str deflated = GIT_STR_INIT;
    void *data = NULL, *patched = NULL;
    size_t base_size, result_size = 0;
    int error;

    TRY(reply_hash(repo, base->data, base->size));
    if (size <= limits.object_bytes) {
        TRY_ALLOC(data = git__malloc((result_size = size) + 1));
        if (decode_lines(&deflated, lines) < 0 || !format_inflate(data, size, deflated.ptr, deflated.size) ||
            (is_delta && git_delta_read_header(&base_size, &result_size, data, size) < 0))
            goto done;
    }
    if (!data || result_size > limits.object_bytes)
        TRY(fail(ERROR_LIMIT, "the patch has a file larger than limits.maxObjectBytes (%zu)", limits.object_bytes));
    if (is_delta && git_delta_apply(&patched, &result_size, base->data, base->size, data, size) < 0)
        goto done;
    TRY(reply_hash(repo, is_delta ? patched : data, result_size));
    reply_bytes(is_delta ? patched : data, result_size);
done:
    git__free(data);
    git__free(patched);
    git_str_dispose(&deflated);
    return error;
}
