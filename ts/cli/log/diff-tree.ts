import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { unsupported } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';
import { pathspecs, revision } from '../core/paths.ts';
import { splitRevisions } from '../core/revisions.ts';
import { Settings } from '../core/settings.ts';
import { DIFF_FLAGS } from '../diff/flags.ts';
import { admitted, readPairs } from '../diff/pairs.ts';
import { printDiff, refuseOtherDiffs } from '../diff/print.ts';
import { diffStyle, showsAny } from '../diff/style.ts';

/** The settings for people, which do not bear on a command for scripts. */
const FOR_PEOPLE: RegExp =
  /^(color\.(ui|diff)|diff\.(algorithm|context|colormoved(ws)?|(no|mnemonic|src|dst)prefix|relative|orderfile|submodule|stat\w+|wordregex))$/;

export const diffTree: Command = command({
  summary: 'Compare two trees, or a commit with its parent, for scripts',
  usage: '[<flags>] <tree> [<tree>] [[--] <path>...]',
  flags: {
    recursive: toggle('-r', 'Go into directories, which is needed unless a patch or a diffstat is shown'),
    root: toggle('--root', 'Show the changes of a first commit too'),
    noCommitId: toggle('--no-commit-id', "Leave out the commit's id"),
    quiet: toggle('--quiet', 'Show nothing, and exit with 1 if anything differs'),
    ...DIFF_FLAGS,
  },
  async run(given, flags, operands) {
    const entries = given.config.entries.filter(({ key }) => !FOR_PEOPLE.test(key));
    const call: Call = { ...given, config: new Settings(entries) };
    const { abbrev = false, color = false, textconv = false, interHunkContext = 0, quiet } = flags;
    const style = await diffStyle(call, { ...flags, abbrev, color, textconv, interHunkContext }, operands);
    style.renames.renames ??= false;
    if (quiet || !style.forms.size) style.forms = new Set([quiet ? 'noPatch' : 'raw']);
    if (!flags.recursive && !showsAny(style, 'patch', 'stat', 'numstat', 'shortstat', 'summary', 'check', 'noPatch'))
      throw unsupported('listing files without -r');
    const { revisions, paths } = await splitRevisions(call, operands);
    expectOperands(revisions, 1, 2);
    if (revisions.some((typed) => /^\^|\.\.|\^[!@-]/.test(typed))) throw unsupported('a range');
    const [first, second] = revisions.map((typed) => revision(call, typed));
    const commit = second ? undefined : await call.repo.objects.readCommit(first!);
    if (commit && commit.parents.length !== 1 && (commit.parents.length || !flags.root)) return 0;
    const sides = commit ? { from: commit.parents[0] ?? null, to: commit.id } : { from: first, to: second };
    const pairs = admitted(style, await readPairs(call, style, { ...sides, ...pathspecs(call, paths) }));
    await refuseOtherDiffs(call, style, pairs);
    if (commit && pairs.length && !flags.noCommitId && !quiet) call.out.write(commit.id + (flags.nul ? '\0' : '\n'));
    return ((await printDiff(call, style, pairs)) ? 2 : 0) + ((quiet || flags.exitCode) && pairs.length ? 1 : 0);
  },
});
