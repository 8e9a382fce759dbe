/*
 * libgit2's object backends, made to bear with a git that repacks or prunes meanwhile. No file is held open here, so a
 * pack or a loose object can vanish in the middle of a read, and a directory just before an object moves into it. What
 * fails is tried again with a backend that has looked at the files anew. The linker puts these in place (--wrap).
 */

#include "engine/engine.h"
#include "host/host.h"

#include <odb.h>

#include <git2/sys/odb_backend.h>

#define MAX_ATTEMPTS 5

typedef struct {
    git_odb_backend base;
    git_odb_backend *inner;
    git_odb_backend_pack_options pack_options;
    char dir[];
} patient_backend;

int __real_git_odb_backend_pack(git_odb_backend **, const char *, const git_odb_backend_pack_options *);
int __wrap_git_odb_backend_pack(git_odb_backend **, const char *, const git_odb_backend_pack_options *);
int __real_git_odb__backend_loose(git_odb_backend **, const char *, git_odb_backend_loose_options *);
int __wrap_git_odb__backend_loose(git_odb_backend **, const char *, git_odb_backend_loose_options *);

static git_odb_backend *inner_of(git_odb_backend *backend)
{
    return ((patient_backend *)backend)->inner;
}

/* The backend for one attempt. */
static git_odb_backend *attempt_with(git_odb_backend *backend)
{
    host_met_absence = host_met_refusal = false;
    return inner_of(backend);
}

/* Damage fails every attempt in the same way. The packs that are still there stay loaded. */
static bool tries_again(git_odb_backend *base, int error, int *attempts)
{
    patient_backend *backend = (patient_backend *)base;
    git_odb_backend *fresh;

    /* A pack that has gone before it was first opened only seems not to have the object. */
    if (error == GIT_ENOTFOUND ? !base->refresh || !host_met_absence : error >= 0 || error == GIT_EAMBIGUOUS)
        return false;
    if (++*attempts == MAX_ATTEMPTS)
        return false;
    host_forget_stat();
    if (!base->refresh)
        return true;
    if (__real_git_odb_backend_pack(&fresh, backend->dir, &backend->pack_options) < 0)
        return false;
    backend->inner->free(backend->inner);
    backend->inner = fresh;
    return true;
}

static int read_object(void **data, size_t *size, git_object_t *type, git_odb_backend *backend, const git_oid *id)
{
    int attempts = 0, error;

    do
        error = attempt_with(backend)->read(data, size, type, inner_of(backend), id);
    while (tries_again(backend, error, &attempts));
    return error;
}

static int read_header(size_t *size, git_object_t *type, git_odb_backend *backend, const git_oid *id)
{
    int attempts = 0, error;

    do
        error = attempt_with(backend)->read_header(size, type, inner_of(backend), id);
    while (tries_again(backend, error, &attempts));
    return error;
}

static int exists_prefix(git_oid *out, git_odb_backend *backend, const git_oid *prefix, size_t digits)
{
    int attempts = 0, error;

    do
        error = attempt_with(backend)->exists_prefix(out, inner_of(backend), prefix, digits);
    while (tries_again(backend, error, &attempts));
    return error;
}

static int write_object(git_odb_backend *backend, const git_oid *id, const void *data, size_t size, git_object_t type)
{
    int attempts = 0, error;

    do
        error = attempt_with(backend)->write(inner_of(backend), id, data, size, type);
    while (error < 0 && host_met_absence && !host_met_refusal && ++attempts < MAX_ATTEMPTS);
    return error;
}

static int exists(git_odb_backend *backend, const git_oid *id)
{
    int attempts = 0, found;

    do
        found = attempt_with(backend)->exists(inner_of(backend), id);
    while (!found && tries_again(backend, GIT_ENOTFOUND, &attempts));
    return found;
}

static int freshen(git_odb_backend *backend, const git_oid *id)
{
    return inner_of(backend)->freshen(inner_of(backend), id);
}

static int refresh(git_odb_backend *backend)
{
    return inner_of(backend)->refresh(inner_of(backend));
}

static void release(git_odb_backend *backend)
{
    inner_of(backend)->free(inner_of(backend));
    git__free(backend);
}

/* Takes over the backend in `*out`. Streams, and listing all objects, are not passed on: nothing here uses them. */
static int wrap(git_odb_backend **out, const char *dir, const git_odb_backend_pack_options *pack_options)
{
    patient_backend *backend = git__calloc(1, sizeof(*backend) + strlen(dir) + 1);

    if (!backend) {
        (*out)->free(*out);
        return fail_out_of_memory();
    }
    backend->base = (git_odb_backend){
        .version = GIT_ODB_BACKEND_VERSION,
        .read = read_object,
        .read_header = read_header,
        .write = pack_options ? NULL : write_object,
        .exists = exists,
        .exists_prefix = exists_prefix,
        .refresh = pack_options ? refresh : NULL,
        .freshen = freshen,
        .free = release,
    };
    backend->inner = *out;
    if (pack_options)
        backend->pack_options = *pack_options;
    strcpy(backend->dir, dir);
    *out = &backend->base;
    return 0;
}

int __wrap_git_odb_backend_pack(git_odb_backend **out, const char *dir, const git_odb_backend_pack_options *options)
{
    int error = __real_git_odb_backend_pack(out, dir, options);

    return error < 0 ? error : wrap(out, dir, options);
}

int __wrap_git_odb__backend_loose(git_odb_backend **out, const char *dir, git_odb_backend_loose_options *options)
{
    int error = __real_git_odb__backend_loose(out, dir, options);

    return error < 0 ? error : wrap(out, dir, NULL);
}
