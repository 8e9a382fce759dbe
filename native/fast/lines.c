/* xdiff's hash of a line. See native/patches/line-hash.patch. */

#include <stdint.h>
#include <string.h>

#define MIXER 0x9e3779b97f4a7c15
#define EACH_BYTE(value) (0x0101010101010101u * (value))

unsigned long lines_hash(const char **cursor, const char *end);

/* Leaves the cursor on the line's end. Like strings.c, it reads a little past `end`. */
unsigned long lines_hash(const char **cursor, const char *end)
{
    uint64_t hash = 0, word;

    for (const char *at = *cursor;; at += sizeof(word)) {
        memcpy(&word, at, sizeof(word));
        uint64_t zero_at_newline = word ^ EACH_BYTE('\n');
        uint64_t newlines = (zero_at_newline - EACH_BYTE(1)) & ~zero_at_newline & EACH_BYTE(0x80);
        size_t length = newlines ? __builtin_ctzll(newlines) / 8 : sizeof(word);
        if (length > (size_t)(end - at))
            length = end - at;
        if (length < sizeof(word)) {
            *cursor = at + length;
            return (hash ^ (word & ((1ull << 8 * length) - 1))) * MIXER >> 32;
        }
        hash = (hash ^ word) * MIXER;
        hash ^= hash >> 32;
    }
}
