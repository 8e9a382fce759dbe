/*
 * SHA-1 with collision detection of four messages at once, one in each SIMD lane. A lane takes the next message as soon
 * as it is free, so digests come late and in no order.
 */
#pragma once

#include "engine/engine.h"

#define SHA1_LANES 4
/* Blocks are tested for the marks of an attack after this many steps, sixteen at once. */
#define SHA1_STEPS_PER_TEST 4

/* One word of each lane. malloc aligns no further than this. */
typedef uint32_t lane_words __attribute__((vector_size(16), aligned(8)));

/* `message` is good for the time of the call. */
typedef int (*sha1_receiver)(void *payload, uint32_t tag, const unsigned char *digest, byte_range message);

/* Starts zeroed, apart from the first two fields. */
typedef struct {
    sha1_receiver receive;
    void *payload;
    struct sha1_lane {
        /* The message with its padding; empty if the lane is free. */
        git_str padded;
        size_t size, done;
        uint32_t tag;
    } lanes[SHA1_LANES];
    lane_words state[5];
    /* The steps that are not tested yet. */
    struct sha1_step {
        lane_words state[5], words[80];
        bool busy[SHA1_LANES];
    } steps[SHA1_STEPS_PER_TEST];
    size_t step_count;
} sha1_lanes;

/* Takes a copy of a message in two parts. May finish earlier ones, and fail for them. */
int sha1_lanes_add(sha1_lanes *hasher, uint32_t tag, byte_range head, byte_range rest);
/* Finishes all messages. No digest may be relied on before this has succeeded, since a collision is found late. */
int sha1_lanes_finish(sha1_lanes *hasher);
void sha1_lanes_dispose(sha1_lanes *hasher);
