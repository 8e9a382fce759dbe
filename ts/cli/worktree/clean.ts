import type { CleanOptions } from '../../index.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, unsupported } from '../core/exit.ts';
import { counted, list, toggle } from '../core/flags.ts';
import { fromHere, pathspecsHere, quotePath } from '../core/paths.ts';

/** Pathspecs that leave out what this ignore rule matches. */
function sparing(rule: string): string[] {
  if (rule.startsWith('!')) throw unsupported('-e with a pattern that starts with !');
  const name = rule.replace(/\/$/, '');
  const pattern = `:(top,exclude,glob)${name.includes('/') ? name.replace(/^\//, '') : `**/${name}`}`;
  return name === rule ? [pattern, `${pattern}/**`] : [`${pattern}/**`];
}

/** The repositories that stay although the untracked directory around them goes, each after that directory. */
async function sparedRepositories({ repo }: Call, { paths, glob, ignored }: CleanOptions): Promise<[string, string][]> {
  const spared: [string, string][] = [];
  for (const { path } of await repo.status({ paths, glob, untracked: true, ignored: !!ignored, renames: false })) {
    const names = path.endsWith('/') ? path.split('/').slice(0, -2) : [];
    for (const directory of names.map((_, at) => `${names.slice(0, at + 1).join('/')}/`)) {
      if ((await repo.index.entries({ paths: directory })).length) continue;
      spared.push([directory, path.slice(0, -1)]);
      break;
    }
  }
  return spared;
}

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
    exclude: list('-e --exclude <pattern>', 'Spare what this ignore rule matches, even with -x'),
    quiet: toggle('-q --quiet', 'Do not list what is deleted'),
  },
  async run(call, { force, dryRun, directories, ignored, onlyIgnored, exclude, quiet }, { all }) {
    if (!force && !dryRun && call.config.boolean('clean.requireForce') !== false)
      throw fatal('nothing is deleted without -f; -n lists what would be');
    excludeEachOther({ '-x': ignored, '-X': onlyIgnored });
    excludeEachOther({ '-e': exclude.length > 0, '-X': onlyIgnored }, unsupported);
    const options: CleanOptions = {
      ...call.warns,
      ...pathspecsHere(call, [...all, ...exclude.flatMap(sparing)]),
      directories: directories || all.length > 0,
      ignored: onlyIgnored ? 'only' : ignored,
    };
    const { paths, glob } = options;
    const others =
      force > 1 && options.directories
        ? await call.repo.status({ paths, glob, untracked: true, ignored: ignored || onlyIgnored })
        : [];
    const nested = others.find(({ path, worktree }) => path.endsWith('/') && (!onlyIgnored || worktree === 'ignored'));
    if (nested) throw unsupported(`deleting the repository '${nested.path}' with -ff`);
    const planned = call.prefix ? await call.repo.clean({ ...options, dryRun: true }) : [];
    if (planned.some((path) => path.endsWith('/') && call.prefix.startsWith(path)))
      throw unsupported('cleaning away the directory that the command is run in');
    const spared = options.directories && !onlyIgnored && !quiet ? await sparedRepositories(call, options) : [];
    const deleted = await call.repo.clean({ ...options, dryRun });
    const lines = [
      ...spared.map(([place, path]) => ({
        place,
        path,
        verb: dryRun ? 'Would skip repository' : 'Skipping repository',
      })),
      ...deleted.map((path) => ({ place: path, path, verb: dryRun ? 'Would remove' : 'Removing' })),
    ];
    if (spared.length) lines.sort((a, b) => compareNames(a.place, b.place));
    for (const { verb, path } of quiet ? [] : lines) call.out.line(`${verb} ${quotePath(call, fromHere(call, path))}`);
  },
});
