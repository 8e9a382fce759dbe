/*
 * Finding renames so that the pairs and percentages are git's; libgit2 measures likeness differently.
 * Three rounds: same contents; same unique file name and very alike; then the best of all remaining pairs.
 * The measure of likeness and the choice among candidates follow git's algorithms, constants included, in order to give
 * its results.
 */

#include "diff/renames.h"
#include "odb/objects.h"
#include "odb/promisor.h"

#define FULL_SCORE 60000
#define MINIMUM_SCORE (FULL_SCORE / 2)
#define SAME_NAME_SCORE(minimum) (((minimum) + FULL_SCORE) / 2)
#define CANDIDATES_PER_FILE 4
/* Contents are compared in pieces: lines, cut at this length, and known by a hash below this prime. */
#define PIECE_BYTES 64
#define PIECE_HASH_RANGE 107927
#define RADIX_BITS 9
#define RADIX (1 << RADIX_BITS)

typedef struct {
    uint32_t hash, bytes;
} piece;

/* A source, which is deleted unless copies are looked for, or an added file. */
typedef struct {
    change *item;
    file_version version;
    const char *path, *name;
    size_t order;
    /* `reusable` is a source of copies. If it is modified, it counts as `paired` from the start. */
    bool is_added, reusable, paired, measured;
    size_t size;
    /* Sorted by hash, each hash once. */
    git_array_t(piece) pieces;
} side;

typedef git_array_t(side) side_list;

typedef struct {
    git_repository *repo;
    /* May be NULL. */
    content_reader read_added;
    void *payload;
    /* 0 for MINIMUM_SCORE. */
    int minimum;
    bool copies;
} contents;

static int minimum_of(const contents *source)
{
    return source->minimum ?: MINIMUM_SCORE;
}

typedef struct {
    side *from, *to;
    int score;
    size_t order;
} candidate;

/* By radix, in two passes, since a hash has 17 bits. */
static int sort_pieces(piece *pieces, size_t count)
{
    piece *spare = git__mallocarray(count + 1, sizeof(piece)), *from = pieces, *to = spare;

    if (!spare)
        return fail_out_of_memory();
    for (int shift = 0; shift <= RADIX_BITS; shift += RADIX_BITS, from = spare, to = pieces) {
        uint32_t next[RADIX + 1] = {0};
        for (size_t i = 0; i < count; i++)
            next[(from[i].hash >> shift) % RADIX + 1]++;
        for (size_t digit = 1; digit < RADIX; digit++)
            next[digit] += next[digit - 1];
        for (size_t i = 0; i < count; i++)
            to[next[(from[i].hash >> shift) % RADIX]++] = from[i];
    }
    git__free(spare);
    return 0;
}

typedef struct {
    uint64_t state;
    uint32_t bytes;
} open_piece;

static inline void absorb(open_piece *open, unsigned char byte)
{
    uint64_t turned = __builtin_rotateleft64(open->state, 7);

    /* No carry reaches the high half. */
    open->state = (turned & ~(uint64_t)UINT32_MAX) | (uint32_t)(turned + byte);
    open->bytes++;
}

static piece close_piece(open_piece open)
{
    return (piece){((uint32_t)open.state + (uint32_t)(open.state >> 32) * 97) % PIECE_HASH_RANGE, open.bytes};
}

static int cut_into_pieces(side *file, const unsigned char *data)
{
    bool crlf_is_lf = !objects_look_binary(data, file->size);

    for (const unsigned char *end = data + file->size; data < end;) {
        const unsigned char *newline = memchr(data, '\n', end - data), *stop = newline ?: end;
        stop -= crlf_is_lf && newline && newline > data && newline[-1] == '\r';
        size_t length = stop - data + (newline != NULL);
        for (size_t start = 0; start < length; start += PIECE_BYTES) {
            open_piece open = {0};
            for (size_t at = start; at < MIN(length, start + PIECE_BYTES); at++)
                absorb(&open, data + at < stop ? data[at] : '\n');
            piece *added = git_array_alloc(file->pieces);
            if (!added)
                return fail_out_of_memory();
            *added = close_piece(open);
        }
        data = newline ? newline + 1 : end;
    }
    return 0;
}

