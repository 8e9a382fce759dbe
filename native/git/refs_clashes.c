/* A ref is a file, so `a` and `a/b` cannot both exist. */

#include "git/refs_transaction.h"

#include <pool.h>
#include <vector.h>

static bool creates(const ref_change *change)
{
    return change->after && !change->before && strchr(change->name, '/');
}

/* The names that will be written, and the stored ones that may be below a new ref. Not every ref is read. */
static int list_neighbours(git_vector *out, git_pool *pool, transaction *t)
{
    git_reference_iterator *stored = NULL;
    git_str *glob = &t->scratch;
    const char *name;
    size_t new_refs = 0;
    int error = 0;

    transaction_foreach (t, change) {
        if (change->after)
            TRY(git_vector_insert(out, (void *)change->name));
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
    TRY(git_reference_iterator_glob_new(&stored, t->repo, glob->ptr));
    while ((error = git_reference_next_name(&name, stored)) != GIT_ITEROVER) {
        TRY(error);
        TRY_ALLOC(name = git_pool_strdup(pool, name));
        TRY(git_vector_insert(out, (void *)name));
    }
    error = 0;
done:
    git_reference_iterator_free(stored);
    return error;
}

int refs_check_clashes(transaction *t)
{
    git_vector names = GIT_VECTOR_INIT;
    git_str *probe = &t->scratch;
    git_pool pool = {0};
    size_t at;
    int error;

    git_vector_set_cmp(&names, git__strcmp_cb);
    TRY(git_pool_init(&pool, 1));
    TRY(list_neighbours(&names, &pool, t));
    transaction_foreach (t, change) {
        if (!creates(change))
            continue;
        TRY(git_str_joinpath(probe, change->name, ""));
        git_vector_bsearch(&at, &names, probe->ptr);
        const char *other = git_vector_get(&names, at);
        if (other && git__prefixcmp(other, probe->ptr))
            other = NULL;
        git_str_shorten(probe, 1);
        while (!other && strchr(probe->ptr, '/') != strrchr(probe->ptr, '/')) {
            git_reference *above;
            git_str_rtruncate_at_char(probe, '/');
            TRY(refs_lookup(&above, t->refdb, probe->ptr));
            other = above || git_vector_bsearch(&at, &names, probe->ptr) == 0 ? probe->ptr : NULL;
            git_reference_free(above);
        }
        if (other)
            TRY(fail(ERROR_ALREADY_EXISTS, "cannot create '%s' while '%s' exists", change->name, other));
    }
done:
    git_vector_dispose(&names);
    git_pool_clear(&pool);
    return error;
}
