// The `--format` of for-each-ref, branch and tag: text, fields, and the blocks `%(if)` and `%(align)`.

import type { Call } from '../core/call.ts';
import { RESET } from '../core/color.ts';
import { fatal, misuse } from '../core/exit.ts';
import { literalOf } from '../format/message.ts';
import { spaces, widthOf } from '../format/width.ts';
import { parseField, textOf } from './fields.ts';
import type { Facts, ListedRef } from './listed.ts';
import { badOption } from './object-fields.ts';

export type RefFormat = (ref: ListedRef, facts: Facts) => Promise<string>;
type Quote = (text: string) => string;

const TOKEN: RegExp = /%\([^)]*\)?|%%|%[\da-fA-F]{2}|%|[^%]+/g;
const unquoted: Quote = (text) => text;

function joined(parts: readonly RefFormat[]): RefFormat {
  return async (ref, facts) => {
    let text = '';
    for (const part of parts) text += await part(ref, facts);
    return text;
  };
}

function aligner(option: string): (text: string) => string {
  let [width, position] = [-1, 'left'];
  for (const word of option.split(',')) {
    const [, digits, side] = /^(?:(?:width=)?(\d+)|(?:position=)?(left|middle|right))$/.exec(word) ?? [];
    if (!digits && !side) throw badOption('align', word);
    [width, position] = [Number(digits ?? width), side ?? position];
  }
  if (width < 0) throw fatal('%(align) needs a width');
  return (text) => {
    const room = Math.max(width - widthOf(text), 0);
    const before = position === 'left' ? 0 : position === 'right' ? room : Math.floor(room / 2);
    return spaces(before) + text + spaces(room - before);
  };
}

function tester(option: string): (text: string) => boolean {
  const [, not, wanted] = /^(not)?equals=(.*)$/s.exec(option) ?? [];
  if (option && wanted === undefined) throw badOption('if', option);
  return (text) => (option ? (text === wanted) !== !!not : /[^ \t\r\n]/.test(text));
}

/** `quote` is applied to each field and block that is not inside a block. */
export async function parseRefFormat(
  call: Call,
  format: string,
  hasColor: boolean,
  quote: Quote = unquoted,
): Promise<RefFormat> {
  const tokens = format.match(TOKEN)?.reverse() ?? [];
  let leavesColor = false;

  /** Reads up to one of `ends`, and says which it was. */
  async function sequence(ends: readonly string[]): Promise<[RefFormat, string]> {
    const parts: RefFormat[] = [];
    for (let token = tokens.pop(); token !== undefined; token = tokens.pop()) {
      if (!token.startsWith('%(')) {
        const text = token.replace(/^%(%|\w\w)$/, (_, code) => literalOf(code === '%' ? code : `x${code}`));
        parts.push(async () => text);
        continue;
      }
      if (!token.endsWith(')')) throw misuse(`the format has no ) after ${token}`);
      const typed = token.slice(2, -1);
      if (ends.includes(typed)) return [joined(parts), typed];
      const part = await element(typed);
      parts.push(ends.length ? part : async (ref, facts) => quote(await part(ref, facts)));
    }
    if (ends.length) throw fatal(`the format lacks a %(${ends.at(-1)})`);
    return [joined(parts), ''];
  }

  async function element(typed: string): Promise<RefFormat> {
    const [name, option = ''] = typed.split(/:(.*)/s);
    if (name === 'align') {
      const align = aligner(option);
      const [inner] = await sequence(['end']);
      return async (ref, facts) => align(await inner(ref, facts));
    }
    if (name === 'if') {
      const holds = tester(option);
      const [condition] = await sequence(['then']);
      const [ifSo, end] = await sequence(['else', 'end']);
      const [ifNot] = end === 'else' ? await sequence(['end']) : [joined([])];
      return async (ref, facts) => (holds(await condition(ref, facts)) ? ifSo : ifNot)(ref, facts);
    }
    if (/^(then|else|end)$/.test(name!)) throw fatal(`%(${name}) is out of place in the format`);
    if (name === 'color') leavesColor = hasColor && option !== 'reset';
    const field = await parseField(call, typed, hasColor);
    return async (ref, facts) => textOf(await field(ref, facts));
  }

  const [whole] = await sequence([]);
  return async (ref, facts) => (await whole(ref, facts)) + (leavesColor ? quote(RESET) : '');
}
