/* Short ids, as long as git would make them. */

#include "config/config.h"
#include "host/host.h"
#include "pack/alternates.h"
#include "pack/stored.h"

#define SHORTEST_AUTOMATIC 7
#define FAN_OUT 256

/* All packs, and the repository's own loose objects. libgit2 would list a directory of those again for each id. */
typedef struct {
    stored_packs packs;
    bool borrows;
    host_listing loose[FAN_OUT];
    bool listed[FAN_OUT];
} object_names;

/* The repository's own, and those that it borrows. */
static int open_packs(object_names *names, git_repository *repo)
{
    git_vector dirs = GIT_VECTOR_INIT;
    git_str own = GIT_STR_INIT;
    int error;

    TRY(git_str_joinpath(&own, repo->commondir, "objects"));
    TRY(alternates_list(&dirs, own.ptr));
    names->borrows = dirs.length > 1;
    for (size_t i = 0; i < dirs.length; i++)
        TRY(stored_open_in(&names->packs, dirs.contents[i], repo->oid_type));
done:
    git_vector_dispose_deep(&dirs);
    git_str_dispose(&own);
    return error;
}

/* How many digits git shows at least: core.abbrev, or else a number that grows with the repository. */
static int least_length(git_repository *repo, const stored_packs *packs)
{
    git_config_entry *setting = NULL;
    struct git_pack_entry unused;
    git_config *config;
    size_t count = 1;
    git_oid any;
    int length = 0, error;

    TRY(git_repository_config__weakptr(&config, repo));
    TRY(git_config__lookup_entry(&setting, config, "core.abbrev", false));
    if (setting && setting->value && strcasecmp(setting->value, "auto") != 0) {
        error = git_repository__abbrev_length(&length, repo) < 0 ? config_refuse(repo, "core.abbrev") : 0;
        goto done;
    }
    git_oid_clear(&any, repo->oid_type);
    for (size_t i = 0; i < packs->size; i++) {
        /* A search is what makes libgit2 read the pack's index. */
        git_pack_entry_find(&unused, packs->ptr[i].file, &any, git_oid_hexsize(any.type));
        count += packs->ptr[i].file->num_objects;
    }
    /* Among 2^n objects, two are likely to share their first 2n bits. */
    length = MAX(SHORTEST_AUTOMATIC, (33 - __builtin_clz(MAX(count - 1, 1))) / 2);
done:
    git_config_entry_free(setting);
    return error < 0 ? error : length;
}

/* Appends the shortest start of an id, of `length` digits or more, that no other object has, in alternates too. */
static int put_unique(git_str *out, git_repository *repo, const git_oid *id, int length)
{
    int full = git_oid_hexsize(repo->oid_type), error;
    git_odb *odb;

    TRY(git_repository_odb__weakptr(&odb, repo));
    while (length < full && !git_oid_is_zero(id) && git_odb_exists_prefix(NULL, odb, id, length) == GIT_EAMBIGUOUS)
        length++;
    TRY(git_str_put(out, git_oid_tostr_s(id), length));
done:
    return error;
}

static bool shares_prefix(object_names *names, git_repository *repo, const git_oid *id, int length)
{
    host_listing *loose = &names->loose[id->id[0]];
    git_str path = GIT_STR_INIT;
    struct git_pack_entry entry;
    git_oid prefix = {id->type};
    host_stat stat;

    git_oid__cpy_prefix(&prefix, id, length);
    for (size_t i = 0; i < names->packs.size; i++) {
        int error = git_pack_entry_find(&entry, names->packs.ptr[i].file, &prefix, length);
        if (error == GIT_EAMBIGUOUS || (!error && !git_oid_equal(&entry.id, id)))
            return true;
    }
    if (!names->listed[id->id[0]] && git_str_printf(&path, "%sobjects/%02x", repo->commondir, id->id[0]) == 0 &&
        host_lstat(&stat, path.ptr) == 0)
        host_list(loose, path.ptr, 0);
    names->listed[id->id[0]] = true;
    git_str_dispose(&path);
    const char *rest = git_oid_tostr_s(id) + 2;
    for (size_t i = 0; i < loose->count; i++)
        if (!strncmp(loose->entries[i].name, rest, length - 2) && strcmp(loose->entries[i].name, rest) != 0)
            return true;
    return false;
}

/* Replies with the short form of each id, which need not be stored. */
EXPORT int abbreviate_all(git_repository *repo, const oid_list *ids)
{
    object_names names = {0};
    git_str text = GIT_STR_INIT;
    int length, error;

    TRY(open_packs(&names, repo));
    TRY(length = least_length(repo, &names.packs));
    for (const git_oid *id = ids->ids; id < ids->ids + ids->count; id++) {
        int own = length;
        while (own < (int)git_oid_hexsize(id->type) && shares_prefix(&names, repo, id, own))
            own++;
        git_str_clear(&text);
        TRY(names.borrows ? put_unique(&text, repo, id, own) : git_str_put(&text, git_oid_tostr_s(id), own));
        reply_string(text.ptr);
    }
done:
    for (size_t i = 0; i < FAN_OUT; i++)
        git__free(names.loose[i].entries);
    stored_dispose(&names.packs);
    git_str_dispose(&text);
    return error;
}
