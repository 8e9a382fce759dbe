import { command, type Command } from '../core/command.ts';
import { fatal } from '../core/exit.ts';
import { counted, lastOf, meaning, optional, toggle } from '../core/flags.ts';
import { columnFlag } from '../format/columns.ts';
import { printLong } from '../status/long.ts';
import { collectReport } from '../status/report.ts';
import { printShort } from '../status/short.ts';

/** Without a percent sign, the digits are those after a decimal point. */
function percentage(text: string): number {
  return (
    Math.min(
      Math.round(text.endsWith('%') ? parseFloat(text) : 100 * parseFloat(text.includes('.') ? text : `.${text}`)),
      100,
    ) || 50
  );
}

export const status: Command = command({
  summary: 'Show what is staged, changed and untracked',
  usage: '[<flags>] [--] [<path>...]',
  needs: 'work-tree',
  flags: {
    format: lastOf(
      meaning('-s --short', 'short', 'One line for each file'),
      meaning('--long', 'long', 'In sections, with advice'),
      optional('--porcelain [<version>]', 'v1', 'For scripts, in version v1 or v2'),
    ),
    branch: toggle('-b --branch', 'Show the branch and its upstream in a short format too'),
    endsWithNul: toggle('-z --null', 'End each entry with NUL, and quote nothing'),
    untracked: optional('-u --untracked-files [<mode>]', 'all', 'List untracked files: no, normal or all'),
    ignored: optional('--ignored [<mode>]', 'traditional', 'List ignored files: traditional, matching or no'),
    ignoreSubmodules: optional(
      '--ignore-submodules [<when>]',
      'all',
      'Overlook in submodules: none, untracked, dirty or all',
    ),
    verbose: counted('-v --verbose', 'Show the staged patch; twice, the unstaged one too'),
    column: columnFlag,
    showStash: toggle('--show-stash', 'Count the entries of the stash'),
    aheadBehind: toggle('--ahead-behind', 'Count the commits between the branch and its upstream'),
    renames: toggle('--renames', 'Find renames'),
    findRenames: optional('-M --find-renames [<n>]', '50%', 'Find renames of files that are this much alike'),
  },
  async run(call, flags, { inOrder, all }) {
    const { config } = call;
    const { endsWithNul, findRenames, showStash, verbose } = flags;
    const fallback = endsWithNul
      ? 'v1'
      : !inOrder.some(({ key }) => key === 'format') && config.boolean('status.short')
        ? 'short'
        : 'long';
    const format = (flags.format || fallback).replace(/^\d$/, 'v$&');
    if (format !== 'long' && format !== 'short' && format !== 'v1' && format !== 'v2')
      throw fatal(`--porcelain takes v1 or v2, not '${flags.format}'`);
    if (format === 'long' && endsWithNul) throw fatal('--long cannot be combined with -z');
    const isForPeople = !format.startsWith('v') && !endsWithNul;
    const counts = flags.aheadBehind ?? (!isForPeople || config.boolean('status.aheadBehind') !== false);
    const branch = flags.branch ?? (isForPeople && config.boolean('status.branch'));
    const report = await collectReport(call, {
      ...flags,
      paths: all,
      renameThreshold: findRenames ? percentage(findRenames) : undefined,
    });
    if (format === 'long') await printLong(call, report, { verbose, counts, showStash, column: flags.column });
    else await printShort(call, report, { format, branch, endsWithNul, counts, showStash });
  },
});
