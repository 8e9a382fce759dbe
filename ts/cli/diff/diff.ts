import { isWithin } from '../../fs/paths.ts';
import { printingTo, workTreeOf, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { fatal, misuse, unsupported } from '../core/exit.ts';
import { lastOf, meaning, toggle } from '../core/flags.ts';
import type { Operands } from '../core/parse.ts';
import { pathspecs, revision } from '../core/paths.ts';
import { severalRevisions } from '../core/revision-sets.ts';
import { splitRange, splitRevisions } from '../core/revisions.ts';
import { printMerge } from './combined.ts';
import { expandConflicts } from './conflicts.ts';
import { DIFF_FLAGS, outputFlag } from './flags.ts';
import { readTwoFiles } from './no-index.ts';
import { admitted, readPairs, type Pair, type Sides } from './pairs.ts';
import { printDiff, refuseOtherDiffs } from './print.ts';
import { diffStyle, type DiffStyle } from './style.ts';

async function mergeBaseOf(call: Call, a: string, b: string): Promise<string> {
  const [base, another] = await call.repo.mergeBases(a, b);
  if (!base) throw fatal(`${a}...${b}: no merge base`);
  if (another) call.err.line(`warning: ${a}...${b}: multiple merge bases, using ${base}`);
  return base;
}

/** The old side and the new one, or a merge and its parents. */
async function endsOf(call: Call, revisions: readonly string[]): Promise<string[]> {
  const named: { name: string; isExcluded?: boolean }[] = [];
  for (const typed of revisions) {
    const range = splitRange(typed);
    const several = await severalRevisions(call, typed);
    if (several && range) {
      if (revisions.length > 1) throw misuse('a range cannot be combined with other revisions');
      const [from, to] = [revision(call, range.from), revision(call, range.to)];
      return [range.isSymmetric ? await mergeBaseOf(call, from, to) : from, to];
    }
    const own = { name: revision(call, typed.replace(/^\^/, '')), isExcluded: typed[0] === '^' };
    named.push(...(several?.map(({ id, isExcluded }) => ({ name: id, isExcluded })) ?? [own]));
  }
  if (named.length === 2 && named[1]!.isExcluded) named.reverse();
  return named.map(({ name }) => name);
}

function isOutside(call: Call, { all }: Operands): boolean {
  if (!call.inRepository) return true;
  const { dir } = call.repo;
  return dir !== null && all.length === 2 && all.some((path) => !isWithin(call.absolute(path), call.absolute(dir)));
}

/** `letters` are what `diff.mnemonicPrefix` calls the two sides. */
function nameSides({ prefixes }: DiffStyle, letters: string): void {
  prefixes[0] ??= `${letters[0]}/`;
  prefixes[1] ??= `${letters[1]}/`;
}

async function finish(call: Call, style: DiffStyle, all: readonly Pair[], tells: boolean | undefined): Promise<number> {
  const pairs = admitted(style, all);
  await refuseOtherDiffs(call, style, pairs);
  return ((await printDiff(call, style, pairs)) ? 2 : 0) + (tells && pairs.length ? 1 : 0);
}

export const diff: Command = command({
  summary: 'Show changes between the work tree, the index and commits',
  usage: `[<flags>] [--staged] [<commit>] [--] [<path>...]
[<flags>] <commit> <commit> [--] [<path>...]
[<flags>] <commit>...<commit> [--] [<path>...]
[<flags>] --no-index <file> <file>`,
  needs: 'nothing',
  flags: {
    staged: toggle('--cached --staged', 'Compare the index with a commit, by default HEAD'),
    mergeBase: toggle('--merge-base', 'Start from the merge base of the two commits, or of the one and HEAD'),
    noIndex: toggle('--no-index', 'Compare two files, which need not be in a repository'),
    quiet: toggle('--quiet', 'Show nothing, and exit with 1 if anything differs'),
    recursive: toggle('-r', 'Go into directories, as is always so'),
    stage: lastOf(
      meaning('-1 --base', 'base', 'Compare conflicted files with the merge base'),
      meaning('-2 --ours', 'ours', 'Compare them with our side'),
      meaning('-3 --theirs', 'theirs', 'Compare them with their side'),
    ),
    combines: lastOf(
      meaning('-c', 'full', 'Compare conflicted files with both sides at once'),
      meaning('--cc', 'dense', 'The same, without the hunks that take one side as it is'),
    ),
    output: outputFlag,
    ...DIFF_FLAGS,
  },
  run: (given, flags, operands) =>
    printingTo(given, flags.output, async (call) => {
      const { staged, quiet, stage } = flags;
      const style = await diffStyle(call, { ...flags, extDiff: flags.extDiff ?? true }, operands);
      if (quiet || !style.forms.size) style.forms = new Set([quiet ? 'noPatch' : 'patch']);
      if (flags.noIndex || isOutside(call, operands)) {
        if (!flags.noIndex && operands.all.length !== 2) call.err.line('warning: Not a git repository');
        if (style.pickaxe) throw unsupported('-S or -G with --no-index');
        nameSides(style, '12');
        return finish(call, { ...style, directory: '' }, await readTwoFiles(call, style, operands.all), true);
      }

      const { revisions, paths } = await splitRevisions(call, operands);
      const ends = await endsOf(call, revisions);
      if (stage && (ends.length || staged)) throw unsupported(`--${stage} with a commit or --staged`);
      if (ends.length > 1 && staged) throw misuse('--staged takes at most one commit');
      if (flags.mergeBase && revisions.some(splitRange)) throw fatal('--merge-base takes no range');
      if (flags.mergeBase && ends.length) ends[0] = await mergeBaseOf(call, ends[0]!, ends[1] ?? 'HEAD');
      if (ends.length > 2) {
        const merge = { id: ends[0]!, parents: ends.slice(1) };
        return printMerge(call, style, merge, pathspecs(call, paths), flags.combines !== 'full', '');
      }
      const [from, to] = ends;
      if (from && !to && (await call.repo.objects.info(from)).type === 'blob')
        throw unsupported('comparing a blob with a file');
      if (!to && !staged) workTreeOf(call);
      if (!to) nameSides(style, staged ? 'ci' : from ? 'cw' : 'iw');
      const sides: Sides = { from, to, staged, ...pathspecs(call, paths) };
      const pairs = await readPairs(call, style, sides);
      const combines = flags.combines ?? (style.forms.has('patch') ? 'dense' : undefined);
      const expanded = from || staged ? pairs : await expandConflicts(call, style, pairs, stage, combines);
      return finish(call, style, expanded, quiet || flags.exitCode);
    }),
});
