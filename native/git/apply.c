/* What applying a patch needs of the index and the work tree. ts/repository/apply.ts works out the new contents. */

#include "git/config.h"
#include "git/index.h"
#include "git/objects.h"
#include "git/scan.h"
#include "git/update.h"
#include "pack/format.h"

#include <delta.h>
#include <odb.h>

typedef struct {
    workdir wd;
    change_list changes;
    parent_cache parents;
    git_str scratch;
    bool index, worktree;
} applier;

static void dispose(applier *state)
{
    changes_dispose(&state->changes);
    parent_cache_dispose(&state->parents);
    git_str_dispose(&state->scratch);
    workdir_close(&state->wd);
}

static int refuse(error_code code, const char *message, const char *path)
{
    blame_path(path);
    return fail(code, "%s", message);
}

static int reply_file(applier *state, const char *path, bool keep_crlf)
{
    workdir *wd = &state->wd;
    const git_index_entry *entry = index_find_any(wd->index, path);
    git_str *content = &state->scratch;
    host_stat stat;
    int error = 0;

    if (update_blocked_parent(&state->parents, wd, path) || !workdir_stat(&stat, wd, path) || S_ISDIR(stat.mode)) {
        reply_number(0);
        return 0;
    }
    git_str_clear(content);
    if (!keep_crlf || !S_ISREG(stat.mode) || stat.size > limits.object_bytes)
        TRY(workdir_read(content, wd, path, &stat, false));
    else if (host_read_file(content, workdir_path(wd, path)) < 0)
        TRY(fail_io("read", path));
    reply_number(workdir_mode(wd, &stat, entry));
    reply_bytes(content->ptr, content->size);
done:
    return error;
}

/*
 * Each path comes after a letter: `c` keeps its CRLF from being converted. Replies with each one's mode, or 0 if there
 * is no file; then with its id in the index, or else its contents in the work tree.
 */
EXPORT int apply_read(git_repository *repo, const git_strarray *paths, bool index)
{
    applier state = {.scratch = GIT_STR_INIT};
    int error;

    TRY(workdir_open(&state.wd, repo, index ? WORKDIR_ALLOW_BARE : WORKDIR_READ));
    for (size_t i = 0; i < paths->count; i++) {
        const char *path = paths->strings[i] + 1;
        const git_index_entry *entry = index_find_any(state.wd.index, path);
        TRY(index_check_path(repo, path, GIT_FILEMODE_BLOB));
        if (!index) {
            TRY(reply_file(&state, path, path[-1] == 'c'));
        } else if (entry && GIT_INDEX_ENTRY_STAGE(entry)) {
            TRY(refuse(ERROR_UNMERGED, "resolve and add the conflict first", path));
        } else if (entry && !index_entry_is_intent(entry)) {
            reply_number(entry->mode);
            reply_oid(&entry->id);
        } else {
            reply_number(0);
        }
    }
done:
    dispose(&state);
    return error;
}

static int refuse_unless_removed(applier *state, const char *path)
{
    const change *item = changes_find(&state->changes, path);

    return item && !item->after.mode ? 0 : refuse(ERROR_PATCH_FAILED, "this is in the way of a new file", path);
}

static int on_tracked_inside(git_index_entry *entry, const host_stat *stat, void *payload)
{
    return stat ? refuse_unless_removed(payload, entry->path) : 0;
}

static int on_untracked_inside(const char *path, const host_stat *stat, bool ignored, void *payload)
{
    (void)stat, (void)ignored;
    return refuse_unless_removed(payload, path);
}

static int check_parents(applier *state, const char *path)
{
    workdir *wd = &state->wd;
    size_t blocked = state->worktree ? update_blocked_parent(&state->parents, wd, path) : 0;
    git_str *parent = &state->scratch;
    host_stat stat;
    int error = 0;

    for (const char *slash = path; (slash = strchr(slash + 1, '/'));) {
        TRY(git_str_set(parent, path, slash - path));
        const change *above = changes_find(&state->changes, parent->ptr);
        const git_index_entry *entry = state->index ? index_find_any(wd->index, parent->ptr) : NULL;
        uint32_t mode = parent->size == blocked && workdir_stat(&stat, wd, parent->ptr) ? stat.mode : 0;
        mode = above ? above->after.mode : entry ? entry->mode : mode;
        if (S_ISLNK(mode))
            return refuse(ERROR_UNSAFE_PATH, "the patch would write through a symlink", path);
        if (mode)
            TRY(refuse_unless_removed(state, parent->ptr));
    }
done:
    return error;
}

