// `--word-diff`: a run of changed lines, compared word by word.

import type { Call } from '../core/call.ts';
import { paint } from '../core/color.ts';
import { unsupported } from '../core/exit.ts';
import { toRegExp } from '../core/patterns.ts';
import type { DiffStyle } from './style.ts';

type Kind = 'context' | 'old' | 'new';

const BRACKETS: Readonly<Record<string, Record<Kind, [open: string, close: string]>>> = {
  plain: { context: ['', ''], old: ['[-', '-]'], new: ['{+', '+}'] },
  color: { context: ['', ''], old: ['', ''], new: ['', ''] },
  porcelain: { context: [' ', '\n'], old: ['-', '\n'], new: ['+', '\n'] },
};

async function wordPattern(call: Call, style: DiffStyle, path: string): Promise<RegExp> {
  const { wordRegex, colorWords } = style.flags;
  const driver = call.inRepository && !wordRegex && !colorWords && (await call.repo.attributes(path))['diff'];
  const pattern = typeof driver === 'string' ? call.config.get(`diff.${driver}.wordRegex`) : style.words!.pattern;
  if (
    typeof driver === 'string' &&
    !pattern &&
    !call.config.entries.some(({ key }) => key.startsWith(`diff.${driver}.`))
  )
    throw unsupported(`splitting words as the diff driver ${driver} does, without --word-diff-regex,`);
  return pattern ? toRegExp(pattern, 'extended', 'g') : /[^ \t\r\n]+/g;
}

/** Where each word starts and ends. No word goes beyond its line. */
function spansOf(text: string, pattern: RegExp): [start: number, end: number][] {
  let offset = 0;
  return text.split('\n').flatMap((line) => {
    const start = offset;
    offset += line.length + 1;
    const words = [...line.matchAll(pattern)].filter(([word]) => word);
    return words.map(({ 0: word, index }): [number, number] => [start + index, start + index + word.length]);
  });
}

/** Gives a function of the deleted and the added lines, each without its sign. */
export async function wordComparer(
  call: Call,
  style: DiffStyle,
  path: string,
): Promise<(before: string, after: string) => Promise<string>> {
  const { mode } = style.words!;
  const pattern = await wordPattern(call, style, path);
  const git = await call.git.withOverrides({
    config: { 'diff.indentHeuristic': 'false', 'diff.interHunkContext': '0' },
  });
  const show = (kind: Kind, text: string): string =>
    text
      .split('\n')
      .map((piece) => piece && paint(style.colors[kind], BRACKETS[mode]![kind].join(piece)))
      .join(mode === 'porcelain' ? '~\n' : '\n');

  return async (before, after) => {
    if (!after) return show('old', before);
    const [old, now] = [spansOf(before, pattern), spansOf(after, pattern)];
    const listed = (text: string, spans: typeof old): string =>
      spans.map((span) => `${text.slice(...span)}\n`).join('');
    const { hunks } = await git.diffText(listed(before, old), listed(after, now), { context: 0, algorithm: 'myers' });
    const stretch = (spans: typeof old, first: number, count: number): [number, number] => {
      const end = spans[first + Math.max(count, 1) - 2]?.[1] ?? 0;
      return [count ? spans[first - 1]![0] : end, end];
    };
    let [shown, done] = ['', 0];
    for (const { oldStart, oldLines, newStart, newLines } of hunks) {
      const [start, end] = stretch(now, newStart, newLines);
      shown += show('context', after.slice(done, start));
      shown += show('old', before.slice(...stretch(old, oldStart, oldLines))) + show('new', after.slice(start, end));
      done = end;
    }
    return shown + show('context', after.slice(done));
  };
}
