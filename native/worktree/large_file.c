/* Comparing a file that is too large to be held in memory with its entry. */

#include "odb/lfs.h"
#include "worktree/workdir.h"
#include "worktree/large_file.h"
#include "worktree/convert.h"

#include <hash.h>
#include <odb.h>

#define PIECE_BYTES (1024 * 1024)

static int hash_file(unsigned char *out, git_hash_algorithm_t algorithm, const char *header, size_t header_size,
                     workdir *wd, const char *path)
{
    char *piece = git__malloc(PIECE_BYTES);
    git_hash_ctx hash;
    int error, count;

    if ((error = git_hash_ctx_init(&hash, algorithm)) < 0)
        goto done;
    TRY_ALLOC(piece);
    TRY(git_hash_update(&hash, header, header_size));
    for (int64_t at = 0; (count = host_read_range(piece, workdir_path(wd, path), at, PIECE_BYTES)) > 0; at += count)
        TRY(git_hash_update(&hash, piece, count));
    wd->vanished = count < 0 && workdir_lost_race();
    TRY(count < 0 ? fail_io("read", path) : git_hash_final(out, &hash));
done:
    git_hash_ctx_cleanup(&hash);
    git__free(piece);
    return error;
}

static int is_same(bool *out, workdir *wd, const git_index_entry *entry, const host_stat *stat)
{
    unsigned char hash[GIT_HASH_MAX_SIZE];
    char text[LFS_HASH_LENGTH + 1];
    lfs_pointer pointer;
    size_t size;
    bool is_lfs, is_pointer;
    int error;

    TRY(convert_uses_lfs(&is_lfs, wd, entry->path));
    TRY_GET(is_pointer, is_lfs ? lfs_read_pointer(&pointer, wd->repo, &entry->id) : false);
    if (is_pointer) {
        TRY(hash_file(hash, GIT_HASH_ALGORITHM_SHA256, "", 0, wd, entry->path));
        TRY(git_hash_fmt(text, hash, GIT_HASH_SHA256_SIZE));
        *out = !strcmp(text, pointer.hash);
    } else {
        TRY(git_odb__format_object_header(&size, text, sizeof(text), stat->size, GIT_OBJECT_BLOB));
        TRY(hash_file(hash, git_oid_algorithm(wd->repo->oid_type), text, size, wd, entry->path));
        *out = !memcmp(hash, entry->id.id, git_oid_size(wd->repo->oid_type));
    }
done:
    return error;
}

int large_file_is_unchanged(bool *out, workdir *wd, const git_index_entry *entry, const host_stat *stat)
{
    *out = false;
    int error = S_ISREG(stat->mode) && (host_abilities() & HOST_READS_RANGES) ? is_same(out, wd, entry, stat) : 0;

    /* Its line ends, for one, have not been converted. */
    if (error == 0 && !*out)
        warn_passed_over(ERROR_LIMIT, entry->path,
                         "'%s' is larger than limits.maxObjectBytes (%zu), and is taken as modified", entry->path,
                         limits.object_bytes);
    return error;
}