/* Unlike a checkout, a patch does not overwrite even what is ignored. */
static int check_room(applier *state, const change *item)
{
    workdir *wd = &state->wd;
    pathspec inside = {&(pathspec_item){.text = item->path, .kind = PATHSPEC_LITERAL}, 1, 1};
    const git_index_entry *below;
    host_stat stat;
    int error;

    TRY(check_parents(state, item->path));
    TRY(git_str_joinpath(&state->scratch, item->path, ""));
    for (size_t at = index_position(wd->index, state->scratch.ptr);
         state->index && (below = index_at(wd->index, at)) && !git__prefixcmp(below->path, state->scratch.ptr); at++)
        TRY(refuse_unless_removed(state, below->path));
    if (!state->worktree || update_blocked_parent(&state->parents, wd, item->path) ||
        !workdir_stat(&stat, wd, item->path))
        return 0;
    if (!S_ISDIR(stat.mode))
        return update_is_respelling(wd, &state->changes, item->path) ? 0 : refuse_unless_removed(state, item->path);
    if (item->after.mode != GIT_FILEMODE_COMMIT)
        TRY(scan_workdir(wd, &(scan_options){&inside, on_tracked_inside, on_untracked_inside, true, state}));
done:
    return error;
}

static int parse_version(file_version *out, git_repository *repo, char **fields)
{
    out->mode = atoi(fields[0]);
    return *fields[1] ? git_oid__fromstr(&out->id, fields[1], repo->oid_type) : 0;
}

/* `fields` has a path, then a mode (0 for no file) and an id from before and from after. A check needs no ids. */
EXPORT int apply_write(git_repository *repo, const git_strarray *fields, bool index, bool worktree, bool check)
{
    applier state = {.scratch = GIT_STR_INIT, .index = index, .worktree = worktree};
    workdir *wd = &state.wd;
    int error;

    TRY(workdir_open(wd, repo, (index && !check ? WORKDIR_EDIT : 0) | (worktree ? 0 : WORKDIR_ALLOW_BARE)));
    for (char **field = fields->strings; field < fields->strings + fields->count; field += 5) {
        file_version before = {0}, after = {0};
        TRY(parse_version(&before, repo, field + 1));
        TRY(parse_version(&after, repo, field + 3));
        TRY(index_check_path(repo, *field, after.mode));
        TRY_ALLOC(changes_add(&state.changes, *field, before, after));
    }
    changes_sort(&state.changes);
    changes_foreach (&state.changes, item)
        if (!item->before.mode)
            TRY(check_room(&state, item));
    if (index && worktree)
        TRY(update_check(wd, &state.changes));
    if (check)
        goto done;
    changes_foreach (&state.changes, item) {
        item->shown = worktree;
        if (index && S_ISREG(item->after.mode))
            TRY(convert_require_storable(wd, item->path, &item->after.id));
    }
    TRY(!index     ? update_files(wd, &state.changes)
        : worktree ? update_apply(wd, &state.changes, NULL, NULL)
                   : update_entries(wd, &state.changes));
done:
    dispose(&state);
    return error;
}

/* Each line starts with a letter for the number of bytes that it holds. */
static int decode_lines(git_str *out, const char *text)
{
    for (const char *end; (end = strchr(text, '\n')); text = end + 1) {
        size_t length = *text >= 'a' ? *text - 'a' + 27 : *text - 'A' + 1;
        if (!git__isalpha(*text) || git_str_decode_base85(out, text + 1, end - text - 1, length) < 0)
            return -1;
    }
    return 0;
}

static int reply_hash(git_repository *repo, const void *data, size_t size)
{
    git_oid id;
    int error = git_odb__hash(&id, data, size, GIT_OBJECT_BLOB, repo->oid_type);

    if (error == 0)
        reply_oid(&id);
    return error;
}

/* Replies with the id of `base`; then, if the data is sound and fits, with the result's id and bytes. */
EXPORT int apply_binary(git_repository *repo, const byte_range *base, const char *lines, double size, bool is_delta)
{
    git_str deflated = GIT_STR_INIT;
    void *data = NULL, *patched = NULL;
    size_t base_size, result_size = 0;
    int error;

    TRY(reply_hash(repo, base->data, base->size));
    if (size <= limits.object_bytes) {
        TRY_ALLOC(data = git__malloc((result_size = size) + 1));
        if (decode_lines(&deflated, lines) < 0 || !format_inflate(data, size, deflated.ptr, deflated.size) ||
            (is_delta && git_delta_read_header(&base_size, &result_size, data, size) < 0))
            goto done;
    }
    if (!data || result_size > limits.object_bytes)
        TRY(fail(ERROR_LIMIT, "the patch has a file larger than limits.maxObjectBytes (%zu)", limits.object_bytes));
    if (is_delta && git_delta_apply(&patched, &result_size, base->data, base->size, data, size) < 0)
        goto done;
    TRY(reply_hash(repo, is_delta ? patched : data, result_size));
    reply_bytes(is_delta ? patched : data, result_size);
done:
    git__free(data);
    git__free(patched);
    git_str_dispose(&deflated);
    return error;
}
