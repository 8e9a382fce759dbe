/* What differs between two of a tree, the index and the work tree. ts/repository/diff/diff.ts writes the headers. */

#include "commands/diff_workdir.h"
#include "diff/diff_content.h"
#include "diff/headings.h"
#include "config/config.h"
#include "index/index.h"
#include "odb/graph.h"
#include "odb/objects.h"
#include "odb/promisor.h"
#include "diff/renames.h"
#include "index/index_changes.h"
#include "worktree/attributes.h"

#include <odb.h>

#define DEFAULT_COMPRESSION 1
#define DEFAULT_BIG_FILE (512 << 20)

typedef struct {
    workdir wd;
    change_list changes;
    bool from_tree, to_workdir, binary_patches;
    size_t big_file;
    pathspec wanted;
    /* If two blobs are compared: the path and the mode of each. */
    char **blobs;
    /* Without candidates if renames are not looked for. */
    rename_rules renames;
    headings headings;
    xpparam_t method;
    xdemitconf_t layout;
    git_str before, after, body;
    /* How far the comparison had got when it paused. */
    bool is_compared, has_renames;
    size_t replied;
} differ;

/* It outlasts a pause. */
static differ current;

/* Returns `error`. */
static int finish(differ *state, int error)
{
    if (error == ERROR_PAUSED)
        return error;
    workdir_close(&state->wd);
    pathspec_dispose(&state->wanted);
    changes_dispose(&state->changes);
    headings_dispose(&state->headings);
    git_str_dispose(&state->before);
    git_str_dispose(&state->after);
    git_str_dispose(&state->body);
    return error;
}

static int find_driver(const char **out, differ *state, const char *path, uint32_t mode)
{
    *out = NULL;
    return S_ISREG(mode) ? attributes_get(out, &state->wd, path, (const char *const[]){"diff"}, 1) : 0;
}

/* By the old side's driver, or by the new side's if that has no patterns. */
static int choose_headings(differ *state, const change *item)
{
    const char *driver;
    int error;

    for (int side = 0; side < 2; side++) {
        TRY(side ? find_driver(&driver, state, item->path, item->after.mode)
                 : find_driver(&driver, state, item->old_path ?: item->path, item->before.mode));
        if (driver == ATTRIBUTE_SET || driver == ATTRIBUTE_UNSET)
            driver = "";
        TRY(headings_choose(&state->headings, &state->layout, state->wd.config, driver ?: "default"));
        if (state->layout.find_func || !item->old_path)
            break;
    }
done:
    return error;
}

/* Sets `*out` if the attributes or else the contents say so. */
static int note_binary(bool *out, differ *state, const char *path, uint32_t mode, const git_str *content)
{
    bool binary = content->size > state->big_file || objects_look_binary(content->ptr, content->size);
    int error = S_ISREG(mode) ? attributes_is_binary(&binary, &state->wd, path, binary) : 0;

    *out |= binary;
    return error;
}

static void reply_version(file_version version)
{
    reply_number(version.mode);
    if (version.mode)
        reply_oid(&version.id);
}

static void reply_sides(const change *item, file_version after)
{
    reply_string(item->path);
    reply_optional_string(item->old_path);
    reply_number(item->similarity);
    reply_flag(item->conflicted);
    reply_version(item->before);
    reply_version(after);
}

static bool keeps_contents(const change *item)
{
    return item->before.mode && item->after.mode && git_oid_equal(&item->before.id, &item->after.id);
}

/* Reads `before` and `after`, if there is anything to compare. Returns whether they are then text. */
static int read_sides(bool *binary, differ *state, const change *item)
{
    int error;

    if ((state->to_workdir ? is_unread(item->after) : item->conflicted) ||
        (keeps_contents(item) && item->after.mode != GIT_FILEMODE_COMMIT))
        return false;
    TRY(diff_read_stored(&state->before, state->wd.repo, item->before, false));
    TRY(state->to_workdir ? diff_workdir_read(&state->after, item, &state->wd)
                          : diff_read_stored(&state->after, state->wd.repo, item->after, false));
    TRY(note_binary(binary, state, item->old_path ?: item->path, item->before.mode, &state->before));
    TRY(note_binary(binary, state, item->path, item->after.mode, &state->after));
    error = !*binary;
done:
    return error;
}

