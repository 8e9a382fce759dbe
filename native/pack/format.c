#include "pack/format.h"

#include <libdeflate.h>
#include <zstream.h>

#define MORE_FOLLOWS 0x80
#define READ_AT_ONCE_BYTES (4 * 1024 * 1024)

int format_parse_entry(entry_header *out, const unsigned char *data, size_t available, size_t id_size)
{
    const unsigned char *at = data, *end = data + available;

    if (at == end)
        return 0;
    *out = (entry_header){.kind = (*at >> 4) & 7, .size = *at & 15};
    for (unsigned shift = 4; *at++ & MORE_FOLLOWS; shift += 7) {
        if (shift > 53)
            return -1;
        if (at == end)
            return 0;
        out->size |= (uint64_t)(*at & 0x7f) << shift;
    }
    if (out->kind == GIT_OBJECT_REF_DELTA) {
        out->base_id = at;
        return (size_t)(end - at) < id_size ? 0 : at + id_size - data;
    }
    if (out->kind != GIT_OBJECT_OFS_DELTA)
        return out->kind >= GIT_OBJECT_COMMIT && out->kind <= GIT_OBJECT_TAG ? at - data : -1;
    for (;; out->base_distance++) {
        if (out->base_distance >> 53)
            return -1;
        if (at == end)
            return 0;
        out->base_distance = out->base_distance << 7 | (*at & 0x7f);
        if (!(*at++ & MORE_FOLLOWS))
            return at - data;
    }
}

int format_pack_header(git_str *out, uint32_t count)
{
    git_str_puts(out, "PACK");
    put_big_endian(out, 2);
    put_big_endian(out, count);
    return git_str_oom(out) ? -1 : 0;
}

int format_entry_header(git_str *out, const entry_header *header, size_t id_size)
{
    unsigned char byte = header->kind << 4 | (header->size & 15), distance[10], *first = distance + sizeof(distance);

    for (uint64_t rest = header->size >> 4; rest; byte = rest & 0x7f, rest >>= 7)
        git_str_putc(out, byte | MORE_FOLLOWS);
    git_str_putc(out, byte);
    if (header->kind == GIT_OBJECT_REF_DELTA)
        return git_str_put(out, (const char *)header->base_id, id_size);
    if (header->kind == GIT_OBJECT_OFS_DELTA) {
        uint64_t rest = header->base_distance;
        for (*--first = rest & 0x7f; rest >>= 7;)
            *--first = MORE_FOLLOWS | (--rest & 0x7f);
    }
    return git_str_put(out, (const char *)first, distance + sizeof(distance) - first);
}

int format_deflated(git_str *out, const void *data, size_t size)
{
    return git_zstream_deflatebuf(out, data, size);
}

size_t format_inflate(void *out, size_t size, const void *data, size_t available)
{
    static struct libdeflate_decompressor *decompressor;
    size_t used;

    if (!decompressor && !(decompressor = libdeflate_alloc_decompressor()))
        return 0;
    return libdeflate_zlib_decompress_ex(decompressor, data, available, out, size, &used, NULL) == LIBDEFLATE_SUCCESS
               ? used
               : 0;
}

size_t format_inflate_from(void *out, size_t size, int descriptor, off64_t position, off64_t end)
{
    /* Data that does not compress grows a little. */
    size_t most =
        size <= READ_AT_ONCE_BYTES && position < end ? MIN(end - position, (off64_t)size + size / 64 + 64) : 0;
    void *data = most ? git__malloc(most) : NULL;
    ssize_t count = data ? p_pread(descriptor, data, most, position) : 0;
    size_t used = count > 0 ? format_inflate(out, size, data, count) : 0;

    git__free(data);
    return used;
}
