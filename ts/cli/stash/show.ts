// Looking at the stash, by way of `log` and `diff`.

import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { toggle, type FlagTable } from '../core/flags.ts';
import { entryNamed, STASH } from './entry.ts';

/** One whose flags are those of another command, which checks them. */
function passingOn(
  summary: string,
  usage: string,
  flags: FlagTable,
  run: (call: Call, words: readonly string[]) => Promise<number>,
): Command {
  const withWords = (words: readonly string[]): Command =>
    command({ summary, usage, flags, run: (call) => run(call, words) });
  return {
    ...withWords([]),
    execute: (call, name, words) =>
      withWords(words).execute(
        call,
        name,
        words.filter((word) => word === '-h'),
      ),
  };
}

export const list: Command = passingOn(
  'List the entries, the newest first',
  '[<flags of log>]',
  {},
  async (call, words) => {
    const entries = await call.repo.stash.list();
    if (entries.length && words.length)
      return Number(!!(await call.run(['log', '--format=%gd: %gs', '-g', '--first-parent', ...words, STASH, '--'])));
    for (const { index, message } of entries) call.out.line(`stash@{${index}}: ${message}`);
    return 0;
  },
);

export const show: Command = passingOn(
  'Show what an entry changes',
  '[<flags>] [<flags of diff>] [<entry>]',
  {
    untracked: toggle('-u --include-untracked', 'Show its untracked files too'),
    onlyUntracked: toggle('--only-untracked', 'Show only those'),
  },
  async (call, words) => {
    const { repo, config } = call;
    const isOwn = (word: string): boolean => /^(-u|--(no-)?include-untracked|--only-untracked)$/.test(word);
    const given = words.filter((word) => word.startsWith('-') && !isOwn(word));
    const { commit } = await entryNamed(
      call,
      words.filter((word) => !word.startsWith('-')),
    );
    const usual = [
      config.boolean('stash.showStat') === false ? [] : '--stat',
      config.boolean('stash.showPatch') ? '-p' : [],
    ].flat();
    const flags = given.length ? given : usual;
    const choice =
      words.findLast(isOwn) ?? (config.boolean('stash.showIncludeUntracked') ? '-u' : '--no-include-untracked');
    const [base, , untracked] = commit.parents;
    if (!flags.length || (choice === '--only-untracked' && !untracked)) return 0;
    if (choice === '--only-untracked')
      return call.run(['diff', ...flags, await repo.objects.hash('tree', ''), untracked!, '--']);
    const added = untracked && !choice.startsWith('--no') && (await repo.diff({ from: null, to: untracked })).patch;
    return call.run([
      'diff',
      ...flags,
      base!,
      added ? await repo.objects.applyToTree(commit.id, added) : commit.id,
      '--',
    ]);
  },
);
