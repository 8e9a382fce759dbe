/* Which commits lead to which. */
#pragma once

#include "odb/graph.h"

/* Gives `mark` to each listed commit from which listed ones lead to a commit that has it. Quickest with the newest
 * first. */
void reach_mark_descendants(const node_list *list, uint32_t mark);
