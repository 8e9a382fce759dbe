/*
 * A block can be part of a collision attack only if certain pairs of bits in its expansion are equal, and others
 * differ. About one block in twenty meets all the conditions of some attack. That one is given to libgit2's detector to
 * decide.
 */

#include "fast/sha1_lanes.h"

#include <hash.h>

#define BLOCK_BYTES 64
#define ROUNDS 80
/* The conditions are on the lowest and the highest byte of these words. */
#define FIRST_TESTED_WORD 35
#define LAST_TESTED_WORD 64

#define UNROLLED _Pragma("clang loop unroll(full)")
#define ROTATE(words, bits) ((words) << (bits) | (words) >> (32 - (bits)))

typedef uint8_t lane_bytes __attribute__((vector_size(16), aligned(1)));

static void load_blocks(lane_words words[16], const char *const blocks[SHA1_LANES])
{
    UNROLLED for (int i = 0; i < 16; i += 4)
    {
        lane_words row[SHA1_LANES];
        for (int lane = 0; lane < SHA1_LANES; lane++) {
            lane_bytes bytes = *(const lane_bytes *)(blocks[lane] + 4 * i);
            row[lane] = __builtin_shufflevector(bytes, bytes, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
        }
        lane_words half[] = {
            __builtin_shufflevector(row[0], row[1], 0, 4, 1, 5), __builtin_shufflevector(row[2], row[3], 0, 4, 1, 5),
            __builtin_shufflevector(row[0], row[1], 2, 6, 3, 7), __builtin_shufflevector(row[2], row[3], 2, 6, 3, 7)};
        for (int j = 0; j < 4; j += 2) {
            words[i + j] = __builtin_shufflevector(half[j], half[j + 1], 0, 1, 4, 5);
            words[i + j + 1] = __builtin_shufflevector(half[j], half[j + 1], 2, 3, 6, 7);
        }
    }
}

static void compress(lane_words state[5], volatile lane_words words[ROUNDS])
{
    /* The compiler would add a known constant last, where it lengthens the chain from round to round. */
    static const volatile uint32_t constants[] = {0x5a827999, 0x6ed9eba1, 0x8f1bbcdc, 0xca62c1d6};
    lane_words a = state[0], b = state[1], c = state[2], d = state[3], e = state[4], word, constant, recent[3] = {0};
    /* V8 puts off all arithmetic until its result is stored, and would run out of registers without these stores. */
    volatile lane_words milestone;

    UNROLLED for (int i = 0; i < ROUNDS; i++)
    {
        if (i % 20 == 0)
            constant = (lane_words){0} + constants[i / 20];
        if (i < 16) {
            word = words[i];
        } else {
            word = recent[i % 3] ^ words[i - 8] ^ words[i - 14] ^ words[i - 16];
            words[i] = word = ROTATE(word, 1);
        }
        recent[i % 3] = word;
        lane_words mixed = i < 20 ? d ^ (b & (c ^ d)) : i >= 40 && i < 60 ? (c & d) + (b & (c ^ d)) : b ^ c ^ d;
        lane_words sum = e + word + constant + mixed + ROTATE(a, 5);
        e = d, d = c, c = ROTATE(b, 30), b = a, a = sum;
        if (i % 2)
            milestone = a;
    }
    (void)milestone;
    state[0] += a, state[1] += b, state[2] += c, state[3] += d, state[4] += e;
}

/* In each lane's word, the top bit of byte `n` is set if that lane's block in step `n` meets an attack's conditions. */
static lane_words find_suspects(const struct sha1_step steps[SHA1_STEPS_PER_TEST])
{
    lane_words lowest[LAST_TESTED_WORD + 1], highest[LAST_TESTED_WORD + 1];
    /* For the same reason as `milestone`. */
    volatile lane_words suspects = {0};

    for (int i = FIRST_TESTED_WORD; i <= LAST_TESTED_WORD; i++) {
        lane_words w0 = steps[0].words[i], w1 = steps[1].words[i], w2 = steps[2].words[i], w3 = steps[3].words[i];
        lowest[i] = (w0 & 0xff) | (w1 & 0xff) << 8 | (w2 & 0xff) << 16 | w3 << 24;
        highest[i] = w0 >> 24 | w1 >> 24 << 8 | w2 >> 24 << 16 | w3 >> 24 << 24;
    }
#define BIT(word, bit) (((bit) < 8 ? lowest : highest)[word] << (7 - (bit) % 8))
#define DIFFER(word_a, bit_a, word_b, bit_b) (BIT(word_a, bit_a) ^ BIT(word_b, bit_b))
#define ATTACK(all_that_must_differ, any_that_must_not) suspects |= (all_that_must_differ) & ~(any_that_must_not);
#include <sha1_conditions.h>
    return suspects;
}

static bool is_collision(const struct sha1_step *step, int lane)
{
    uint32_t block[16];
    SHA1_CTX detector;

    SHA1DCInit(&detector);
    for (int i = 0; i < 5; i++)
        detector.ihv[i] = ((const uint32_t *)&step->state[i])[lane];
    for (int i = 0; i < 16; i++)
        block[i] = __builtin_bswap32(((const uint32_t *)&step->words[i])[lane]);
    SHA1DCUpdate(&detector, (const char *)block, sizeof(block));
    return detector.found_collision;
}

static int test_steps(sha1_lanes *hasher)
{
    lane_words suspects = find_suspects(hasher->steps) & 0x80808080;
    size_t count = hasher->step_count;

    hasher->step_count = 0;
    for (int lane = 0; lane < SHA1_LANES; lane++) {
        for (uint32_t bits = suspects[lane]; bits; bits &= bits - 1) {
            size_t step = __builtin_ctz(bits) / 8;
            if (step < count && hasher->steps[step].busy[lane] && is_collision(&hasher->steps[step], lane))
                return fail(ERROR_CORRUPT, "an object is part of a SHA-1 collision attack");
        }
    }
    return 0;
}

static int take_step(sha1_lanes *hasher)
{
    static const char nothing[BLOCK_BYTES];
    struct sha1_step *step = &hasher->steps[hasher->step_count++];
    const char *blocks[SHA1_LANES];

    for (int i = 0; i < SHA1_LANES; i++) {
        struct sha1_lane *lane = &hasher->lanes[i];
        blocks[i] = (step->busy[i] = lane->padded.size) ? lane->padded.ptr + lane->done : nothing;
        lane->done += BLOCK_BYTES;
    }
    for (int i = 0; i < 5; i++)
        step->state[i] = hasher->state[i];
    load_blocks(step->words, blocks);
    compress(hasher->state, step->words);
    return hasher->step_count == SHA1_STEPS_PER_TEST ? test_steps(hasher) : 0;
}

/* Frees the lane that has the least left to do. Returns its number, or SHA1_LANES if all are free. */
static int finish_one(sha1_lanes *hasher)
{
    int first = SHA1_LANES, error;
    size_t left = SIZE_MAX;
    uint32_t digest[5];

    for (int i = 0; i < SHA1_LANES; i++) {
        const struct sha1_lane *lane = &hasher->lanes[i];
        if (lane->padded.size && lane->padded.size - lane->done < left)
            first = i, left = lane->padded.size - lane->done;
    }
    if (first == SHA1_LANES)
        return first;
    for (; left; left -= BLOCK_BYTES)
        TRY(take_step(hasher));
    for (int i = 0; i < 5; i++)
        digest[i] = __builtin_bswap32(hasher->state[i][first]);
    struct sha1_lane *lane = &hasher->lanes[first];
    lane->padded.size = 0;
    TRY(hasher->receive(hasher->payload, lane->tag, (const unsigned char *)digest,
                        (byte_range){(const unsigned char *)lane->padded.ptr, lane->size}));
    return first;
done:
    return error;
}

int sha1_lanes_add(sha1_lanes *hasher, uint32_t tag, byte_range head, byte_range rest)
{
    static const uint32_t initial[] = {0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0};
    size_t size = head.size + rest.size;
    uint64_t bits = __builtin_bswap64((uint64_t)size * 8);
    size_t padded_size = (size + sizeof(bits)) / BLOCK_BYTES * BLOCK_BYTES + BLOCK_BYTES;
    int free = 0;

    while (free < SHA1_LANES && hasher->lanes[free].padded.size)
        free++;
    if (free == SHA1_LANES && (free = finish_one(hasher)) < 0)
        return free;
    struct sha1_lane *lane = &hasher->lanes[free];
    if (git_str_grow(&lane->padded, padded_size + 1) < 0)
        return -1;
    char *text = lane->padded.ptr;
    memcpy(text, head.data, head.size);
    memcpy(text + head.size, rest.data, rest.size);
    memset(text + size, 0, padded_size - size);
    text[size] = (char)0x80;
    memcpy(text + padded_size - sizeof(bits), &bits, sizeof(bits));
    lane->padded.size = padded_size;
    *lane = (struct sha1_lane){lane->padded, size, 0, tag};
    for (int i = 0; i < 5; i++)
        hasher->state[i][free] = initial[i];
    return 0;
}

int sha1_lanes_finish(sha1_lanes *hasher)
{
    int result;

    while ((result = finish_one(hasher)) != SHA1_LANES)
        if (result < 0)
            return result;
    return test_steps(hasher);
}

void sha1_lanes_dispose(sha1_lanes *hasher)
{
    for (int i = 0; i < SHA1_LANES; i++)
        git_str_dispose(&hasher->lanes[i].padded);
}

static int reply_digest(void *payload, uint32_t tag, const unsigned char *digest, byte_range message)
{
    (void)payload, (void)message;
    reply_number(tag);
    reply_bytes(digest, GIT_OID_SHA1_SIZE);
    return 0;
}

/*
 * Replies with the number and digest of each message, given one after another with their sizes. For the tests: the
 * known collisions are of bare bytes, without an object's header.
 */
EXPORT int sha1_lanes_try(const byte_range *messages, const git_strarray *sizes)
{
    sha1_lanes hasher = {reply_digest};
    byte_range message = {messages->data};
    int error = 0;

    for (size_t i = 0; i < sizes->count; i++) {
        message = (byte_range){message.data + message.size, atoi(sizes->strings[i])};
        TRY(sha1_lanes_add(&hasher, i, message, (byte_range){message.data}));
    }
    TRY(sha1_lanes_finish(&hasher));
done:
    sha1_lanes_dispose(&hasher);
    return error;
}
