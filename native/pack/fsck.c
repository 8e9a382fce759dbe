/*
 * Checking the object store, in slices. First comes a walk from the roots, which bears with any damage. Then every
 * stored copy of every object is read and hashed. ts/repository/gc/fsck.ts finds the roots and the files.
 */

#include "odb/objects.h"
#include "pack/alternates.h"
#include "pack/id_table.h"

#include <fs_path.h>
#include <git2/sys/odb_backend.h>
#include <mwindow.h>
#include <odb.h>
#include <pack.h>

/* A slice ends with the object that takes it past this, each counting for a little more than its size. */
#define SLICE_BYTES (4 * 1024 * 1024)
#define BYTES_PER_OBJECT 1024

typedef struct {
    /* As the first link to it says, until it has been read. 0 if neither is known. */
    uint8_t type;
    bool missing, sound, linked, promised;
} checked_object;

typedef struct {
    resource base;
    /* The reachable objects come first, and are the walk's queue. */
    id_table objects, shallows;
    size_t walked;
} fsck_state;

static checked_object *note(fsck_state *state, const unsigned char *id, git_object_t type)
{
    int number = id_table_add(&state->objects, id);
    checked_object *object = number < 0 ? NULL : id_table_record(&state->objects, number);

    if (object && !object->type)
        object->type = type;
    return object;
}

static int note_link(fsck_state *state, const unsigned char *id, git_object_t type, bool promised)
{
    checked_object *object = note(state, id, type);

    if (!object)
        return fail_out_of_memory();
    object->linked = true;
    object->promised |= promised;
    return 0;
}

static bool are_in_order(const raw_tree_entry *a, const raw_tree_entry *b)
{
    return (a->name_length != b->name_length || memcmp(a->name, b->name, a->name_length)) &&
           git_fs_path_cmp(a->name, a->name_length, S_ISDIR(a->mode), b->name, b->name_length, S_ISDIR(b->mode),
                           strncmp) < 0;
}

/* Returns whether it is a tree that is malformed. TypeScript judges the text of commits and tags. */
static int note_links(fsck_state *state, git_oid id, const git_rawobj *raw, bool promised)
{
    const char *text = raw->data, *end = text + raw->len;
    bool shallow = id_table_find(&state->shallows, id.id) >= 0, malformed = false;
    raw_tree_entry entry, previous = {.name = ""};
    int error = 0;

    if (raw->type == GIT_OBJECT_TREE) {
        for (; objects_parse_entry(&entry, &text, end, state->objects.id_size); previous = entry) {
            malformed |= !are_in_order(&previous, &entry);
            if (!S_ISGITLINK(entry.mode))
                TRY(note_link(state, entry.id, S_ISDIR(entry.mode) ? GIT_OBJECT_TREE : GIT_OBJECT_BLOB, promised));
        }
        return malformed || text != end;
    }
    if (raw->type == GIT_OBJECT_TAG && objects_parse_link(&id, &text, end, "object ", id.type))
        TRY(note_link(state, id.id, 0, promised));
    if (raw->type == GIT_OBJECT_COMMIT && objects_parse_link(&id, &text, end, "tree ", id.type)) {
        TRY(note_link(state, id.id, GIT_OBJECT_TREE, promised));
        while (!shallow && objects_parse_link(&id, &text, end, "parent ", id.type))
            TRY(note_link(state, id.id, GIT_OBJECT_COMMIT, false));
    }
done:
    return error;
}

static void release(resource *self)
{
    fsck_state *state = (fsck_state *)self;

    id_table_dispose(&state->objects);
    id_table_dispose(&state->shallows);
    git__free(state);
}

EXPORT int fsck_start(fsck_state **out, git_repository *repo, const oid_list *roots, const oid_list *shallows)
{
    fsck_state *state = git__calloc(1, sizeof(*state));
    int error = 0;

    if (!state)
        return fail_out_of_memory();
    state->base.release = release;
    id_table_init(&state->objects, repo->oid_type, sizeof(checked_object));
    id_table_init(&state->shallows, repo->oid_type, sizeof(checked_object));
    for (size_t i = 0; i < roots->count; i++)
        TRY_ALLOC(note(state, roots->ids[i].id, 0));
    for (size_t i = 0; i < shallows->count; i++)
        TRY(id_table_add(&state->shallows, shallows->ids[i].id));
    *out = state;
    return 0;
done:
    release(&state->base);
    return error;
}

