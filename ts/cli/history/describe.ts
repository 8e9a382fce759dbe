import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, unsupported } from '../core/exit.ts';
import { list, optional, toggle } from '../core/flags.ts';
import { abbreviating, abbrevFlag, tryResolve } from '../core/revisions.ts';

export const describe: Command = command({
  summary: 'Name a commit after the nearest tag behind it',
  usage: '[<flags>] [<commit>...]',
  flags: {
    tags: toggle('--tags', 'Use lightweight tags too'),
    match: list('--match <pattern>', 'Use only the tags that match'),
    exclude: list('--exclude <pattern>', 'Leave out the tags that match'),
    long: toggle('--long', 'Give the distance and the id even for a tagged commit'),
    abbrev: abbrevFlag,
    exact: toggle('--exact-match', 'Fail unless the commit itself is tagged'),
    always: toggle('--always', 'Give the short id if no tag is behind it'),
    firstParent: toggle('--first-parent', 'At a merge, follow only the first parent'),
    dirty: optional('--dirty [<mark>]', '-dirty', 'Add a mark if a tracked file has changed'),
  },
  async run(call, { match, abbrev, exact, long, dirty, ...flags }, { all }) {
    const isBare = abbrev === '0' || abbrev === false;
    excludeEachOther({ '--long': long, '--abbrev=0': isBare });
    excludeEachOther({ '--dirty': dirty, 'a commit': all[0] });
    const repo = await abbreviating(call, (!isBare && abbrev) || '');
    const isDirty = dirty && (await repo.status({ ...call.warns, untracked: false, renames: false })).length > 0;
    for (const rev of all.length ? all : ['HEAD']) {
      if ((await tryResolve(call, rev)) && (await repo.objects.info(rev)).type === 'blob')
        throw unsupported('describing a blob');
      const options = { ...call.warns, ...flags, rev, match: match.length ? match : undefined };
      // The long form can always be taken apart.
      const whole = await repo.describe({ ...options, long: true });
      const [, tag, distance] = /^(.*)-(\d+)-g[\da-f]+$/s.exec(whole) ?? [];
      if (exact && distance !== '0') throw fatal(`no tag exactly matches '${await repo.resolve(`${rev}^{commit}`)}'`);
      const name = isBare
        ? (tag ?? (await repo.resolve(`${rev}^{commit}`)))
        : long || distance !== '0'
          ? whole
          : await repo.describe(options);
      call.out.line(name + (isDirty ? dirty : ''));
    }
  },
});
