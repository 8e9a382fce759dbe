/*
 * Reading the index. libgit2 refuses its two compact forms, so those are read here and made whole:
 * - A split index holds the entries that replace or add to those of a `sharedindex.*`, and its `link` extension has a
 *   bitmap each of the deleted and the replaced ones.
 * - A sparse index has one entry for a whole directory outside the checkout, and the extension `sdir`.
 */

#include "tree/changes.h"
#include "index/index.h"

#include <git2/sys/index.h>
#include <hash.h>
#include <varint.h>

#define MAX_TRIES 8
#define STAT_WORDS 10
#define COMPRESSED_VERSION 4

/* Reading past the end gives zeros, and sets `overran`. */
typedef struct {
    const unsigned char *at, *end;
    bool overran;
} cursor;

typedef struct {
    git_str data;
    unsigned version;
    git_vector entries;
    /* The extensions. */
    cursor link, sparse, trees, resolved;
} index_file;

typedef struct {
    git_repository *repo;
    git_pool pool;
    index_file own, shared;
    git_str path;
    /* If set, it gets the trees of a sparse index's directories, which are then left out. */
    git_array_oid_t *directories;
} reader;

static const unsigned char *take(cursor *from, size_t size)
{
    static const unsigned char zeros[GIT_OID_MAX_SIZE];

    if ((from->overran |= size > (size_t)(from->end - from->at)))
        return zeros;
    return (from->at += size) - size;
}

static uint32_t take_number(cursor *from, size_t size)
{
    const unsigned char *bytes = take(from, size);
    uint32_t number = 0;

    while (size--)
        number = number << 8 | *bytes++;
    return number;
}

static const char *take_string(cursor *from)
{
    return (const char *)take(from, p_strnlen((const char *)from->at, from->end - from->at) + 1);
}

static void take_id(git_oid *out, cursor *from, git_oid_t type)
{
    git_oid__fromraw(out, take(from, git_oid_size(type)), type);
}

static int fail_corrupt(const char *what)
{
    return fail(ERROR_CORRUPT, "the index is damaged: %s", what);
}

static int add_entry(git_vector *to, reader *state, git_index_entry entry)
{
    size_t size = strlen(entry.path) + 1;
    git_index_entry *copy = git_pool_malloc(&state->pool, sizeof(entry) + size);

    if (!copy)
        return fail_out_of_memory();
    *copy = entry;
    copy->path = memcpy(copy + 1, entry.path, size);
    return git_vector_insert(to, copy);
}

/* `state->path` is that of the entry before. */
static int parse_entry(index_file *file, reader *state, cursor *from)
{
    const unsigned char *start = from->at;
    uint32_t words[STAT_WORDS];
    size_t dropped = state->path.size, length;

    for (size_t i = 0; i < STAT_WORDS; i++)
        words[i] = take_number(from, 4);
    git_index_entry entry = {
        {words[0], words[1]}, {words[2], words[3]}, words[4], words[5], words[6], words[7], words[8], words[9]};
    take_id(&entry.id, from, state->repo->oid_type);
    entry.flags = take_number(from, 2);
    if (entry.flags & GIT_INDEX_ENTRY_EXTENDED)
        entry.flags_extended = take_number(from, 2) & GIT_INDEX_ENTRY_EXTENDED_FLAGS;
    if (file->version == COMPRESSED_VERSION) {
        dropped = git_decode_varint(from->at, &length);
        take(from, length);
    }
    git_str_shorten(&state->path, dropped);
    if (git_str_puts(&state->path, take_string(from)) < 0)
        return -1;
    if (file->version != COMPRESSED_VERSION)
        take(from, (start - from->at) & 7);
    /* Git goes by this length, and so would read other entries than we do. */
    size_t stated = entry.flags & GIT_INDEX_ENTRY_NAMEMASK;
    if (!from->overran && stated != min(state->path.size, GIT_INDEX_ENTRY_NAMEMASK))
        return fail_corrupt("a path is not as long as it says");
    entry.path = state->path.ptr;
    return add_entry(&file->entries, state, entry);
}

