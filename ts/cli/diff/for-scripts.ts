// `diff-index` and `diff-files`, with which scripts ask whether anything has changed.

import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { misuse } from '../core/exit.ts';
import { lastOf, meaning, toggle, type FlagTable, type Values } from '../core/flags.ts';

const FLAGS = {
  form: lastOf(
    meaning('--raw', '--raw', 'List the files with their modes and ids, as is the default'),
    meaning('--name-only', '--name-only', "List only the files' names"),
    meaning('--name-status', '--name-status', "List only the files' names and how each changed"),
    meaning('--numstat', '--numstat', 'List the numbers of added and deleted lines'),
  ),
  nul: toggle('-z', 'End names and records with NUL, and quote nothing'),
  quiet: toggle('--quiet', 'Show nothing, and exit with 1 if anything differs'),
  exitCode: toggle('--exit-code', 'Exit with 1 if anything differs'),
  ignoresSubmodules: toggle('--ignore-submodules', 'Leave out submodules'),
} satisfies FlagTable;

/** As `diff`, without the settings for people. */
function compare(call: Call, flags: Values<typeof FLAGS>, sides: string[], paths: string[]): Promise<number> {
  const { form = '--raw', nul, quiet, exitCode, ignoresSubmodules } = flags;
  const asked = { '-z': nul, '--quiet': quiet, '--exit-code': exitCode, '--ignore-submodules': ignoresSubmodules };
  const words = Object.entries(asked).flatMap(([word, isOn]) => (isOn ? word : []));
  return call.run(['diff', '--no-renames', '--no-abbrev', '--no-relative', form, ...words, ...sides, '--', ...paths]);
}

export const diffIndex: Command = command({
  summary: 'List the files that differ from a tree, for scripts',
  usage: '[<flags>] <tree> [[--] <path>...]',
  flags: { cached: toggle('--cached', 'Compare the index, and not the files'), ...FLAGS },
  async run(call, flags, { before: [tree], all }) {
    if (tree === undefined) throw misuse('name a tree, such as HEAD');
    return compare(call, flags, flags.cached ? ['--cached', tree] : [tree], all.slice(1));
  },
});

export const diffFiles: Command = command({
  summary: 'List the files that differ from the index, for scripts',
  usage: '[<flags>] [[--] <path>...]',
  needs: 'work-tree',
  flags: FLAGS,
  run: (call, flags, { all }) => compare(call, flags, [], all),
});