static int measure(side *file, const contents *source)
{
    git_str content = GIT_STR_INIT;
    git_odb_object *blob = NULL;
    size_t kept = 0;
    int error;

    if (file->measured)
        return 0;
    TRY(source->read_added && file->is_added
            ? source->read_added(&content, file->item, source->payload)
            : objects_require(&blob, source->repo, &file->version.id, GIT_OBJECT_BLOB));
    file->size = blob ? git_odb_object_size(blob) : content.size;
    TRY(cut_into_pieces(file, blob ? git_odb_object_data(blob) : content.ptr));
    piece *pieces = file->pieces.ptr;
    TRY(sort_pieces(pieces, file->pieces.size));
    for (size_t i = 0; i < file->pieces.size; i++) {
        if (kept && pieces[kept - 1].hash == pieces[i].hash)
            pieces[kept - 1].bytes += pieces[i].bytes;
        else
            pieces[kept++] = pieces[i];
    }
    file->pieces.size = kept;
    file->measured = true;
done:
    git_odb_object_free(blob);
    git_str_dispose(&content);
    return error;
}

/* The share of the larger file that the other has too, or an error. */
static int score_of(side *from, side *to, const contents *source)
{
    uint64_t shared = 0;
    int error;

    if (!S_ISREG(from->version.mode) || !S_ISREG(to->version.mode))
        return 0;
    if ((error = measure(from, source)) < 0 || (error = measure(to, source)) < 0)
        return error;
    uint64_t larger = MAX(from->size, to->size), smaller = MIN(from->size, to->size);
    if (!smaller || smaller * FULL_SCORE < larger * minimum_of(source))
        return 0;
    for (size_t i = 0, j = 0; i < from->pieces.size && j < to->pieces.size;) {
        piece a = from->pieces.ptr[i], b = to->pieces.ptr[j];
        shared += a.hash == b.hash ? MIN(a.bytes, b.bytes) : 0;
        i += a.hash <= b.hash;
        j += a.hash >= b.hash;
    }
    return shared * FULL_SCORE / larger;
}

static void pair(side *from, side *to, int score)
{
    from->paired = to->paired = true;
    to->item->old_path = from->path;
    to->item->before = from->version;
    to->item->similarity = score * 100 / FULL_SCORE;
    if (!from->item->after.mode)
        from->item->path = NULL;
}

static int compare_order(const void *a, const void *b)
{
    return (int)((const side *)a)->order - (int)((const side *)b)->order;
}

static int compare_ids(const void *a, const void *b)
{
    return git_oid_cmp(&((const side *)a)->version.id, &((const side *)b)->version.id);
}

static int compare_ids_then_order(const void *a, const void *b)
{
    return compare_ids(a, b) ?: compare_order(a, b);
}

static int compare_names(const void *a, const void *b)
{
    return strcmp(((const side *)a)->name, ((const side *)b)->name);
}

static bool is_spent(const side *file)
{
    return file->paired && !file->reusable;
}

/* Drops the files that are spent and sorts the rest. */
static void arrange(side_list *list, int (*compare)(const void *, const void *))
{
    size_t kept = 0;

    for (size_t i = 0; i < list->size; i++) {
        if (is_spent(&list->ptr[i]))
            git_array_clear(list->ptr[i].pieces);
        else
            list->ptr[kept++] = list->ptr[i];
    }
    qsort(list->ptr, list->size = kept, sizeof(side), compare);
}

/* Among identical sources, being unused counts as much as having the same name. */
static int fitness(const side *from, const side *to)
{
    return !from->paired + !compare_names(from, to);
}

static void pair_identical(side_list *deleted, side_list *added)
{
    side *first = deleted->ptr, *end = first + deleted->size;

    arrange(deleted, compare_ids_then_order);
    arrange(added, compare_ids_then_order);
    for (side *to = added->ptr; to < added->ptr + added->size; to++) {
        side *best = NULL;
        while (first < end && (is_spent(first) || compare_ids(first, to) < 0))
            first++;
        /* Git too gives up looking for a namesake after a hundred. */
        for (side *from = first; from < end && from < first + 100 && !compare_ids(from, to); from++)
            if (!is_spent(from) && (from->version.mode & S_IFMT) == (to->version.mode & S_IFMT) &&
                (!best || fitness(from, to) > fitness(best, to)))
                best = from;
        if (best)
            pair(best, to, FULL_SCORE);
    }
}

