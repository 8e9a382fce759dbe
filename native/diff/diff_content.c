#include "diff/diff_content.h"

#include <delta.h>
#include <zlib.h>

#define BYTES_PER_LINE 52

int diff_read_stored(git_str *out, git_repository *repo, file_version version, bool dirty)
{
    git_odb_object *blob = NULL;
    int error = 0;

    git_str_clear(out);
    if (version.mode == GIT_FILEMODE_COMMIT)
        return git_str_printf(out, "Subproject commit %s%s\n", git_oid_tostr_s(&version.id), dirty ? "-dirty" : "");
    if (version.mode) {
        TRY(objects_require(&blob, repo, &version.id, GIT_OBJECT_BLOB));
        TRY(git_str_put(out, git_odb_object_data(blob), git_odb_object_size(blob)));
    }
done:
    git_odb_object_free(blob);
    return error;
}

static int put_pieces(void *out, mmbuffer_t *pieces, int count)
{
    for (int i = 0; i < count; i++)
        if (git_str_put(out, pieces[i].ptr, pieces[i].size) < 0)
            return -1;
    return 0;
}

int diff_text(git_str *out, const git_str *before, const git_str *after, const xpparam_t *method,
              const xdemitconf_t *layout)
{
    mmfile_t old = {before->ptr, before->size}, new = {after->ptr, after->size};

    return xdl_diff(&old, &new, method, layout, &(xdemitcb_t){.priv = out, .out_line = put_pieces}) < 0
               ? fail_out_of_memory()
               : 0;
}

static int count_hunk(long old_start, long old_count, long new_start, long new_count, void *payload)
{
    size_t *counts = payload;

    (void)old_start, (void)new_start;
    counts[0] += new_count;
    counts[1] += old_count;
    return 0;
}

int diff_count(size_t counts[2], const git_str *before, const git_str *after, const xpparam_t *method)
{
    mmfile_t old = {before->ptr, before->size}, new = {after->ptr, after->size};

    return xdl_diff(&old, &new, method, &(xdemitconf_t){.hunk_func = count_hunk}, &(xdemitcb_t){.priv = counts}) < 0
               ? fail_out_of_memory()
               : 0;
}

/* With zlib itself, so that the bytes are git's. */
static int deflate_at(git_str *out, const void *data, size_t size, int level)
{
    z_stream stream = {.next_in = (Bytef *)data, .avail_in = size};
    int error;

    if (deflateInit(&stream, level) != Z_OK)
        return fail_out_of_memory();
    TRY(git_str_grow(out, deflateBound(&stream, size) + 1));
    stream.next_out = (Bytef *)out->ptr;
    stream.avail_out = out->asize - 1;
    if (deflate(&stream, Z_FINISH) != Z_STREAM_END)
        error = fail_out_of_memory();
    out->size = stream.total_out;
done:
    deflateEnd(&stream);
    return error;
}

int diff_binary(git_str *out, const git_str *before, const git_str *after, int compression)
{
    git_str literal = GIT_STR_INIT, packed_delta = GIT_STR_INIT;
    void *delta = NULL;
    size_t delta_size = 0;
    int error;

    TRY(deflate_at(&literal, after->ptr, after->size, compression));
    /* It fails if the delta would be larger than the literal. */
    if (before->size && after->size &&
        git_delta(&delta, &delta_size, before->ptr, before->size, after->ptr, after->size, literal.size) == 0 && delta)
        TRY(deflate_at(&packed_delta, delta, delta_size, compression));
    bool as_delta = packed_delta.size && packed_delta.size < literal.size;
    const git_str *data = as_delta ? &packed_delta : &literal;
    git_str_printf(out, "%s %zu\n", as_delta ? "delta" : "literal", as_delta ? delta_size : after->size);
    for (size_t at = 0; at < data->size; at += BYTES_PER_LINE) {
        size_t length = min(data->size - at, BYTES_PER_LINE);
        git_str_putc(out, length <= 26 ? 'A' + length - 1 : 'a' + length - 27);
        git_str_encode_base85(out, data->ptr + at, length);
        git_str_putc(out, '\n');
    }
    TRY(git_str_putc(out, '\n'));
done:
    git__free(delta);
    git_str_dispose(&literal);
    git_str_dispose(&packed_delta);
    return error;
}
