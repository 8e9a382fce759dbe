#include "odb/path_filter.h"

#define START_SEED 0x293ae76f
#define STEP_SEED 0x7e646e2c

static uint32_t scramble(uint32_t word)
{
    return __builtin_rotateleft32(word * 0xcc9e2d51, 15) * 0x1b873593;
}

/* MurmurHash3. For version 1, git takes bytes as C's `char`, which has a sign on some processors. */
static uint32_t murmur(uint32_t hash, const char *text, size_t length, bool has_sign)
{
    size_t whole = length & ~3;
    uint32_t word = 0;

    for (size_t i = 0; i < length; i++) {
        uint32_t bits = (uint32_t)(has_sign ? (int8_t)text[i] : (uint8_t)text[i]) << i % 4 * 8;
        word = i < whole ? word | bits : word ^ bits;
        if (i % 4 == 3) {
            hash = __builtin_rotateleft32(hash ^ scramble(word), 13) * 5 + 0xe6546b64;
            word = 0;
        }
    }
    hash ^= scramble(word) ^ length;
    hash = (hash ^ hash >> 16) * 0x85ebca6b;
    hash = (hash ^ hash >> 13) * 0xc2b2ae35;
    return hash ^ hash >> 16;
}

static struct path_key key_of(const char *path, size_t length, bool has_sign)
{
    struct path_key key = {murmur(START_SEED, path, length, has_sign), murmur(STEP_SEED, path, length, has_sign), true};

    while (length)
        key.is_ascii &= !(path[--length] & 0x80);
    return key;
}

filter_query path_filter_query(const char *path, size_t length)
{
    filter_query query = {0};

    while (length && query.count < FILTER_MAX_KEYS) {
        query.keys[query.count++] = key_of(path, length, false);
        while (--length && path[length] != '/')
            continue;
    }
    return query;
}

bool path_filter_rules_out(const commit_graph *graph, const commit_node *node, const filter_query *query)
{
    if (!node->place || !graph->reads_filters)
        return false;
    const graph_file *layer = graph_file_layer(graph->file, node->place - 1);
    byte_range filter = graph_file_filter(layer, node->place - 1);
    for (const struct path_key *key = query->keys; filter.size && key < query->keys + query->count; key++) {
        /* Nothing tells what kind of processor wrote a filter of version 1. */
        for (uint32_t i = 0; i < layer->filter_hashes && (key->is_ascii || layer->filter_version > 1); i++) {
            uint32_t bit = (key->start + i * key->step) % (filter.size * 8ULL);
            if (!(filter.data[bit / 8] >> bit % 8 & 1))
                return true;
        }
    }
    return false;
}

void path_filter_add(unsigned char *filter, size_t size, uint32_t version, const char *path, size_t length)
{
    /* Version 1 gets both hashes of a path that has two, so that git finds it on any processor. */
    for (int has_sign = 0; has_sign <= 1; has_sign++) {
        struct path_key key = key_of(path, length, has_sign);
        for (uint32_t i = 0; i < FILTER_HASHES; i++) {
            uint32_t bit = (key.start + i * key.step) % (size * 8);
            filter[bit / 8] |= 1 << bit % 8;
        }
        if (key.is_ascii || version > 1)
            break;
    }
}
