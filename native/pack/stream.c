#include "pack/stream.h"
#include "config/config.h"
#include "host/host.h"
#include "odb/lfs.h"
#include "pack/alternates.h"

#include <mwindow.h>

#define PIECE_BYTES (256 * 1024)
#define MAX_THRESHOLD (32 * 1024 * 1024)
/* Deflate can do no better. */
#define BEST_RATIO 1032
/* Enough for the header of a loose object. */
#define FIRST_READ_BYTES 1024
/* Most large files are compressed already, and trying costs thirty times as much as copying. */
#define PAUSE_PIECES 31
#define MAX_MOVES 5

int64_t stream_threshold(git_repository *repo)
{
    int64_t size = MAX_THRESHOLD;
    git_config *config;

    if (~host_abilities() & (HOST_READS_RANGES | HOST_APPENDS))
        return INT64_MAX;
    if (git_repository_config__weakptr(&config, repo) < 0 ||
        git_config_get_int64(&size, config, "core.bigfilethreshold") < 0)
        git_error_clear();
    return MIN(MAX(size, LFS_POINTER_BYTES_BELOW), MAX_THRESHOLD);
}

static int load_places(object_places *places, git_repository *repo)
{
    git_str own = GIT_STR_INIT;
    int error;

    TRY(git_str_joinpath(&own, repo->commondir, "objects"));
    TRY(alternates_list(&places->dirs, own.ptr));
    for (size_t i = 0; i < places->dirs.length; i++)
        TRY(stored_open_in(&places->packs, i ? places->dirs.contents[i] : own.ptr, repo->oid_type));
done:
    git_str_dispose(&own);
    return error;
}

void object_places_dispose(object_places *places)
{
    git_vector_dispose_deep(&places->dirs);
    stored_dispose(&places->packs);
}

int stream_open_file(content_stream *stream, const char *path, int64_t size)
{
    stream->size = size;
    stream->position = stream->done = 0;
    /* A piece, the byte by which a blob could be too long, and what is yet to be inflated. */
    if (!stream->buffer && !(stream->buffer = git__malloc(2 * PIECE_BYTES + 1)))
        return fail_out_of_memory();
    return git_str_sets(&stream->path, path);
}

static int open_deflated(content_stream *stream, const char *path, int64_t position, int64_t size)
{
    int error = stream_open_file(stream, path, size);

    stream->position = position;
    stream->zlib.avail_in = 0;
    inflateEnd(&stream->zlib);
    return error ?: inflateInit(&stream->zlib) == Z_OK ? 0 : fail_out_of_memory();
}

/* Makes exactly `size` bytes at the start of the buffer. With `ends`, those are the last, and their checksum is due. */
static int inflate_exactly(content_stream *stream, size_t size, bool ends)
{
    z_stream *zlib = &stream->zlib;
    int status = Z_OK;

    zlib->next_out = stream->buffer;
    for (zlib->avail_out = size + ends; zlib->avail_out && status == Z_OK; status = inflate(zlib, Z_NO_FLUSH)) {
        if (zlib->avail_in)
            continue;
        zlib->next_in = stream->buffer + PIECE_BYTES + 1;
        int count = host_read_range(zlib->next_in, stream->path.ptr, stream->position,
                                    stream->position ? PIECE_BYTES : FIRST_READ_BYTES);
        if (count < 0)
            return errno == ENOENT ? GIT_ENOTFOUND : fail_io("read", stream->path.ptr);
        stream->position += zlib->avail_in = count;
    }
    if (zlib->avail_out != ends || status != (ends ? Z_STREAM_END : Z_OK))
        return fail(ERROR_CORRUPT, "object %s is damaged in '%s'", git_oid_tostr_s(&stream->id), stream->path.ptr);
    return 0;
}

/* Whatever is wrong with an object, reading it whole will tell. */
static int open_loose(content_stream *stream, const char *path)
{
    char header[32] = {0}, *end;
    int error = open_deflated(stream, path, 0, 0);

    for (size_t i = 0; !error && i < sizeof(header) - 1 && (!i || header[i - 1]); i++)
        if (!(error = inflate_exactly(stream, 1, false)))
            header[i] = *stream->buffer;
    if (error || git__prefixcmp(header, "blob "))
        return false;
    stream->size = strtoll(header + strlen("blob "), &end, 10);
    return !*end;
}

static int open_packed(content_stream *stream, struct git_pack_file *pack, off64_t offset, int64_t threshold)
{
    git_mwindow *window = NULL;
    git_object_t kind;
    size_t size;
    int error = git_packfile_unpack_header(&size, &kind, pack, &window, &offset);

    git_mwindow_close(&window);
    if (error < 0 || kind != GIT_OBJECT_BLOB || size < threshold)
        return false;
    return open_deflated(stream, pack->pack_name, offset, size) ?: true;
}

