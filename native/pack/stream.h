/* Contents that are too large to be held: reading them from a file or a blob, and compressing them, in pieces. */
#pragma once

#include "pack/stored.h"

#include <zlib.h>

/* From this size on, contents are streamed. No size reaches it if the storage cannot read ranges and append. */
int64_t stream_threshold(git_repository *repo);

/* Where a repository and its alternates keep objects, looked up on first use. Starts zeroed. */
typedef struct {
    git_vector dirs;
    stored_packs packs;
    int64_t threshold;
} object_places;

void object_places_dispose(object_places *places);

/* Starts zeroed, and must not be moved. */
typedef struct {
    int64_t size, done;
    git_str path;
    int64_t position;
    unsigned char *buffer;
    /* For a blob. */
    git_oid id;
    z_stream zlib;
    /* If a gc has turned it into a delta since it was opened. */
    git_odb_object *whole;
} content_stream;

/* The first `size` bytes of a file. */
int stream_open_file(content_stream *stream, const char *path, int64_t size);
/* Returns 1 if the object is a large blob, and 0 if it is to be read whole: that includes one stored as a delta. */
int stream_open_blob(content_stream *stream, object_places *places, git_repository *repo, const git_oid *id);
/* Returns 1 with a piece that is good until the next call, or 0 at the end. If a file ends early, errno is EINVAL. */
int stream_read(byte_range *piece, content_stream *stream, git_repository *repo);
void stream_dispose(content_stream *stream);

/* Starts zeroed, apart from `level`. */
typedef struct {
    int level;
    z_stream zlib;
    /* How many more pieces go uncompressed, after one that did not shrink. */
    int pause;
} stream_deflater;

/* Appends to `out`. An empty piece is the end. */
int stream_deflate(git_str *out, stream_deflater *deflater, byte_range piece);
void stream_deflater_dispose(stream_deflater *deflater);
