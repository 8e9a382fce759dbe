/*
 * libc's most used string functions, sixteen bytes at a time. musl's go by bytes, and `memory.copy` is a call out of
 * wasm that only long copies are worth.
 *
 * They may read up to 15 bytes past the end of their input. That cannot trap: wasm has no holes in its memory, and
 * malloc keeps more than that free at the end of it.
 */

#include <emscripten/em_macros.h>
#include <stdint.h>
#include <string.h>
#include <wasm_simd128.h>

#define STEP 16
#define BULK_BYTES 512

/* Exported, so that ts/engine/strings.test.ts can call the very code that is shipped. */
#define OWN EMSCRIPTEN_KEEPALIVE __attribute__((no_builtin))
#define BULK __attribute__((target("bulk-memory"), noinline))

/* Both ends are loaded before either is stored, so the two ranges may overlap. */
#define MOVE_ENDS(type, to, from, size)                                                                                \
    do {                                                                                                               \
        typedef type __attribute__((aligned(1), may_alias)) part;                                                      \
        part head = *(const part *)(from), tail = *(const part *)((from) + (size) - sizeof(part));                     \
        *(part *)(to) = head;                                                                                          \
        *(part *)((to) + (size) - sizeof(part)) = tail;                                                                \
    } while (0)

BULK static void move_in_bulk(void *to, const void *from, size_t size)
{
    __builtin_memmove(to, from, size);
}

BULK static void fill_in_bulk(void *to, int byte, size_t size)
{
    __builtin_memset(to, byte, size);
}

OWN void *memmove(void *destination, const void *source, size_t size)
{
    char *to = destination;
    const char *from = source;

    if (size > 2 * STEP) {
        /* Going forwards would overwrite what is still to be read. */
        if (size >= BULK_BYTES || (uintptr_t)to - (uintptr_t)from < size) {
            move_in_bulk(to, from, size);
            return destination;
        }
        v128_t tail = wasm_v128_load(from + size - STEP);
        for (size_t at = 0; at < size - STEP; at += STEP)
            wasm_v128_store(to + at, wasm_v128_load(from + at));
        wasm_v128_store(to + size - STEP, tail);
    } else if (size >= STEP) {
        MOVE_ENDS(v128_t, to, from, size);
    } else if (size >= 8) {
        MOVE_ENDS(uint64_t, to, from, size);
    } else if (size >= 4) {
        MOVE_ENDS(uint32_t, to, from, size);
    } else if (size >= 2) {
        MOVE_ENDS(uint16_t, to, from, size);
    } else if (size) {
        *to = *from;
    }
    return destination;
}

void *memcpy(void *restrict destination, const void *restrict source, size_t size) __attribute__((alias("memmove")));

OWN void *memset(void *destination, int byte, size_t size)
{
    char *to = destination;

    if (size >= BULK_BYTES) {
        fill_in_bulk(to, byte, size);
    } else if (size >= STEP) {
        for (size_t at = 0; at < size - STEP; at += STEP)
            wasm_v128_store(to + at, wasm_i8x16_splat(byte));
        wasm_v128_store(to + size - STEP, wasm_i8x16_splat(byte));
    } else {
        while (size)
            to[--size] = byte;
    }
    return destination;
}

/* These give a bit for each of the next sixteen bytes. */

static inline unsigned places_of(const void *text, int byte)
{
    return wasm_i8x16_bitmask(wasm_i8x16_eq(wasm_v128_load(text), wasm_i8x16_splat(byte)));
}

static inline unsigned differences(const void *a, const void *b)
{
    return wasm_i8x16_bitmask(wasm_i8x16_eq(wasm_v128_load(a), wasm_v128_load(b))) ^ 0xffff;
}

static inline int compare(const unsigned char *a, const unsigned char *b, size_t size, int ends_at_nul)
{
    for (size_t at = 0; at < size; at += STEP) {
        unsigned stops = differences(a + at, b + at) | (ends_at_nul ? places_of(a + at, 0) : 0);
        if (stops) {
            at += __builtin_ctz(stops);
            return at < size ? a[at] - b[at] : 0;
        }
    }
    return 0;
}

OWN int memcmp(const void *a, const void *b, size_t size)
{
    return compare(a, b, size, 0);
}

OWN int strncmp(const char *a, const char *b, size_t size)
{
    return compare((const void *)a, (const void *)b, size, 1);
}

OWN int strcmp(const char *a, const char *b)
{
    return compare((const void *)a, (const void *)b, SIZE_MAX, 1);
}

OWN void *memchr(const void *data, int byte, size_t size)
{
    for (size_t at = 0; at < size; at += STEP) {
        unsigned found = places_of((const char *)data + at, byte);
        if (found) {
            at += __builtin_ctz(found);
            return at < size ? (char *)data + at : NULL;
        }
    }
    return NULL;
}

OWN char *strchrnul(const char *text, int byte)
{
    unsigned found;

    while (!(found = places_of(text, byte) | places_of(text, 0)))
        text += STEP;
    return (char *)text + __builtin_ctz(found);
}

OWN char *strchr(const char *text, int byte)
{
    char *found = strchrnul(text, byte);

    return *found == (char)byte ? found : NULL;
}

OWN size_t strlen(const char *text)
{
    const char *at = text;
    unsigned found;

    while (!(found = places_of(at, 0)))
        at += STEP;
    return at + __builtin_ctz(found) - text;
}
