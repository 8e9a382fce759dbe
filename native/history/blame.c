/*
 * Blame, by git's method: each version of the file hands the lines that it shares with a parent on to that parent, and
 * keeps the rest. Unlike libgit2's, it looks at nothing in a tree but the one path, unless the file is new there.
 */

#include "odb/path_filter.h"
#include "odb/objects.h"
#include "diff/path_finder.h"
#include "history/line_guess.h"
#include "worktree/workdir.h"
#include "odb/promisor.h"
#include "worktree/convert.h"

#include <xdiff.h>

#define COMMITS_PER_STEP 512
#define TAIL_BLOCK 1024
#define NODE_IGNORED NODE_FIRST_FREE_FLAG

/* A line of the result, and where it is in some version. Both count from 0. */
typedef struct {
    uint32_t final, own;
} line_place;

typedef git_array_t(line_place) line_list;

/* The file in one commit. A commit's `data` starts the list of its versions. */
typedef struct version {
    struct version *next, *next_made;
    /* NULL for contents that are not committed. */
    commit_node *commit;
    const char *path;
    file_version file;
    /* The lines that it is suspected of, and its text while there are any. */
    line_list lines;
    git_str text;
    /* The version in the first parent that has the file. */
    const struct version *previous;
} version;

typedef struct {
    resource base;
    commit_graph graph;
    path_finder finder;
    /* The path that was last looked up in a filter. */
    const char *queried;
    filter_query query;
    version *made;
    /* By line of the result. */
    struct verdict {
        const version *author;
        uint32_t own;
    } *verdicts;
    uint32_t first, end, unsettled;
    xpparam_t method;
} blame;

static void release(resource *self)
{
    blame *state = (blame *)self;

    for (version *each = state->made; each; each = each->next_made) {
        git_array_clear(each->lines);
        git_str_dispose(&each->text);
    }
    graph_dispose(&state->graph);
    git__free(state->verdicts);
    git__free(state);
}

static version *version_of(blame *state, commit_node *commit, const char *path, file_version file)
{
    version *found = commit ? (version *)commit->data : NULL;

    while (found && strcmp(found->path, path) != 0)
        found = found->next;
    if (found || !(found = git_pool_mallocz(&state->graph.pool, sizeof(*found))))
        return found;
    *found = (version){commit ? (version *)commit->data : NULL, state->made, commit, path, file, .text = GIT_STR_INIT};
    if (commit)
        commit->data = (uintptr_t)found;
    return state->made = found;
}

/* Asks for every version that the path has had without a break, rather than for one at a time. */
static int want_history(const version *own, git_repository *repo)
{
    absent_list absent = promisor_begin(repo);
    path_finder *finder = NULL;
    file_version file, last = {0};
    commit_graph graph;
    int error;

    if (!promisor_note(&absent, &own->file.id, own->path))
        return 0;
    TRY(graph_init(&graph));
    TRY_ALLOC(finder = git__calloc(1, sizeof(*finder)));
    TRY(graph_push_all(&graph, repo, &(oid_list){&own->commit->id, 1}, false));
    for (commit_node *commit; (commit = graph_pop(&graph)); last = file) {
        TRY(path_finder_find(&file, finder, repo, &commit->tree, own->path));
        if (!file_version_equal(file, last))
            promisor_note_file(&absent, file, own->path);
        if (file.mode)
            TRY(graph_push_parents(&graph, repo, commit));
    }
    error = promisor_require(&absent);
done:
    git__free(finder);
    graph_dispose(&graph);
    return error;
}

static int load_text(version *own, git_repository *repo)
{
    git_odb_object *blob = NULL;
    int error;

    if (own->text.size || !own->commit)
        return 0;
    if (!objects_seen(repo, &own->file.id))
        TRY(want_history(own, repo));
    TRY(objects_require(&blob, repo, &own->file.id, GIT_OBJECT_BLOB));
    TRY(git_str_set(&own->text, git_odb_object_data(blob), git_odb_object_size(blob)));
done:
    git_odb_object_free(blob);
    return error;
}

