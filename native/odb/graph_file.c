#include "odb/graph_file.h"
#include "config/config.h"
#include "host/host.h"

#include <grafts.h>
#include <hash.h>

#define HEADER_BYTES 8
/* A chunk's name and offset. */
#define CONTENTS_ROW_BYTES 12
#define KEPT_GRAPHS 4
#define MAX_FILTER_HASHES 64

typedef struct {
    /* The git directory with its NUL, and then what tells this state of its files from any other. */
    git_str stamp;
    /* NULL if they are damaged. */
    graph_file *file;
} kept_graph;

/* The most recently read is first. */
static kept_graph kept[KEPT_GRAPHS];

void graph_file_release(graph_file *file)
{
    if (!file || --file->users)
        return;
    graph_file_release(file->base);
    git_str_dispose(&file->bytes);
    git__free(file);
}

bool graph_file_find(uint32_t *position, const graph_file *file, const git_oid *id)
{
    for (; file; file = file->base) {
        const unsigned char *fanout = file->chunks[CHUNK_FANOUT].data;
        uint32_t low = id->id[0] ? graph_word(fanout, id->id[0] - 1) : 0, high = graph_word(fanout, id->id[0]);
        while (low < high) {
            uint32_t middle = low + (high - low) / 2;
            int order = memcmp(file->chunks[CHUNK_IDS].data + middle * file->id_size, id->id, file->id_size);
            *position = file->first + middle;
            if (!order)
                return true;
            *(order < 0 ? &low : &high) = middle + (order < 0);
        }
    }
    return false;
}

static int64_t long_word(const unsigned char *words, size_t index)
{
    return (uint64_t)graph_word(words, index) << 32 | graph_word(words, index + 1);
}

/* What lies outside its chunk gives a level of 0, which `links_hold` refuses. */
void graph_file_read(graph_record *out, const graph_file *file, uint32_t position)
{
    const graph_file *layer = graph_file_layer(file, position);
    const byte_range *edges = &layer->chunks[CHUNK_EDGES], *large = &layer->chunks[CHUNK_LARGE_OFFSETS];
    uint32_t index = position - layer->first;

    out->tree = layer->chunks[CHUNK_COMMITS].data + index * (layer->id_size + GRAPH_RECORD_TAIL);
    const unsigned char *tail = out->tree + layer->id_size;
    out->parents[0] = graph_word(tail, 0);
    out->parents[1] = graph_word(tail, 1);
    out->parent_count = out->parents[0] == GRAPH_NO_PARENT ? 0 : out->parents[1] == GRAPH_NO_PARENT ? 1 : 2;
    out->level = graph_word(tail, 2) >> (GRAPH_DATE_BITS - 32);
    out->date = long_word(tail, 2) & ((1LL << GRAPH_DATE_BITS) - 1);
    out->edges = NULL;
    out->corrected_date = 0;
    if (out->parents[1] & GRAPH_MARK) {
        uint32_t start = out->parents[1] & ~GRAPH_MARK, last = start;
        while (last < edges->size / 4 && !(graph_word(edges->data, last) & GRAPH_MARK))
            last++;
        out->edges = edges->data + start * 4;
        out->parent_count = last - start + 2;
        out->level *= last < edges->size / 4;
    }
    if (!layer->has_corrected_dates)
        return;
    uint32_t offset = graph_word(layer->chunks[CHUNK_DATE_OFFSETS].data, index), slot = offset & ~GRAPH_MARK;
    if (offset == slot || slot < large->size / 8)
        out->corrected_date = out->date + (offset == slot ? offset : long_word(large->data, slot * 2) & INT64_MAX / 2);
    else
        out->level = 0;
}

byte_range graph_file_filter(const graph_file *layer, uint32_t position)
{
    const byte_range *filters = &layer->chunks[CHUNK_FILTERS];
    const unsigned char *ends = layer->chunks[CHUNK_FILTER_ENDS].data;
    uint32_t index = position - layer->first;

    if (!layer->filter_version)
        return (byte_range){0};
    uint32_t start = index ? graph_word(ends, index - 1) : 0, end = graph_word(ends, index);
    bool fits = start <= end && end <= filters->size - GRAPH_FILTERS_HEADER;
    return (byte_range){filters->data + GRAPH_FILTERS_HEADER + start, fits ? end - start : 0};
}

