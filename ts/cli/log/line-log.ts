// `log -L`: the commits that changed some lines, which are followed back through edits and renames.

import type { ChangedFile, Git, Oid } from '../../index.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { fatal } from '../core/exit.ts';
import { fromRoot } from '../core/paths.ts';
import { tryResolve } from '../core/revisions.ts';
import { lineRanges } from '../diff/line-ranges.ts';
import { linesOf, storedText } from '../diff/pairs.ts';
import type { DiffStyle } from '../diff/style.ts';
import type { Entry } from '../walk/entry.ts';
import type { Start } from '../walk/tips.ts';
import { editOf, hunkOf, joinSpans, traceBack, type Edit, type Span } from './line-spans.ts';

/** The lines that are followed, by path. A file that has none left is not in it. */
type Followed = ReadonlyMap<string, readonly Span[]>;

interface Step {
  /** What to follow in the parent. */
  before: Followed;
  /** Empty if none of the lines changed. */
  patch: string;
}

const VALUE: RegExp = /^(\^?:(?:\\.|[^\\:])+|(?!:)(?:\/(?:\\.|[^\\/])*\/|[^:/])*):(.+)$/s;

async function readFollowed(call: Call, commit: Oid, values: readonly string[]): Promise<Followed> {
  const typed = new Map<string, string[]>();
  for (const value of values) {
    const [, range, file] = VALUE.exec(value) ?? [];
    if (!file) throw fatal(`-L argument not 'start,end:file' or ':funcname:file': ${value}`);
    const path = fromRoot(call, file);
    typed.set(path, [...(typed.get(path) ?? []), range!]);
  }
  const followed = new Map<string, Span[]>();
  for (const [path, texts] of typed) {
    const id = await tryResolve(call, `${commit}:${path}`);
    if (!id || (await call.repo.objects.info(id)).type !== 'blob')
      throw fatal(`There is no path ${path} in the commit`);
    const lines = linesOf(await storedText(call, id, null)).map((line) => line.replace(/\n$/, ''));
    const ranges = await lineRanges(call, path, texts, lines, fatal);
    if (ranges.length)
      followed.set(
        path,
        ranges.map(([first, last]) => [first - 1, last]),
      );
  }
  return followed;
}

function follow(followed: Map<string, readonly Span[]>, path: string, spans: readonly Span[]): void {
  if (spans.length) followed.set(path, joinSpans([...(followed.get(path) ?? []), ...spans]));
}

/** Git's patch here is of a form of its own, which no flag or setting for names bears on. */
function formatPatch(
  { colors }: DiffStyle,
  { path, oldPath = path, oldId }: ChangedFile,
  texts: readonly string[],
  spans: readonly Span[],
  edits: readonly Edit[],
): string {
  const [old, now] = texts.map(linesOf) as [string[], string[]];
  const paint = (color: string, line: string): string => `${color}${line}${colors.reset}\n`;
  const header = [`diff --git a/${oldPath} b/${path}`, `--- ${oldId ? `a/${oldPath}` : '/dev/null'}`, `+++ b/${path}`];
  let patch = header.map((line) => paint(colors.meta, line)).join('');
  for (const span of spans) {
    const hunk = hunkOf(
      span,
      edits.filter((edit) => edit.now[0] < span[1] && span[0] < edit.now[1]),
    );
    if (hunk) patch += paint(colors.frag, hunk.header);
    for (const [sign, lines] of hunk?.runs ?? []) {
      const color = { ' ': colors.context, '-': colors.old, '+': colors.new }[sign];
      for (const line of (sign === '-' ? old : now).slice(...lines))
        patch += line.endsWith('\n')
          ? paint(color, sign + line.slice(0, -1))
          : `${paint(color, sign + line)}\\ No newline at end of file\n`;
    }
  }
  return patch;
}