static bool has_unique_name(const side_list *list, const side *file)
{
    return (file == list->ptr || compare_names(file - 1, file)) &&
           (file + 1 == list->ptr + list->size || compare_names(file, file + 1));
}

static int pair_namesakes(side_list *deleted, side_list *added, const contents *source)
{
    arrange(deleted, compare_names);
    arrange(added, compare_names);
    for (side *to = added->ptr; to < added->ptr + added->size; to++) {
        side *from = bsearch(to, deleted->ptr, deleted->size, sizeof(side), compare_names);
        int score =
            from && has_unique_name(deleted, from) && has_unique_name(added, to) ? score_of(from, to, source) : 0;
        if (score < 0)
            return score;
        if (score >= SAME_NAME_SCORE(minimum_of(source)))
            pair(from, to, score);
    }
    return 0;
}

/* The better one first. */
static int compare_merit(const candidate *a, const candidate *b)
{
    if (!a->from || !b->from)
        return !a->from - !b->from;
    return b->score - a->score ?: !compare_names(b->from, b->to) - !compare_names(a->from, a->to);
}

static int compare_candidates(const void *a, const void *b)
{
    return compare_merit(a, b) ?: (int)((const candidate *)a)->order - (int)((const candidate *)b)->order;
}

/* Fills the places from `first` on with the best sources of `to`. Ties are later settled by place, so none is ever
 * moved. */
static int make_shortlist(candidate *all, size_t first, side *to, const side_list *deleted, const contents *source)
{
    size_t next_out = first;

    for (size_t i = 0; i < deleted->size; i++) {
        candidate rival = {&deleted->ptr[i], to, score_of(&deleted->ptr[i], to, source), next_out};
        if (rival.score < 0)
            return rival.score;
        if (compare_merit(&rival, &all[next_out]) >= 0)
            continue;
        all[next_out] = rival;
        /* Of equally weak ones, the earliest goes. */
        for (size_t place = first + CANDIDATES_PER_FILE; place-- > first;)
            if (compare_merit(&all[place], &all[next_out]) >= 0)
                next_out = place;
    }
    return 0;
}

static int pair_similar(side_list *deleted, side_list *added, const contents *source, size_t max_candidates)
{
    candidate *all = NULL;
    int error = 0;

    arrange(deleted, compare_order);
    arrange(added, compare_order);
    size_t count = added->size * CANDIDATES_PER_FILE;
    if (!deleted->size || !count || (uint64_t)deleted->size * added->size > (uint64_t)max_candidates * max_candidates)
        return 0;
    TRY_ALLOC(all = git__calloc(count, sizeof(*all)));
    for (size_t i = 0; i < added->size; i++)
        TRY(make_shortlist(all, i * CANDIDATES_PER_FILE, &added->ptr[i], deleted, source));
    qsort(all, count, sizeof(*all), compare_candidates);
    /* Renames first, and then copies. */
    for (int reuses = 0; reuses <= source->copies; reuses++)
        for (candidate *best = all; best < all + count && best->score >= minimum_of(source); best++)
            if ((reuses || !best->from->paired) && !best->to->paired)
                pair(best->from, best->to, best->score);
done:
    git__free(all);
    return error;
}

/* All that may be compared is asked for at once. */
static int want_unpaired(side_list *deleted, side_list *added, const contents *source)
{
    arrange(deleted, compare_order);
    arrange(added, compare_order);
    if (!deleted->size || !added->size)
        return 0;
    absent_list absent = promisor_begin(source->repo);
    for (size_t i = 0; i < deleted->size + (source->read_added ? 0 : added->size); i++) {
        const side *file = i < deleted->size ? &deleted->ptr[i] : &added->ptr[i - deleted->size];
        promisor_note_file(&absent, file->version, file->path);
    }
    return promisor_require(&absent);
}

