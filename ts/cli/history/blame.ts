import { GitError, type BlameHunk, type Oid } from '../../index.ts';
import { decodeText } from '../../text.ts';
import { passOverSetting, type Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { fatal, misuse, unsupported } from '../core/exit.ts';
import { list, text, toggle } from '../core/flags.ts';
import { expectOperands, type Operands } from '../core/parse.ts';
import { fromRoot } from '../core/paths.ts';
import { severalRevisions } from '../core/revision-sets.ts';
import { abbrevFlag, tryResolve } from '../core/revisions.ts';
import { lineRanges } from '../diff/line-ranges.ts';
import { refuseTextconv } from '../format/textconv.ts';
import { BLAME_FORMAT_FLAGS, printBlame } from './blame-format.ts';
import { keepToRange } from './blame-range.ts';

const DISPLAY_SETTINGS: readonly string[] = ['blame.markIgnoredLines', 'blame.markUnblamableLines'];

/** The revisions may come on either side of the file. `exclude` has those whose history is left out. */
async function fileAndRevisions(
  call: Call,
  { all, before, after }: Operands,
): Promise<{ file: string; rev: string | undefined; exclude: Oid[] }> {
  expectOperands(all, 1, Infinity);
  if (after) expectOperands(after, 1, before.length ? 1 : 2);
  const isFileFirst = after ? !before.length : all.length === 2 && !!(await tryResolve(call, all[1]!));
  const tips: string[] = [];
  const exclude: Oid[] = [];
  for (const typed of isFileFirst ? all.slice(1) : all.slice(0, -1)) {
    const several = await severalRevisions(call, typed);
    if (!several && typed.startsWith('^')) exclude.push(await call.repo.resolve(typed.slice(1)));
    else if (!several) tips.push(typed);
    for (const { id, isExcluded } of several ?? []) (isExcluded ? exclude : tips).push(id);
  }
  if (tips.length > 1) throw fatal(`a file is blamed from one commit, not from ${tips.join(' and ')}`);
  const rev = tips.find((tip) => !exclude.includes(tip));
  return { file: fromRoot(call, isFileFirst ? all[0]! : all.at(-1)!), rev, exclude };
}

async function readIgnored(call: Call, files: readonly string[]): Promise<string[]> {
  const ids: string[] = [];
  for (const file of files) {
    if (!file) throw unsupported('an empty --ignore-revs-file');
    const path = file.startsWith('/') || !call.repo.dir ? file : `${call.repo.dir}/${file}`;
    for (const id of (await call.readText(path)).replace(/#.*/g, '').match(/\S+/g) ?? []) {
      if (!/^([\da-f]{40}|[\da-f]{64})$/i.test(id)) throw fatal(`${file} has '${id}', which is not a whole id`);
      if (await tryResolve(call, `${id}^{commit}`)) ids.push(id);
    }
  }
  return ids;
}

/** As the library sees the file: one of the work tree with its line ends as they would be staged. */
async function readLines(
  call: Call,
  path: string,
  rev: string | undefined,
  given: Uint8Array | undefined,
): Promise<string[]> {
  const { repo, git } = call;
  const whole = `${repo.dir}/${path}`;
  let data = given ?? (rev || !repo.dir ? await repo.readFile(rev ?? 'HEAD', path) : undefined);
  if (!data && (await git.fs.stat(whole)).type === 'symlink') return [await git.fs.readlink(whole)];
  if (!data) {
    data = await git.fs.readFile(whole);
    const isConverted = (await repo.objects.hash('blob', data, { path })) !== (await repo.objects.hash('blob', data));
    if (isConverted) data = (await repo.objects.read(await repo.objects.write('blob', data, { path }))).data;
  }
  return (
    decodeText(data)
      .match(/[^\n]*\n|[^\n]+/g)
      ?.map((line) => line.replace(/\n$/, '')) ?? []
  );
}

/** Clients look for these words. */
function asGitSays(error: unknown): never {
  if (!(error instanceof GitError) || error.code !== 'not-found') throw error;
  throw fatal(error.message.replace(/^there is no file/, 'no such path'));
}

export const blame: Command = command({
  summary: 'Show which commit brought in each line of a file',
  usage: '[<flags>] [<revision> | <range>] [--] <file>',
  flags: {
    lines: list('-L <range>', 'Only these lines: 10,20 or 10,+5 or /pattern/,/pattern/ or :function'),
    ignoreWhitespace: toggle('-w', 'Look through changes of white space'),
    ignoreRevs: list('--ignore-rev <commit>', 'Look through this commit'),
    ignoreFiles: list('--ignore-revs-file <file>', 'Look through the commits that this file lists'),
    contents: text('--contents <file>', 'Blame these contents on top of the revision; - is standard input'),
    abbrev: abbrevFlag,
    progress: toggle('--progress', 'Has no effect, since no progress is shown'),
    ...BLAME_FORMAT_FLAGS,
  },
  wording: { rev: 'a revision' },
  async run(call, flags, operands) {
    for (const key of DISPLAY_SETTINGS)
      if (!/^(false|none|)$/.test(call.config.get(key) ?? '')) passOverSetting(call, key);
    const { file, rev, exclude } = await fileAndRevisions(call, operands);
    await refuseTextconv(call, [file]);
    const contents = flags.contents === undefined ? undefined : await call.readBytes(flags.contents);
    const ignoreRevs = [...flags.ignoreRevs, ...(await readIgnored(call, flags.ignoreFiles))];
    const lines = await readLines(call, file, rev, contents);
    const hunks: BlameHunk[] = [];
    const options = {
      ...call.long,
      rev,
      contents,
      ignoreRevs,
      ignoreWhitespace: flags.ignoreWhitespace ? ('all' as const) : undefined,
    };
    for (const range of flags.lines.length ? await lineRanges(call, file, flags.lines, lines, misuse) : [undefined])
      hunks.push(...(await call.repo.blame(file, { ...options, lines: range }).catch(asGitSays)));
    const [kept, edges] = exclude.length ? await keepToRange(call, hunks, { path: file, exclude, options }) : [hunks];
    await printBlame(call, flags, { path: file, lines, hunks: kept, edges, source: flags.contents });
  },
});
