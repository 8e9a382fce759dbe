/*
 * The file system as ts/engine/host.ts serves it. Each function returns 0, or -1 with errno set.
 * libc's file calls are built on these, and operations that touch many files call them directly.
 */
#pragma once

#include <common.h>
#include <str.h>

#include <stdbool.h>
#include <stdint.h>
#include <sys/stat.h>

#define HOST_IMPORT(name) __attribute__((import_module("host"), import_name(#name)))
#define NANOSECONDS 1000000000

typedef struct {
    int64_t size, mtime_ns, ctime_ns;
    uint32_t mode, ino, dev, uid, gid;
    /* In a listing: the entry's name. */
    const char *name;
} host_stat;

/* The entries of a directory, in no order. */
typedef struct {
    host_stat *entries;
    size_t count;
} host_listing;

typedef enum {
    HOST_READS_RANGES = 1,
    HOST_APPENDS = 2,
    HOST_KEEPS_MODES = 4,
    HOST_KEEPS_SYMLINKS = 8,
    /* It reads ranges without ever waiting. */
    HOST_READS_AT_ONCE = 16,
    /* It is the runtime's own node:fs: see worktree/preload.h. A range then comes from one version of its file. */
    HOST_STATS_IN_BULK = 32,
    /* Each answer takes it long, so it wants to hear of host_prefetch. */
    HOST_PREFETCHES = 64,
} host_ability;

typedef enum {
    PREFETCH_STAT,
    /* With its entries' stats. */
    PREFETCH_LISTING,
    PREFETCH_CONTENTS,
} host_prefetch_kind;

typedef enum {
    /* Without this, only the names are set. Of a directory, no more than its type need be. */
    LIST_STATS = 1,
    /* Gives a decomposed name in its composed form, where the file system takes both for the same file. */
    LIST_PRECOMPOSED = 2,
    /* The names may be those of an earlier listing, if the directory's times are still the same. */
    LIST_REMEMBERED = 4,
    /* In place of LIST_STATS: sets only the type in each mode, where that costs nothing, and otherwise 0. */
    LIST_TYPES = 8,
} host_list_flag;

HOST_IMPORT(abilities) unsigned host_abilities(void);
/* Says what is about to be asked for. It neither waits nor fails. Needs HOST_PREFETCHES. */
HOST_IMPORT(prefetch) void host_prefetch(const char *path, host_prefetch_kind kind);
HOST_IMPORT(text) void host_text(const char *text, size_t length);
HOST_IMPORT(progress) int host_progress(int phase, size_t done, size_t total);
/* Negative if the call is aborted, positive if the event loop is due to run. Always 0 for a call without a signal. */
HOST_IMPORT(interruption) int host_interruption(void);
HOST_IMPORT(warn) void host_warn(int code, const char *message, const char *path);

/*
 * A read that was denied fails the whole call, since libgit2 would take the file for a missing one. Right after a
 * failed read, this tells whether it was only denied, and if so lets the call go on: the caller then answers for the
 * file.
 */
bool host_was_denied(void);

int host_lstat(host_stat *out, const char *path);
/* Follows symlinks. */
int host_stat_target(host_stat *out, const char *path);
/* The last answer of host_lstat is remembered until something is written or this is called. */
void host_forget_stat(void);
/* Set whenever a path is not found, for whoever has cleared it. libgit2 resets errno. */
extern bool host_met_absence;
/* The same for a write that fails for any reason but a path that is missing or taken. */
extern bool host_met_refusal;
/* Free `out->entries` with git__free. */
int host_list(host_listing *out, const char *path, unsigned flags);
/* Replaces `out` with the data whose size the last import returned. */
int host_take(git_str *out, int size);
int host_read_file(git_str *out, const char *path);
int host_read_link(git_str *out, const char *path);
/* Returns the number of bytes read. Needs HOST_READS_RANGES. */
int host_read_range(void *out, const char *path, int64_t position, size_t length);
int host_write_file(const char *path, const void *data, size_t size, mode_t mode, bool exclusive);
/* Needs HOST_APPENDS. */
int host_append(const char *path, const void *data, size_t size);
int host_flush(const char *path);

void host_stat_to_posix(struct stat *out, const host_stat *source);
