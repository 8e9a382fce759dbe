/* zlib's checksum, sixteen bytes at a time. It takes the place of libdeflate's, which has no SIMD form for wasm. */

#include "engine/engine.h"

#include <libdeflate.h>
#include <wasm_simd128.h>

#define STEP 16
#define MODULUS 65521
/* As many bytes as can be summed before 32 bits overflow. */
#define RUN_BYTES 5552

static uint32_t sum_of_lanes(v128_t words)
{
    return wasm_u32x4_extract_lane(words, 0) + wasm_u32x4_extract_lane(words, 1) + wasm_u32x4_extract_lane(words, 2) +
           wasm_u32x4_extract_lane(words, 3);
}

uint32_t libdeflate_adler32(uint32_t adler, const void *data, size_t size)
{
    const unsigned char *at = data;
    uint32_t low = adler & 0xffff, high = adler >> 16;

    for (size_t run; (run = size < RUN_BYTES ? size : RUN_BYTES); size -= run) {
        /* Each byte goes into `high` once for itself and once for every byte after it. */
        v128_t bytes = wasm_i32x4_const_splat(0), earlier = bytes, weighted = bytes;
        high += low * (run - run % STEP);
        for (size_t steps = run / STEP; steps; steps--, at += STEP) {
            v128_t first = wasm_u16x8_load8x8(at), second = wasm_u16x8_load8x8(at + STEP / 2);
            earlier = wasm_i32x4_add(earlier, bytes);
            bytes = wasm_i32x4_add(bytes, wasm_i32x4_extadd_pairwise_i16x8(wasm_i16x8_add(first, second)));
            first = wasm_i32x4_dot_i16x8(first, wasm_i16x8_const(16, 15, 14, 13, 12, 11, 10, 9));
            second = wasm_i32x4_dot_i16x8(second, wasm_i16x8_const(8, 7, 6, 5, 4, 3, 2, 1));
            weighted = wasm_i32x4_add(weighted, wasm_i32x4_add(first, second));
        }
        low += sum_of_lanes(bytes);
        high += STEP * sum_of_lanes(earlier) + sum_of_lanes(weighted);
        for (size_t left = run % STEP; left; left--)
            high += low += *at++;
        low %= MODULUS;
        high %= MODULUS;
    }
    return high << 16 | low;
}

/* Replies with the checksum. For the tests: a wrong one would mostly go unseen, since zlib then reads the object. */
EXPORT int adler32_try(const byte_range *data)
{
    reply_number(libdeflate_adler32(1, data->data, data->size));
    return 0;
}