/* Where a version's lines are in its parent. */
typedef struct {
    /* For each line of the child up to the last hunk, the parent's, or NO_LINE. */
    git_array_t(uint32_t) map;
    /* What to add to a later line to get the parent's. */
    long shift;
    /* If set, changed lines get the parent's that are most like them. */
    line_guesser *guesser;
} line_map;

static int on_hunk(long old_start, long old_count, long new_start, long new_count, void *payload)
{
    line_map *lines = payload;

    for (long line = lines->map.size; line < new_start + new_count; line++) {
        uint32_t *slot = git_array_alloc(lines->map);
        if (!slot)
            return -1;
        *slot = line < new_start ? (uint32_t)(line + lines->shift) : NO_LINE;
    }
    if (lines->guesser)
        line_guess(lines->map.ptr + new_start, lines->guesser, old_start, old_count, new_start, new_count);
    lines->shift = old_start + old_count - new_start - new_count;
    return 0;
}

/*
 * How much of the end of two texts to leave out of their diff. That can move a hunk, so to give git's results this
 * follows git's algorithm: the equal end counts in whole blocks, and only from the first line that starts inside them.
 */
static size_t ignored_ending(const git_str *a, const git_str *b)
{
    const char *a_end = a->ptr + a->size, *b_end = b->ptr + b->size;
    size_t blocks = 0, most = MIN(a->size, b->size) / TAIL_BLOCK;

    for (; blocks < most; blocks++) {
        size_t back = (blocks + 1) * TAIL_BLOCK;
        if (memcmp(a_end - back, b_end - back, TAIL_BLOCK))
            break;
    }
    const char *line_end = memchr(a_end - blocks * TAIL_BLOCK, '\n', blocks * TAIL_BLOCK);
    return line_end ? a_end - (line_end + 1) : 0;
}

static int map_lines(line_map *out, const git_str *before, const git_str *after, const xpparam_t *method)
{
    size_t ending = ignored_ending(before, after);
    mmfile_t old = {before->ptr, before->size - ending}, new = {after->ptr, after->size - ending};

    return xdl_diff(&old, &new, method, &(xdemitconf_t){.hunk_func = on_hunk}, &(xdemitcb_t){.priv = out}) < 0
               ? fail_out_of_memory()
               : 0;
}

/* Passes on the suspected lines that the parent has too, or with `guesses` any like them. The child keeps the rest. */
static int hand_over(blame *state, git_repository *repo, version *child, version *parent, bool guesses)
{
    line_map lines = {0};
    line_place *passed;
    size_t kept = 0;
    int error;

    if (!git_oid_equal(&child->file.id, &parent->file.id)) {
        TRY(load_text(child, repo));
        TRY(load_text(parent, repo));
        if (guesses)
            TRY_ALLOC(lines.guesser = line_guesser_new(&parent->text, &child->text));
        TRY(map_lines(&lines, &parent->text, &child->text, &state->method));
    } else if (!parent->text.size) {
        git_str_swap(&parent->text, &child->text);
    }
    if (!lines.map.size && !lines.shift && !parent->lines.size) {
        git_array_clear(parent->lines);
        parent->lines = child->lines;
        git_array_init(child->lines);
    }
    for (const line_place *line = child->lines.ptr; line < child->lines.ptr + child->lines.size; line++) {
        uint32_t own = line->own < lines.map.size ? lines.map.ptr[line->own] : line->own + lines.shift;
        if (own == NO_LINE) {
            child->lines.ptr[kept++] = *line;
            continue;
        }
        TRY_ALLOC(passed = git_array_alloc(parent->lines));
        *passed = (line_place){line->final, own};
    }
    child->lines.size = kept;
    if (!parent->lines.size)
        git_str_dispose(&parent->text);
    error = parent->lines.size ? graph_push(&state->graph, repo, parent->commit) : 0;
done:
    git_array_clear(lines.map);
    git__free(lines.guesser);
    return error;
}

static bool is_unchanged(blame *state, const version *child, const commit_node *parent)
{
    if (!child->commit || parent != child->commit->parents[0])
        return false;
    if (state->queried != child->path)
        state->query = path_filter_query(state->queried = child->path, strlen(child->path));
    return path_filter_rules_out(&state->graph, child->commit, &state->query);
}

