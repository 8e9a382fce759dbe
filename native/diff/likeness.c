/* This follows git's algorithm, constants included, in order to give its percentages. */

#include "diff/likeness.h"
#include "odb/objects.h"

/* Contents are compared in pieces: lines, cut at this length, and known by a hash below this prime. */
#define PIECE_BYTES 64
#define PIECE_HASH_RANGE 107927
#define RADIX_BITS 9
#define RADIX (1 << RADIX_BITS)

/* By radix, in two passes, since a hash has 17 bits. */
static int sort_pieces(piece *pieces, size_t count)
{
    piece *spare = git__mallocarray(count + 1, sizeof(piece)), *from = pieces, *to = spare;

    if (!spare)
        return fail_out_of_memory();
    for (int shift = 0; shift <= RADIX_BITS; shift += RADIX_BITS, from = spare, to = pieces) {
        uint32_t next[RADIX + 1] = {0};
        for (size_t i = 0; i < count; i++)
            next[(from[i].hash >> shift) % RADIX + 1]++;
        for (size_t digit = 1; digit < RADIX; digit++)
            next[digit] += next[digit - 1];
        for (size_t i = 0; i < count; i++)
            to[next[(from[i].hash >> shift) % RADIX]++] = from[i];
    }
    git__free(spare);
    return 0;
}

typedef struct {
    uint64_t state;
    uint32_t bytes;
} open_piece;

static inline void absorb(open_piece *open, unsigned char byte)
{
    uint64_t turned = __builtin_rotateleft64(open->state, 7);

    /* No carry reaches the high half. */
    open->state = (turned & ~(uint64_t)UINT32_MAX) | (uint32_t)(turned + byte);
    open->bytes++;
}

static piece close_piece(open_piece open)
{
    return (piece){((uint32_t)open.state + (uint32_t)(open.state >> 32) * 97) % PIECE_HASH_RANGE, open.bytes};
}

static int cut_into_pieces(fingerprint *file, const unsigned char *data)
{
    bool crlf_is_lf = !objects_look_binary(data, file->size);

    for (const unsigned char *end = data + file->size; data < end;) {
        const unsigned char *newline = memchr(data, '\n', end - data), *stop = newline ?: end;
        stop -= crlf_is_lf && newline && newline > data && newline[-1] == '\r';
        size_t length = stop - data + (newline != NULL);
        for (size_t start = 0; start < length; start += PIECE_BYTES) {
            open_piece open = {0};
            for (size_t at = start; at < MIN(length, start + PIECE_BYTES); at++)
                absorb(&open, data + at < stop ? data[at] : '\n');
            piece *added = git_array_alloc(file->pieces);
            if (!added)
                return fail_out_of_memory();
            *added = close_piece(open);
        }
        data = newline ? newline + 1 : end;
    }
    return 0;
}

static int measure(fingerprint *file, const likeness_rules *rules)
{
    git_str content = GIT_STR_INIT;
    git_odb_object *blob = NULL;
    size_t kept = 0;
    int error;

    if (file->measured)
        return 0;
    TRY(rules->read_added && file->added_by ? rules->read_added(&content, file->added_by, rules->payload)
                                            : objects_require(&blob, rules->repo, &file->version.id, GIT_OBJECT_BLOB));
    file->size = blob ? git_odb_object_size(blob) : content.size;
    TRY(cut_into_pieces(file, blob ? git_odb_object_data(blob) : content.ptr));
    piece *pieces = file->pieces.ptr;
    TRY(sort_pieces(pieces, file->pieces.size));
    for (size_t i = 0; i < file->pieces.size; i++) {
        if (kept && pieces[kept - 1].hash == pieces[i].hash)
            pieces[kept - 1].bytes += pieces[i].bytes;
        else
            pieces[kept++] = pieces[i];
    }
    file->pieces.size = kept;
    file->measured = true;
done:
    git_odb_object_free(blob);
    git_str_dispose(&content);
    return error;
}

int likeness_score(fingerprint *from, fingerprint *to, const likeness_rules *rules)
{
    uint64_t shared = 0;
    int error;

    if (!S_ISREG(from->version.mode) || !S_ISREG(to->version.mode))
        return 0;
    if ((error = measure(from, rules)) < 0 || (error = measure(to, rules)) < 0)
        return error;
    uint64_t larger = MAX(from->size, to->size), smaller = MIN(from->size, to->size);
    if (!smaller || smaller * FULL_SCORE < larger * rules->minimum)
        return 0;
    for (size_t i = 0, j = 0; i < from->pieces.size && j < to->pieces.size;) {
        piece a = from->pieces.ptr[i], b = to->pieces.ptr[j];
        shared += a.hash == b.hash ? MIN(a.bytes, b.bytes) : 0;
        i += a.hash <= b.hash;
        j += a.hash >= b.hash;
    }
    return shared * FULL_SCORE / larger;
}
