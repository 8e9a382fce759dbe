// The flags of `log` that must see the whole history, in order, to choose from it: `-L` and `--simplify-by-decoration`.

import type { Call } from '../core/call.ts';
import { fatal, unsupported } from '../core/exit.ts';
import type { Values } from '../core/flags.ts';
import type { DiffStyle } from '../diff/style.ts';
import { simplifyMerges, withoutHidden } from '../walk/simplify.ts';
import type { Start } from '../walk/tips.ts';
import { collect, type Walk } from '../walk/walk.ts';
import { Decorations } from './decorations.ts';
import type { LOG_FLAGS } from './flags.ts';
import { traceLines } from './line-log.ts';

export function narrowingOf(
  call: Call,
  flags: Values<typeof LOG_FLAGS>,
  style: DiffStyle,
  start: Start,
): Walk['narrow'] {
  if (flags.lines.length) {
    if (start.paths.length) throw fatal('-L cannot be combined with paths');
    if ([...style.forms].some((form) => form !== 'patch' && form !== 'noPatch'))
      throw fatal('-L shows a patch, or with -s nothing, and no other form of changes');
    if (flags.walkReflogs || flags.byDecoration || style.admits || style.pickaxe || style.flags.reverse)
      throw unsupported('-L with -g, -R, -S, -G, --diff-filter or --simplify-by-decoration');
    const isLinked = !!(flags.graph || flags.parents);
    return async function* (entries) {
      const traced = traceLines(call, style, start, flags, isLinked, entries);
      yield* isLinked ? withoutHidden(await collect(traced)) : traced;
    };
  }
  if (!flags.byDecoration) return undefined;
  if (start.paths.length || flags.walkReflogs || style.pickaxe || !style.forms.has('noPatch'))
    throw unsupported('--simplify-by-decoration with paths, -g or changes');
  return async function* (entries) {
    const decorations = await Decorations.read(call, flags);
    const edges = new Set(start.tips.flatMap(({ isExcluded, commit }) => (isExcluded ? commit : [])));
    yield* await simplifyMerges(
      call,
      await collect(entries),
      ({ id }) => decorations.has(id),
      edges,
      flags.firstParent,
    );
  };
}