static int reply_change(differ *state, const change *item)
{
    bool is_text, binary = false, unread = state->to_workdir && is_unread(item->after);
    file_version after = item->after;
    int error;

    git_str_clear(&state->body);
    TRY_GET(is_text, read_sides(&binary, state, item));
    if (is_text) {
        TRY(choose_headings(state, item));
        TRY(diff_text(&state->body, &state->before, &state->after, &state->method, &state->layout));
    }
    bool full_ids = binary && state->binary_patches;
    /* An empty file that comes or goes has no data to show. */
    binary &= state->before.size || state->after.size;
    if (binary && state->binary_patches) {
        int level = git_config__get_int_force(state->wd.config, "core.compression", DEFAULT_COMPRESSION);
        level = git_config__get_int_force(state->wd.config, "core.loosecompression", level);
        /* The data is checked against the id, and the file may have changed since it was hashed. */
        if (state->to_workdir && after.mode)
            TRY(git_odb__hash(&after.id, state->after.ptr, state->after.size, GIT_OBJECT_BLOB,
                              state->wd.repo->oid_type));
        TRY(diff_binary(&state->body, &state->before, &state->after, level));
        TRY(diff_binary(&state->body, &state->after, &state->before, level));
    }
    reply_sides(item, after);
    reply_flag(binary || unread);
    reply_flag(full_ids);
    reply_long_text(state->body.ptr, state->body.size);
done:
    return error;
}

static int want_contents(differ *state, bool even_unchanged)
{
    absent_list absent = promisor_begin(state->wd.repo);

    changes_foreach (&state->changes, item) {
        if (keeps_contents(item) && !even_unchanged)
            continue;
        promisor_note_file(&absent, item->before, item->path);
        /* A file that differs from the index is read from the work tree. */
        if (!state->to_workdir ||
            file_version_equal(item->after, file_version_of(index_find_any(state->wd.index, item->path))))
            promisor_note_file(&absent, item->after, item->path);
    }
    return promisor_require(&absent);
}

static int reply_changes(differ *state)
{
    int error = 0;

    if (!state->replied)
        TRY(want_contents(state, false));
    while (state->replied < state->changes.items.size) {
        const change *item = &state->changes.items.ptr[state->replied++];
        change last = *item;
        /* A patch has a change of type as a deletion and then an addition. */
        if (item->before.mode && item->after.mode && (item->before.mode ^ item->after.mode) & S_IFMT) {
            TRY(reply_change(state,
                             &(change){.path = item->path, .conflicted = item->conflicted, .before = item->before}));
            last.before.mode = 0;
        }
        TRY(reply_change(state, &last));
        TRY_PAUSE();
    }
done:
    return error;
}

static int reply_summaries(differ *state, bool counts_lines)
{
    int error = 0;

    if (!state->replied) {
        if (counts_lines)
            TRY(want_contents(state, true));
        reply_number(state->changes.items.size);
    }
    while (state->replied < state->changes.items.size) {
        const change *item = &state->changes.items.ptr[state->replied++];
        bool is_text, binary = state->to_workdir && is_unread(item->after);
        size_t counts[2] = {0};
        reply_sides(item, item->after);
        if (!counts_lines)
            continue;
        if (!keeps_contents(item)) {
            TRY_GET(is_text, read_sides(&binary, state, item));
            if (is_text)
                TRY(diff_count(counts, &state->before, &state->after, &state->method));
        } else if (item->before.mode != GIT_FILEMODE_COMMIT) {
            /* No line has changed, but git still tells whether the file has lines. */
            TRY(diff_read_stored(&state->before, state->wd.repo, item->before, false));
            TRY(note_binary(&binary, state, item->old_path ?: item->path, item->before.mode, &state->before));
            TRY(note_binary(&binary, state, item->path, item->after.mode, &state->before));
        }
        reply_flag(binary);
        reply_number(counts[0]);
        reply_number(counts[1]);
        TRY_PAUSE();
    }
done:
    return error;
}

/* `finish` is due even if this fails. */
static int start(differ *state, git_repository *repo, const char *sides, const git_strarray *paths, int threshold,
                 bool copies, int flags)
{
    int limit = DEFAULT_RENAME_LIMIT, error;

    if (call_is_resumed())
        return 0;
    *state = (differ){.from_tree = sides[0] == 't',
                      .to_workdir = sides[1] == 'w',
                      .method = {.flags = flags},
                      .before = GIT_STR_INIT,
                      .after = GIT_STR_INIT,
                      .body = GIT_STR_INIT};
    TRY(workdir_open(&state->wd, repo, state->to_workdir ? WORKDIR_READ : WORKDIR_ALLOW_BARE));
    state->big_file = git_config__get_int_force(state->wd.config, "core.bigfilethreshold", DEFAULT_BIG_FILE);
    if (sides[0] == 'b') {
        state->blobs = paths->strings;
        return 0;
    }
    TRY(pathspec_init(&state->wanted, paths));
    if (threshold) {
        TRY(config_integer(&limit, state->wd.config, "diff.renameLimit"));
        state->renames = (rename_rules){limit > 0 ? limit : INT_MAX, threshold, copies, .may_pause = true};
    }
done:
    return error;
}

