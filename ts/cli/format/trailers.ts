// The `Key: value` lines at the end of a message, as `%(trailers)` shows them.

import { parseBoolean } from '../../config-values.ts';
import type { Call } from '../core/call.ts';
import { unsupported } from '../core/exit.ts';
import { expandLiterals, skipBlankLines, trimEnd } from './message.ts';

export interface Trailer {
  /** Undefined for a line among the trailers that is none. */
  key: string | undefined;
  /** With its indented further lines. */
  value: string;
}

const KEY: RegExp = /^([a-z\d-]+)[ \t]*:/i;
const WRITTEN_BY_GIT: RegExp = /^(Signed-off-by: |\(cherry picked from commit )/;
/** Comments, empty lines and old lists of conflicts at the end, and all from a line of scissors on. */
const AFTERWORD: RegExp = /(?<=\n)(?:#.*\n?|\n|Conflicts:\n(?:\t.*\n)*)*(?:# -{24} >8 -{24}\n[^]*)?$/;

function itemsOf(block: string): Trailer[] {
  const items = block.match(/[a-z\d-]+[ \t]*:[^\n]*(?:\n[ \t][^\n]*)*\n?|[^\n]+\n?/gi) ?? [];
  return items
    .filter((item) => !item.startsWith('#'))
    .map((item) => {
      const [start, key] = KEY.exec(item) ?? [];
      return { key, value: start ? item.slice(start.length).trim() : item.replace(/\n$/, '') };
    });
}

/** The last paragraph, if it is all trailers, or a quarter of it is and git wrote one of them. Never the subject. */
function blockOf(message: string): string {
  const text = skipBlankLines(message).replace(AFTERWORD, '');
  const gap = [...trimEnd(text).matchAll(/\n[ \t\r]*(?=\n)/g)].at(-1);
  const block = gap ? text.slice(gap.index + gap[0].length + 1) : '';
  const items = itemsOf(trimEnd(block));
  const trailers = items.filter(({ key, value }) => key ?? WRITTEN_BY_GIT.test(value)).length;
  const hasGitsOwn = block.split('\n').some((line) => WRITTEN_BY_GIT.test(line));
  return trailers && trailers * (hasGitsOwn ? 4 : 1) >= items.length ? block : '';
}

export function unfold(value: string): string {
  return value.replace(/\n\s*/g, ' ');
}

export function trailersOf(message: string): Trailer[] {
  return itemsOf(blockOf(message));
}

/** `options` is what follows the colon in `%(trailers:key=Fixes,valueonly)`. Undefined if git does not know one. */
export function trailerFormat(call: Pick<Call, 'config'>, options: string): ((message: string) => string) | undefined {
  const setting = call.config.entries.find(({ key }) => /^trailer\.(separators|.*\.key)$/.test(key));
  if (setting) throw unsupported(`showing trailers with ${setting.key}`);
  const keys: string[] = [];
  const switches: Record<string, boolean> = {};
  const texts: Record<string, string> = {};
  for (const option of options ? options.replace(/,$/, '').split(',') : []) {
    const [name = '', value] = option.split(/=(.*)/s);
    const isOn = value === undefined || parseBoolean(value);
    if (name === 'key' && value !== undefined) switches['only'] = !!keys.push(value.replace(/:$/, '').toLowerCase());
    else if (/^(key_value_)?separator$/.test(name)) texts[name] = expandLiterals(value ?? '');
    else if (/^(only|unfold|keyonly|valueonly)$/.test(name) && isOn !== undefined) switches[name] = isOn;
    else return undefined;
  }
  if (!keys.length && !Object.keys(texts).length && !Object.values(switches).includes(true)) return blockOf;
  const { separator, key_value_separator: joint = ': ' } = texts;
  const show = ({ key, value }: Trailer): string[] => {
    if (key === undefined) return switches['only'] ? [] : [separator === undefined ? value : trimEnd(value)];
    if (keys.length && !keys.includes(key.toLowerCase())) return [];
    const parts = [
      switches['valueonly'] ? [] : key,
      switches['keyonly'] ? [] : switches['unfold'] ? unfold(value) : value,
    ];
    return [parts.flat().join(joint)];
  };
  return (message) => {
    const shown = trailersOf(message).flatMap(show);
    return separator === undefined ? shown.map((line) => `${line}\n`).join('') : shown.join(separator);
  };
}