/* Walks on, and replies with whether there is more. */
EXPORT int fsck_walk(git_repository *repo, fsck_state *state)
{
    git_odb_object *read;
    git_odb *odb;
    int error;

    TRY(git_repository_odb__weakptr(&odb, repo));
    for (size_t bytes = 0; state->walked < state->objects.count && bytes < SLICE_BYTES; bytes += BYTES_PER_OBJECT) {
        git_oid id = id_table_oid(&state->objects, state->walked);
        checked_object *object = id_table_record(&state->objects, state->walked++);

        object->missing = !objects_exist(repo, &id) && !objects_is_empty(&id, GIT_OBJECT_TREE);
        /* What cannot be read is reported when its file is checked. */
        if (object->missing || object->type == GIT_OBJECT_BLOB || git_odb_read(&read, odb, &id) < 0)
            continue;
        bytes += read->cached.size;
        error = note_links(state, id, &(git_rawobj){read->buffer, read->cached.size, read->cached.type}, false);
        git_odb_object_free(read);
        TRY(error);
    }
    reply_flag(state->walked < state->objects.count);
    error = 0;
done:
    return error;
}

/* Replies with the repository's directory of objects, and those that it borrows from. */
EXPORT int fsck_directories(const char *objects_dir)
{
    git_vector dirs = GIT_VECTOR_INIT;
    int error = alternates_list(&dirs, objects_dir);

    for (size_t i = 0; !error && i < dirs.length; i++)
        reply_string(dirs.contents[i]);
    git_vector_dispose_deep(&dirs);
    return error;
}

static int reply_listed(const git_oid *id, off64_t offset, void *payload)
{
    GIT_UNUSED(payload);
    reply_oid(id);
    reply_number(offset);
    return 0;
}

/* Replies with the id and the offset of each object in a pack. */
EXPORT int fsck_list_pack(git_repository *repo, const char *index_path)
{
    struct git_pack_file *pack;
    int error = git_mwindow_get_pack(&pack, index_path, repo->oid_type);

    if (error < 0)
        return error;
    error = git_pack_foreach_entry_offset(pack, reply_listed, NULL);
    git_mwindow_put_pack(pack);
    return error;
}

/* Replies with its type, or none if it is damaged; whether it is a malformed tree; whether a link took it for
 * another type; and the text of a commit or tag. */
static int check_object(fsck_state *state, const git_oid *id, git_rawobj *raw, bool was_read, bool promised)
{
    bool malformed = false;
    checked_object *object;
    git_oid actual;
    int error = 0;

    bool sound = was_read && git_odb__hashobj(&actual, raw, id->type) == 0 && git_oid_equal(&actual, id);
    reply_optional_string(sound ? git_object_type2string(raw->type) : NULL);
    if (!sound)
        return 0;
    TRY_GET(malformed, note_links(state, *id, raw, promised));
    TRY_ALLOC(object = note(state, id->id, raw->type));
    reply_flag(malformed);
    reply_flag(object->type != raw->type);
    reply_long_text(raw->data, raw->type == GIT_OBJECT_COMMIT || raw->type == GIT_OBJECT_TAG ? raw->len : 0);
    object->type = raw->type;
    object->sound = true;
done:
    return error;
}

/*
 * Checks the first objects, at least one, in the pack with this index, or among the loose ones of this directory. What
 * the objects of a promisor's pack point to may be absent.
 */
EXPORT int fsck_check(git_repository *repo, fsck_state *state, const char *path, bool is_pack, bool promised,
                      const oid_list *ids)
{
    struct git_pack_file *pack = NULL;
    git_odb_backend *loose = NULL;
    struct git_pack_entry entry;
    int error;

    TRY(is_pack ? git_mwindow_get_pack(&pack, path, repo->oid_type)
                : git_odb__backend_loose(&loose, path,
                                         &(git_odb_backend_loose_options){GIT_ODB_BACKEND_LOOSE_OPTIONS_VERSION,
                                                                          .oid_type = repo->oid_type}));
    for (size_t i = 0, bytes = 0; !error && i < ids->count && bytes < SLICE_BYTES; i++) {
        const git_oid *id = &ids->ids[i];
        git_rawobj raw = {0};
        int read = pack ? git_pack_entry_find(&entry, pack, id, pack->oid_hexsize)
                              ?: git_packfile_unpack(&raw, pack, &entry.offset)
                        : loose->read(&raw.data, &raw.len, &raw.type, loose, id);

        error = check_object(state, id, &raw, read == 0, promised);
        if (read == 0)
            git__free(raw.data);
        bytes += raw.len;
    }
done:
    if (pack)
        git_mwindow_put_pack(pack);
    if (loose)
        loose->free(loose);
    return error;
}

/* Replies with the kind, id and type of each object that is missing, and if asked of each that nothing reaches. */
EXPORT int fsck_finish(fsck_state *state, bool with_unreachable)
{
    for (size_t i = 0; i < state->objects.count; i++) {
        const checked_object *object = id_table_record(&state->objects, i);
        git_oid id = id_table_oid(&state->objects, i);

        if (i < state->walked ? !object->missing || object->promised : !with_unreachable || !object->sound)
            continue;
        reply_string(object->missing ? "missing" : object->linked ? "unreachable" : "dangling");
        reply_oid(&id);
        reply_optional_string(object->type ? git_object_type2string(object->type) : NULL);
    }
    return 0;
}
