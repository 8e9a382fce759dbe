import { workTreeOf, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { fromRoot, quotePath, typeAt } from '../core/paths.ts';
import { unquotePath } from '../core/pathspec-file.ts';
import { GITLINK } from '../status/selection.ts';
import { directoriesAbove } from '../status/untracked.ts';

/** Tells whether a path is tracked or holds something that is. It fails for one inside a submodule or behind a symlink. */
async function trackedTest(call: Call, usesIndex: boolean): Promise<(path: string) => Promise<boolean>> {
  const entries = usesIndex ? await call.repo.index.entries() : [];
  const tracked = new Set(entries.flatMap(({ path }) => [`${path}/`, ...directoriesAbove(path)]));
  const modules = new Set(entries.filter(({ mode }) => mode === GITLINK).map(({ path }) => `${path}/`));
  const plain = new Set<string>();
  return async (path) => {
    for (const dir of directoriesAbove(path).filter((each) => !plain.has(each))) {
      const name = dir.slice(0, -1);
      if (modules.has(dir)) throw fatal(`Pathspec '${path}' is in submodule '${name}'`);
      if ((await typeAt(call, name)) === 'symlink') throw fatal(`pathspec '${path}' is beyond a symbolic link`);
      plain.add(dir);
    }
    return tracked.has(`${path}/`);
  };
}

export const checkIgnore: Command = command({
  summary: 'Tell which paths are ignored, and by which rule',
  usage: '[<flags>] <path>...\n[<flags>] --stdin',
  needs: 'work-tree',
  flags: {
    verbose: toggle('-v --verbose', 'Show the rule too, even one that takes the path back'),
    nonMatching: toggle('-n --non-matching', 'With -v, also list the paths that no rule matches'),
    quiet: toggle('-q --quiet', 'Answer only by the exit code'),
    stdin: toggle('--stdin', 'Read the paths from standard input'),
    endsWithNul: toggle('-z', 'Paths and fields end in NUL'),
    noIndex: toggle('--no-index', 'Answer for tracked files too'),
  },
  async run(call, { verbose, nonMatching, quiet, stdin, endsWithNul, noIndex }, { all }) {
    excludeEachOther({ '--stdin': stdin, paths: all.length > 0 });
    excludeEachOther({ '-q': quiet, '-v': verbose });
    if (!stdin && (endsWithNul || !all.length)) throw fatal(endsWithNul ? '-z needs --stdin' : 'no path is given');
    if (quiet && all.length > 1) throw fatal('-q takes only one path');
    if (nonMatching && !verbose) throw fatal('-n needs -v');
    const isTracked = await trackedTest(call, !noIndex);
    const root = `${workTreeOf(call)}/`;
    const name = (path: string): string => (endsWithNul ? path : quotePath(call, path));
    let status = 1;

    async function answer(typed: readonly string[]): Promise<void> {
      if (typed.includes('')) throw fatal('an empty string is not a path');
      const paths = typed.map((each) => fromRoot(call, each));
      const skipped: boolean[] = [];
      for (const path of paths) skipped.push(await isTracked(path));
      const rules = await call.repo.ignoreRules(
        paths.map((path, at) => (path || '.') + (typed[at]!.endsWith('/') ? '/' : '')),
      );
      for (const [at, found] of rules.entries()) {
        const rule = skipped[at] || (!verbose && found?.pattern.startsWith('!')) ? null : found;
        if (rule) status = 0;
        if (quiet || (!rule && !nonMatching)) continue;
        const file = rule?.file === `${root}.git/info/exclude` ? '.git/info/exclude' : (rule?.file ?? '');
        const fields = [name(file), rule?.line ?? '', rule?.pattern ?? ''];
        const source = !verbose ? '' : endsWithNul ? `${fields.join('\0')}\0` : `${fields.join(':')}\t`;
        call.out.write(source + name(typed[at]!) + (endsWithNul ? '\0' : '\n'));
      }
    }

    if (!stdin) await answer(all);
    else
      for await (const line of call.inputLines(endsWithNul ? '\0' : '\n'))
        await answer([endsWithNul ? line : unquotePath(line.replace(/\r$/, ''))]);
    return status;
  },
});