static bool find_chunks(graph_file *layer)
{
    const unsigned char *data = (const unsigned char *)layer->bytes.ptr, *row = data + HEADER_BYTES;
    size_t size = layer->bytes.size - layer->id_size;

    if (HEADER_BYTES + (data[6] + 1u) * CONTENTS_ROW_BYTES > size)
        return false;
    for (int left = data[6]; left; left--, row += CONTENTS_ROW_BYTES) {
        uint64_t start = long_word(row, 1), end = long_word(row + CONTENTS_ROW_BYTES, 1);
        if (start > end || end > size)
            return false;
        for (graph_chunk kind = 0; kind < CHUNK_KINDS; kind++)
            if (!memcmp(row, &GRAPH_CHUNK_NAMES[kind * 4], 4))
                layer->chunks[kind] = (byte_range){data + start, end - start};
    }
    return true;
}

/* Whether the chunks agree with each other and with the layers below. */
static bool chunks_fit(graph_file *layer)
{
    const byte_range *chunks = layer->chunks;
    size_t count = chunks[CHUNK_IDS].size / layer->id_size, bases = (unsigned char)layer->bytes.ptr[7];

    if (chunks[CHUNK_FANOUT].size != GRAPH_FANOUT * 4 || chunks[CHUNK_BASES].size < bases * layer->id_size ||
        chunks[CHUNK_COMMITS].size != count * (layer->id_size + GRAPH_RECORD_TAIL))
        return false;
    for (size_t byte = 0; byte < GRAPH_FANOUT; byte++)
        if (graph_word(chunks[CHUNK_FANOUT].data, byte) > count)
            return false;
    for (const graph_file *base = layer->base; base; base = base->base)
        if (!bases-- || memcmp(chunks[CHUNK_BASES].data + bases * layer->id_size, graph_file_name(base), base->id_size))
            return false;
    layer->first = layer->base ? layer->base->end : 0;
    layer->end = layer->first + count;
    layer->has_corrected_dates =
        chunks[CHUNK_DATE_OFFSETS].size == count * 4 && (!layer->base || layer->base->has_corrected_dates);
    if (chunks[CHUNK_FILTER_ENDS].size == count * 4 && chunks[CHUNK_FILTERS].size >= GRAPH_FILTERS_HEADER) {
        uint32_t version = graph_word(chunks[CHUNK_FILTERS].data, 0);
        layer->filter_hashes = graph_word(chunks[CHUNK_FILTERS].data, 1);
        layer->filter_version = version <= 2 && layer->filter_hashes <= MAX_FILTER_HASHES ? version : 0;
    }
    return !bases;
}

/* Whether each parent is there and comes before its child. Some versions of git wrote wrong corrected dates. */
static bool links_hold(graph_file *layer)
{
    struct {
        uint32_t level, date;
    } *ranks = git__mallocarray(layer->end + 1, sizeof(*ranks));
    bool holds = ranks, dates_hold = true;
    graph_record record;

    for (uint32_t position = 0; holds && position < layer->end; position++) {
        graph_file_read(&record, layer, position);
        ranks[position].date = MIN(record.corrected_date, UINT32_MAX);
        holds = ranks[position].level = record.level;
    }
    for (uint32_t position = layer->first; holds && position < layer->end; position++) {
        graph_file_read(&record, layer, position);
        for (uint32_t i = 0; holds && i < record.parent_count; i++) {
            uint32_t parent = graph_record_parent(&record, i);
            holds = parent < layer->end && ranks[parent].level < record.level;
            dates_hold &= holds && ranks[parent].date < record.corrected_date;
        }
    }
    layer->has_corrected_dates &= dates_hold;
    git__free(ranks);
    return holds;
}

/* Puts a layer on top of `*file`, and returns whether it could. */
static bool add_layer(graph_file **file, const char *path, git_oid_t type)
{
    unsigned char checksum[GIT_OID_MAX_SIZE], header[] = {'C', 'G', 'P', 'H', 1, type == GIT_OID_SHA1 ? 1 : 2};
    graph_file *layer = git__calloc(1, sizeof(*layer));

    if (!layer)
        return false;
    *layer = (graph_file){.base = *file, .users = 1, .id_size = git_oid_size(type), .bytes = GIT_STR_INIT};
    git_str *bytes = &layer->bytes;
    if (host_read_file(bytes, path) < 0) {
        host_was_denied();
    } else if (bytes->size < HEADER_BYTES + layer->id_size || memcmp(bytes->ptr, header, sizeof(header)) ||
               git_hash_buf(checksum, bytes->ptr, bytes->size - layer->id_size, git_oid_algorithm(type)) < 0 ||
               memcmp(checksum, graph_file_name(layer), layer->id_size) || !find_chunks(layer) || !chunks_fit(layer) ||
               !links_hold(layer)) {
        warn_passed_over(ERROR_CORRUPT, path, "'%s' is damaged, so history is read without it; gc writes it anew",
                         path);
    } else {
        *file = layer;
        return true;
    }
    layer->base = NULL;
    graph_file_release(layer);
    return false;
}