static int compare_blobs(differ *state, const git_oid *from, const git_oid *to)
{
    char **fields = state->blobs;
    file_version before = {atoi(fields[1]), *from}, after = {atoi(fields[3]), *to};
    change *added;

    if (file_version_equal(before, after))
        return 0;
    if (!(added = changes_add(&state->changes, fields[2], before, after)))
        return fail_out_of_memory();
    added->old_path = strcmp(fields[0], fields[2]) ? fields[0] : NULL;
    return 0;
}

static int find_changes(differ *state, const char *sides, const git_oid *from, const git_oid *to)
{
    workdir *wd = &state->wd;
    int error = 0;

    if (state->blobs)
        return state->replied ? 0 : compare_blobs(state, from, to);
    if (!state->is_compared) {
        TRY_PAUSE();
        TRY(state->to_workdir ? diff_workdir_compare(&state->changes, wd, state->from_tree, from, &state->wanted)
            : sides[1] == 'i' ? index_changes_since(&state->changes, wd->repo, from, wd->index, &state->wanted)
                              : changes_between(&state->changes, wd->repo, from, to, &state->wanted));
        TRY(diff_drop_ignored(wd, &state->changes));
        state->is_compared = true;
    }
    if (state->renames.max_candidates && !state->has_renames)
        TRY(renames_find_by(&state->changes, wd->repo, state->renames, state->to_workdir ? diff_workdir_read : NULL,
                            wd));
    state->has_renames = true;
done:
    return error;
}

static void keep_refreshed_index(differ *state)
{
    workdir *wd = &state->wd;

    if (state->to_workdir && wd->index->dirty && index_try_lock(&wd->lock, wd->index))
        workdir_commit(wd);
}

/*
 * `sides` has a letter for each: `t` for the tree given (NULL is the empty one), `i` for the index, `w` for the work
 * tree, `b` for a blob, whose path and mode are then in `paths`. `threshold` is that of renames, or 0 for none. `flags`
 * are xdiff's. Replies with each file, and with its hunks or binary data as a patch has them.
 */
EXPORT int diff_list(git_repository *repo, const char *sides, NULLABLE const git_oid *from, NULLABLE const git_oid *to,
                     const git_strarray *paths, int threshold, bool copies, int context, int between_hunks,
                     bool whole_functions, int flags, bool binary_patches)
{
    int error;

    TRY(start(&current, repo, sides, paths, threshold, copies, flags));
    current.binary_patches = binary_patches;
    current.layout = diff_layout(context, between_hunks, whole_functions);
    TRY(find_changes(&current, sides, from, to));
    current.wd.keeps_lfs = true;
    TRY(reply_changes(&current));
    keep_refreshed_index(&current);
done:
    return finish(&current, error);
}

/* The same without hunks. Replies with the number of files, and with each. */
EXPORT int diff_summarize(git_repository *repo, const char *sides, NULLABLE const git_oid *from,
                          NULLABLE const git_oid *to, const git_strarray *paths, int threshold, bool copies, int flags,
                          bool counts_lines)
{
    int error;

    TRY(start(&current, repo, sides, paths, threshold, copies, flags));
    TRY(find_changes(&current, sides, from, to));
    TRY(reply_summaries(&current, counts_lines));
    keep_refreshed_index(&current);
done:
    return finish(&current, error);
}

/* The same for each commit against its first parent. A partial clone asks at once for what all of them lack. */
EXPORT int diff_summarize_commits(git_repository *repo, const oid_list *commits, const git_strarray *paths,
                                  int threshold, bool copies, int flags, bool counts_lines)
{
    static commit_graph graph;
    static size_t next;
    static bool lacks;
    commit_node *node;
    int error;

    if (!call_is_resumed()) {
        graph = (commit_graph){0};
        next = lacks = 0;
        TRY(start(&current, repo, "tt", paths, threshold, copies, flags));
        TRY(graph_init(&graph));
    }
    for (; next < commits->count; next++) {
        TRY_ALLOC(node = graph_node(&graph, &commits->ids[next]));
        TRY(graph_parse(&graph, repo, node));
        if (node->parent_count)
            TRY(graph_parse(&graph, repo, node->parents[0]));
        if ((error = find_changes(&current, "tt", node->parent_count ? &node->parents[0]->tree : NULL, &node->tree)) >=
            0)
            error = reply_summaries(&current, counts_lines);
        if (error == ERROR_ABSENT_OBJECTS)
            lacks = true;
        else
            TRY(error);
        changes_dispose(&current.changes);
        current.is_compared = current.has_renames = current.replied = 0;
    }
    error = lacks ? ERROR_ABSENT_OBJECTS : 0;
done:
    if (error != ERROR_PAUSED)
        graph_dispose(&graph);
    return finish(&current, error);
}
