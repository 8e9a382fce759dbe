#include "pack/id_table.h"

#include <rand.h>

#define FIRST_CAPACITY 64
#define MIXER 0x9e3779b97f4a7c15

void id_table_init(id_table *table, git_oid_t type, size_t record_size)
{
    size_t id_size = git_oid_size(type), alignment = record_size % 8 ? 4 : 8;

    *table = (id_table){.record_size = record_size, .id_size = id_size, .seed = git_rand_next()};
    table->stride = (record_size + id_size + alignment - 1) / alignment * alignment;
}

void id_table_dispose(id_table *table)
{
    git__free(table->records);
    git__free(table->slots);
    *table = (id_table){0};
}

static inline uint64_t load(const unsigned char *bytes)
{
    uint64_t word;

    memcpy(&word, bytes, sizeof(word));
    return word;
}

static inline uint64_t mix(uint64_t state, uint64_t word)
{
    state = (state ^ word) * MIXER;
    return state ^ state >> 32;
}

/* Four words cover an id of either size; for SHA-1 they overlap. */
static inline uint32_t *slot_of(const id_table *table, const unsigned char *id)
{
    size_t third = table->id_size - 16, fourth = table->id_size - 8;
    uint64_t a = load(id), b = load(id + 8), c = load(id + third), d = load(id + fourth);

    for (size_t at = mix(mix(mix(mix(table->seed, a), b), c), d);; at++) {
        uint32_t *slot = &table->slots[at & table->slot_mask];
        if (!*slot)
            return slot;
        const unsigned char *other = id_table_id(table, *slot - 1);
        if (load(other) == a && load(other + 8) == b && load(other + third) == c && load(other + fourth) == d)
            return slot;
    }
}

static int grow(id_table *table)
{
    size_t capacity = table->capacity ? table->capacity * 2 : FIRST_CAPACITY;
    unsigned char *records = git__reallocarray(table->records, capacity, table->stride);
    uint32_t *slots = records ? git__calloc(capacity, 2 * sizeof(uint32_t)) : NULL;

    table->records = records ? records : table->records;
    if (!slots)
        return -1;
    git__free(table->slots);
    table->slots = slots;
    table->capacity = capacity;
    table->slot_mask = 2 * capacity - 1;
    for (size_t number = 0; number < table->count; number++)
        *slot_of(table, id_table_id(table, number)) = number + 1;
    return 0;
}

int id_table_find(const id_table *table, const unsigned char *id)
{
    return table->count ? (int)*slot_of(table, id) - 1 : -1;
}

int id_table_add(id_table *table, const unsigned char *id)
{
    if (table->count == table->capacity && grow(table) < 0)
        return -1;
    uint32_t *slot = slot_of(table, id);
    if (!*slot) {
        unsigned char *record = id_table_record(table, table->count);
        memset(record, 0, table->record_size);
        memcpy(record + table->record_size, id, table->id_size);
        *slot = ++table->count;
    }
    return *slot - 1;
}

git_oid id_table_oid(const id_table *table, size_t number)
{
    git_oid id;

    git_oid__fromraw(&id, id_table_id(table, number),
                     table->id_size == GIT_OID_SHA1_SIZE ? GIT_OID_SHA1 : GIT_OID_SHA256);
    return id;
}
