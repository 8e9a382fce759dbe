#include "history/line_guess.h"

/* A line is looked for this far to either side of its place in the hunk. */
#define MAX_DISTANCE 10
/* Each line of distance costs one part in this many. */
#define FULL_WEIGHT 1000
/* The fewest shared pairs for a line from anywhere else in the file. */
#define MIN_SHARED 10

/* What is known of a new line. */
typedef struct {
    enum {
        UNRATED,
        RATED,
        PLACED,
    } stage;
    /* The two most alike old lines, and how clearly the first wins: 0 if none is alike at all. */
    int best, second, lead;
} candidate;

typedef struct {
    /* For each byte, it and the one before, with 0 for white space. A pair of 0 counts for nothing. */
    uint16_t *pairs;
    /* Where each line starts, and the last one ends. */
    uint32_t *starts;
    int count;
} paired_text;

struct line_guesser {
    paired_text old, new;
    candidate *candidates;
    /* Zero between comparisons. */
    uint32_t tally[1 << 16];
};

static size_t count_line_ends(const git_str *text)
{
    size_t count = 0;

    for (size_t i = 0; i < text->size; i++)
        count += text->ptr[i] == '\n';
    return count;
}

static void fill_pairs(paired_text *out, const git_str *text)
{
    uint16_t pair = 0;

    for (size_t i = 0; i <= text->size; i++) {
        unsigned char byte = text->ptr[i];
        bool is_space = byte == ' ' || byte == '\t' || byte == '\r' || byte == '\n';
        out->pairs[i] = pair = pair << 8 | (is_space ? 0 : git__tolower(byte));
        if (byte == '\n' || (i == text->size && i > out->starts[out->count]))
            out->starts[++out->count] = i + 1;
    }
}

line_guesser *line_guesser_new(const git_str *before, const git_str *after)
{
    size_t old_lines = count_line_ends(before) + 2, new_lines = count_line_ends(after) + 2;
    uint64_t size = sizeof(line_guesser) + (uint64_t)new_lines * sizeof(candidate) +
                    ((uint64_t)old_lines + new_lines) * sizeof(uint32_t) +
                    ((uint64_t)before->size + after->size + 2) * sizeof(uint16_t);
    line_guesser *guesser = size < SIZE_MAX ? git__calloc(1, size) : NULL;

    if (!guesser)
        return NULL;
    guesser->candidates = (candidate *)(guesser + 1);
    guesser->old.starts = (uint32_t *)(guesser->candidates + new_lines);
    guesser->new.starts = guesser->old.starts + old_lines;
    guesser->old.pairs = (uint16_t *)(guesser->new.starts + new_lines);
    guesser->new.pairs = guesser->old.pairs + before->size + 1;
    fill_pairs(&guesser->old, before);
    fill_pairs(&guesser->new, after);
    return guesser;
}

/* With `uses_up`, the old line loses them, so that only the rest of it can be the source of another line. */
static int shared_pairs(line_guesser *guesser, int old_line, int new_line, bool uses_up)
{
    const paired_text *old = &guesser->old, *new = &guesser->new;
    uint32_t *tally = guesser->tally;
    int count = 0;

    for (uint32_t i = new->starts[new_line]; i < new->starts[new_line + 1]; i++)
        tally[new->pairs[i]]++;
    for (uint32_t i = old->starts[old_line]; i < old->starts[old_line + 1]; i++) {
        if (!old->pairs[i] || !tally[old->pairs[i]])
            continue;
        tally[old->pairs[i]]--;
        count++;
        if (uses_up)
            old->pairs[i] = 0;
    }
    for (uint32_t i = new->starts[new_line]; i < new->starts[new_line + 1]; i++)
        tally[new->pairs[i]] = 0;
    return count;
}

/* Compares a new line with the old ones near `middle`, of those from `low` to `high`. */
static void rate(line_guesser *guesser, int line, int middle, int low, int high)
{
    candidate found = {RATED, low, low, 0};
    int top = 0, runner_up = 0;

    for (int old = MAX(low, middle - MAX_DISTANCE); old <= MIN(high, middle + MAX_DISTANCE); old++) {
        int score = shared_pairs(guesser, old, line, false) * (FULL_WEIGHT - abs(old - middle));
        if (score <= runner_up)
            continue;
        found.second = score > top ? found.best : old;
        found.best = score > top ? old : found.best;
        runner_up = MIN(score, top);
        top = MAX(score, top);
    }
    found.lead = 2 * top - runner_up;
    guesser->candidates[line] = found;
}

/* Places the surest line first. That parts the hunk in two, for lines keep their order, and so on until none is alike.
 */
static void place_in_hunk(line_guesser *guesser, int old_start, int old_count, int new_start, int new_count)
{
    candidate *lines = guesser->candidates;
    int end = new_start + new_count;
    /* How far apart two new lines can be that look at the same old one. */
    int rivalry = ((2LL * MIN(MAX_DISTANCE, old_count - 1) + 1) * new_count - 1) / old_count;

    for (int first = new_start; first < end;) {
        int low = first > new_start ? lines[first - 1].best : old_start, last = first, surest = first;
        while (last < end && lines[last].stage != PLACED)
            last++;
        int high = last < end ? lines[last].best : old_start + old_count - 1;
        for (int line = first; line < last; line++) {
            if (lines[line].stage == UNRATED)
                rate(guesser, line, old_start + (2LL * (line - new_start) + 1) * old_count / (2LL * new_count), low,
                     high);
            if (lines[line].lead > lines[surest].lead)
                surest = line;
        }
        if (first == last || !lines[surest].lead) {
            first = last + 1;
            continue;
        }
        int taken = lines[surest].best;
        lines[surest].stage = PLACED;
        shared_pairs(guesser, taken, surest, true);
        for (int line = MAX(first, surest - rivalry); line < MIN(last, surest + rivalry + 1); line++) {
            candidate *rival = &lines[line];
            bool crosses =
                line < surest ? MAX(rival->best, rival->second) >= taken : MIN(rival->best, rival->second) <= taken;
            if (line != surest && rival->lead && crosses)
                rival->stage = UNRATED;
        }
    }
}

/* Of equally good lines, the nearest. */
static uint32_t find_anywhere(line_guesser *guesser, int line)
{
    int best = -1, most = MIN_SHARED;

    for (int old = 0; old < guesser->old.count; old++) {
        int count = shared_pairs(guesser, old, line, false);
        if (count > most || (count == most && (best < 0 || abs(old - line) <= abs(best - line)))) {
            best = old;
            most = count;
        }
    }
    return best < 0 ? NO_LINE : (uint32_t)best;
}

void line_guess(uint32_t *out, line_guesser *guesser, int old_start, int old_count, int new_start, int new_count)
{
    if (old_count)
        place_in_hunk(guesser, old_start, old_count, new_start, new_count);
    for (int line = new_start; line < new_start + new_count; line++) {
        const candidate *found = &guesser->candidates[line];
        *out++ = found->stage == PLACED ? (uint32_t)found->best : find_anywhere(guesser, line);
    }
}
