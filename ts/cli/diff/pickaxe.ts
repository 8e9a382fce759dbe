// `-S` and `-G`: choosing files by what was changed in them.

import { excludeEachOther, misuse } from '../core/exit.ts';
import { toRegExp } from '../core/patterns.ts';

export interface Pickaxe {
  pattern: RegExp;
  /** For `-S`, which compares how often it is found. `-G` looks for it in the changed lines. */
  counts: boolean;
}

interface Flags {
  pickaxe: string | undefined;
  pickaxeLines: string | undefined;
  pickaxeRegex: boolean | undefined;
  ignoreCase?: boolean;
}

export function pickaxeOf({ pickaxe, pickaxeLines, pickaxeRegex, ignoreCase }: Flags): Pickaxe | undefined {
  excludeEachOther({ '-S': pickaxe, '-G': pickaxeLines });
  excludeEachOther({ '-G': pickaxeLines, '--pickaxe-regex': pickaxeRegex });
  const typed = pickaxe ?? pickaxeLines;
  if (typed === undefined) return undefined;
  if (!typed) throw misuse('-S and -G need something to look for');
  const syntax = pickaxeLines || pickaxeRegex ? 'extended' : 'fixed';
  return { pattern: toRegExp(typed, syntax, (pickaxe ? 'gm' : '') + (ignoreCase ? 'i' : '')), counts: !!pickaxe };
}

export function changesCount({ pattern }: Pickaxe, [before, after]: readonly [string, string]): boolean {
  return before.match(pattern)?.length !== after.match(pattern)?.length;
}
