/* Looks into the change of one file, for `git log -S` and `-G`. */

#include "diff/diff_content.h"
#include "odb/objects.h"

static size_t count_in(const git_str *text, const byte_range *wanted)
{
    const char *at = text->ptr, *end = at + text->size;
    size_t count = 0;

    while ((at = memchr(at, wanted->data[0], end - at)) && (size_t)(end - at) >= wanted->size) {
        bool is_here =
            at[wanted->size - 1] == (char)wanted->data[wanted->size - 1] && !memcmp(at, wanted->data, wanted->size);
        count += is_here;
        at += is_here ? wanted->size : 1;
    }
    return count;
}

/*
 * Replies with whether the two versions have `wanted` a different number of times. Without it, replies with their
 * hunks, which are empty for binary contents. A mode of 0 stands for no file.
 */
EXPORT int pickaxe_compare(git_repository *repo, int old_mode, NULLABLE const git_oid *old_id, int new_mode,
                           NULLABLE const git_oid *new_id, NULLABLE const byte_range *wanted)
{
    git_str before = GIT_STR_INIT, after = GIT_STR_INIT, hunks = GIT_STR_INIT;
    int error = 0;

    if (old_id)
        TRY(diff_read_stored(&before, repo, (file_version){old_mode, *old_id}, false));
    if (new_id)
        TRY(diff_read_stored(&after, repo, (file_version){new_mode, *new_id}, false));
    if (wanted) {
        reply_flag(count_in(&before, wanted) != count_in(&after, wanted));
        goto done;
    }
    if (!objects_look_binary(before.ptr, before.size) && !objects_look_binary(after.ptr, after.size))
        TRY(diff_text(&hunks, &before, &after, &(xpparam_t){0}, &(xdemitconf_t){0}));
    reply_long_text(hunks.ptr, hunks.size);
done:
    git_str_dispose(&before);
    git_str_dispose(&after);
    git_str_dispose(&hunks);
    return error;
}
