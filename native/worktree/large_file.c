#include "worktree/large_file.h"
#include "index/index.h"
#include "odb/lfs.h"
#include "worktree/convert.h"

#include <odb.h>

/* Returns 1, 0 or an error, as stream_read. */
static int read_piece(byte_range *piece, content_stream *file, workdir *wd)
{
    int result = stream_read(piece, file, wd->repo);

    wd->vanished = result < 0 && workdir_lost_race();
    return result;
}

/* A loose object in the making. */
typedef struct {
    git_hash_ctx hash;
    bool stores;
    stream_deflater deflater;
    git_str deflated;
    spool file;
} loose_writer;

static int put_piece(loose_writer *writer, byte_range piece)
{
    git_str *deflated = &writer->deflated;
    int error = git_hash_update(&writer->hash, piece.data, piece.size);

    git_str_clear(deflated);
    if (error < 0 || !writer->stores)
        return error;
    return stream_deflate(deflated, &writer->deflater, piece)
               ?: spool_write(&writer->file, (byte_range){(unsigned char *)deflated->ptr, deflated->size});
}

/* One pass names the contents and stores them, so the two agree even if the file is being edited. */
static int hash_as_is(git_oid *out, workdir *wd, const char *path, const host_stat *stat, bool store)
{
    loose_writer writer = {.stores = store, .deflater.level = Z_BEST_SPEED};
    git_str target = GIT_STR_INIT;
    content_stream file = {0};
    char header[32];
    byte_range piece = {(unsigned char *)header};
    git_odb *odb;
    int error;

    *out = (git_oid){.type = wd->repo->oid_type};
    TRY(git_hash_ctx_init(&writer.hash, git_oid_algorithm(out->type)));
    TRY(git_str_joinpath(&target, wd->repo->commondir, "objects"));
    if (store)
        TRY(spool_open(&writer.file, target.ptr));
    TRY(stream_open_file(&file, workdir_path(wd, path), stat->size));
    TRY(git_odb__format_object_header(&piece.size, header, sizeof(header), stat->size, GIT_OBJECT_BLOB));
    do
        TRY(put_piece(&writer, piece));
    while ((error = read_piece(&piece, &file, wd)) > 0);
    TRY(error);
    TRY(put_piece(&writer, piece));
    TRY(git_hash_final(out->id, &writer.hash));
    TRY(git_repository_odb__weakptr(&odb, wd->repo));
    if (store && !git_odb__freshen(odb, out)) {
        const char *hex = git_oid_tostr_s(out);
        TRY(git_str_printf(&target, "/%.2s/%s", hex, hex + 2));
        TRY(spool_publish(&writer.file, target.ptr, false));
    }
done:
    spool_dispose(&writer.file);
    stream_deflater_dispose(&writer.deflater);
    git_str_dispose(&writer.deflated);
    git_str_dispose(&target);
    stream_dispose(&file);
    return error;
}

static int point_to_file(lfs_pointer *out, workdir *wd, const char *path, const host_stat *stat, bool store)
{
    content_stream file = {0};
    lfs_intake intake = {0};
    byte_range piece;
    int error;

    TRY(lfs_intake_open(&intake, wd->repo, store));
    TRY(stream_open_file(&file, workdir_path(wd, path), stat->size));
    while ((error = read_piece(&piece, &file, wd)) > 0)
        TRY(lfs_intake_add(&intake, &piece));
    TRY(error);
    TRY(lfs_intake_end(out, &intake, wd->repo, NULL));
done:
    spool_dispose(&intake.file);
    stream_dispose(&file);
    return error;
}

static int hash_pointer(git_oid *out, workdir *wd, const char *path, const host_stat *stat, bool store)
{
    const git_index_entry *entry = index_find(wd->index, path);
    git_str text = GIT_STR_INIT;
    lfs_pointer pointer;
    git_oid as_is;
    int error;

    TRY(point_to_file(&pointer, wd, path, stat, store));
    TRY(lfs_format(&text, &pointer));
    TRY(store ? objects_store(out, wd->repo, text.ptr, text.size, GIT_OBJECT_BLOB)
              : git_odb__hash(out, text.ptr, text.size, GIT_OBJECT_BLOB, wd->repo->oid_type));
    if (store || !entry || git_oid_equal(out, &entry->id))
        goto done;
    /* A file that was committed before its path went into LFS is not changed by that alone. */
    TRY(hash_as_is(&as_is, wd, path, stat, false));
    if (git_oid_equal(&as_is, &entry->id))
        *out = as_is;
done:
    git_str_dispose(&text);
    return error;
}

/* Returns whether the contents are sure to stay as they are: they are taken for binary, or lack the byte `converted`.
 */
