import type { GrepLine, GrepOptions } from '../../index.ts';
import { compareNames } from '../../text.ts';
import { workTreeOf, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { excludeEachOther, fatal, unsupported } from '../core/exit.ts';
import { integer, lastOf, list, meaning, toggle } from '../core/flags.ts';
import { fromRoot, pathspecsHere, revision } from '../core/paths.ts';
import { configuredSyntax, syntaxFlags, toRegExp, type Syntax } from '../core/patterns.ts';
import { checkIsPath, splitRevisions } from '../core/revisions.ts';
import { functionTest } from '../diff/function-lines.ts';
import { trimContext, withFunctions, type ShownLine } from './grep-context.ts';
import { listDirectory, searchFiles } from './grep-directory.ts';
import { isParenthesis, joinExpression } from './grep-expression.ts';
import { GREP_FORMAT_FLAGS, grepPrinter } from './grep-format.ts';

/** As lines of context. */
const WHOLE_FILE: number = 2 ** 28;

/** Both match any of the patterns. The second is global, for finding each match in a line. */
function joinPatterns(
  patterns: readonly string[],
  syntax: Syntax,
  ignoreCase: boolean | undefined,
  wholeWord: boolean | undefined,
): [search: RegExp, each: RegExp] {
  const sources = patterns.flatMap((pattern) => pattern.split('\n')).map((pattern) => toRegExp(pattern, syntax).source);
  if (sources.slice(1).some((source) => /\\[1-9]/.test(source)))
    throw unsupported('a back-reference in a pattern other than the first');
  const flags = ignoreCase ? 'si' : 's';
  const source = sources.join('|');
  return [new RegExp(source, flags), new RegExp(wholeWord ? `(?<!\\w)(?:${source})(?!\\w)` : source, `g${flags}`)];
}

async function* byFile(lines: AsyncIterable<GrepLine>): AsyncGenerator<GrepLine[]> {
  const file: GrepLine[] = [];
  for await (const line of lines) {
    if (file.length && line.path !== file[0]!.path) yield file.splice(0);
    file.push(line);
  }
  if (file.length) yield file;
}

/** For `--max-depth`, which counts from each path that was typed. */
function depthTest(call: Call, typed: readonly string[], most: number): (path: string) => boolean {
  if (most < 0) return () => true;
  if (typed.some((each) => /^:|[*?[\\]/.test(each))) throw unsupported('--max-depth with a pattern for paths');
  const roots = (typed.length ? typed : ['.']).map((each) => fromRoot(call, each).replace(/(?<=.)$/, '/'));
  return (path) =>
    roots.some((root) => `${path}/`.startsWith(root) && path.slice(root.length).split('/').length <= most + 1);
}

/** The files that a search looks at. */
async function listSearched(
  { repo, warns }: Call,
  { rev, paths, glob, staged, untracked }: GrepOptions,
): Promise<string[]> {
  const entries = await (rev ? repo.listFiles(rev, { paths, glob }) : repo.index.entries({ paths, glob }));
  const others = untracked ? await repo.status({ ...warns, paths, glob, untracked }) : [];
  const files = [
    ...entries.filter(
      (entry) =>
        entry.mode < 0o120000 && !('intentToAdd' in entry && entry.intentToAdd && (staged || entry.assumeUnchanged)),
    ),
    ...others.filter(({ worktree }) => worktree === 'untracked'),
  ];
  return [...new Set(files.map(({ path }) => path))].sort(compareNames);
}

/** Without a repository to ask, every operand is a path. */
async function onlyPaths(
  call: Call,
  before: string[],
  after: string[] | undefined,
): Promise<{ revisions: string[]; paths: string[] }> {
  if (after && before.length) throw fatal('--no-index cannot be combined with a revision');
  for (const word of before) await checkIsPath(call, word);
  return { revisions: [], paths: after ?? before };
}

export const grep: Command = command({
  summary: 'Print the lines of tracked files that match a pattern',
  usage: '[<flags>] [-e] <pattern> [<revision>...] [[--] <path>...]',
  needs: 'nothing',
  flags: {
    patterns: list('-e <pattern>', 'A pattern; a line may match any of several'),
    patternFiles: list('-f <file>', 'Take a pattern from each line of this file'),
    or: toggle('--or', 'Stands between patterns, as is the default'),
    and: toggle('--and', 'Stands between patterns that must both match; ( and ) group them'),
    not: toggle('--not', 'Stands before a pattern that must not match'),
    syntax: lastOf(syntaxFlags, meaning('-G', 'basic', 'The same as --basic-regexp')),
    ignoreCase: toggle('-i --ignore-case', 'Ignore the case of letters'),
    wholeWord: toggle('-w --word-regexp', 'Match only whole words'),
    invert: toggle('-v --invert-match', 'Take the lines that do not match'),
    staged: toggle('--cached', 'Search the index'),
    untracked: toggle('--untracked', 'Search untracked files too'),
    noIndex: toggle('--no-index', 'Search all files of the directory, which need not be in a repository'),
    binary: lastOf(
      meaning('-a --text', 'text', 'Print the lines of binary files too'),
      meaning('-I', 'skip', 'Leave out binary files'),
    ),
    maxPerFile: integer('-m --max-count <n>', 'Leave a file after this many matches'),
    context: integer('-C -<n> --context <n>', 'Print this many lines around each match'),
    before: integer('-B --before-context <n>', 'Print this many lines before each match'),
    after: integer('-A --after-context <n>', 'Print this many lines after each match'),
    headings: toggle('-p --show-function', 'Print the line that starts the function around each match'),
    functions: toggle('-W --function-context', 'Print the whole function around each match'),
    depth: lastOf(
      integer('--max-depth <n>', 'Go at most this many directories down'),
      meaning('-r --recursive', -1, 'Go all the way down, as is the default'),
      meaning('--no-recursive', 0, 'The same as --max-depth=0'),
    ),
    threads: integer('--threads <n>', 'Has no effect, since there is one thread'),
    quiet: toggle('-q --quiet', 'Only tell by the exit code whether anything matches'),
    ...GREP_FORMAT_FLAGS,
  },
  async run(call, flags, { before: typedWords, after: paths, inOrder }) {
    const { staged, untracked, ignoreCase, invert, quiet } = flags;
    const noIndex = flags.noIndex || (!call.inRepository && call.config.boolean('grep.fallbackToNoIndex'));
    if (!noIndex && call.found instanceof Error) throw call.found;
    excludeEachOther({ '--no-index': noIndex, '--cached': staged, '--untracked': untracked });
    if (!flags.patterns.length && isParenthesis(typedWords[0]))
      throw fatal('a parenthesis groups patterns; to search for one, put -e before it');
    const words = typedWords.filter((word) => !flags.patterns.length || !isParenthesis(word));
    const isExpression = flags.and || flags.not || words.length < typedWords.length;
    if (isExpression && (flags.patternFiles.length || (flags.column ?? call.config.boolean('grep.column'))))
      throw unsupported('-f or --column with --and, --not or parentheses');
    const patterns = [...flags.patterns];
    for (const file of flags.patternFiles) patterns.push(...((await call.readText(file)).match(/[^\r\n]+/g) ?? []));
    // Without another pattern, it is the first word, even after `--`.
    const given = patterns.length ? undefined : words.length ? words.shift() : paths?.shift();
    if (given !== undefined) patterns.push(given);
    if (!patterns.length) throw fatal('no pattern given');
    if (
      !noIndex &&
      call.config.boolean('submodule.recurse') &&
      call.repo.dir &&
      (await call.repo.submodules.list()).length
    )
      throw unsupported('searching submodules, as submodule.recurse asks,');
    const join = (some: readonly string[]): [RegExp, RegExp] =>
      joinPatterns(some, flags.syntax ?? configuredSyntax(call), ignoreCase, flags.wholeWord);
    const [any, each] = join(patterns);
    const pattern = isExpression
      ? new RegExp(
          joinExpression(inOrder, (one) => join([one])[1].source),
          any.flags,
        )
      : any;
    const wholeWord = flags.wholeWord && !isExpression;
    const { revisions, paths: pathspecs } = await (noIndex
      ? onlyPaths(call, words, paths)
      : splitRevisions(call, { before: words, after: paths }));
    excludeEachOther({ '--cached': staged, 'a revision': revisions[0] });
    excludeEachOther({ '--untracked': untracked, '--cached': staged, 'a revision': revisions[0] });
    if (!noIndex && !staged && !revisions.length) workTreeOf(call);

    const isBrief = quiet || flags.list !== undefined;
    const [before, after] = [flags.before, flags.after].map((own) =>
      isBrief || flags.count ? 0 : (own ?? flags.context ?? 0),
    ) as [number, number];
    const showsFunctions = !isBrief && !flags.count && (flags.headings || flags.functions);
    const hasContext = before + after > 0 || !!(showsFunctions && flags.functions);
    const isInReach = depthTest(call, pathspecs, flags.depth ?? -1);
    const choose = async (lines: GrepLine[]): Promise<ShownLine[]> =>
      showsFunctions && !lines[0]!.binary
        ? withFunctions(lines, { before, after }, flags, await functionTest(call, lines[0]!.path))
        : hasContext
          ? trimContext(lines, { before, after })
          : lines;
    const printer = grepPrinter(call, flags, { each, hasContext, showsBinary: flags.binary === 'text', invert });
    const limit = (flags.maxPerFile ?? -1) < 0 ? undefined : flags.maxPerFile;
    let isFound = false;
    for (const typed of limit === 0 ? [] : revisions.length ? revisions : [undefined]) {
      const rev = typed && revision(call, typed);
      if (rev && (await call.repo.objects.info(rev)).type === 'blob') throw unsupported('searching a blob');
      const options = { ...call.long, ...pathspecsHere(call, pathspecs), rev, staged, untracked, wholeWord, invert };
      const shape = {
        binary: flags.binary !== 'skip',
        context: showsFunctions ? WHOLE_FILE : Math.max(before, after),
        maxPerFile: isBrief ? 1 : limit,
      };
      const files = noIndex ? await listDirectory(call, pathspecs) : undefined;
      const without =
        flags.list === 'without'
          ? new Set((files ?? (await listSearched(call, options))).filter(isInReach))
          : undefined;
      const found = files
        ? searchFiles(call, files, wholeWord ? each : pattern, { ...shape, invert })
        : byFile(call.repo.grep(pattern, { ...options, ...shape }));
      for await (const lines of found) {
        if (!isInReach(lines[0]!.path)) continue;
        if (without) without.delete(lines[0]!.path);
        else if (quiet) return 0;
        else printer.file(typed, await choose(lines));
        isFound ||= !without;
        await call.out.drain();
      }
      for (const path of quiet ? [] : (without ?? [])) printer.name(typed, path);
      isFound ||= !!without?.size;
    }
    return Number(!isFound);
  },
});
