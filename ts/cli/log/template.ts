// A format's placeholders, and those among them that lay out the others: colours, columns and wrapping.

import type { Call } from '../core/call.ts';
import { parseColor, RESET } from '../core/color.ts';
import { unsupported } from '../core/exit.ts';
import { literalOf } from '../format/message.ts';
import { spaces, terminalWidth, widthOf } from '../format/width.ts';
import { wrap } from './wrap.ts';

/** Undefined where the placeholder is to stay as it was typed. `isColored` is set after `%C(auto)`. */
export type Field<Subject> = (subject: Subject, isColored: boolean) => string | undefined;
/** `indent` is the width of the graph beside it. */
export type Template<Subject> = (subject: Subject, indent: number) => string;

interface Column {
  align: string;
  width: number;
  /** The width is counted from the start of the line. */
  isPosition: boolean;
  cut: string | undefined;
}

type Step<Subject> =
  | { text: string }
  | { color: string; isAuto: boolean }
  | { column: Column }
  | { wrapping: [width: number, firstIndent: number, indent: number] }
  | { field: Field<Subject>; name: string; sign: string };

const PLACEHOLDER: RegExp =
  /%%|%([-+ ]?)(x[\da-fA-F]{2}|C(?:red|green|blue|reset)|(?:[Cw]|[<>][<>]?\|?)?\([^)]*\)|[acgG][a-zA-Z?]|[a-zA-Z]|)/g;
const LARGEST: number = 16_384;

function colorStep(name: string, isColored: boolean): Step<unknown> {
  const [, when, words] = /^C\(?(?:(auto|always),)?(.*?)\)?$/s.exec(name)!;
  const isAuto = !when && words === 'auto';
  return {
    isAuto,
    color: isAuto ? (isColored ? RESET : '') : isColored || when === 'always' ? parseColor(words!) : '',
  };
}

function layoutStep(call: Call, name: string): Step<unknown> | undefined {
  const [, numbers] = /^w\((\d*(?:,\d*){0,2})\)$/.exec(name) ?? [];
  const [width = 0, firstIndent = 0, indent = 0] = numbers?.split(',').map(Number) ?? [];
  if (numbers !== undefined)
    return Math.max(width, firstIndent, indent) > LARGEST ? undefined : { wrapping: [width, firstIndent, indent] };
  const [, align, bar, digits, cut] = /^(<|>[<>]?)(\|?)\( *(-?\d+) *(?:,([lm]?trunc))?\)$/.exec(name) ?? [];
  if (align === '>>') throw unsupported('the placeholder %>>');
  const size = Number(digits) + (bar && Number(digits) < 0 ? terminalWidth(call) : 0);
  return size > 0 && size <= LARGEST ? { column: { align: align!, width: size, isPosition: !!bar, cut } } : undefined;
}

/** Puts two dots in the place of `count` columns. Colour codes stay. */
function elide(text: string, start: number, count: number): string {
  let [column, dots] = [0, '..'];
  return text.replace(/\x1b\[[\d;]*m|./gsu, (character) => {
    const isCut = column >= start && column < start + count && widthOf(character) > 0;
    column += widthOf(character);
    if (!isCut) return character;
    const shown = dots;
    dots = '';
    return shown;
  });
}

function fit(text: string, { align, cut }: Column, width: number): string {
  const spare = width - widthOf(text);
  if (spare < 0 && !cut) return text;
  if (spare < 0) return elide(text, cut === 'trunc' ? width - 2 : cut === 'mtrunc' ? (width >> 1) - 1 : 0, 2 - spare);
  const before = align === '<' ? 0 : align === '>' ? spare : spare >> 1;
  return spaces(before) + text + spaces(spare - before);
}

function expand<Subject>(
  steps: readonly Step<Subject>[],
  isColored: boolean,
  subject: Subject,
  indent: number,
): string {
  let [wrapped, shown, colors, isAuto] = ['', '', '', false];
  let wrapping: [number, number, number] = [0, 0, 0];
  let column: Column | undefined;
  const inColumn = (text: string): string => {
    if (!column) return text;
    const used = column.isPosition ? indent + widthOf((wrapped + shown).split('\n').at(-1)!) : 0;
    const fitted = fit(colors + text, column, column.width - used);
    [column, colors] = [undefined, ''];
    return fitted;
  };
  for (const step of steps) {
    if ('text' in step) {
      shown += (colors && inColumn('')) + step.text;
    } else if ('color' in step) {
      isAuto = step.isAuto;
      const code = isAuto && !(column ? colors : wrapped + shown) ? '' : step.color;
      // A colour belongs to the column of the placeholder after it.
      if (column) colors += code;
      else shown += code;
    } else if ('column' in step) {
      column = step.column;
    } else if ('wrapping' in step) {
      if (step.wrapping.join() === wrapping.join()) continue;
      [wrapped, shown, wrapping] = [wrapped + wrap(shown, ...wrapping), '', step.wrapping];
    } else {
      const value = step.field(subject, isAuto && isColored);
      const text = inColumn(value ?? '');
      if (step.sign === '-' && !text) shown = shown.replace(/\n+$/, '');
      shown += (text && { '+': '\n', ' ': ' ' }[step.sign]) ?? '';
      shown += value === undefined ? `${text}${step.sign ? '' : '%'}${step.name}` : text;
    }
  }
  return wrapped + (wrapping.some(Boolean) ? wrap(shown, ...wrapping) : shown);
}

/** `fieldOf` is asked once for each placeholder, without its percent sign. */
export function compileTemplate<Subject>(
  call: Call,
  format: string,
  isColored: boolean,
  fieldOf: (name: string) => Field<Subject> | undefined,
): Template<Subject> {
  const steps: Step<Subject>[] = [];
  const placeholders = new RegExp(PLACEHOLDER);
  let done = 0;
  for (let match; (match = placeholders.exec(format)); done = placeholders.lastIndex) {
    const [whole, sign = '', name = ''] = match;
    if (match.index > done) steps.push({ text: format.slice(done, match.index) });
    const field = /^(n|x..)$/.test(name) ? () => literalOf(name) : fieldOf(name);
    const layout = /^C./.test(name) ? colorStep(name, isColored) : layoutStep(call, name);
    if (whole === '%%') steps.push({ text: '%' });
    else if (sign && name[0] === 'w') steps.push({ text: whole });
    else steps.push(layout ?? { field: field ?? (() => undefined), name: field ? name : '', sign });
    // What follows an unknown placeholder's percent sign is read again.
    if (!field && !layout) placeholders.lastIndex -= sign && name[0] === 'w' ? 0 : name.length;
  }
  steps.push({ text: format.slice(done) });
  return (subject, indent) => expand(steps, isColored, subject, indent);
}
