/* Reading the files that grep searches. Lines are matched in ts/repository/history/grep.ts, by JavaScript's RegExp. */

#include "odb/objects.h"
#include "worktree/attributes.h"

#include <wasm_simd128.h>

/* A page ends with the file that takes it past this. */
#define PAGE_BYTES (2 * 1024 * 1024)
/* Half of what the smallest of the runtimes holds in a string. */
#define MAX_TEXT_BYTES (256 * 1024 * 1024)
#define CASE_BIT 0x20
/* A smaller file is read without a stat. */
#define USUAL_BYTES (2 * 1024 * 1024)

/* As host_read_range from the start, but gives -1 for all that is no plain file, and never fails the call. */
HOST_IMPORT(readPlain) int import_read_plain(const char *path, size_t length, void *out);

/* Sixteen places are tried at once, by the first and the last byte. */
static const char *find(const char *text, size_t size, const char *part, bool any_case)
{
    size_t length = strlen(part);

    if (!length)
        return text;
    v128_t folded = wasm_i8x16_splat(any_case ? CASE_BIT : 0);
    v128_t first = wasm_i8x16_splat(part[0]) | folded, last = wasm_i8x16_splat(part[length - 1]) | folded;
    for (size_t at = 0; at + length <= size; at += 16) {
        size_t places = size - length - at + 1;
        unsigned lanes = places < 16
                             ? (1u << places) - 1
                             : wasm_i8x16_bitmask(wasm_i8x16_eq(wasm_v128_load(text + at) | folded, first) &
                                                  wasm_i8x16_eq(wasm_v128_load(text + at + length - 1) | folded, last));
        for (; lanes; lanes &= lanes - 1)
            if (!(any_case ? strncasecmp : strncmp)(text + at + __builtin_ctz(lanes), part, length))
                return text + at + __builtin_ctz(lanes);
    }
    return NULL;
}

/* Gathers the lines that have `part`, and replies with the number of each. Decoding all the others would take longer.
 */
static int gather_lines(git_str *out, const char *text, const char *end, const char *part, bool any_case)
{
    const char *found, *next;
    size_t number = 1;

    git_str_clear(out);
    for (; (found = find(text, end - text, part, any_case)); text = next) {
        for (; (next = memchr(text, '\n', end - text)) && next < found; text = next + 1)
            number++;
        next = next ? next + 1 : end;
        git_str_put(out, text, next - text);
        reply_number(number++);
    }
    return git_str_oom(out) ? fail_out_of_memory() : 0;
}

static bool is_too_large(const char *path, int64_t size)
{
    bool refused = size > MIN(limits.object_bytes, MAX_TEXT_BYTES);

    if (refused)
        warn_passed_over(ERROR_LIMIT, path, "'%s' is too large to search", path);
    return refused;
}

/* Where it can, straight into the buffer that the file before has left, which saves making one and a copy. */
static int read_whole(git_str *out, const char *path, size_t size)
{
    if (!(host_abilities() & HOST_READS_AT_ONCE) || git_str_grow(out, size + 1) < 0)
        return host_read_file(out, path);
    int count = host_read_range(out->ptr, path, 0, size);
    out->size = MAX(count, 0);
    return MIN(count, 0);
}

/* Leaves `out` empty for what is gone, is no plain file, or is passed over. */
static int read_from_workdir(git_str *out, workdir *wd, const char *path)
{
    size_t room = MIN(limits.object_bytes, USUAL_BYTES);
    host_stat stat;

    git_str_clear(out);
    if ((host_abilities() & HOST_STATS_IN_BULK) && git_str_grow(out, room + 1) == 0) {
        size_t size = import_read_plain(workdir_path(wd, path), room, out->ptr);
        if (size < room) {
            out->size = size;
            return 0;
        }
    }
    if (workdir_stat(&stat, wd, path)) {
        if (!S_ISREG(stat.mode) || is_too_large(path, stat.size) ||
            read_whole(out, workdir_path(wd, path), stat.size) == 0)
            return 0;
        git_str_clear(out);
        return workdir_lost_race() || workdir_pass_over("read", path) ? 0 : fail_io("read", path);
    }
    workdir_pass_over("look at", path);
    return 0;
}

/*
 * Reads the first files, at least one: by its id, or from the work tree where that is empty. Replies for each whether
 * it is to be searched, which none without `part` is. If so, then follow whether it is binary, line numbers up to a 0,
 * and text: with `only_lines` that of the numbered lines, and otherwise all. `only_lines` needs a `part` that is not
 * empty.
 */
EXPORT int grep_read(git_repository *repo, const git_strarray *paths, const git_strarray *ids, const char *part,
                     bool any_case, bool only_lines, bool with_binary)
{
    git_odb_object *blob = NULL;
    git_str file = GIT_STR_INIT, lines = GIT_STR_INIT;
    workdir wd;
    git_oid id;
    int error;

    TRY(workdir_open(&wd, repo, WORKDIR_ALLOW_BARE));
    for (size_t i = 0, bytes = 0; i < paths->count && bytes < PAGE_BYTES; i++) {
        const char *path = paths->strings[i];
        bool binary = false;

        TRY(*ids->strings[i] ? git_oid__fromstr(&id, ids->strings[i], repo->oid_type)
                                   ?: objects_require(&blob, repo, &id, GIT_OBJECT_BLOB)
                             : read_from_workdir(&file, &wd, path));
        const char *text = blob ? git_odb_object_data(blob) : file.ptr;
        size_t size = blob ? git_odb_object_size(blob) : file.size;
        bool wanted = size && find(text, size, part, any_case) && !is_too_large(path, size);
        if (wanted)
            TRY(attributes_is_binary(&binary, &wd, path, objects_look_binary(text, size)));
        wanted &= with_binary || !binary;
        reply_flag(wanted);
        if (wanted) {
            reply_flag(binary);
            if (only_lines)
                TRY(gather_lines(&lines, text, text + size, part, any_case));
            reply_number(0);
            reply_long_text(only_lines ? lines.ptr : text, only_lines ? lines.size : size);
        }
        /* A file that is neither inflated nor decoded takes much less of the turn. */
        bytes += blob || wanted ? size : size / 8;
        git_odb_object_free(blob);
        blob = NULL;
    }
done:
    git_odb_object_free(blob);
    git_str_dispose(&file);
    git_str_dispose(&lines);
    workdir_close(&wd);
    return error;
}
