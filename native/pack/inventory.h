/* What one gc knows of each object. It stays in wasm memory, where half a million objects take 20 MB. */
#pragma once

#include "pack/walk.h"

typedef struct {
    walked_object walked;
    /* When it was last written, in any of its copies. 0 if it is in no file that was noted. */
    uint32_t time;
    /* Grows with its position in the packs. */
    uint32_t place;
    /* It is in a file that may go, and in none that stays. */
    bool unsaved : 1;
    /* It has been written since gc began. */
    bool is_new : 1;
    bool reached : 1;
    /* It is for the next pack. */
    bool chosen : 1;
} inventory_item;

typedef struct {
    resource base;
    id_table items;
    uint32_t next_place;
    /* The numbers of the chosen items, with the newer versions of a path first. */
    git_array_t(uint32_t) batch;
} inventory;

static inline inventory_item *inventory_at(const inventory *all, size_t number)
{
    return id_table_record(&all->items, number);
}

/* Puts an item in the batch, if it is unsaved. */
int inventory_choose(inventory *all, size_t number);