/* The version in a parent: at the same path, or with `renamed` wherever it came from. NULL if there is none. */
static int find_in_parent(version **out, blame *state, git_repository *repo, const version *child, commit_node *parent,
                          bool renamed)
{
    git_str origin = GIT_STR_INIT;
    const char *path = child->path;
    file_version file;
    int error;

    TRY(graph_parse(&state->graph, repo, parent));
    if (renamed) {
        TRY(path_finder_origin(&origin, repo, &parent->tree, &child->commit->tree, path, child->file, false));
        if (!origin.size)
            goto done;
        TRY_ALLOC(path = git_pool_strdup(&state->graph.pool, origin.ptr));
    }
    if (!renamed && is_unchanged(state, child, parent))
        file = child->file;
    else
        TRY(path_finder_find(&file, &state->finder, repo, &parent->tree, path));
    if (child->commit ? (file.mode & S_IFMT) == (child->file.mode & S_IFMT) : S_ISREG(file.mode) || S_ISLNK(file.mode))
        TRY_ALLOC(*out = version_of(state, parent, path, file));
done:
    git_str_dispose(&origin);
    return error;
}

static int settle(blame *state, git_repository *repo, version *child, commit_node **parents, size_t count)
{
    version **found = git__calloc(count + 1, sizeof(*found)), *identical = NULL;
    int error;

    TRY_ALLOC(found);
    /* Renames are looked for only if no parent has the very same file. */
    for (int renamed = 0; renamed <= !!child->commit; renamed++) {
        for (size_t i = 0; !identical && i < count; i++) {
            if (!found[i])
                TRY(find_in_parent(&found[i], state, repo, child, parents[i], renamed));
            if (found[i] && git_oid_equal(&found[i]->file.id, &child->file.id))
                identical = found[i];
        }
    }
    /* An ignored commit keeps only the lines that are like none in any parent. */
    for (int guesses = 0; guesses <= (child->commit && (child->commit->flags & NODE_IGNORED)); guesses++) {
        for (size_t i = 0; i < count && child->lines.size; i++) {
            child->previous = child->previous ?: found[i];
            if (identical || found[i])
                TRY(hand_over(state, repo, child, identical ? identical : found[i], guesses));
        }
    }
    for (const line_place *line = child->lines.ptr; line < child->lines.ptr + child->lines.size; line++)
        state->verdicts[line->final] = (struct verdict){child, line->own};
    state->unsettled -= child->lines.size;
    git_array_clear(child->lines);
    git_str_dispose(&child->text);
done:
    git__free(found);
    return error;
}

static int read_uncommitted(git_str *out, git_repository *repo, const char *path, const byte_range *contents)
{
    host_stat stat;
    workdir wd;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_ALLOW_BARE));
    if (contents) {
        TRY(git_str_printf(out, "%s", ""));
        TRY(git_str_put(out, (const char *)contents->data, contents->size));
        TRY(convert_to_git(out, &wd, path, false));
    } else if (workdir_stat(&stat, &wd, path) && !S_ISDIR(stat.mode)) {
        TRY(workdir_read(out, &wd, path, &stat, false));
    } else {
        fail_add_path(path);
        error = fail(ERROR_NOT_FOUND, "pass `rev` to blame a file that is not in the work tree");
    }
done:
    workdir_close(&wd);
    return error;
}

static int suspect_lines(blame *state, version *top, int first, int last)
{
    uint32_t count = top->text.size && top->text.ptr[top->text.size - 1] != '\n';
    line_place *line;
    int error;

    for (size_t i = 0; i < top->text.size; i++)
        count += top->text.ptr[i] == '\n';
    if (first > 1 && (uint32_t)first > count)
        return fail(ERROR_INVALID_ARGUMENT, "lines starts at %d, but '%s' has only %u", first, top->path, count);
    state->first = first - 1;
    state->end = MIN((uint32_t)last, count);
    state->unsettled = state->end - state->first;
    TRY_ALLOC(state->verdicts = git__calloc(count + 1, sizeof(*state->verdicts)));
    for (uint32_t number = state->first; number < state->end; number++) {
        TRY_ALLOC(line = git_array_alloc(top->lines));
        *line = (line_place){number, number};
    }
done:
    return error;
}

