/* Writing the index, which is always whole. */

#include "index/index.h"

#include <hash.h>

#define SPARSE_EXTENSION "sdir\0\0\0"

typedef struct {
    git_str data;
    git_oid_t oid_type;
} marking;

/* libgit2's callback takes no payload. */
static marking current;

/* Collects what libgit2 writes, and at the end puts the extension in front of a new checksum. */
static int write_marked(git_filebuf *file, void *data, size_t size)
{
    unsigned char hash[GIT_HASH_MAX_SIZE];
    size_t hash_size = git_oid_size(current.oid_type);
    git_str *all = &current.data;
    int error;

    if ((error = git_str_put(all, data, size)) < 0 || file->flush_mode != Z_FINISH)
        goto done;
    git_str_shorten(all, hash_size);
    TRY(git_str_put(all, SPARSE_EXTENSION, sizeof(SPARSE_EXTENSION)));
    TRY(git_hash_buf(hash, all->ptr, all->size, git_oid_algorithm(current.oid_type)));
    TRY(git_str_put(all, (const char *)hash, hash_size));
    TRY(p_write(file->fd, all->ptr, all->size));
done:
    /* A failure is seen only here. */
    file->last_error |= error < 0;
    return error;
}

static bool has_intent(const git_index *index)
{
    const git_index_entry *entry;

    for (size_t at = 0; (entry = index_at(index, at)); at++)
        if (index_entry_is_intent(entry))
            return true;
    return false;
}

int index_write(git_indexwriter *lock, bool wants_sparse)
{
    /*
     * Git makes a whole index sparse as it reads it, and if a directory has a file from `git add -N`, that crashes or
     * loses entries. It leaves an index alone that says it is sparse.
     */
    if (wants_sparse && has_intent(lock->index)) {
        current = (marking){.data = GIT_STR_INIT, .oid_type = lock->index->oid_type};
        lock->file.write = write_marked;
    }
    int error = git_indexwriter_commit(lock);
    git_str_dispose(&current.data);
    return error;
}
