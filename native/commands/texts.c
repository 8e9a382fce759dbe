/* Comparing and merging texts that are in no repository. */

#include "config/config.h"
#include "diff/diff_content.h"
#include "diff/headings.h"
#include "odb/objects.h"

static git_str borrowed(const byte_range *text)
{
    return (git_str){.ptr = text->size ? (char *)text->data : "", .size = text->size};
}

static bool is_binary(const byte_range *text)
{
    return text->size && objects_look_binary((const char *)text->data, text->size);
}

/* As diff_list. Replies with the hunks, or with nothing if a side is binary. */
EXPORT int texts_diff(const byte_range *before, const byte_range *after, int context, int between_hunks,
                      bool whole_functions, int flags, const char *driver)
{
    git_str old = borrowed(before), new = borrowed(after), body = GIT_STR_INIT;
    xdemitconf_t layout = diff_layout(context, between_hunks, whole_functions);
    headings patterns = {0};
    git_config *none = NULL;
    int error;

    if (is_binary(before) || is_binary(after))
        return 0;
    if (*driver) {
        TRY(config_open_text(&none, driver, "", 0));
        TRY(headings_choose(&patterns, &layout, none, driver));
    }
    TRY(diff_text(&body, &old, &new, &(xpparam_t){.flags = flags}, &layout));
    reply_long_text(body.ptr, body.size);
done:
    git_str_dispose(&body);
    headings_dispose(&patterns);
    git_config_free(none);
    return error;
}

/* As merge_text, but as `git merge-file` joins conflicts. Replies with the text and the number of conflicts. */
EXPORT int texts_merge(const byte_range *base, const byte_range *ours, const byte_range *theirs,
                       const git_strarray *labels, int marker_size, int favor, int style, int algorithm)
{
    xmparam_t settings = diff_merge_settings(labels, marker_size, favor, style, algorithm);
    const byte_range *given[] = {base, ours, theirs};
    mmfile_t texts[ARRAY_SIZE(given)];
    mmbuffer_t merged = {0};

    for (size_t side = 0; side < ARRAY_SIZE(given); side++) {
        if (is_binary(given[side]))
            return fail(ERROR_INVALID_ARGUMENT, "binary contents cannot be merged by lines");
        texts[side] = (mmfile_t){borrowed(given[side]).ptr, given[side]->size};
    }
    settings.level = XDL_MERGE_ZEALOUS_ALNUM;
    int conflicts = xdl_merge(&texts[0], &texts[1], &texts[2], &settings, &merged);
    if (conflicts < 0)
        return fail_out_of_memory();
    reply_long_text(merged.ptr ?: "", merged.size);
    reply_number(conflicts);
    git__free(merged.ptr);
    return 0;
}