int stream_open_blob(content_stream *stream, object_places *places, git_repository *repo, const git_oid *id)
{
    git_str path = GIT_STR_INIT;
    bool found = false;
    host_stat stat;
    int64_t offset;
    int error = 0;

    if (!places->threshold && (places->threshold = stream_threshold(repo)) < INT64_MAX)
        TRY(load_places(places, repo));
    stream->id = *id;
    int pack = stored_find(&offset, &places->packs, id);
    if (pack >= 0)
        return open_packed(stream, places->packs.ptr[pack].file, offset, places->threshold);
    for (size_t i = 0; !found && i < places->dirs.length; i++) {
        const char *hex = git_oid_tostr_s(id);
        git_str_clear(&path);
        TRY(git_str_printf(&path, "%s/%.2s/%s", (char *)places->dirs.contents[i], hex, hex + 2));
        found = host_stat_target(&stat, path.ptr) == 0;
    }
    error = found && stat.size >= places->threshold / BEST_RATIO && open_loose(stream, path.ptr) &&
            stream->size >= places->threshold;
done:
    git_str_dispose(&path);
    return error;
}

/* A gc has moved the blob. Finds it again, and goes to the same place in it. */
static int follow_move(content_stream *stream, git_repository *repo)
{
    int64_t size = stream->size, target = stream->done;
    object_places places = {0};
    git_oid id = stream->id;
    int error = stream_open_blob(stream, &places, repo, &id);

    object_places_dispose(&places);
    for (int64_t at = 0; error > 0 && at < target; at += PIECE_BYTES)
        error = inflate_exactly(stream, PIECE_BYTES, false) ?: 1;
    if (!error)
        error = objects_require(&stream->whole, repo, &id, GIT_OBJECT_BLOB);
    if (error >= 0 && (stream->whole ? git_odb_object_size(stream->whole) : stream->size) != size)
        error = fail(ERROR_CORRUPT, "the copies of object %s differ", git_oid_tostr_s(&id));
    stream->size = size;
    stream->done = target;
    return error;
}

int stream_read(byte_range *piece, content_stream *stream, git_repository *repo)
{
    size_t size = MIN(stream->size - stream->done, PIECE_BYTES);
    int error = 0;

    *piece = (byte_range){stream->buffer, size};
    if (!size)
        return 0;
    if (!stream->zlib.state) {
        int count = host_read_range(stream->buffer, stream->path.ptr, stream->done, size);
        if (count < 0)
            return fail_io("read", stream->path.ptr);
        if ((size_t)count < size) {
            error = fail(ERROR_IO, "'%s' changed while it was being read", stream->path.ptr);
            errno = EINVAL;
        }
    }
    for (int moves = 0; stream->zlib.state && !stream->whole; moves++) {
        error = inflate_exactly(stream, size, stream->done + size == stream->size);
        if (error == GIT_ENOTFOUND && moves == MAX_MOVES)
            return fail_io("read", stream->path.ptr);
        if (error != GIT_ENOTFOUND || ((error = follow_move(stream, repo)) < 0 && error != GIT_ENOTFOUND))
            break;
    }
    if (stream->whole)
        piece->data = (const unsigned char *)git_odb_object_data(stream->whole) + stream->done;
    stream->done += size;
    return error < 0 ? error : 1;
}

void stream_dispose(content_stream *stream)
{
    inflateEnd(&stream->zlib);
    git_odb_object_free(stream->whole);
    git_str_dispose(&stream->path);
    git__free(stream->buffer);
    *stream = (content_stream){0};
}

int stream_deflate(git_str *out, stream_deflater *deflater, byte_range piece)
{
    size_t room = piece.size + piece.size / 8 + 1024;
    z_stream *zlib = &deflater->zlib;

    if ((!zlib->state && deflateInit(zlib, deflater->level) != Z_OK) || git_str_grow_by(out, room + 1) < 0)
        return fail_out_of_memory();
    zlib->next_out = (unsigned char *)out->ptr + out->size;
    zlib->avail_out = room;
    int status = deflateParams(zlib, deflater->pause ? Z_NO_COMPRESSION : deflater->level, Z_DEFAULT_STRATEGY);
    zlib->next_in = (unsigned char *)piece.data;
    zlib->avail_in = piece.size;
    if (status != Z_OK || deflate(zlib, piece.size ? Z_BLOCK : Z_FINISH) != (piece.size ? Z_OK : Z_STREAM_END) ||
        !zlib->avail_out)
        return fail(ERROR_IO, "zlib could not compress");
    size_t made = room - zlib->avail_out;
    out->size += made;
    if (deflater->pause)
        deflater->pause--;
    else if (piece.size == PIECE_BYTES && made > piece.size - piece.size / 64)
        deflater->pause = PAUSE_PIECES;
    return 0;
}

void stream_deflater_dispose(stream_deflater *deflater)
{
    deflateEnd(&deflater->zlib);
    *deflater = (stream_deflater){deflater->level};
}
