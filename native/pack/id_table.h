/* Numbers object ids 0, 1, 2… as they are first seen, with a record of the user's own for each. */
#pragma once

#include "engine/engine.h"

typedef struct {
    /* Each is the user's record, then the raw id. */
    unsigned char *records;
    size_t record_size, stride, id_size, count, capacity;
    /* Open addressing: a number plus one, or 0 for a free slot. */
    uint32_t *slots;
    size_t slot_mask;
    /* Random, since a tree can name any ids that it likes, and so could make them all collide. */
    uint64_t seed;
} id_table;

void id_table_init(id_table *table, git_oid_t type, size_t record_size);
void id_table_dispose(id_table *table);
/* The id's number, or -1 if it has none. */
int id_table_find(const id_table *table, const unsigned char *id);
/* The id's number, or -1 if memory ran out. A new id's record is zeroed; adding one may move all records. */
int id_table_add(id_table *table, const unsigned char *id);

static inline void *id_table_record(const id_table *table, size_t number)
{
    return table->records + number * table->stride;
}

static inline const unsigned char *id_table_id(const id_table *table, size_t number)
{
    return table->records + number * table->stride + table->record_size;
}

git_oid id_table_oid(const id_table *table, size_t number);
