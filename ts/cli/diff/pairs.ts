// The files that a diff shows, read with no more detail than its forms need.

import { parseBoolean } from '../../config-values.ts';
import type { ChangedFile, DiffOptions, FileDiff, Hunk, Oid } from '../../index.ts';
import { compareNames, decodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { unsupported } from '../core/exit.ts';
import type { StatFile } from '../format/diffstat.ts';
import { changesCount } from './pickaxe.ts';
import { showsAny, type DiffStyle } from './style.ts';

/** A file before and after. One with the status `conflicted` only says that the path is unmerged. */
export interface Pair extends StatFile {
  /** The hunks or the binary data. A change of type has those of the deletion, and then those of the addition. */
  bodies?: string[];
  /** Reads the whole of both sides. */
  texts?(): Promise<[before: string, after: string]>;
  /** The sides whose ids git would not know, since it does not hash a file just to list it. */
  unhashed?: readonly ('old' | 'new')[];
}

export type Sides = Pick<DiffOptions, 'from' | 'to' | 'staged' | 'paths' | 'glob'>;

export const SUBMODULE: number = 0o160000;
const LETTERS: Readonly<Record<ChangedFile['status'], string>> = {
  added: 'A',
  modified: 'M',
  deleted: 'D',
  renamed: 'R',
  typechange: 'T',
  conflicted: 'U',
};

export function letterOf({ status, similarity }: ChangedFile): string {
  return status === 'added' && similarity ? 'C' : LETTERS[status];
}

export function zeroId(call: Call): Oid {
  return '0'.repeat(call.inRepository && call.repo.objectFormat === 'sha256' ? 64 : 40);
}

/** Each with its end. */
export function linesOf(text: string): string[] {
  return text ? text.split(/(?<=\n)/) : [];
}

export async function storedText(call: Call, id: Oid | null, mode: number | null): Promise<string> {
  if (!id) return '';
  return mode === SUBMODULE ? `Subproject commit ${id}\n` : decodeText((await call.repo.objects.read(id)).data);
}

function patched(before: string, hunks: readonly Hunk[]): string {
  const old = linesOf(before);
  let [after, done] = ['', 0];
  for (const { oldStart, oldLines, lines } of hunks) {
    const start = oldLines ? oldStart - 1 : oldStart;
    after += old.slice(done, start).join('');
    for (const { type, text, noNewline } of lines) if (type !== 'deleted') after += noNewline ? text : `${text}\n`;
    done = start + oldLines;
  }
  return after + old.slice(done).join('');
}

function toPair(call: Call, file: FileDiff): Pair {
  const { path, oldPath, status, similarity, oldMode, newMode, oldId, newId, binary, additions, deletions } = file;
  const sections = file.patch.split(/(?<=^|\n)diff --git /).slice(1);
  return {
    ...{ path, oldPath, status, similarity, oldMode, newMode, oldId, newId, binary, additions, deletions },
    bodies: sections.map((section) => /\n(@@ -|GIT binary patch\n).*/s.exec(section)?.[0].slice(1) ?? ''),
    // The hunks have a file of the work tree as git sees it, after its filters.
    async texts() {
      const before = await storedText(call, oldId, oldMode);
      return [
        before,
        status === 'typechange'
          ? patched(
              '',
              file.hunks.filter(({ newLines }) => newLines),
            )
          : patched(before, file.hunks),
      ];
    },
  };
}

/** The pair with the hunks between these texts. */
export async function withTexts(call: Call, style: DiffStyle, pair: Pair, texts: [string, string]): Promise<Pair> {
  const { indentHeuristic, interHunkContext } = style.flags;
  const config = {
    'diff.indentHeuristic': String(indentHeuristic ?? call.config.boolean('diff.indentHeuristic') ?? true),
    'diff.interHunkContext': String(interHunkContext ?? call.config.integer('diff.interHunkContext') ?? 0),
  };
  const git = await call.git.withOverrides({ config });
  const compare = async (before: string, after: string): Promise<Pair> => {
    const { binary, additions, deletions, patch } = await git.diffText(before, after, {
      ...style.lines,
      ...style.hunks,
    });
    return { ...pair, binary, additions, deletions, bodies: [patch], texts: async () => texts };
  };
  const whole = await compare(...texts);
  if (pair.status !== 'typechange') return whole;
  return {
    ...whole,
    bodies: [await compare(texts[0], ''), await compare('', texts[1])].flatMap((each) => each.bodies!),
  };
}

export function swapped(pair: Pair): Pair {
  const { path, oldPath, status, sizes, unhashed } = pair;
  if (letterOf(pair) === 'C') throw unsupported('-R for a copy that is not committed');
  return {
    ...pair,
    ...{ oldMode: pair.newMode, newMode: pair.oldMode, oldId: pair.newId, newId: pair.oldId },
    ...{ additions: pair.deletions, deletions: pair.additions, sizes: sizes && [sizes[1], sizes[0]] },
    ...(oldPath && { path: oldPath, oldPath: path }),
    status: status === 'added' ? 'deleted' : status === 'deleted' ? 'added' : status,
    unhashed: unhashed && ['old'],
    bodies: pair.bodies?.map((body) => body.replace(/(?<=^GIT binary patch\n)(.*?\n\n)(.*)/s, '$2$1')).toReversed(),
  };
}

/** A patch the other way is not always the same patch with its signs changed, so the texts are compared again. */
async function reversed(call: Call, style: DiffStyle, pair: Pair): Promise<Pair> {
  if (!pair.texts || pair.binary || !pair.bodies?.join('')) return swapped(pair);
  const [before, after] = await pair.texts();
  return withTexts(call, style, swapped(pair), [after, before]);
}

/** Not one whose every change is ignored white space. */
export function differs({ status, bodies, binary, oldMode, newMode }: Pair): boolean {
  return status !== 'modified' || !bodies || !!binary || bodies.join('') !== '' || oldMode !== newMode;
}

/** Applies `--diff-filter` and `--relative`. The names stay whole. */
export function admitted(style: DiffStyle, pairs: readonly Pair[]): Pair[] {
  return pairs.filter((pair) => pair.path.startsWith(style.directory) && (style.admits?.(letterOf(pair)) ?? true));
}

async function markUnhashed(call: Call, style: DiffStyle, pairs: Pair[], { paths, glob }: Sides): Promise<void> {
  const staged = new Map((await call.repo.index.entries({ paths, glob })).map((entry) => [entry.path, entry]));
  const findsRenames = style.renames.renames ?? parseBoolean(call.config.get('diff.renames') ?? 'true') ?? true;
  const hashesAdded =
    findsRenames &&
    pairs.some(
      ({ status }) =>
        status === 'deleted' || status === 'renamed' || (findsRenames === 'copies' && status === 'modified'),
    );
  for (const pair of pairs) {
    if (pair.similarity || (hashesAdded && pair.status === 'added')) continue;
    const { id, mode, intentToAdd } = staged.get(pair.path) ?? {};
    if (id !== pair.newId || mode !== pair.newMode || intentToAdd) pair.unhashed = ['new'];
  }
}

/** The paths of the files that `-S` or `-G` finds. No flag for white space bears on that. */
async function pickedPaths(call: Call, { repo, pickaxe }: DiffStyle, options: DiffOptions): Promise<Set<string>> {
  const { files } = await repo!.diff({ ...options, ignoreWhitespace: undefined, context: 0, binary: false });
  const picked = new Set<string>();
  for (const file of files) {
    const { path, oldId, oldMode, newId, newMode, hunks } = file;
    const readNew = (): Promise<string> =>
      options.to || options.staged || !newId ? storedText(call, newId, newMode) : call.readText(`${repo!.dir}/${path}`);
    const isFound = pickaxe!.counts
      ? changesCount(
          pickaxe!,
          file.binary ? [await storedText(call, oldId, oldMode), await readNew()] : await toPair(call, file).texts!(),
        )
      : hunks.some(({ lines }) => lines.some(({ type, text }) => type !== 'context' && pickaxe!.pattern.test(text)));
    if (isFound) picked.add(path);
  }
  return picked;
}

export async function readPairs(call: Call, style: DiffStyle, given: Sides): Promise<Pair[]> {
  const { flags, lines, directory } = style;
  const repo = style.repo!;
  if (
    flags.ignoreBlankLines &&
    (flags.exitCode || showsAny(style, 'raw', 'nameOnly', 'nameStatus', 'noPatch', 'check'))
  )
    throw unsupported('--ignore-blank-lines other than for a patch or a diffstat');
  const swapsSides = flags.reverse && given.from && given.to;
  const reversesLater = flags.reverse && !swapsSides;
  const options = {
    ...call.warns,
    // A file that comes from outside the directory is no rename.
    ...(directory && { paths: [`${directory.replace(/[*?[\\]/g, '\\$&')}*`], glob: true }),
    ...given,
    ...(swapsSides && { from: given.to, to: given.from! }),
    ...style.renames,
    ...(reversesLater ? {} : lines),
  };
  const picked = style.pickaxe && (await pickedPaths(call, style, { ...options, signal: call.signal }));
  if (picked?.size === 0) return [];
  const lineCounts = showsAny(style, 'stat', 'numstat', 'shortstat');
  const summarize = (): Promise<ChangedFile[]> => repo.changes({ ...options, signal: call.signal, lineCounts });
  let pairs: Pair[];
  if (showsAny(style, 'patch', 'check') || lines.ignoreWhitespace || flags.ignoreBlankLines) {
    const { files } = await repo.diff({ ...options, ...style.hunks, signal: call.signal, binary: !!flags.binary });
    pairs = files.map((file) => toPair(call, file));
    // A patch does not tell whether a file that was only renamed is binary, and has lines for a dirty submodule.
    const unchanged = new Map(pairs.filter(({ oldId, newId }) => oldId === newId).map((pair) => [pair.path, pair]));
    for (const file of lineCounts && unchanged.size ? await summarize() : [])
      if (unchanged.has(file.path)) Object.assign(unchanged.get(file.path)!, file);
  } else {
    pairs = await summarize();
  }
  if (picked && !flags.pickaxeAll) pairs = pairs.filter(({ path }) => picked.has(path));
  // Git hashes each file where only its contents can tell whether it differs.
  const isHashed = given.to || given.staged || lines.ignoreWhitespace || (flags.exitCode && flags.extDiff);
  if (showsAny(style, 'raw') && !isHashed) await markUnhashed(call, style, pairs, given);
  if (!reversesLater) return pairs;
  const turned = await Promise.all(pairs.map((pair) => reversed(call, style, pair)));
  return turned.filter(differs).sort((a, b) => compareNames(a.path, b.path));
}