/* Adds a path to `paths` and its stat to the stamp, if it is a file. */
static bool note_file(git_str *paths, git_str *stamp, uint64_t *bytes, const char *dir, const char *format,
                      const char *name)
{
    size_t start = paths->size;
    host_stat stat;

    git_str_printf(paths, "%sobjects/info/", dir);
    git_str_printf(paths, format, name);
    if (git_str_putc(paths, '\0') < 0 || host_stat_target(&stat, paths->ptr + start) < 0 || !S_ISREG(stat.mode)) {
        host_was_denied();
        git_str_truncate(paths, start);
        return false;
    }
    git_str_printf(stamp, "%s %lld %lld %u,", name, (long long)stat.size, (long long)stat.mtime_ns, stat.ino);
    *bytes += stat.size;
    return true;
}

/* Lists the layers, the lowest first and each with its NUL. As in git, the single file hides a chain. */
static uint64_t list_layers(git_str *paths, git_str *stamp, const char *dir)
{
    git_str chain = GIT_STR_INIT;
    uint64_t bytes = 0;

    if (note_file(paths, stamp, &bytes, dir, "%s", "commit-graph") ||
        !note_file(paths, stamp, &bytes, dir, "%s", "commit-graphs/commit-graph-chain"))
        return bytes;
    if (host_read_file(&chain, paths->ptr) < 0)
        host_was_denied();
    git_str_clear(paths);
    for (char *name = chain.ptr, *end; name[0] && *(end = name + strspn(name, "0123456789abcdef")) == '\n';
         name = end + 1) {
        *end = '\0';
        if (!note_file(paths, stamp, &bytes, dir, "commit-graphs/graph-%s.graph", name))
            break;
    }
    git_str_dispose(&chain);
    return bytes;
}

static void drop(kept_graph *entry)
{
    graph_file_release(entry->file);
    git_str_dispose(&entry->stamp);
    *entry = (kept_graph){GIT_STR_INIT};
}

void graph_file_forget(const char *common_dir)
{
    for (kept_graph *entry = kept; entry < kept + KEPT_GRAPHS; entry++)
        if (entry->stamp.size && !strcmp(entry->stamp.ptr, common_dir))
            drop(entry);
}

graph_file *graph_file_open(git_repository *repo, size_t max_bytes)
{
    git_str paths = GIT_STR_INIT, stamp = GIT_STR_INIT;
    graph_file *file = NULL;
    git_config *config;

    /* It has the parents that a shallow history leaves out. */
    if (git_grafts_size(repo->shallow_grafts) || git_repository_config__weakptr(&config, repo) < 0 ||
        !git_config__get_bool_force(config, "core.commitgraph", true))
        return NULL;
    git_str_printf(&stamp, "%s%c%d", repo->commondir, 0, repo->oid_type);
    uint64_t bytes = list_layers(&paths, &stamp, repo->commondir);
    kept_graph *entry = kept;
    while (entry < kept + KEPT_GRAPHS && (!entry->stamp.size || git_str_cmp(&entry->stamp, &stamp)))
        entry++;
    if (entry < kept + KEPT_GRAPHS) {
        file = entry->file;
    } else if (paths.size && bytes <= max_bytes) {
        graph_file_forget(repo->commondir);
        for (const char *path = paths.ptr; path < paths.ptr + paths.size && add_layer(&file, path, repo->oid_type);)
            path += strlen(path) + 1;
        for (entry = kept; entry->stamp.size && entry < kept + KEPT_GRAPHS - 1;)
            entry++;
        drop(entry);
        memmove(kept + 1, kept, (entry - kept) * sizeof(*entry));
        kept[0] = (kept_graph){GIT_STR_INIT, file};
        git_str_swap(&kept[0].stamp, &stamp);
    }
    if (file)
        file->users++;
    git_str_dispose(&paths);
    git_str_dispose(&stamp);
    return file;
}
