/*
 * Finding renames so that the pairs are git's. Three rounds: same contents; same unique file name and very alike; then
 * the best of all remaining pairs. The choice among candidates follows git's algorithm, constants included, in order to
 * give its results.
 */

#include "diff/renames.h"
#include "odb/promisor.h"

#define SAME_NAME_SCORE(minimum) (((minimum) + FULL_SCORE) / 2)
#define CANDIDATES_PER_FILE 4
/* A source, which is deleted unless copies are looked for, or an added file. */
typedef struct {
    change *item;
    fingerprint content;
    const char *path, *name;
    size_t order;
    /* `reusable` is a source of copies. If it is modified, it counts as `paired` from the start. */
    bool reusable, paired;
} side;

typedef git_array_t(side) side_list;

typedef struct {
    likeness_rules likeness;
    bool copies;
} pairing_rules;

typedef struct {
    side *from, *to;
    int score;
    size_t order;
} candidate;

static void pair(side *from, side *to, int score)
{
    from->paired = to->paired = true;
    to->item->old_path = from->path;
    to->item->before = from->content.version;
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
    return git_oid_cmp(&((const side *)a)->content.version.id, &((const side *)b)->content.version.id);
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
            git_array_clear(list->ptr[i].content.pieces);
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
            if (!is_spent(from) && (from->content.version.mode & S_IFMT) == (to->content.version.mode & S_IFMT) &&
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

static int pair_namesakes(side_list *deleted, side_list *added, const pairing_rules *rules)
{
    arrange(deleted, compare_names);
    arrange(added, compare_names);
    for (side *to = added->ptr; to < added->ptr + added->size; to++) {
        side *from = bsearch(to, deleted->ptr, deleted->size, sizeof(side), compare_names);
        int score = from && has_unique_name(deleted, from) && has_unique_name(added, to)
                        ? likeness_score(&from->content, &to->content, &rules->likeness)
                        : 0;
        if (score < 0)
            return score;
        if (score >= SAME_NAME_SCORE(rules->likeness.minimum))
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
static int make_shortlist(candidate *all, size_t first, side *to, const side_list *deleted, const pairing_rules *rules)
{
    size_t next_out = first;

    for (size_t i = 0; i < deleted->size; i++) {
        candidate rival = {&deleted->ptr[i], to,
                           likeness_score(&deleted->ptr[i].content, &to->content, &rules->likeness), next_out};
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

static int pair_similar(side_list *deleted, side_list *added, const pairing_rules *rules, size_t max_candidates)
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
        TRY(make_shortlist(all, i * CANDIDATES_PER_FILE, &added->ptr[i], deleted, rules));
    qsort(all, count, sizeof(*all), compare_candidates);
    /* Renames first, and then copies. */
    for (int reuses = 0; reuses <= rules->copies; reuses++)
        for (candidate *best = all; best < all + count && best->score >= rules->likeness.minimum; best++)
            if ((reuses || !best->from->paired) && !best->to->paired)
                pair(best->from, best->to, best->score);
done:
    git__free(all);
    return error;
}

/* All that may be compared is asked for at once. */
static int want_unpaired(side_list *deleted, side_list *added, const pairing_rules *rules)
{
    arrange(deleted, compare_order);
    arrange(added, compare_order);
    if (!deleted->size || !added->size)
        return 0;
    absent_list absent = promisor_begin(rules->likeness.repo);
    for (size_t i = 0; i < deleted->size + (rules->likeness.read_added ? 0 : added->size); i++) {
        const side *file = i < deleted->size ? &deleted->ptr[i] : &added->ptr[i - deleted->size];
        promisor_note_file(&absent, file->content.version, file->path);
    }
    return promisor_require(&absent);
}

static void dispose_sides(side_list *list)
{
    for (size_t i = 0; i < list->size; i++)
        git_array_clear(list->ptr[i].content.pieces);
    git_array_clear(*list);
}

typedef enum {
    IDENTICAL = 1,
    NAMESAKES = 2,
    SIMILAR = 4
} rename_round;

static int find_renames(change_list *list, const pairing_rules *rules, size_t max_candidates, unsigned rounds)
{
    side_list deleted = GIT_ARRAY_INIT, added = GIT_ARRAY_INIT;
    size_t kept = 0;
    int error = 0;

    changes_foreach (list, item) {
        bool is_added = !item->before.mode, is_modified = item->before.mode && item->after.mode;
        side_list *sides = is_added ? &added : &deleted;
        const char *slash = strrchr(item->path, '/');
        side *file;
        if (item->conflicted || (is_added && !item->after.mode) || (is_modified && !rules->copies))
            continue;
        TRY_ALLOC(file = git_array_alloc(*sides));
        *file = (side){.item = item,
                       .content = {is_added ? item->after : item->before, is_added ? item : NULL},
                       .path = item->path,
                       .name = slash ? slash + 1 : item->path,
                       .order = sides->size,
                       .reusable = rules->copies && !is_added,
                       .paired = is_modified};
    }
    if (rounds & IDENTICAL)
        pair_identical(&deleted, &added);
    if (rounds & NAMESAKES) {
        TRY(want_unpaired(&deleted, &added, rules));
        if (!rules->copies)
            TRY(pair_namesakes(&deleted, &added, rules));
    }
    if (rounds & SIMILAR)
        TRY(pair_similar(&deleted, &added, rules, max_candidates));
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
    int minimum = rules.threshold * (FULL_SCORE / 100) ?: MINIMUM_SCORE;

    return find_renames(list, &(pairing_rules){{repo, minimum, read, payload}, rules.copies}, rules.max_candidates,
                        minimum == FULL_SCORE ? IDENTICAL : IDENTICAL | NAMESAKES | SIMILAR);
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
    fingerprint to = {target};
    int score = 0;

    for (size_t i = 0; score >= 0 && i < sources->items.size; i++) {
        fingerprint from = {sources->items.ptr[i].before};
        score = likeness_score(&from, &to, &(likeness_rules){repo, MINIMUM_SCORE});
        scores[i] = score - MINIMUM_SCORE;
        git_array_clear(from.pieces);
    }
    git_array_clear(to.pieces);
    return MIN(score, 0);
}

int renames_pair(change_list *list, git_repository *repo, size_t max_candidates)
{
    return find_renames(list, &(pairing_rules){{repo, MINIMUM_SCORE}}, max_candidates,
                        max_candidates ? SIMILAR : IDENTICAL);
}

/* Replies with whether two blobs are so alike that files of one name that have them are a rename. */
EXPORT int merge_are_alike(git_repository *repo, const git_oid *before, const git_oid *after)
{
    fingerprint from = {{GIT_FILEMODE_BLOB, *before}}, to = {{GIT_FILEMODE_BLOB, *after}};
    int score = likeness_score(&from, &to, &(likeness_rules){repo, MINIMUM_SCORE});

    git_array_clear(from.pieces);
    git_array_clear(to.pieces);
    if (score < 0)
        return score;
    reply_flag(score >= SAME_NAME_SCORE(MINIMUM_SCORE));
    return 0;
}