static int keeps_line_ends(content_stream *stream, workdir *wd, bool if_detected, char converted)
{
    byte_range piece;
    bool has_any = false;
    int error;

    while ((error = read_piece(&piece, stream, wd)) > 0) {
        if (if_detected && memchr(piece.data, '\0', piece.size))
            return true;
        has_any |= memchr(piece.data, converted, piece.size) != NULL;
    }
    return error < 0 ? error : !has_any;
}

int large_file_hash(git_oid *out, workdir *wd, const char *path, const host_stat *stat, bool store)
{
    content_stream file = {0};
    streaming how;
    int error;

    if (stat->size < LFS_POINTER_BYTES_BELOW || stat->size > limits.object_bytes ||
        stat->size < stream_threshold(wd->repo) || !S_ISREG(workdir_mode(wd, stat, index_find_any(wd->index, path))))
        return 0;
    TRY(convert_streaming(&how, wd, path));
    if (how.never || (store && how.is_text && how.is_checked))
        return 0;
    if (how.is_lfs)
        return hash_pointer(out, wd, path, stat, store) ?: 1;
    if (how.is_text) {
        TRY(stream_open_file(&file, workdir_path(wd, path), stat->size));
        if ((error = keeps_line_ends(&file, wd, how.if_detected, '\r')) <= 0)
            goto done;
    }
    error = hash_as_is(out, wd, path, stat, store) ?: 1;
done:
    stream_dispose(&file);
    return error;
}

static int is_same(bool *out, workdir *wd, const git_index_entry *entry, const host_stat *stat)
{
    lfs_pointer staged, found;
    bool is_lfs, is_pointer;
    git_oid id;
    int error;

    TRY(convert_uses_lfs(&is_lfs, wd, entry->path));
    TRY_GET(is_pointer, is_lfs ? lfs_read_pointer(&staged, wd->repo, &entry->id) : false);
    TRY(is_pointer ? point_to_file(&found, wd, entry->path, stat, false)
                   : hash_as_is(&id, wd, entry->path, stat, false));
    *out = is_pointer ? !strcmp(found.hash, staged.hash) : git_oid_equal(&id, &entry->id);
done:
    return error;
}

int large_file_is_unchanged(bool *out, workdir *wd, const git_index_entry *entry, const host_stat *stat)
{
    *out = false;
    int error = S_ISREG(stat->mode) && (host_abilities() & HOST_READS_RANGES) ? is_same(out, wd, entry, stat) : 0;

    /* Its line ends, for one, have not been converted. */
    if (error == 0 && !*out)
        warn_passed_over(ERROR_LIMIT, entry->path,
                         "'%s' is larger than limits.maxObjectBytes (%zu), and is taken as modified", entry->path,
                         limits.object_bytes);
    return error;
}

static int open_from_lfs(content_stream *stream, git_repository *repo, const git_oid *id, int64_t threshold)
{
    git_str path = GIT_STR_INIT;
    lfs_pointer pointer;
    int result = lfs_read_pointer(&pointer, repo, id);

    if (result > 0 && (result = pointer.size >= threshold && lfs_find_contents(&path, repo, &pointer)))
        result = stream_open_file(stream, path.ptr, pointer.size) ?: 1;
    git_str_dispose(&path);
    return result;
}

int large_file_open(content_stream *stream, object_places *places, workdir *wd, const char *path, const git_oid *id)
{
    bool is_large, is_lfs;
    streaming how;
    int error;

    TRY_GET(is_large, stream_open_blob(stream, places, wd->repo, id));
    TRY(convert_uses_lfs(&is_lfs, wd, path));
    if (!is_large && !is_lfs)
        return 0;
    TRY(convert_streaming(&how, wd, path));
    if (how.never)
        return 0;
    if (!is_large) {
        stream_dispose(stream);
        return open_from_lfs(stream, wd->repo, id, places->threshold);
    }
    if (!how.is_text || !how.wants_crlf)
        return 1;
    if ((error = keeps_line_ends(stream, wd, how.if_detected, '\n')) > 0) {
        stream_dispose(stream);
        error = stream_open_blob(stream, places, wd->repo, id);
    }
done:
    return error;
}

int large_file_write(content_stream *stream, workdir *wd, const char *absolute, uint32_t mode, const char *path)
{
    byte_range piece;
    int error;

    if (host_write_file(absolute, "", 0, mode, true) < 0)
        return fail_io("write", path);
    while ((error = stream_read(&piece, stream, wd->repo)) > 0)
        if (host_append(absolute, piece.data, piece.size) < 0)
            return fail_io("write", path);
    return error ?: spool_require_size(absolute, stream->size);
}
