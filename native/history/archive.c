/* The files of an archive, by the attributes of their own tree. ts/repository/history/archive.ts puts it together. */

#include "index/index.h"
#include "odb/lfs.h"
#include "pack/format.h"
#include "worktree/attributes.h"
#include "worktree/convert.h"

#include <libdeflate.h>

/* A page ends with the file that takes it past this. */
#define PAGE_BYTES (512 * 1024)
/* Before the path of a symlink, whose target is not converted. */
#define SYMLINK_MARK '/'
#define ZLIB_HEADER_BYTES 2
#define ZLIB_TRAILER_BYTES 4

/* Puts an index that has only the tree's .gitattributes files in the place of the real one. */
static int open_with_rules(workdir *wd, git_index **index, git_repository *repo, const git_strarray *paths,
                           const oid_list *ids)
{
    int error;

    TRY(workdir_open(wd, repo, WORKDIR_ALLOW_BARE));
    TRY(git_index__new(index, repo->oid_type));
    wd->index = *index;
    wd->skips_rules_on_disk = true;
    for (size_t i = 0; i < paths->count; i++)
        TRY(index_put(*index, paths->strings[i], GIT_FILEMODE_BLOB, &ids->ids[i], NULL));
done:
    return error;
}

/* Replies for each path whether export-ignore is set, and export-subst. A directory's ends in a slash. */
EXPORT int archive_attributes(git_repository *repo, const git_strarray *rule_paths, const oid_list *rule_ids,
                              const git_strarray *paths)
{
    static const char *const names[] = {"export-ignore", "export-subst"};
    const char *values[ARRAY_SIZE(names)];
    git_index *index = NULL;
    workdir wd;
    int error;

    TRY(open_with_rules(&wd, &index, repo, rule_paths, rule_ids));
    for (size_t i = 0; i < paths->count; i++) {
        TRY(attributes_get(values, &wd, paths->strings[i], names, ARRAY_SIZE(names)));
        reply_flag(values[0] == ATTRIBUTE_SET);
        reply_flag(values[1] == ATTRIBUTE_SET);
    }
done:
    workdir_close(&wd);
    git_index_free(index);
    return error;
}

static int require_lfs_contents(workdir *wd, const git_strarray *paths, const oid_list *ids)
{
    bool is_lfs, is_absent, lacks = false;
    int error = 0;

    for (size_t i = 0; i < ids->count; i++) {
        if (*paths->strings[i] == SYMLINK_MARK)
            continue;
        TRY(convert_uses_lfs(&is_lfs, wd, paths->strings[i]));
        TRY_GET(is_absent, is_lfs ? lfs_note_absent(wd->repo, &ids->ids[i], paths->strings[i]) : 0);
        lacks |= is_absent;
    }
    if (lacks)
        error = fail(ERROR_ABSENT_LFS, "contents in Git LFS have not been downloaded");
done:
    return error;
}

/* Replies with the first files, at least one, as a checkout would write them, and whether each is binary. */
EXPORT int archive_read(git_repository *repo, const git_strarray *rule_paths, const oid_list *rule_ids,
                        const git_strarray *paths, const oid_list *ids)
{
    git_str converted = GIT_STR_INIT;
    git_odb_object *blob = NULL;
    git_index *index = NULL;
    workdir wd;
    int error;

    TRY(open_with_rules(&wd, &index, repo, rule_paths, rule_ids));
    TRY(require_lfs_contents(&wd, paths, ids));
    for (size_t i = 0, bytes = 0; i < ids->count && bytes < PAGE_BYTES; i++) {
        bool is_link = *paths->strings[i] == SYMLINK_MARK, changed = false, binary;
        const char *path = paths->strings[i] + is_link;

        git_odb_object_free(blob);
        TRY(objects_require(&blob, repo, &ids->ids[i], GIT_OBJECT_BLOB));
        if (!is_link)
            TRY(convert_to_workdir(&converted, &changed, &wd, path, blob));
        const void *data = changed ? converted.ptr : git_odb_object_data(blob);
        size_t size = changed ? converted.size : git_odb_object_size(blob);
        TRY(attributes_is_binary(&binary, &wd, path, objects_look_binary(data, size)));
        reply_bytes(data, size);
        reply_flag(binary);
        bytes += size;
    }
done:
    git_odb_object_free(blob);
    git_str_dispose(&converted);
    workdir_close(&wd);
    git_index_free(index);
    return error;
}

/* Replies with the CRC-32 of the data, and the data as a raw deflate stream. */
EXPORT int archive_deflate(const byte_range *content)
{
    git_str deflated = GIT_STR_INIT;
    int error;

    TRY(format_deflated(&deflated, content->data, content->size));
    reply_number(libdeflate_crc32(0, content->data, content->size));
    reply_bytes(deflated.ptr + ZLIB_HEADER_BYTES, deflated.size - ZLIB_HEADER_BYTES - ZLIB_TRAILER_BYTES);
done:
    git_str_dispose(&deflated);
    return error;
}
