/* The start and the result of one call from TypeScript. */

#include "engine/engine.h"
#include "engine/links.h"
#include "host/host.h"

/* Memory kept between calls for each part of a reply. */
#define KEPT_REPLY_BYTES (256 * 1024)

/* Strings are kept apart, each ending in NUL, so that TypeScript decodes them all at once. */
static git_str numbers = GIT_STR_INIT, strings = GIT_STR_INIT, bytes = GIT_STR_INIT, error_paths = GIT_STR_INIT;
/* A byte for each value: twice its reply_kind, plus a bit that the kind may use. */
static git_str kinds = GIT_STR_INIT;
static bool has_paused;

static void reset(git_str *part)
{
    if (part->asize > KEPT_REPLY_BYTES || git_str_oom(part))
        git_str_dispose(part);
    git_str_clear(part);
}

static void reset_values(void)
{
    reset(&kinds);
    reset(&numbers);
    reset(&strings);
    reset(&bytes);
}

/* Every value comes this way, so while there is room it does without git_str_put's checks and its closing NUL. */
static inline __attribute__((always_inline)) void put(git_str *part, const void *data, size_t size)
{
    if (size < part->asize - part->size && part->ptr != git_str__oom) {
        memcpy(part->ptr + part->size, data, size);
        part->size += size;
    } else {
        git_str_put(part, data, size);
    }
}

static inline __attribute__((always_inline)) void put_kind(reply_kind kind, bool bit)
{
    put(&kinds, &(char){kind << 1 | bit}, 1);
}

static void put_number(double value)
{
    put(&numbers, &value, sizeof(value));
}

static void put_string(const char *text)
{
    put(&strings, text, strlen(text) + 1);
}

/* Runs after TypeScript has copied the reply. */
EMSCRIPTEN_KEEPALIVE void call_reset(void);
void call_reset(void)
{
    reset_values();
    reset(&error_paths);
    git_error_clear();
    has_paused = false;
    host_forget_stat();
}

/* The layout that ts/engine/reply.ts reads: nothing but 32-bit words. */
typedef struct {
    byte_range kinds, numbers, strings, bytes;
    int status, error_class;
} call_result;

static byte_range range_of(const git_str *part)
{
    return (byte_range){(const unsigned char *)part->ptr, part->size};
}

/* On failure, the strings are the message and then the paths. */
EMSCRIPTEN_KEEPALIVE const call_result *call_finish(int status);
const call_result *call_finish(int status)
{
    static call_result result;

    if (status >= 0 && (git_str_oom(&kinds) || git_str_oom(&numbers) || git_str_oom(&strings) || git_str_oom(&bytes)))
        status = fail_out_of_memory();
    if (status < 0) {
        reset_values();
        reply_string(git_error_last()->message);
        for (size_t at = 0; at < error_paths.size; at += strlen(error_paths.ptr + at) + 1)
            reply_string(error_paths.ptr + at);
    }
    result = (call_result){range_of(&kinds), range_of(&numbers),     range_of(&strings), range_of(&bytes),
                           status,           git_error_last()->klass};
    return &result;
}

int fail(error_code code, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    git_error_vset(GIT_ERROR_INVALID, format, arguments);
    va_end(arguments);
    return code;
}

int fail_io(const char *action, const char *path)
{
    return fail(ERROR_IO, "cannot %s '%s': %s", action, path, strerror(errno));
}

int fail_out_of_memory(void)
{
    git_error_set_oom();
    return GIT_ERROR;
}

int fail_locked(const char *lock_path)
{
    return fail_at_path(ERROR_LOCKED,
                        "another git is working here, or one was stopped; if none is running, "
                        "delete this lock file",
                        lock_path);
}

int name_lock(int error, const char *path)
{
    git_str lock = GIT_STR_INIT;

    if (error != GIT_ELOCKED)
        return error;
    TRY(links_follow(&lock, path));
    TRY(git_str_puts(&lock, ".lock"));
    error = fail_locked(lock.ptr);
done:
    git_str_dispose(&lock);
    return error;
}

int fail_too_deep(void)
{
    return fail(ERROR_LIMIT, "directories nest deeper than limits.maxTreeDepth (%zu)", limits.tree_depth);
}

void fail_add_path(const char *path)
{
    git_str_put(&error_paths, path, strlen(path) + 1);
}

int fail_at_path(error_code code, const char *message, const char *path)
{
    fail_add_path(path);
    return fail(code, "%s", message);
}

void warn_passed_over(error_code code, const char *path, const char *format, ...)
{
    git_str message = GIT_STR_INIT;
    va_list arguments;

    va_start(arguments, format);
    if (git_str_vprintf(&message, format, arguments) == 0)
        host_warn(code, message.ptr, path);
    va_end(arguments);
    git_str_dispose(&message);
}

void reply_number(double value)
{
    put_kind(REPLY_NUMBER, false);
    put_number(value);
}

void reply_flag(bool value)
{
    put_kind(REPLY_FLAG, value);
}

void reply_string(const char *text)
{
    put_kind(REPLY_STRING, false);
    put_string(text);
}

void reply_long_text(const char *text, size_t length)
{
    put_kind(REPLY_LONG_TEXT, false);
    host_text(text, length);
}

void reply_optional_string(const char *text)
{
    put_kind(REPLY_OPTIONAL_STRING, text != NULL);
    if (text)
        put_string(text);
}

void reply_oid(const git_oid *id)
{
    reply_string(git_oid_tostr_s(id));
}

void reply_optional_oid(const git_oid *id)
{
    reply_optional_string(id ? git_oid_tostr_s(id) : NULL);
}

void reply_bytes(const void *data, size_t size)
{
    put_kind(REPLY_BYTES, false);
    put_number(size);
    git_str_put(&bytes, data, size);
}

int report_progress(progress_phase phase, size_t done, size_t total)
{
    return host_progress(phase, done, total) < 0 ? GIT_EUSER : 0;
}

int call_pause(void)
{
    int interruption = host_interruption();

    if (interruption <= 0)
        return interruption ? GIT_EUSER : 0;
    has_paused = true;
    host_forget_stat();
    return ERROR_PAUSED;
}

bool call_is_resumed(void)
{
    return has_paused;
}

EXPORT int resource_release(resource *handle)
{
    handle->release(handle);
    return 0;
}
