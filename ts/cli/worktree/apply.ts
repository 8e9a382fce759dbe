import { GitError, type PatchedPath } from '../../index.ts';
import { keepDirectory, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, failure, misuse, unsupported } from '../core/exit.ts';
import { integer, list, text, toggle } from '../core/flags.ts';
import type { Operands } from '../core/parse.ts';
import { quotePath } from '../core/paths.ts';
import { wildcard } from '../core/wildcards.ts';
import { reword } from '../core/wording.ts';
import { formatShortstat } from '../format/diffstat.ts';
import { applyWhatFits } from './apply-reject.ts';

const NAME_WIDTH: number = 50;
const STAT_WIDTH: number = 70;

/** `apply` has a layout of its own, unlike that of `diff --stat`. */
function printStat(call: Call, files: readonly PatchedPath[]): void {
  const names = files.flatMap(({ path, oldPath }) => [path, oldPath ?? path]);
  const width = Math.min(
    names.reduce((most, name) => Math.max(most, quotePath(call, name).length), 0),
    NAME_WIDTH,
  );
  const largest = files.reduce((most, { additions, deletions }) => Math.max(most, additions + deletions), 1);
  const scaled = (count: number): number => Math.round((count * Math.min(largest, STAT_WIDTH - width)) / largest);
  for (const { path, binary, additions, deletions } of files) {
    const whole = quotePath(call, path);
    const name = whole.length > width ? `...${whole.slice(3 - width).replace(/^[^/]*(?=\/)/, '')}` : whole;
    const bar = '+'.repeat(scaled(additions)).padEnd(scaled(additions + deletions), '-');
    call.out.line(
      ` ${name.padEnd(width)} |${binary ? '  Bin' : `${String(additions + deletions).padStart(5)} ${bar}`}`,
    );
  }
  const unknown = { status: 'modified', oldMode: 1, newMode: 1, oldId: 'old', newId: 'new' } as const;
  call.out.write(
    formatShortstat(files.map((file) => ({ ...file, ...unknown, oldPath: undefined }))) || ' 0 files changed\n',
  );
}

/** The first `--include` or `--exclude` that matches decides. What is outside the working directory is left out. */
function chooser({ prefix }: Call, { inOrder }: Operands): (file: PatchedPath) => boolean {
  const rules = inOrder
    .filter(({ key }) => key === 'include' || key === 'exclude')
    .map(({ key, text: pattern = '' }) => ({ includes: key === 'include', fits: wildcard(pattern) }));
  const otherwise = !rules.some(({ includes }) => includes);
  return ({ path }) => path.startsWith(prefix) && (rules.find(({ fits }) => fits(path))?.includes ?? otherwise);
}

