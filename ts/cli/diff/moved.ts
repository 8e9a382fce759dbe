// `--color-moved`: which deleted lines of a patch are added elsewhere in it, and the colour that each then has.

import { parseBoolean } from '../../config-values.ts';
import type { Call } from '../core/call.ts';
import { palette } from '../core/color.ts';
import { fatal, misuse } from '../core/exit.ts';
import type { Operands } from '../core/parse.ts';
import { trimEnd } from '../format/message.ts';

export interface MovedRule {
  mode: string;
  /** The words of `--color-moved-ws`. */
  spaces: ReadonlySet<string>;
  colors: Record<string, string>;
}

/** A deleted or an added line. */
interface Line {
  sign: string;
  text: string;
  /** What is compared. */
  key: string;
  /** In columns. Undefined if it does not matter. */
  indent: number | undefined;
  /** Undefined if it has not moved. Blocks that touch take 0 and 1 in turn. */
  stripe?: number;
}

/** A hunk's lines, with undefined for all that are not changed. */
type Lines = (Line | undefined)[];

const INDENTATION: string = 'allow-indentation-change';
/** A block with fewer letters and digits is taken for chance. */
const LEAST_LETTERS: number = 20;

function modeOf(typed: string, refuse: typeof fatal): string {
  const isOn = parseBoolean(typed);
  if (isOn !== undefined || typed === 'default') return isOn === false ? 'no' : 'zebra';
  if (/^(plain|blocks|zebra|dimmed[-_]zebra)$/.test(typed)) return typed.replace('_', '-');
  throw refuse(
    `the colour of moved lines is one of no, default, plain, blocks, zebra and dimmed-zebra, not '${typed}'`,
  );
}

function spacesOf(typed: string, refuse: typeof fatal): Set<string> {
  const all = typed.split(',').map((word) => word.trim());
  const words = new Set(all.slice(all.lastIndexOf('no') + 1));
  const unknown = all.find(
    (word) => word !== INDENTATION && !/^(no|ignore-(space-change|space-at-eol|all-space))$/.test(word),
  );
  if (unknown !== undefined) throw refuse(`'${unknown}' is no way to compare the white space of moved lines`);
  if (words.has(INDENTATION) && words.size > 1) throw refuse(`${INDENTATION} cannot be combined with other modes`);
  return words;
}

/** Undefined if moved lines look like any others. */
export function movedRule(call: Call, inOrder: Operands['inOrder'], isColored: boolean): MovedRule | undefined {
  const configured = modeOf(call.config.get('diff.colorMoved') ?? 'no', fatal);
  let [mode, spaces] = [configured, spacesOf(call.config.get('diff.colorMovedWS') ?? 'no', fatal)];
  for (const { key, text, isNegated } of inOrder) {
    if (key === 'colorMovedWs') spaces = spacesOf(text ?? 'no', misuse);
    if (key !== 'colorMoved') continue;
    if (isNegated || text !== undefined) mode = modeOf(text ?? 'no', misuse);
    else mode = [configured, mode].find((each) => each !== 'no') ?? 'zebra';
  }
  if (mode === 'no' || !isColored) return undefined;
  const colors = palette(call, 'diff', true, {
    ...{ oldMoved: 'bold magenta', oldMovedAlternative: 'bold blue' },
    ...{ newMoved: 'bold cyan', newMovedAlternative: 'bold yellow' },
    ...{ oldMovedDimmed: 'dim', oldMovedAlternativeDimmed: 'dim italic' },
    ...{ newMovedDimmed: 'dim', newMovedAlternativeDimmed: 'dim italic' },
  });
  return { mode, spaces, colors };
}

function readLine({ spaces }: MovedRule, line: string, tabWidth: number): Line | undefined {
  const [sign, text] = [line[0], line.slice(1)];
  if (sign !== '+' && sign !== '-') return undefined;
  if (spaces.has(INDENTATION)) {
    const [lead, gap] = /^[\f\v\r]*([ \t]*)/.exec(text)!;
    if (!trimEnd(text.slice(lead.length))) return { sign, text, key: '', indent: undefined };
    const indent = Array.from(gap!).reduce(
      (width, each) => width + (each === ' ' ? 1 : tabWidth - (width % tabWidth)),
      0,
    );
    return { sign, text, key: text.slice(lead.length), indent };
  }
  const gap = spaces.has('ignore-all-space') ? '' : spaces.has('ignore-space-change') ? ' ' : '$&';
  return { sign, text, key: spaces.size ? trimEnd(text).replace(/[ \t\r]+/g, gap) : text, indent: undefined };
}

/** The length of the longest run from `start` on that is also at one of `places`, indented alike throughout. */
function blockLength(lines: Lines, start: number, places: readonly number[]): number {
  let most = 0;
  for (const place of places) {
    let [length, shift]: [number, number | undefined] = [0, undefined];
    for (; ; length++) {
      const [here, there] = [lines[start + length], lines[place + length]];
      if (here?.sign !== lines[start]!.sign || there?.sign !== lines[place]!.sign || here.key !== there.key) break;
      if (here.indent !== undefined && (shift ??= here.indent - there.indent!) !== here.indent - there.indent!) break;
    }
    most = Math.max(most, length);
    if (lines[start + most]?.sign !== lines[start]!.sign) break;
  }
  return most;
}

function markBlocks({ mode }: MovedRule, lines: Lines): void {
  const places = new Map<string, number[]>();
  for (const [at, line] of lines.entries())
    if (line && !places.get(line.sign + line.key)?.push(at)) places.set(line.sign + line.key, [at]);
  for (let at = 0; at < lines.length; at++) {
    const line = lines[at];
    const others = line && places.get((line.sign === '+' ? '-' : '+') + line.key);
    if (!others) continue;
    const block = lines.slice(at, at + (mode === 'plain' ? 1 : blockLength(lines, at, others))) as Line[];
    const letters = block.reduce((count, { text }) => count + text.replace(/[^a-z\d]+/gi, '').length, 0);
    if (mode !== 'plain' && letters < LEAST_LETTERS) continue;
    const above = lines[at - 1];
    const stripe = Number(mode.endsWith('zebra') && above?.sign === line.sign && above.stripe === 0);
    for (const each of block) each.stripe = stripe;
    at += block.length - 1;
  }
}

/** For each of the bodies, which together are one patch, the colour of each line that has moved, by its position. */
export function movedColors(
  rule: MovedRule,
  bodies: readonly { body: string; tabWidth: number }[],
): (string | undefined)[][] {
  const files = bodies.map(({ body, tabWidth }) =>
    body[0] === '@' ? body.split('\n').map((line) => readLine(rule, line, tabWidth)) : [],
  );
  markBlocks(rule, files.flat());
  return files.map((lines) =>
    lines.map((line, at) => {
      if (line?.stripe === undefined) return undefined;
      const isAtBorder = [lines[at - 1], lines[at + 1]].some((near) => near?.stripe === 1 - line.stripe!);
      const shade = (line.stripe ? 'Alternative' : '') + (rule.mode === 'dimmed-zebra' && !isAtBorder ? 'Dimmed' : '');
      return rule.colors[`${line.sign === '+' ? 'new' : 'old'}Moved${shade}`];
    }),
  );
}
