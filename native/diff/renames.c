/*
 * Finding renames so that the pairs are git's. Three rounds: same contents; same unique file name and very alike; then
 * the best of all remaining pairs. The choice among candidates follows git's algorithm, constants included, in order to
 * give its results.
 */

#include "diff/renames.h"
#include "odb/promisor.h"

#define SAME_NAME_SCORE(minimum) (((minimum) + FULL_SCORE) / 2)
#define CANDIDATES_PER_FILE 4
#define SCORES_PER_PAUSE 64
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
    bool copies, may_pause;
} pairing_rules;

typedef struct {
    side *from, *to;
    int score;
    size_t order;
} candidate;

typedef enum {
    IDENTICAL = 1,
    NAMESAKES = 2,
    SIMILAR = 4
} rename_round;

/* All that a pause must keep. */
typedef struct {
    side_list deleted, added;
    /* Those that are not over. */
    rename_round rounds;
    /* The next pair to score. */
    size_t source, target;
    /* Each added file's best sources, and the place of the weakest one of `target`. */
    candidate *shortlists;
    size_t next_out;
} search;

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

static int pair_namesakes(search *state, const pairing_rules *rules)
{
    side_list *deleted = &state->deleted, *added = &state->added;
    int score, error = 0;

    if (!state->target) {
        arrange(deleted, compare_names);
        arrange(added, compare_names);
    }
    while (state->target < added->size) {
        side *to = &added->ptr[state->target++];
        side *from = bsearch(to, deleted->ptr, deleted->size, sizeof(side), compare_names);
        if (!from || !has_unique_name(deleted, from) || !has_unique_name(added, to))
            continue;
        TRY_GET(score, likeness_score(&from->content, &to->content, &rules->likeness));
        if (score >= SAME_NAME_SCORE(rules->likeness.minimum))
            pair(from, to, score);
        if (rules->may_pause)
            TRY_PAUSE();
    }
    state->target = 0;
done:
    return error;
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

/* Finds the best sources of `target`. Ties are later settled by place, so none is ever moved. */
static int make_shortlist(search *state, const pairing_rules *rules)
{
    size_t first = state->target * CANDIDATES_PER_FILE;
    candidate *all = state->shortlists;
    int error = 0;

    if (!state->source)
        state->next_out = first;
    for (; state->source < state->deleted.size; state->source++) {
        candidate rival = {&state->deleted.ptr[state->source], &state->added.ptr[state->target], 0, state->next_out};
        if (rules->may_pause && (!rival.from->content.measured || state->source % SCORES_PER_PAUSE == 0))
            TRY_PAUSE();
        TRY_GET(rival.score, likeness_score(&rival.from->content, &rival.to->content, &rules->likeness));
        if (compare_merit(&rival, &all[state->next_out]) >= 0)
            continue;
        all[state->next_out] = rival;
        /* Of equally weak ones, the earliest goes. */
        for (size_t place = first + CANDIDATES_PER_FILE; place-- > first;)
            if (compare_merit(&all[place], &all[state->next_out]) >= 0)
                state->next_out = place;
    }
    state->source = 0;
done:
    return error;
}

static int pair_similar(search *state, const pairing_rules *rules, size_t max_candidates)
{
    side_list *deleted = &state->deleted, *added = &state->added;
    int error = 0;

    if (!state->shortlists) {
        arrange(deleted, compare_order);
        arrange(added, compare_order);
        uint64_t pairs = (uint64_t)deleted->size * added->size;
        if (!pairs || pairs > (uint64_t)max_candidates * max_candidates)
            return 0;
        TRY_ALLOC(state->shortlists = git__calloc(added->size * CANDIDATES_PER_FILE, sizeof(candidate)));
    }
    for (; state->target < added->size; state->target++)
        TRY(make_shortlist(state, rules));
    size_t count = added->size * CANDIDATES_PER_FILE;
    candidate *all = state->shortlists;
    qsort(all, count, sizeof(*all), compare_candidates);
    /* Renames first, and then copies. */
    for (int reuses = 0; reuses <= rules->copies; reuses++)
        for (candidate *best = all; best < all + count && best->score >= rules->likeness.minimum; best++)
            if ((reuses || !best->from->paired) && !best->to->paired)
                pair(best->from, best->to, best->score);
done:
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

static int list_sides(search *state, change_list *list, const pairing_rules *rules)
{
    int error = 0;

    changes_foreach (list, item) {
        bool is_added = !item->before.mode, is_modified = item->before.mode && item->after.mode;
        side_list *sides = is_added ? &state->added : &state->deleted;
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
done:
    return error;
}

static int find_renames(change_list *list, const pairing_rules *rules, size_t max_candidates, rename_round rounds)
{
    /* Empty unless a search has paused. */
    static search state;
    size_t kept = 0;
    int error = 0;

    if (!state.rounds) {
        state.rounds = rules->copies ? rounds & ~NAMESAKES : rounds;
        TRY(list_sides(&state, list, rules));
        if (rounds & IDENTICAL)
            pair_identical(&state.deleted, &state.added);
        if (rounds & NAMESAKES)
            TRY(want_unpaired(&state.deleted, &state.added, rules));
    }
    if (state.rounds & NAMESAKES)
        TRY(pair_namesakes(&state, rules));
    state.rounds &= ~NAMESAKES;
    if (state.rounds & SIMILAR)
        TRY(pair_similar(&state, rules, max_candidates));
done:
    if (error == ERROR_PAUSED)
        return error;
    changes_foreach (list, item)
        if (item->path)
            list->items.ptr[kept++] = *item;
    list->items.size = kept;
    dispose_sides(&state.deleted);
    dispose_sides(&state.added);
    git__free(state.shortlists);
    state = (search){0};
    return error;
}

int renames_find_by(change_list *list, git_repository *repo, rename_rules rules, content_reader read, void *payload)
{
    int minimum = rules.threshold * (FULL_SCORE / 100) ?: MINIMUM_SCORE;

    return find_renames(list, &(pairing_rules){{repo, minimum, read, payload}, rules.copies, rules.may_pause},
                        rules.max_candidates, minimum == FULL_SCORE ? IDENTICAL : IDENTICAL | NAMESAKES | SIMILAR);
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
