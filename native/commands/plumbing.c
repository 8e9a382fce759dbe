/* What `repo.objects` and `repo.index` need beyond the porcelain's calls. */

#include "index/index.h"
#include "odb/lfs.h"
#include "odb/objects.h"
#include "tree/pathspec.h"
#include "worktree/attributes.h"
#include "worktree/convert.h"

#include <odb.h>

#define FIELDS_PER_UPDATE 5

/* Replies with the type of each object, or none if it is not stored. */
EXPORT int plumbing_types(git_repository *repo, const oid_list *ids)
{
    git_object_t type;
    git_odb *odb;
    size_t size;
    int error;

    TRY(git_repository_odb__weakptr(&odb, repo));
    for (size_t i = 0; i < ids->count; i++) {
        bool stored = objects_exist(repo, &ids->ids[i]);
        if (stored)
            TRY(git_odb_read_header(&size, &type, odb, &ids->ids[i]));
        reply_optional_string(stored ? git_object_type2string(type) : NULL);
    }
done:
    return error;
}

/* Replies with the type and the size of an object, or with nothing if it is not stored. */
EXPORT int plumbing_info(git_repository *repo, const git_oid *id)
{
    git_object_t type;
    git_odb *odb;
    size_t size;
    int error;

    if (!objects_exist(repo, id))
        return 0;
    TRY(git_repository_odb__weakptr(&odb, repo));
    TRY(git_odb_read_header(&size, &type, odb, id));
    reply_string(git_object_type2string(type));
    reply_number(size);
done:
    return error;
}

/* Replies with the id that contents have, or with a `path` the one that `add` would give them there. */
EXPORT int plumbing_hash(git_repository *repo, const char *type, const byte_range *data, NULLABLE const char *path,
                         bool store)
{
    git_str content = GIT_STR_INIT;
    workdir wd = {0};
    git_oid id;
    int error;

    TRY(git_str_put(&content, (const char *)data->data, data->size));
    if (path) {
        TRY(workdir_open(&wd, repo, WORKDIR_ALLOW_BARE));
        TRY(convert_require_storable(&wd, path, NULL));
        TRY(convert_to_git(&content, &wd, path, store));
    }
    TRY(store ? objects_store(&id, repo, content.ptr, content.size, git_object_string2type(type))
              : git_odb__hash(&id, content.ptr, content.size, git_object_string2type(type), repo->oid_type));
    reply_oid(&id);
done:
    git_str_dispose(&content);
    workdir_close(&wd);
    return error;
}

/* Replies with what a checkout would write for a blob at `path`. */
EXPORT int plumbing_read_as_file(git_repository *repo, const git_oid *id, const char *path)
{
    git_str content = GIT_STR_INIT;
    git_odb_object *blob = NULL;
    bool is_lfs, is_absent, converted;
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_ALLOW_BARE));
    TRY(objects_require(&blob, repo, id, GIT_OBJECT_BLOB));
    TRY(convert_uses_lfs(&is_lfs, &wd, path));
    TRY_GET(is_absent, is_lfs ? lfs_note_absent(repo, id, path) : 0);
    if (is_absent)
        TRY(fail(ERROR_ABSENT_LFS, "contents in Git LFS have not been downloaded"));
    TRY(convert_to_workdir(&content, &converted, &wd, path, blob));
    reply_bytes(converted ? content.ptr : git_odb_object_data(blob),
                converted ? content.size : git_odb_object_size(blob));
done:
    git_odb_object_free(blob);
    git_str_dispose(&content);
    workdir_close(&wd);
    return error;
}

EXPORT int plumbing_attributes(git_repository *repo, const char *path)
{
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_ALLOW_BARE));
    TRY(attributes_reply_all(&wd, path));
done:
    workdir_close(&wd);
    return error;
}

/* Fails with `unsafe-path` unless each of these may be in a work tree. */
EXPORT int plumbing_check_paths(git_repository *repo, const git_strarray *paths)
{
    int error = 0;

    for (size_t i = 0; !error && i < paths->count; i++)
        error = index_check_path(repo, paths->strings[i], GIT_FILEMODE_BLOB);
    return error;
}

