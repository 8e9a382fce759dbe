/* The shortest unique prefixes of many ids at once. libgit2 would list a directory of loose objects for each. */

#include "host/host.h"
#include "pack/stored.h"

#define SHORTEST_DEFAULT 7
#define FAN_OUT 256

typedef struct {
    host_listing names;
    bool listed;
} loose_directory;

static size_t past_packed(const stored_packs *packs, const git_oid *id, size_t length)
{
    struct git_pack_entry entry;

    for (size_t i = 0; i < packs->size; i++) {
        for (git_oid prefix = {id->type}; length < git_oid_hexsize(id->type); length++) {
            git_oid__cpy_prefix(&prefix, id, length);
            int error = git_pack_entry_find(&entry, packs->ptr[i].file, &prefix, length);
            if (error != GIT_EAMBIGUOUS && (error < 0 || git_oid_equal(&entry.id, id)))
                break;
        }
    }
    return length;
}

static size_t past_loose(const host_listing *names, const char *hex, size_t length)
{
    for (const host_stat *entry = names->entries; entry < names->entries + names->count; entry++)
        while (!strncmp(entry->name, hex + 2, length - 2) && hex[length] && strcmp(entry->name, hex + 2) != 0)
            length++;
    return length;
}

/* As git: half as many digits as the number of packed objects has bits. */
static size_t default_length(const stored_packs *packs, const git_oid *any)
{
    size_t count = 0, bits = 0;

    /* This opens each pack's index. */
    past_packed(packs, any, SHORTEST_DEFAULT);
    for (size_t i = 0; i < packs->size; i++)
        count += packs->ptr[i].file->num_objects;
    for (; count; count >>= 1)
        bits++;
    return MAX((bits + 1) / 2, SHORTEST_DEFAULT);
}

/* Replies with a length for each id, which need not be stored. A `minimum` of 0 asks for git's default. */
EXPORT int short_ids_lengths(git_repository *repo, const oid_list *ids, int minimum)
{
    loose_directory *loose = git__calloc(FAN_OUT, sizeof(*loose));
    stored_packs packs = GIT_ARRAY_INIT;
    git_str path = GIT_STR_INIT;
    int error;

    TRY_ALLOC(loose);
    TRY(stored_open(&packs, repo));
    if (!minimum && ids->count)
        minimum = default_length(&packs, ids->ids);
    for (const git_oid *id = ids->ids; id < ids->ids + ids->count; id++) {
        loose_directory *dir = &loose[id->id[0]];
        host_stat stat;
        git_str_clear(&path);
        if (!dir->listed)
            TRY(git_str_printf(&path, "%sobjects/%02x", repo->commondir, id->id[0]));
        if (!dir->listed && host_lstat(&stat, path.ptr) == 0)
            host_list(&dir->names, path.ptr, 0);
        dir->listed = true;
        size_t length = past_packed(&packs, id, minimum);
        reply_number(past_loose(&dir->names, git_oid_tostr_s(id), length));
    }
done:
    for (size_t i = 0; loose && i < FAN_OUT; i++)
        git__free(loose[i].names.entries);
    git__free(loose);
    stored_dispose(&packs);
    git_str_dispose(&path);
    return error;
}
