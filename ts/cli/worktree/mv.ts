import { isWithin, parentOf } from '../../fs/paths.ts';
import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { fatal } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { fromRoot, typeAt } from '../core/paths.ts';

interface Move {
  from: string;
  to: string;
}

/** The moves of the files inside, or why it is not possible. All are looked at before the first is made. */
async function inspect(call: Call, { from, to }: Move, force: boolean | undefined): Promise<Move[] | string> {
  const [source, target] = [await typeAt(call, from), await typeAt(call, to)];
  if (!source) return 'there is no such file';
  if (isWithin(`/${to}`, `/${from}`)) return 'it cannot move into itself';
  const entries = await call.repo.index.entries({ paths: from });
  if (!entries.length) return 'it is not under version control';
  if (entries.some(({ stage }) => stage)) return 'it has a conflict';
  // Where case does not matter, the library tells a new spelling from another file.
  const mayRespell = from.toLowerCase() === to.toLowerCase();
  if (target && !mayRespell && (!force || source === 'directory' || target === 'directory'))
    return 'the destination exists';
  if (to.endsWith('/') || !(await typeAt(call, parentOf(`/${to}`))))
    return "the destination's directory does not exist";
  return entries.flatMap(({ path }) => (path === from ? [] : { from: path, to: to + path.slice(from.length) }));
}

export const mv: Command = command({
  summary: 'Move or rename tracked files',
  usage: '[<flags>] <source>... <destination>',
  needs: 'work-tree',
  flags: {
    force: toggle('-f --force', 'Overwrite a file that is at the destination'),
    skips: toggle('-k', 'Leave out what cannot be moved'),
    dryRun: toggle('-n --dry-run', 'Only list what would be moved'),
    verbose: toggle('-v --verbose', 'List what is moved'),
  },
  async run(call, { force, skips, dryRun, verbose }, { all }) {
    expectOperands(all, 2, Infinity);
    const sources = all.slice(0, -1).map((path) => fromRoot(call, path));
    const destination = fromRoot(call, all.at(-1)!);
    const respells =
      sources.length === 1 && sources[0] !== destination && sources[0]!.toLowerCase() === destination.toLowerCase();
    const isInto =
      (await typeAt(call, destination)) === 'directory' && !(respells && call.config.boolean('core.ignoreCase'));
    if (!isInto && sources.length > 1) throw fatal(`the destination '${destination}' is not a directory`);
    const slash = !isInto && all.at(-1)!.endsWith('/') && (await typeAt(call, sources[0]!)) !== 'directory' ? '/' : '';

    const moves = new Map<string, Move>();
    const inner: Move[][] = [];
    const announce = ({ from, to }: Move): void =>
      void (dryRun && call.out.line(`Checking rename of '${from}' to '${to}'`));
    for (const from of sources) {
      const to = isInto ? `${destination}/${from.split('/').at(-1)}`.replace(/^\//, '') : destination + slash;
      announce({ from, to });
      const found = moves.has(to)
        ? 'another source has the same destination'
        : await inspect(call, { from, to }, force);
      if (typeof found !== 'string') {
        inner.push(found);
        moves.set(to, { from, to });
      } else if (!skips) {
        throw fatal(`cannot move '${from}' to '${to}': ${found}`);
      }
    }
    const files = inner.flat();
    files.forEach(announce);
    const carried = new Set(files.map(({ from }) => from));
    const twice = [...moves.values()].find(({ from }) => carried.has(from));
    if (twice) throw fatal(`cannot move both '${twice.from}' and a directory that it is in`);
    for (const { from, to } of dryRun ? [] : moves.values()) await call.repo.move(from, to, { force });
    for (const { from, to } of dryRun || verbose ? [...moves.values(), ...files] : [])
      call.out.line(`Renaming ${from} to ${to}`);
  },
});