static int parse_file(index_file *out, reader *state, const char *path)
{
    unsigned char hash[GIT_HASH_MAX_SIZE], none[GIT_HASH_MAX_SIZE] = {0};
    size_t hash_size = git_oid_size(state->repo->oid_type);
    int error;

    if (host_read_file(&out->data, path) < 0)
        return errno == ENOENT ? fail_at_path(ERROR_CORRUPT, "a part of the index is missing", path)
                               : fail_io("read", path);
    size_t size = out->data.size - min(hash_size, out->data.size);
    cursor from = {(unsigned char *)out->data.ptr, (unsigned char *)out->data.ptr + size};
    TRY(git_hash_buf(hash, from.at, size, git_oid_algorithm(state->repo->oid_type)));
    /* With index.skipHash, git leaves it all zero. */
    if (memcmp(take(&from, 4), "DIRC", 4) || (memcmp(from.end, hash, hash_size) && memcmp(from.end, none, hash_size)))
        return fail_corrupt("its checksum is wrong");
    out->version = take_number(&from, 4);
    git_str_clear(&state->path);
    for (size_t count = take_number(&from, 4); count-- && !from.overran;)
        TRY(parse_entry(out, state, &from));
    while (from.at < from.end && !from.overran) {
        const char *name = (const char *)take(&from, 4);
        size = take_number(&from, 4);
        cursor body = {take(&from, size), from.at};
        if (!memcmp(name, "link", 4))
            out->link = body;
        else if (!memcmp(name, "sdir", 4))
            out->sparse = body;
        else if (!memcmp(name, "TREE", 4))
            out->trees = body;
        else if (!memcmp(name, "REUC", 4))
            out->resolved = body;
        else if (!from.overran && (*name < 'A' || *name > 'Z'))
            return fail(ERROR_UNSUPPORTED, "the index needs the extension '%.4s', which is not supported", name);
    }
    if (from.overran || out->version < 2 || out->version > COMPRESSED_VERSION)
        error = fail_corrupt("it is cut short, or of an unknown version");
done:
    return error;
}

/*
 * Sets `mark` in `out` for each bit of an EWAH bitmap. Its words have 64 bits. One says how many words of all zeros or
 * all ones it stands for, and how many plain words follow it.
 */
static void take_bitmap(unsigned char *out, size_t count, unsigned char mark, cursor *from)
{
    uint64_t position = 0, plain = 0;

    take(from, 4);
    for (size_t words = take_number(from, 4); words-- && !from->overran;) {
        uint64_t word = (uint64_t)take_number(from, 4) << 32;
        word |= take_number(from, 4);
        uint64_t bits = plain ? 64 : (word >> 1 & UINT32_MAX) * 64;
        for (uint64_t i = 0; i < bits && position + i < count; i++)
            out[position + i] |= (plain ? word >> i : word) & 1 ? mark : 0;
        position += bits;
        plain = plain ? plain - 1 : word >> 33;
    }
    take(from, 4);
}

/* Entries that are deleted, or have been used up as replacements, lose their mode. */
static int join_shared(reader *state, const char *index_path)
{
    enum {
        DELETED = 1,
        REPLACED = 2
    };
    cursor *link = &state->own.link;
    git_index_entry *entry, *replacement;
    unsigned char *marks = NULL;
    git_str path = GIT_STR_INIT;
    size_t at, replaced = 0;
    git_oid id;
    int error;

    take_id(&id, link, state->repo->oid_type);
    if (git_oid_is_zero(&id))
        return 0;
    TRY(git_str_printf(&path, "%.*s/sharedindex.%s", (int)(strrchr(index_path, '/') - index_path), index_path,
                       git_oid_tostr_s(&id)));
    TRY(parse_file(&state->shared, state, path.ptr));
    size_t count = state->shared.entries.length;
    TRY_ALLOC(marks = git__calloc(count + 1, 1));
    if (link->at < link->end) {
        take_bitmap(marks, count, DELETED, link);
        take_bitmap(marks, count, REPLACED, link);
    }
    git_vector_foreach (&state->shared.entries, at, entry) {
        if (marks[at] & REPLACED) {
            if (!(replacement = git_vector_get(&state->own.entries, replaced++)) || *replacement->path)
                TRY(fail_corrupt("it does not fit its shared part"));
            replacement->path = entry->path;
            *entry = *replacement;
            replacement->mode = 0;
        }
        if (marks[at] & DELETED)
            entry->mode = 0;
    }
    if (link->overran)
        error = fail_corrupt("its link to the shared part is cut short");
done:
    git_str_dispose(&path);
    git__free(marks);
    return error;
}

static int expand_directory(git_vector *out, reader *state, const git_index_entry *directory)
{
    change_list files = {0};
    int error;

    if (state->directories) {
        git_oid *id = git_array_alloc(*state->directories);
        return id ? git_oid_cpy(id, &directory->id) : fail_out_of_memory();
    }
    TRY(changes_between(&files, state->repo, NULL, &directory->id, NULL));
    changes_foreach (&files, file) {
        TRY(git_str_joinpath(&state->path, directory->path, file->path));
        git_index_entry entry = {.mode = file->after.mode, .id = file->after.id, .path = state->path.ptr};
        index_entry_set_flag(&entry, GIT_INDEX_ENTRY_SKIP_WORKTREE, true);
        TRY(add_entry(out, state, entry));
    }
done:
    changes_dispose(&files);
    return error;
}

