#include "pack/stored.h"
#include "host/host.h"

#include <libdeflate.h>
#include <mwindow.h>

#define FANOUT_BYTES 1024
#define VERSION_2_HEADER_BYTES 8

int stored_open_in(stored_packs *out, const char *objects_dir, git_oid_t type)
{
    git_str path = GIT_STR_INIT;
    host_listing names = {0};
    struct git_pack_file *file;
    stored_pack *pack;
    int error;

    TRY(git_str_joinpath(&path, objects_dir, "pack/"));
    size_t dir_length = path.size;
    host_list(&names, path.ptr, 0);
    for (size_t i = 0; i < names.count; i++) {
        git_str_truncate(&path, dir_length);
        TRY(git_str_puts(&path, names.entries[i].name));
        if (git__suffixcmp(path.ptr, ".idx") != 0 || git_mwindow_get_pack(&file, path.ptr, type) < 0)
            continue;
        TRY_ALLOC(pack = git_array_alloc(*out));
        *pack = (stored_pack){.file = file};
    }
done:
    git__free(names.entries);
    git_str_dispose(&path);
    return error;
}

int stored_open(stored_packs *out, git_repository *repo)
{
    git_str dir = GIT_STR_INIT;
    int error = git_str_joinpath(&dir, repo->commondir, "objects") ?: stored_open_in(out, dir.ptr, repo->oid_type);

    git_str_dispose(&dir);
    return error;
}

void stored_dispose(stored_packs *packs)
{
    for (size_t i = 0; i < packs->size; i++) {
        git_mwindow_put_pack(packs->ptr[i].file);
        git_array_clear(packs->ptr[i].positions);
    }
    git_array_clear(*packs);
}

int stored_find(int64_t *offset, const stored_packs *packs, const git_oid *id)
{
    struct git_pack_entry entry;

    for (size_t i = 0; i < packs->size; i++) {
        if (git_pack_entry_find(&entry, packs->ptr[i].file, id, git_oid_hexsize(id->type)) == 0) {
            *offset = entry.offset;
            return i;
        }
    }
    return -1;
}

int stored_sort(void *records, size_t count, size_t size)
{
    char *spare = git__mallocarray(count + 1, size), *from = records, *to = spare;

    if (!spare)
        return fail_out_of_memory();
    for (size_t byte = 0; count && byte < sizeof(int64_t); byte++) {
        size_t starts[256 + 1] = {0};
        for (size_t i = 0; i < count; i++)
            starts[(unsigned char)from[i * size + byte] + 1]++;
        if (starts[(unsigned char)from[byte] + 1] == count)
            continue;
        for (size_t value = 1; value < 256; value++)
            starts[value] += starts[value - 1];
        for (size_t i = 0; i < count; i++)
            memcpy(to + starts[(unsigned char)from[i * size + byte]]++ * size, from + i * size, size);
        char *sorted = to;
        to = from;
        from = sorted;
    }
    memmove(records, from, count * size);
    git__free(spare);
    return 0;
}

static int add_position(const git_oid *id, off64_t offset, void *payload)
{
    stored_pack *pack = payload;
    stored_position *position = git_array_alloc(pack->positions);

    GIT_UNUSED(id);
    if (!position)
        return fail_out_of_memory();
    *position = (stored_position){offset, pack->positions.size - 1};
    return 0;
}

/* Where the index has an id. Those of version 2 are followed by their checksums. */
static const unsigned char *id_in_index(const struct git_pack_file *file, size_t number)
{
    const unsigned char *table = (const unsigned char *)file->index_map.data + FANOUT_BYTES;

    return file->index_version > 1 ? table + VERSION_2_HEADER_BYTES + number * file->oid_size
                                   : table + number * (4 + file->oid_size) + 4;
}

static int compare_positions(const void *a, const void *b)
{
    int64_t distance = ((const stored_position *)a)->offset - ((const stored_position *)b)->offset;

    return (distance > 0) - (distance < 0);
}

static const stored_position *position_at(const stored_pack *pack, int64_t offset)
{
    return bsearch(&(stored_position){offset}, pack->positions.ptr, pack->positions.size, sizeof(stored_position),
                   compare_positions);
}

static int damaged(const stored_pack *pack, int64_t offset)
{
    return fail(ERROR_CORRUPT, "'%s' is damaged at byte %lld", pack->file->pack_name, (long long)offset);
}

int stored_read_entry(stored_entry *out, stored_pack *pack, int64_t offset)
{
    git_str header = GIT_STR_INIT;
    const stored_position *own, *base;
    int error;

    if (!pack->positions.size) {
        TRY(git_pack_foreach_entry_offset(pack->file, add_position, pack));
        TRY(stored_sort(pack->positions.ptr, pack->positions.size, sizeof(stored_position)));
    }
    if (!(own = position_at(pack, offset)))
        return damaged(pack, offset);
    out->end = own == git_array_last(pack->positions) ? pack->file->mwf.size - pack->file->oid_size : own[1].offset;
    TRY(stored_copy(&header, pack, offset, MIN(out->end, offset + ENTRY_HEADER_MAX_BYTES)));
    int length = format_parse_entry(&out->header, (const unsigned char *)header.ptr, header.size, pack->file->oid_size);
    if (length <= 0)
        TRY(damaged(pack, offset));
    out->data_offset = offset + length;
    out->header_crc = libdeflate_crc32(0, header.ptr, length);
    if (pack->file->index_version > 1) {
        memcpy(&out->crc, id_in_index(pack->file, pack->file->num_objects) + 4 * own->number, sizeof(out->crc));
        out->crc = __builtin_bswap32(out->crc);
    }
    if (out->header.kind == GIT_OBJECT_REF_DELTA)
        TRY(git_oid__fromraw(&out->base, out->header.base_id, pack->file->oid_type));
    if (out->header.kind == GIT_OBJECT_OFS_DELTA) {
        if (!(base = position_at(pack, offset - out->header.base_distance)))
            TRY(damaged(pack, offset));
        TRY(git_oid__fromraw(&out->base, id_in_index(pack->file, base->number), pack->file->oid_type));
    }
done:
    git_str_dispose(&header);
    return error;
}

int stored_copy(git_str *out, stored_pack *pack, int64_t offset, int64_t end)
{
    git_mwindow *window = NULL;
    int error = 0;

    while (offset < end) {
        unsigned available;
        const unsigned char *data = git_mwindow_open(&pack->file->mwf, &window, offset, 1, &available);
        if (!data || !available)
            TRY(damaged(pack, offset));
        available = MIN(available, end - offset);
        TRY(git_str_put(out, (const char *)data, available));
        offset += available;
    }
done:
    git_mwindow_close(&window);
    return error;
}
