/* A ref is a file, so `a` and `a/b` cannot both exist. */

#include "refs/refs_transaction.h"

#include <pool.h>
#include <vector.h>

static bool creates(const ref_change *change)
{
    return change->after && !change->before && !git__prefixcmp(change->name, "refs/");
}

typedef struct {
    git_vector names;
    git_pool pool;
} name_list;

static int add_name(const char *name, const git_reference *ref, void *payload)
{
    name_list *list = payload;
    char *copy = git_pool_strdup(&list->pool, name);

    GIT_UNUSED(ref);
    return copy ? git_vector_insert(&list->names, copy) : fail_out_of_memory();
}

/* The names that will be written, and the stored ones that may be below a new ref. Not every ref is read. */
static int list_neighbours(name_list *out, transaction *t)
{
    git_str *glob = &t->scratch;
    size_t new_refs = 0;
    int error = 0;

    transaction_foreach (t, change) {
        if (change->after)
            TRY(git_vector_insert(&out->names, (void *)change->name));
        if (!creates(change))
            continue;
        if (!new_refs++)
            TRY(git_str_joinpath(glob, change->name, ""));
        else
            while (git__prefixcmp(change->name, glob->ptr))
                git_str_shorten(glob, 1);
    }
    if (!new_refs)
        return 0;
    TRY(git_str_putc(glob, '*'));
    TRY(refs_each(t->repo, glob->ptr, add_name, out));
done:
    return error;
}

int refs_check_clashes(transaction *t)
{
    name_list list = {0};
    git_vector *names = &list.names;
    git_str *probe = &t->scratch;
    size_t at;
    int error;

    git_vector_set_cmp(names, git__strcmp_cb);
    TRY(git_pool_init(&list.pool, 1));
    TRY(list_neighbours(&list, t));
    transaction_foreach (t, change) {
        if (!creates(change))
            continue;
        TRY(git_str_joinpath(probe, change->name, ""));
        git_vector_bsearch(&at, names, probe->ptr);
        const char *other = git_vector_get(names, at);
        if (other && git__prefixcmp(other, probe->ptr))
            other = NULL;
        git_str_shorten(probe, 1);
        while (!other && strchr(probe->ptr, '/') != strrchr(probe->ptr, '/')) {
            git_reference *above;
            git_str_rtruncate_at_char(probe, '/');
            TRY(refs_lookup(&above, t->repo, probe->ptr));
            other = above || git_vector_bsearch(&at, names, probe->ptr) == 0 ? probe->ptr : NULL;
            git_reference_free(above);
        }
        if (other)
            TRY(fail(ERROR_ALREADY_EXISTS, "cannot create '%s' while '%s' exists", change->name, other));
    }
done:
    git_vector_dispose(names);
    git_pool_clear(&list.pool);
    return error;
}