static void dispose_sides(side_list *list)
{
    for (size_t i = 0; i < list->size; i++)
        git_array_clear(list->ptr[i].pieces);
    git_array_clear(*list);
}

typedef enum {
    IDENTICAL = 1,
    NAMESAKES = 2,
    SIMILAR = 4
} rename_round;

static int find_renames(change_list *list, const contents *source, size_t max_candidates, unsigned rounds)
{
    side_list deleted = GIT_ARRAY_INIT, added = GIT_ARRAY_INIT;
    size_t kept = 0;
    int error = 0;

    changes_foreach (list, item) {
        bool is_added = !item->before.mode, is_modified = item->before.mode && item->after.mode;
        side_list *sides = is_added ? &added : &deleted;
        const char *slash = strrchr(item->path, '/');
        side *file;
        if (item->conflicted || (is_added && !item->after.mode) || (is_modified && !source->copies))
            continue;
        TRY_ALLOC(file = git_array_alloc(*sides));
        *file = (side){.item = item,
                       .version = is_added ? item->after : item->before,
                       .path = item->path,
                       .name = slash ? slash + 1 : item->path,
                       .order = sides->size,
                       .is_added = is_added,
                       .reusable = source->copies && !is_added,
                       .paired = is_modified};
    }
    if (rounds & IDENTICAL)
        pair_identical(&deleted, &added);
    if (rounds & NAMESAKES) {
        TRY(want_unpaired(&deleted, &added, source));
        if (!source->copies)
            TRY(pair_namesakes(&deleted, &added, source));
    }
    if (rounds & SIMILAR)
        TRY(pair_similar(&deleted, &added, source, max_candidates));
done:
    changes_foreach (list, item)
        if (item->path)
            list->items.ptr[kept++] = *item;
    list->items.size = kept;
    dispose_sides(&deleted);
    dispose_sides(&added);
    return error;
}

int renames_find_by(change_list *list, git_repository *repo, rename_rules rules, content_reader read, void *payload)
{
    contents source = {repo, read, payload, rules.threshold * (FULL_SCORE / 100), rules.copies};

    return find_renames(list, &source, rules.max_candidates,
                        source.minimum == FULL_SCORE ? IDENTICAL : IDENTICAL | NAMESAKES | SIMILAR);
}

int renames_find_reading(change_list *list, git_repository *repo, size_t max_candidates, content_reader read,
                         void *payload)
{
    return renames_find_by(list, repo, (rename_rules){max_candidates}, read, payload);
}

int renames_find(change_list *list, git_repository *repo, size_t max_candidates)
{
    return renames_find_reading(list, repo, max_candidates, NULL, NULL);
}

int renames_score(int *scores, const change_list *sources, git_repository *repo, file_version target)
{
    side to = {.version = target};
    int score = 0;

    for (size_t i = 0; score >= 0 && i < sources->items.size; i++) {
        side from = {.version = sources->items.ptr[i].before};
        score = score_of(&from, &to, &(contents){.repo = repo});
        scores[i] = score - MINIMUM_SCORE;
        git_array_clear(from.pieces);
    }
    git_array_clear(to.pieces);
    return MIN(score, 0);
}

int renames_pair(change_list *list, git_repository *repo, size_t max_candidates)
{
    return find_renames(list, &(contents){.repo = repo}, max_candidates, max_candidates ? SIMILAR : IDENTICAL);
}

/* Replies with whether two blobs are so alike that files of one name that have them are a rename. */
EXPORT int merge_are_alike(git_repository *repo, const git_oid *before, const git_oid *after)
{
    side from = {.version = {GIT_FILEMODE_BLOB, *before}}, to = {.version = {GIT_FILEMODE_BLOB, *after}};
    int score = score_of(&from, &to, &(contents){.repo = repo});

    git_array_clear(from.pieces);
    git_array_clear(to.pieces);
    if (score < 0)
        return score;
    reply_flag(score >= SAME_NAME_SCORE(MINIMUM_SCORE));
    return 0;
}