static int collect_entries(git_vector *out, reader *state, const index_file *file)
{
    git_index_entry *entry;
    int error = 0;
    size_t at;

    git_vector_foreach (&file->entries, at, entry)
        if (entry->mode)
            TRY(S_ISDIR(entry->mode) ? expand_directory(out, state, entry) : git_vector_insert(out, entry));
done:
    return error;
}

/* The sides of conflicts that have been resolved. */
static int add_resolved(git_index *index, cursor *from)
{
    int modes[3], error = 0;
    git_oid ids[3];

    while (!error && from->at < from->end) {
        const char *path = take_string(from);
        for (size_t i = 0; i < 3; i++)
            modes[i] = strtol(take_string(from), NULL, 8);
        for (size_t i = 0; i < 3; i++)
            if (modes[i])
                take_id(&ids[i], from, index->oid_type);
        error = from->overran
                    ? fail_corrupt("its list of resolved conflicts is cut short")
                    : git_index_reuc_add(index, path, modes[0], &ids[0], modes[1], &ids[1], modes[2], &ids[2]);
    }
    return error;
}

static int read_compact(git_index *index, git_repository *repo, git_array_oid_t *directories)
{
    reader state = {.repo = repo, .path = GIT_STR_INIT, .directories = directories};
    git_vector entries = GIT_VECTOR_INIT;
    git_futils_filestamp stamp = {0};
    index_file *own = &state.own;
    git_index_entry *entry;
    size_t at;
    int error;

    git_futils_filestamp_check(&stamp, index->index_file_path);
    TRY(git_pool_init(&state.pool, 1));
    TRY(parse_file(own, &state, index->index_file_path));
    if (own->link.at)
        TRY(join_shared(&state, index->index_file_path));
    TRY(collect_entries(&entries, &state, &state.shared));
    TRY(collect_entries(&entries, &state, own));
    TRY(git_index_clear(index));
    TRY(git_index__fill(index, &entries));
    git_vector_foreach (&index->entries, at, entry)
        entry->flags_extended &= ~GIT_INDEX_ENTRY_UPTODATE;
    TRY(add_resolved(index, &own->resolved));
    /* The cache of a sparse index counts each directory as one entry. */
    if (own->trees.at && (!own->sparse.at || directories))
        TRY(git_tree_cache_read(&index->tree, (const char *)own->trees.at, own->trees.end - own->trees.at,
                                index->oid_type, &index->tree_pool));
    size_t hash_size = git_oid_size(repo->oid_type);
    memcpy(index->checksum, own->data.ptr + own->data.size - hash_size, hash_size);
    index->version = own->version;
    index->stamp = stamp;
    index->dirty = false;
done:
    git_vector_dispose(&entries);
    git_vector_dispose(&state.own.entries);
    git_vector_dispose(&state.shared.entries);
    git_str_dispose(&state.own.data);
    git_str_dispose(&state.shared.data);
    git_str_dispose(&state.path);
    git_pool_clear(&state.pool);
    return error;
}

bool index_file_changed(git_index *index)
{
    git_futils_filestamp stamp = index->stamp;
    int changed = git_futils_filestamp_check(&stamp, index->index_file_path);

    return changed < 0 ? index->on_disk : changed;
}

static int read_any(git_index *index, git_repository *repo, bool force, git_array_oid_t *directories)
{
    git_futils_filestamp stamp = {0};

    for (int tries = 1;; tries++) {
        git_futils_filestamp_check(&stamp, index->index_file_path);
        /* libgit2 compares only checksums, and git may leave those all zero. */
        int error = git_index_read(index, force || index_file_changed(index));
        if (error == 0 || (error = read_compact(index, repo, directories)) == 0)
            return 0;
        index->dirty = force = true;
        /* Another process may have replaced it meanwhile, and removed the old shared part. */
        host_forget_stat();
        if (tries == MAX_TRIES || git_futils_filestamp_check(&stamp, index->index_file_path) == 0)
            return error;
    }
}

int index_read(git_index *index, git_repository *repo, bool force)
{
    return read_any(index, repo, force, NULL);
}

int index_read_stored(git_index **out, git_array_oid_t *directories, git_repository *repo, const char *path)
{
    int error;

    TRY(git_index__new(out, repo->oid_type));
    TRY_ALLOC((*out)->index_file_path = git__strdup(path));
    TRY(read_any(*out, repo, true, directories));
done:
    return error;
}