/*
 * With `uncommitted`, blames `contents`, or else the work tree's file at `path`, on top of the commits `tips`, where it
 * is at `committed_path`. Otherwise blames the file in the one tip. The lines count from 1. `flags` are xdiff's.
 */
EXPORT int blame_start(blame **out, git_repository *repo, const oid_list *tips, const char *path,
                       const char *committed_path, bool uncommitted, NULLABLE const byte_range *contents, int first,
                       int last, int flags, const oid_list *ignored)
{
    blame *state = git__calloc(1, sizeof(*state));
    node_list parents = GIT_ARRAY_INIT;
    file_version file = {0};
    commit_node *tip = NULL;
    version *top;
    int error;

    if (!state)
        return fail_out_of_memory();
    state->base.release = release;
    state->method.flags = flags;
    TRY(graph_init(&state->graph));
    TRY(graph_use_file(&state->graph, repo, GRAPH_BYTES_FOR_PATHS));
    TRY_ALLOC(committed_path = git_pool_strdup(&state->graph.pool, committed_path));
    for (size_t i = 0; i < ignored->count; i++) {
        commit_node *node = graph_node(&state->graph, &ignored->ids[i]);
        TRY_ALLOC(node);
        node->flags |= NODE_IGNORED;
    }
    for (size_t i = 0; i < tips->count; i++) {
        TRY_ALLOC(tip = graph_node(&state->graph, &tips->ids[i]));
        TRY(node_list_add(&parents, tip));
    }
    if (!uncommitted) {
        TRY(graph_push(&state->graph, repo, tip));
        TRY(path_finder_find(&file, &state->finder, repo, &tip->tree, committed_path));
    }
    TRY_ALLOC(top = version_of(state, uncommitted ? NULL : tip, committed_path, file));
    TRY(uncommitted ? read_uncommitted(&top->text, repo, path, contents) : load_text(top, repo));
    TRY(suspect_lines(state, top, first, last));
    if (uncommitted)
        TRY(settle(state, repo, top, parents.ptr, parents.size));
    *out = state;
done:
    if (error < 0)
        release(&state->base);
    git_array_clear(parents);
    return error;
}

/*
 * Works for one slice, and replies with the number of lines settled and of all. When they are equal, there follow the
 * first line, length, commit, path and first line there of each run, whether that commit has no parents, and the commit
 * and path of the previous version, if any.
 */
EXPORT int blame_step(git_repository *repo, blame *state)
{
    int error = 0;

    for (int steps = 0; state->unsettled && steps < COMMITS_PER_STEP && !(steps && host_interruption()); steps++) {
        commit_node *commit = graph_pop(&state->graph);
        /* Where clocks were wrong, a child may hand it more lines later. */
        commit->flags &= ~NODE_SEEN;
        for (version *own = (version *)commit->data; own && error >= 0; own = own->next)
            if (own->lines.size)
                error = settle(state, repo, own, commit->parents, commit->parent_count);
        /* The step is taken again once they are here. Lines that were handed over have left this commit. */
        if (error == ERROR_ABSENT_OBJECTS)
            graph_push(&state->graph, repo, commit);
        TRY(error);
    }
    reply_number(state->end - state->first - state->unsettled);
    reply_number(state->end - state->first);
    for (uint32_t start = state->first, length; !state->unsettled && start < state->end; start += length) {
        const struct verdict *run = &state->verdicts[start];
        for (length = 1;
             start + length < state->end && run[length].author == run->author && run[length].own == run->own + length;)
            length++;
        reply_number(start + 1);
        reply_number(length);
        reply_optional_oid(run->author->commit ? &run->author->commit->id : NULL);
        reply_string(run->author->path);
        reply_number(run->own + 1);
        reply_flag(run->author->commit && !run->author->commit->parent_count);
        const version *previous = run->author->previous;
        reply_optional_oid(previous ? &previous->commit->id : NULL);
        if (previous)
            reply_string(previous->path);
    }
done:
    return error;
}