async function changedFiles(
  call: Call,
  style: DiffStyle,
  from: Oid | null,
  to: Oid,
  paths: string[],
): Promise<ChangedFile[]> {
  const repo = style.repo!;
  let files = await repo.changes({ from, to, paths, renames: false, signal: call.signal });
  if (from && files.some(({ status }) => status === 'added')) {
    // Only the followed files compete for what was deleted.
    const all = await repo.changes({ from, to, renames: false });
    const deleted = all.flatMap(({ status, path }) => (status === 'deleted' ? path : []));
    files = await repo.changes({ ...call.long, from, to, paths: [...paths, ...deleted], ...style.renames });
  }
  return files.filter(({ path, newId }) => newId && paths.includes(path));
}

async function stepBack(
  call: Call,
  git: Git,
  style: DiffStyle,
  followed: Followed,
  from: Oid | null,
  to: Oid,
): Promise<Step> {
  const files = followed.size ? await changedFiles(call, style, from, to, [...followed.keys()]) : [];
  if (!files.length) return { before: followed, patch: '' };
  const before = new Map([...followed].filter(([path]) => !files.some((file) => file.path === path)));
  let patch = '';
  for (const file of files.sort((a, b) => compareNames(a.path, b.path))) {
    const texts = [await storedText(call, file.oldId, file.oldMode), await storedText(call, file.newId, file.newMode)];
    // Even a binary file is compared by lines.
    const [old, now] = texts.map((text) => text.replace(/[\0\x01]/g, (byte) => `\x01${byte.charCodeAt(0)}`));
    const { hunks } = await git.diffText(old!, now!, { context: 0, algorithm: 'myers' });
    const spans = followed.get(file.path)!;
    const traced = traceBack(spans, hunks.map(editOf));
    follow(before, file.oldPath ?? file.path, traced.before);
    if (traced.touching.length) patch += formatPatch(style, file, texts, spans, traced.touching);
  }
  return { before, patch };
}

/**
 * Keeps to the commits that changed the lines, each with its `linePatch`. Children must come before their parents.
 * With `isLinked` the others are given too, as hidden and with only the parent that the lines came from.
 */
export async function* traceLines(
  call: Call,
  style: DiffStyle,
  { tips }: Start,
  flags: { lines: readonly string[]; firstParent: boolean | undefined },
  isLinked: boolean,
  entries: AsyncIterable<Entry>,
): AsyncGenerator<Entry> {
  const [tip, another] = tips.filter(({ isExcluded }) => !isExcluded);
  if (!tip?.commit || another) throw fatal('-L needs exactly one commit to start from');
  const config = { 'diff.indentHeuristic': 'false', 'diff.interHunkContext': '0' };
  const git = await call.git.withOverrides({ config });
  const waiting = new Map([[tip.commit, await readFollowed(call, tip.commit, flags.lines)]]);
  for await (const entry of entries) {
    const followed = waiting.get(entry.id) ?? new Map();
    waiting.delete(entry.id);
    const parents = entry.parents.length ? entry.parents.slice(0, flags.firstParent ? 1 : undefined) : [null];
    let steps: (Step & { parent: Oid | null })[] = [];
    for (const parent of parents) {
      const step = { parent, ...(await stepBack(call, git, style, followed, parent, entry.id)) };
      // A parent that has the lines as they are is the only one to follow.
      steps = step.patch ? [...steps, step] : [step];
      if (!step.patch) break;
    }
    for (const { parent, before } of steps) {
      if (!parent || !before.size) continue;
      const joined = new Map(waiting.get(parent));
      for (const [path, spans] of before) follow(joined, path, spans);
      waiting.set(parent, joined);
    }
    const { patch, parent } = steps[0]!;
    if (patch) yield { ...entry, linePatch: entry.parents.length > 1 ? '' : patch };
    else if (isLinked) yield { ...entry, parents: parent ? [parent] : [], isHidden: true };
    if (!waiting.size && !isLinked) return;
  }
}
