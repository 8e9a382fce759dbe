#include "pack/tree_news.h"

#include <wasm_simd128.h>

static size_t common_length(const char *a, const char *b, size_t most)
{
    size_t length = 0;

    while (length + 16 <= most &&
           !wasm_v128_any_true(wasm_v128_xor(wasm_v128_load(a + length), wasm_v128_load(b + length))))
        length += 16;
    while (length < most && a[length] == b[length])
        length++;
    return length;
}

static int make_room(known_tree *known, size_t entries)
{
    if (entries <= known->capacity)
        return 0;
    uint32_t *ends = git__reallocarray(known->ends, 2 * entries, sizeof(*ends));
    known->ends = ends ?: known->ends;
    uint32_t *spare = ends ? git__reallocarray(known->spare, 2 * entries, sizeof(*spare)) : NULL;
    if (!spare)
        return fail_out_of_memory();
    known->spare = spare;
    known->capacity = 2 * entries;
    return 0;
}

int tree_news(known_tree *known, byte_range tree, size_t id_size, int (*visit)(const raw_tree_entry *, void *),
              void *payload)
{
    const char *text = (const char *)tree.data, *old = known->bytes.ptr;
    /* Of each tree: how many entries are done with, and where the next one starts. */
    size_t count = 0, at = 0, old_count = 0, old_at = 0, old_total = known->count;
    raw_tree_entry entry;
    int error;

    TRY(make_room(known, tree.size / id_size + 1));
    uint32_t *ends = known->spare, *old_ends = known->ends;
    for (;;) {
        size_t same_until =
            old_at + common_length(text + at, old + old_at, min(tree.size - at, known->bytes.size - old_at));
        size_t shift = at - old_at;
        while (old_count < old_total && old_ends[old_count] <= same_until)
            ends[count++] = at = (old_at = old_ends[old_count++]) + shift;
        if (at == tree.size)
            break;
        const char *next = text + at;
        if (!objects_parse_entry(&entry, &next, text + tree.size, id_size))
            return 1;
        ends[count++] = at = next - text;
        if (!S_ISGITLINK(entry.mode))
            TRY(visit(&entry, payload));
        while (old_count < old_total && strcmp(strchr(old + old_at, ' ') + 1, entry.name) <= 0)
            old_at = old_ends[old_count++];
    }
    known->count = 0;
    TRY(git_str_set(&known->bytes, text, tree.size));
    *known = (known_tree){known->bytes, ends, old_ends, count, known->capacity};
done:
    return error;
}

void known_tree_dispose(known_tree *known)
{
    git_str_dispose(&known->bytes);
    git__free(known->ends);
    git__free(known->spare);
}
