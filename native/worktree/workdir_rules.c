/* Finding the ignore and attribute files of a work tree, on the file system or in the index. */

#include "config/config.h"
#include "index/index.h"
#include "odb/objects.h"
#include "odb/promisor.h"
#include "worktree/workdir.h"
#include "worktree/workdir_rules.h"

/* Returns whether it read the file. `name` is for a warning. */
static int read_if_present(git_str *out, bool *unreadable, const char *path, const char *name, bool follow)
{
    host_stat stat;

    if (!*path)
        return false;
    bool exists = (follow ? host_stat_target : host_lstat)(&stat, path) == 0;
    if (exists && !S_ISREG(stat.mode))
        return false;
    if (exists && host_read_file(out, path) == 0)
        return true;
    *unreadable = workdir_pass_over("read", name);
    return !exists || *unreadable || workdir_lost_race() ? false : fail_io("read", path);
}

int workdir_load_rules(workdir_rules *rules, workdir *wd, const char *info_name, const char *config_key,
                       const char *xdg_name, int (*parse)(rule_file *))
{
    git_str path = GIT_STR_INIT;
    int error;

    if (rules->loaded)
        return 0;
    TRY(git_str_join3(&path, '/', wd->repo->commondir, "info", info_name));
    TRY(read_if_present(&rules->info.text, &rules->info.unreadable, path.ptr, path.ptr, true));
    TRY(parse(&rules->info));
    git_str_clear(&path);
    TRY(config_user_file(&path, wd->config, config_key, xdg_name));
    /* Its name has a `~` that cannot be expanded. */
    const char *named;
    rules->user.unreadable =
        !path.size && git_config_get_string(&named, wd->config, config_key) == 0 && strchr(named, '~');
    TRY(read_if_present(&rules->user.text, &rules->user.unreadable,
                        path.size && path.ptr[0] != '/' ? workdir_path(wd, path.ptr) : path.ptr, path.ptr, true));
    TRY(parse(&rules->user));
    rules->loaded = true;
done:
    git_str_dispose(&path);
    return error;
}

/* One such file is absent, so those of other directories will be too. */
static int want_namesakes(workdir *wd, const char *name)
{
    absent_list absent = promisor_begin(wd->repo);
    const git_index_entry *entry;

    for (size_t at = 0; (entry = index_at(wd->index, at)); at++)
        if (!git__suffixcmp(entry->path, name))
            promisor_note_file(&absent, file_version_of(entry), entry->path);
    return promisor_require(&absent);
}

int workdir_read_rules(git_str *out, workdir *wd, const char *dir, const char *name, bool index_first, bool any_entry)
{
    git_str path = GIT_STR_INIT;
    git_odb_object *blob = NULL;
    bool unreadable = false;
    bool on_disk = false;
    int error;

    TRY(git_str_printf(&path, "%s%s", dir, name));
    const git_index_entry *entry = index_find_any(wd->index, path.ptr);
    const change *incoming = wd->incoming ? changes_find(wd->incoming, path.ptr) : NULL;
    file_version stored = file_version_of(entry && (any_entry || index_entry_is_skipped(entry)) ? entry : NULL);
    /* `git restore` still obeys the staged version of a file that it deletes. */
    if (incoming)
        stored = incoming->after.mode || index_first ? incoming->after : incoming->before;
    /* As in git, a symlink is not followed: it could lead out of the work tree. */
    if (wd->root_length && !incoming && !(S_ISREG(stored.mode) && index_first) && !wd->skips_rules_on_disk &&
        !(wd->absent_directory && strlen(dir) > wd->absent_directory)) {
        TRY_GET(on_disk, read_if_present(out, &unreadable, workdir_path(wd, path.ptr), path.ptr, false));
        wd->found_rules_on_disk |= on_disk;
    }
    if (S_ISREG(stored.mode) && !on_disk) {
        if (!objects_exist(wd->repo, &stored.id))
            TRY(want_namesakes(wd, name));
        TRY(objects_require(&blob, wd->repo, &stored.id, GIT_OBJECT_BLOB));
        TRY(git_str_put(out, git_odb_object_data(blob), git_odb_object_size(blob)));
    }
done:
    git_odb_object_free(blob);
    git_str_dispose(&path);
    return error < 0 ? error : unreadable;
}

void workdir_forget_rules(workdir_rules *rules)
{
    rule_stack_dispose(&rules->stack);
    rule_file_dispose(&rules->info);
    rule_file_dispose(&rules->user);
    rules->loaded = false;
}
