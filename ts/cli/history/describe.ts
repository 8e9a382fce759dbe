import { GitError } from '../../index.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, unsupported } from '../core/exit.ts';
import { integer, lastOf, list, meaning, optional, toggle } from '../core/flags.ts';
import { abbreviating, abbrevFlag, tryResolve } from '../core/revisions.ts';

function namingWords({
  all,
  always,
  match,
  exclude,
}: Record<'match' | 'exclude', readonly string[]> & { all?: boolean; always?: boolean }): string[] {
  const patterns = [
    ...match.map((each) => `--refs=refs/tags/${each}`),
    ...exclude.map((each) => `--exclude=refs/tags/${each}`),
  ];
  return [
    '--peel-tag',
    '--name-only',
    '--no-undefined',
    ...(always ? ['--always'] : []),
    ...(all ? [] : ['--tags', ...patterns]),
  ];
}

export const describe: Command = command({
  summary: 'Name a commit after the nearest tag behind it',
  usage: '[<flags>] [<commit>...]',
  flags: {
    tags: toggle('--tags', 'Use lightweight tags too'),
    all: toggle('--all', 'Use every ref'),
    contains: toggle('--contains', 'Name it after a tag that is ahead of it'),
    match: list('--match <pattern>', 'Use only the tags that match'),
    exclude: list('--exclude <pattern>', 'Leave out the tags that match'),
    long: toggle('--long', 'Give the distance and the id even for a tagged commit'),
    abbrev: abbrevFlag,
    candidates: lastOf(
      meaning('--exact-match', 0, 'Fail unless the commit itself is tagged'),
      integer('--candidates <n>', 'With 0 the same; otherwise only 10, the default, is supported'),
    ),
    always: toggle('--always', 'Give the short id if no tag is behind it'),
    firstParent: toggle('--first-parent', 'At a merge, follow only the first parent'),
    dirty: optional('--dirty [<mark>]', '-dirty', 'Add a mark if a tracked file has changed'),
    broken: optional('--broken [<mark>]', '-broken', 'As --dirty, with this mark if that cannot be told'),
  },
  async run(call, { match, abbrev, candidates = 10, long, dirty: mark, broken, contains, ...flags }, { all }) {
    if (candidates && candidates !== 10) throw unsupported(`--candidates=${candidates}`);
    if (contains)
      return call.run(['name-rev', ...namingWords({ ...flags, match }), '--', ...(all.length ? all : ['HEAD'])]);
    const dirty = mark ?? (broken ? '-dirty' : undefined);
    const isBare = abbrev === '0' || abbrev === false;
    excludeEachOther({ '--long': long, '--abbrev=0': isBare });
    excludeEachOther({ '--dirty': dirty, 'a commit': all[0] });
    const repo = await abbreviating(call, (!isBare && abbrev) || '');
    const suffix = !dirty
      ? ''
      : await repo.status({ ...call.warns, untracked: false, renames: false }).then(
          ({ length }) => (length ? dirty : ''),
          (error: unknown) => (broken && error instanceof GitError ? broken : Promise.reject(error)),
        );
    for (const rev of all.length ? all : ['HEAD']) {
      if ((await tryResolve(call, rev)) && (await repo.objects.info(rev)).type === 'blob')
        throw unsupported('describing a blob');
      const options = { ...call.warns, ...flags, rev, match: match.length ? match : undefined };
      // The long form can always be taken apart.
      const whole = await repo.describe({ ...options, long: true });
      const [, tag, distance] = /^(.*)-(\d+)-g[\da-f]+$/s.exec(whole) ?? [];
      if (!candidates && distance !== '0')
        throw fatal(`no tag exactly matches '${await repo.resolve(`${rev}^{commit}`)}'`);
      const name = isBare
        ? (tag ?? (await repo.resolve(`${rev}^{commit}`)))
        : long || distance !== '0'
          ? whole
          : await repo.describe(options);
      call.out.line(name + suffix);
    }
    return 0;
  },
});
