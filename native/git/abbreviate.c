#include "git/abbreviate.h"
#include "git/config.h"
#include "pack/stored.h"

#define SHORTEST_AUTOMATIC 7

int abbreviate_length(git_repository *repo)
{
    stored_packs packs = GIT_ARRAY_INIT;
    git_config_entry *setting = NULL;
    struct git_pack_entry unused;
    git_config *config;
    size_t count = 1;
    git_oid any;
    int length, error;

    TRY(git_repository_config__weakptr(&config, repo));
    TRY(git_config__lookup_entry(&setting, config, "core.abbrev", false));
    if (setting && setting->value && strcasecmp(setting->value, "auto") != 0) {
        TRY(git_repository__abbrev_length(&length, repo));
        error = length;
        goto done;
    }
    TRY(stored_open(&packs, repo));
    git_oid_clear(&any, repo->oid_type);
    for (size_t i = 0; i < packs.size; i++) {
        /* A search is what makes libgit2 read the pack's index. */
        git_pack_entry_find(&unused, packs.ptr[i].file, &any, git_oid_hexsize(any.type));
        count += packs.ptr[i].file->num_objects;
    }
    /* Among 2^n objects, two are likely to share their first 2n bits. */
    error = MAX(SHORTEST_AUTOMATIC, (33 - __builtin_clz(MAX(count - 1, 1))) / 2);
done:
    git_config_entry_free(setting);
    stored_dispose(&packs);
    return error;
}

int abbreviate_id(git_str *out, git_repository *repo, const git_oid *id, int length)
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

/* Replies with the short form of each id. */
EXPORT int abbreviate_all(git_repository *repo, const oid_list *ids)
{
    git_str text = GIT_STR_INIT;
    int length = abbreviate_length(repo), error;

    TRY(length);
    for (size_t i = 0; i < ids->count; i++) {
        git_str_clear(&text);
        TRY(abbreviate_id(&text, repo, &ids->ids[i], length));
        reply_string(text.ptr);
    }
done:
    git_str_dispose(&text);
    return error;
}