static void reply_stat(const git_index_entry *entry)
{
    uint32_t fields[] = {entry->mtime.seconds,
                         entry->mtime.nanoseconds,
                         entry->ctime.seconds,
                         entry->ctime.nanoseconds,
                         entry->file_size,
                         entry->dev,
                         entry->ino,
                         entry->uid,
                         entry->gid};

    for (size_t i = 0; i < ARRAY_SIZE(fields); i++)
        reply_number(fields[i]);
}

/* Replies with the path, mode, id, stage and three flags of each entry, and on request with its stat data. */
EXPORT int plumbing_list_index(git_repository *repo, const git_strarray *paths, bool gitlinks_only, bool with_stats)
{
    const git_index_entry *entry;
    pathspec wanted = {0};
    git_index *index;
    int error;

    TRY(index_open(&index, repo, NULL));
    TRY(pathspec_init(&wanted, paths));
    for (size_t at = 0; (entry = index_at(index, at)); at++) {
        if ((gitlinks_only && entry->mode != GIT_FILEMODE_COMMIT) || !pathspec_matches(&wanted, entry->path))
            continue;
        reply_string(entry->path);
        reply_number(entry->mode);
        reply_oid(&entry->id);
        reply_number(GIT_INDEX_ENTRY_STAGE(entry));
        reply_flag(entry->flags & GIT_INDEX_ENTRY_VALID);
        reply_flag(index_entry_is_skipped(entry));
        reply_flag(index_entry_is_intent(entry));
        if (with_stats)
            reply_stat(entry);
    }
done:
    pathspec_dispose(&wanted);
    return error;
}

static int update_entry(git_repository *repo, git_index *index, char **field)
{
    const char *path = field[0], *assumed = field[3], *skipped = field[4];
    uint32_t mode = strtol(field[2], NULL, 10);
    git_oid id;
    int error = 0;

    if (!strcmp(field[1], "-"))
        return index_drop(index, path);
    if (*field[1]) {
        TRY(git_oid__fromstr(&id, field[1], repo->oid_type));
        TRY(index_check_path(repo, path, mode));
        TRY(index_put(index, path, mode, &id, NULL));
    }
    git_index_entry *entry = index_find(index, path);
    if (!entry)
        return fail(ERROR_NOT_FOUND, "'%s' is not in the index", path);
    if (*assumed)
        entry->flags = *assumed == '1' ? entry->flags | GIT_INDEX_ENTRY_VALID : entry->flags & ~GIT_INDEX_ENTRY_VALID;
    if (*skipped)
        index_entry_set_flag(entry, GIT_INDEX_ENTRY_SKIP_WORKTREE, *skipped == '1');
    index->dirty = true;
done:
    return error;
}

/*
 * `fields` has five strings for each path: the path; its id ("" to keep the entry, "-" to remove it); its mode; and
 * "1", "0" or "" to set, clear or keep assume-unchanged and skip-worktree.
 */
EXPORT int plumbing_update_index(git_repository *repo, const git_strarray *fields)
{
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_EDIT | WORKDIR_ALLOW_BARE));
    for (size_t i = 0; i < fields->count; i += FIELDS_PER_UPDATE)
        TRY(update_entry(repo, wd.index, fields->strings + i));
    TRY(workdir_commit(&wd));
done:
    workdir_close(&wd);
    return error;
}

/* Replies with the id of the index's tree. */
EXPORT int index_write_tree(git_repository *repo)
{
    workdir wd;
    git_oid id;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_EDIT | WORKDIR_ALLOW_BARE));
    TRY(index_require_merged(wd.index));
    TRY(index_build_tree(&id, wd.index, repo, true));
    if (wd.index->dirty)
        TRY(workdir_commit(&wd));
    reply_oid(&id);
done:
    workdir_close(&wd);
    return error;
}
