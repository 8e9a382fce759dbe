import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, unsupported } from '../core/exit.ts';
import { counted, toggle } from '../core/flags.ts';
import { fromHere, pathspecsHere, quotePath } from '../core/paths.ts';

export const clean: Command = command({
  summary: 'Delete untracked files',
  usage: '[<flags>] [--] [<path>...]',
  needs: 'work-tree',
  flags: {
    force: counted('-f --force', 'Delete, which is needed unless clean.requireForce is false'),
    dryRun: toggle('-n --dry-run', 'Only list what would be deleted'),
    directories: toggle('-d', 'Delete untracked directories too'),
    ignored: toggle('-x', 'Delete ignored files too'),
    onlyIgnored: toggle('-X', 'Delete only ignored files'),
    quiet: toggle('-q --quiet', 'Do not list what is deleted'),
  },
  async run(call, { force, dryRun, directories, ignored, onlyIgnored, quiet }, { all }) {
    if (!force && !dryRun && call.config.boolean('clean.requireForce') !== false)
      throw fatal('nothing is deleted without -f; -n lists what would be');
    excludeEachOther({ '-x': ignored, '-X': onlyIgnored });
    if (force > 1) throw unsupported('deleting repositories with -ff');
    const deleted = await call.repo.clean({
      ...call.warns,
      ...pathspecsHere(call, all),
      directories: directories || all.length > 0,
      ignored: onlyIgnored ? 'only' : ignored,
      dryRun,
    });
    for (const path of quiet ? [] : deleted)
      call.out.line(`${dryRun ? 'Would remove' : 'Removing'} ${quotePath(call, fromHere(call, path))}`);
  },
});