export const apply: Command = command({
  summary: 'Apply a patch to the files, the index or both',
  usage: '[<flags>] [<patch>...]',
  needs: 'nothing',
  flags: {
    cached: toggle('--cached', 'Apply it to the index alone'),
    index: toggle('--index', 'Apply it to the index and the files'),
    threeWay: toggle('-3 --3way', 'Merge it with what has changed since, leaving conflicts'),
    reverse: toggle('-R --reverse', 'Undo it'),
    reject: toggle('--reject', 'Apply the hunks that fit, and leave the others in .rej files'),
    check: toggle('--check', 'Only find out whether it applies'),
    stat: toggle('--stat', 'Only show how much it changes in each file'),
    numstat: toggle('--numstat', 'The same in numbers'),
    endsWithNul: toggle('-z', 'End those lines with NUL'),
    applies: toggle('--apply', 'Apply it in spite of those flags'),
    strip: integer('-p <n>', 'Drop this many directories from each name; 1 by default'),
    include: list('--include <pattern>', 'Change only the files that match'),
    exclude: list('--exclude <pattern>', 'Leave out the files that match'),
    zeroContext: toggle('--unidiff-zero', 'Trust the line numbers of a patch without context'),
    whitespace: text('--whitespace <action>', 'On errors of white space: nowarn, warn, fix or error'),
    ignoreWhitespace: toggle('--ignore-space-change --ignore-whitespace', 'Let context differ in its white space'),
    allowEmpty: toggle('--allow-empty', 'Accept input that holds no patch'),
    binary: toggle('--allow-binary-replacement --binary', 'Apply binary patches, as is always so'),
    verbose: toggle('-v --verbose', 'Name each file that was patched'),
    quiet: toggle('-q --quiet', 'Do not name them'),
  },
  statuses: { 'patch-failed': 1, 'local-changes': 1, 'already-exists': 1, unmerged: 1 },
  async run(call, flags, operands) {
    const { git, out, err } = call;
    const { cached, threeWay, reverse, check, stat, numstat, strip, whitespace, ignoreWhitespace, zeroContext } = flags;
    if (whitespace !== undefined && !/^(nowarn|warn|fix|strip|error|error-all)$/.test(whitespace))
      throw misuse(`--whitespace takes nowarn, warn, fix or error, not '${whitespace}'`);
    excludeEachOther({ '--reject': flags.reject, '--3way': threeWay });
    if (flags.reject && (reverse || check || stat || numstat || cached))
      throw unsupported('--reject with -R, --cached, --check or a diffstat');
    const applies = !!flags.applies || !(check || stat || numstat);
    if (!call.inRepository && (applies || check)) throw unsupported('applying a patch outside a repository');
    const texts: string[] = [];
    for (const path of operands.all.length ? operands.all : ['-']) texts.push(await call.readText(path));
    const patch = texts.join('');
    const holdsNone = (error: unknown): boolean =>
      error instanceof GitError && error.message === 'the text holds no patch';
    const all = await git
      .readPatch(patch, { strip })
      .catch((error: unknown) => (holdsNone(error) ? [] : Promise.reject(error)));
    if (!all.length && !flags.allowEmpty) throw failure('No valid patches in input; --allow-empty accepts that', 128);
    if (!all.length) return 0;
    if (call.prefix && !/^diff --git /m.test(patch))
      throw unsupported("applying a patch without git's headers in a subdirectory");
    const files = all.filter(chooser(call, operands));

    let conflicts: string[] = [];
    let isWhole = true;
    if (files.length && (applies || check)) {
      const repo = await call.openWith({
        ...(whitespace !== undefined && { 'apply.whitespace': whitespace }),
        ...(ignoreWhitespace !== undefined && { 'apply.ignoreWhitespace': ignoreWhitespace ? 'change' : 'no' }),
      });
      const hunks = files.length < all.length ? files.map(({ path }) => ({ path })) : undefined;
      const to = cached ? 'index' : flags.index || threeWay ? 'both' : 'worktree';
      const options = { to, check: !applies, reverse, strip, zeroContext, hunks } as const;
      try {
        if (threeWay) ({ conflicts } = await repo.apply(patch, { ...options, threeWay }));
        else if (flags.reject) isWhole = await applyWhatFits(call, repo, patch, [all, files], options);
        else await repo.apply(patch, options);
      } catch (error) {
        if (!(error instanceof GitError) || error.code !== 'patch-failed') throw error;
        if (error.message.includes('apply.whitespace')) throw failure(error.message, 128);
        // Clients look for these words.
        throw failure(`${reword(error.message, apply.flags)}\nerror: ${error.paths?.[0]}: patch does not apply`);
      }
      await keepDirectory(call);
      if (!isWhole) return 1;
      for (const { path } of applies && !flags.quiet ? files : [])
        if (conflicts.includes(path)) err.line(`Applied patch to '${path}' with conflicts.\nU ${path}`);
        else if (flags.verbose) err.line(`Applied patch ${path} cleanly.`);
    }
    if (applies && conflicts.length) return 1;
    const shown = !reverse
      ? files
      : files.toReversed().map((file) => ({
          ...file,
          path: file.oldPath ?? file.path,
          oldPath: file.path,
          additions: file.deletions,
          deletions: file.additions,
        }));
    if (stat) printStat(call, shown);
    for (const { path, binary, additions, deletions } of numstat ? shown : [])
      out.write(
        `${binary ? '-\t-' : `${additions}\t${deletions}`}\t${flags.endsWithNul ? `${path}\0` : `${quotePath(call, path)}\n`}`,
      );
    return 0;
  },
});
