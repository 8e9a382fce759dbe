/*
 * What every operation needs: how to export a function, fail, and reply.
 *
 * A definition that starts with EXPORT becomes a typed TypeScript function (scripts/generate-bindings.ts lists the
 * parameter types it knows). It returns 0 or a negative error code. Its arguments are borrowed for the call.
 */
#pragma once

#include <common.h>
#include <git2.h>

#include <array.h>
#include <oid.h>
#include <repository.h>
#include <str.h>

#include <emscripten/em_macros.h>
#include <stdbool.h>

#define EXPORT _Pragma("clang diagnostic ignored \"-Wmissing-prototypes\"") EMSCRIPTEN_KEEPALIVE

/* Marks a parameter that may be NULL, which TypeScript passes as null. */
#define NULLABLE

/* For functions with an `int error` and one cleanup label, `done`. */
#define TRY(call)                                                                                                      \
    do {                                                                                                               \
        if ((error = (call)) < 0)                                                                                      \
            goto done;                                                                                                 \
    } while (0)

/* The same for a call that answers with a count or a flag, which goes to `result`. `error` is then 0. */
#define TRY_GET(result, call)                                                                                          \
    do {                                                                                                               \
        TRY(call);                                                                                                     \
        (result) = error;                                                                                              \
        error = 0;                                                                                                     \
    } while (0)

/* The same for an allocation, or for git_array_alloc. */
#define TRY_ALLOC(pointer) TRY((pointer) ? 0 : fail_out_of_memory())

typedef struct {
    const unsigned char *data;
    size_t size;
} byte_range;

typedef struct {
    git_oid *ids;
    size_t count;
} oid_list;

/*
 * The first member of anything that outlives a call. TypeScript holds it as a Handle.
 * It must keep no pointer to a repository, which may be reopened between calls.
 */
typedef struct resource {
    void (*release)(struct resource *self);
} resource;

/* Each becomes the GitError code of the same name. libgit2's own codes are above these. */
typedef enum {
    ERROR_NOT_FOUND = -1000,
    ERROR_NOT_A_REPOSITORY,
    ERROR_ALREADY_EXISTS,
    ERROR_AMBIGUOUS,
    ERROR_INVALID_ARGUMENT,
    ERROR_INVALID_STATE,
    ERROR_BARE_REPOSITORY,
    ERROR_UNBORN_BRANCH,
    ERROR_LOCAL_CHANGES,
    ERROR_UNMERGED,
    ERROR_PATCH_FAILED,
    ERROR_STALE,
    ERROR_LOCKED,
    ERROR_CORRUPT,
    ERROR_UNSAFE_PATH,
    ERROR_UNSUPPORTED,
    ERROR_LIMIT,
    ERROR_IO,
} error_code;

/* Failures that TypeScript acts on. A user who meets one sees `corrupt`. */
enum {
    /* A partial clone lacks objects. Each of the error's paths is an id, a space and the path if it is known. */
    ERROR_ABSENT_OBJECTS = -2000,
    /* Each of the error's paths is the hash, the size and the path of a file in Git LFS. */
    ERROR_ABSENT_LFS,
    /* A received pack points to an object that is nowhere. */
    ERROR_INCOMPLETE_PACK,
    /* No failure: see call_pause. */
    ERROR_PAUSED,
};

/* Sets the message and returns the code. */
int fail(error_code code, const char *format, ...) GIT_FORMAT_PRINTF(2, 3);
/* Fails with ERROR_IO: "cannot <action> '<path>': <errno's words>". */
int fail_io(const char *action, const char *path);
int fail_out_of_memory(void);
/* Fails with ERROR_LOCKED, for a lock file that is in the way. */
int fail_locked(const char *lock_path);
/* Takes the result of locking `path` through libgit2, and returns it, or fail_locked's in the place of GIT_ELOCKED. */
int name_lock(int error, const char *path);
/* For a directory beyond `limits.tree_depth`. */
int fail_too_deep(void);
/* Adds to `paths` of the error that this call is about to return. The first few are appended to its message. */
void fail_add_path(const char *path);
/* Adds one path, and fails. */
int fail_at_path(error_code code, const char *message, const char *path);
/* Tells `onWarning` of something that is passed over. `path` may be NULL. */
void warn_passed_over(error_code code, const char *path, const char *format, ...) GIT_FORMAT_PRINTF(3, 4);

/* Noted with each value of a reply, so that TypeScript cannot read it as something else. An id is a string. */
typedef enum {
    REPLY_NUMBER,
    REPLY_FLAG,
    REPLY_STRING,
    REPLY_OPTIONAL_STRING,
    REPLY_LONG_TEXT,
    REPLY_BYTES,
} reply_kind;

/* Results, which TypeScript reads back in the same order. Running out of memory here fails the call. */
void reply_number(double value);
void reply_flag(bool value);
void reply_string(const char *text);
/* Decoded at once and on its own, which is quicker for much text and keeps it out of wasm memory. It may hold NULs. */
void reply_long_text(const char *text, size_t length);
void reply_optional_string(const char *text);
void reply_oid(const git_oid *id);
void reply_optional_oid(const git_oid *id);
void reply_bytes(const void *data, size_t size);

typedef enum {
    PHASE_CHECKOUT,
} progress_phase;

/* Calls the operation's onProgress. Fails if that throws or the operation is aborted. */
int report_progress(progress_phase phase, size_t done, size_t total);

/*
 * Lets long work hear of an abort, which needs the event loop to run. It fails if the call is aborted, and gives
 * ERROR_PAUSED if it is time for that loop. The exported function must then return this, and keep its state in static
 * variables: before any other call it is entered again, with the same arguments and its reply so far. Work that is
 * repeated on each entry must be quick, or it may use up the time before the next pause.
 */
int call_pause(void);
/* Whether this call has paused before. */
bool call_is_resumed(void);

/* For a function that is itself entered again. A pause skips `done`. */
#define TRY_PAUSE()                                                                                                    \
    do {                                                                                                               \
        if ((error = call_pause()) == ERROR_PAUSED)                                                                    \
            return error;                                                                                              \
        TRY(error);                                                                                                    \
    } while (0)

/* The `limits` option of createGit. */
typedef struct {
    size_t object_bytes;
    double pack_bytes;
    size_t pack_objects;
    size_t delta_depth;
    size_t tree_depth;
} engine_limits;

extern engine_limits limits;
