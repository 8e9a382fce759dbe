// The changes that `--patch` offers.

import { passOverSetting, type Call } from '../core/call.ts';
import { fatal } from '../core/exit.ts';
import { integer, toggle, type Flag, type Values } from '../core/flags.ts';
import { parse } from '../core/parse.ts';
import { DIFF_FLAGS } from '../diff/flags.ts';
import type { Pair } from '../diff/pairs.ts';
import { formatPatches, sectionsOf } from '../diff/patch.ts';
import { diffStyle, type DiffStyle } from '../diff/style.ts';
import { readFileChange, type FileChange } from './hunks.ts';

export const patchFlags: { patch: Flag<boolean | undefined> } & Record<
  'context' | 'interHunkContext',
  Flag<number | undefined>
> = {
  patch: toggle('-p --patch', 'Ask about each hunk; the answer ? lists the others'),
  context: integer('-U --unified <n>', 'With -p, show this many unchanged lines around each change'),
  interHunkContext: integer('--inter-hunk-context <n>', 'With -p, join hunks that are at most this many lines apart'),
};

export type PatchFlags = Values<typeof patchFlags>;

/** Whether `--patch` was given. Fails for flags that do not go with that. */
export function isPatchMode({
  patch,
  context,
  interHunkContext,
  pathspecFile,
}: PatchFlags & { pathspecFile?: string | undefined }): boolean {
  for (const [name, count] of Object.entries({ '--unified': context, '--inter-hunk-context': interHunkContext })) {
    if (count !== undefined && count < 0) throw fatal(`${name} cannot be negative`);
    if (count !== undefined && !patch) throw fatal(`${name} needs --patch`);
  }
  if (patch && pathspecFile) throw fatal('--pathspec-from-file cannot be combined with --patch');
  return !!patch;
}

/** As `diff`, without the settings that would keep its patch from applying. */
export function styleFor(
  call: Call,
  { context, interHunkContext }: PatchFlags,
  swapsSides?: boolean,
): Promise<DiffStyle> {
  const { flags, operands } = parse(DIFF_FLAGS, [
    ...'-p --no-renames --default-prefix --no-relative --no-color-moved --ignore-submodules=dirty'.split(' '),
    ...(swapsSides ? ['-R'] : []),
    ...(context === undefined ? [] : [`-U${context}`]),
  ]);
  return diffStyle(call, { ...flags, interHunkContext }, operands);
}

/** A file whose type changes gives two: its deletion, and its addition. */
export async function* changesOf(call: Call, style: DiffStyle, pairs: readonly Pair[]): AsyncGenerator<FileChange> {
  if (style.isColored && call.config.get('interactive.diffFilter')) passOverSetting(call, 'interactive.diffFilter');
  const colors = Object.fromEntries(Object.keys(style.colors).map((slot) => [slot, ''])) as DiffStyle['colors'];
  const colored = style.isColored ? formatPatches(call, style, pairs) : undefined;
  const paths = pairs.flatMap(sectionsOf).map(({ pair }) => pair.path);
  let next = 0;
  for await (const patch of formatPatches(call, { ...style, isColored: false, colors }, pairs)) {
    const shown = ((await colored?.next())?.value ?? patch).split('\n');
    const texts = patch.split('\n').slice(0, -1);
    yield readFileChange(
      paths[next++]!,
      texts.map((text, at) => ({ text, shown: shown[at]! })),
    );
  }
}
