// The order of listed refs.

import { compareNames } from '../../text.ts';
import { misuse } from '../core/exit.ts';
import { parseField, textOf } from './fields.ts';
import type { Facts, ListedRef } from './listed.ts';

type Compare = (a: string, b: string) => number;

/** Runs of digits count as numbers, and one with a leading zero as a fraction. `suffixes` mark what precedes a release. */
export function versionOrder(suffixes: readonly string[]): Compare {
  return (a, b) => {
    let at = 0;
    while (at < a.length && a[at] === b[at]) at++;
    const rankOf = (name: string): number => {
      const found = suffixes
        .map((suffix, rank) => ({ rank, size: suffix.length, start: name.indexOf(suffix, at - suffix.length) }))
        .filter(({ start }) => start >= 0 && start <= at);
      return found.sort((x, y) => x.start - y.start || y.size - x.size)[0]?.rank ?? suffixes.length;
    };
    const shared = /\d*$/.exec(a.slice(0, at))![0];
    const [left = '', right = ''] = [a, b].map((name) => shared + /^\d*/.exec(name.slice(at))![0]);
    const isWhole = /^[1-9]/.test(left) && /^[1-9]/.test(right);
    const zerosEnd = /^0+$/.test(shared) ? Number(left === shared) - Number(right === shared) : 0;
    return (
      (a !== b && (rankOf(a) - rankOf(b) || (isWhole ? left.length - right.length : zerosEnd))) || compareNames(a, b)
    );
  };
}

/** The last of `keys` counts most. */
export async function sortRefs(
  refs: readonly ListedRef[],
  facts: Facts,
  keys: readonly string[],
  ignoreCase: boolean = false,
): Promise<ListedRef[]> {
  const { call } = facts;
  const suffixes = ['versionsort.suffix', 'versionsort.prereleaseSuffix'].map((key) => call.config.all(key));
  const byText: Compare = ignoreCase ? (a, b) => compareNames(a.toLowerCase(), b.toLowerCase()) : compareNames;
  const orders: ((a: number, b: number) => number)[] = [];
  for (const key of keys.toReversed()) {
    const [, minus, version, typed] = /^(-?)(v:|version:)?(.*)$/s.exec(key)!;
    if (!typed) throw misuse('--sort needs the name of a field');
    const field = await parseField(call, typed);
    const values = await Promise.all(refs.map((ref) => field(ref, facts)));
    const numbers = values.map((value) => (typeof value === 'string' ? 0 : value.number));
    const isNumeric = !version && values.some((value) => typeof value !== 'string');
    const compare = version ? versionOrder(suffixes.find((list) => list.length) ?? []) : byText;
    const order = (a: number, b: number): number =>
      isNumeric ? numbers[a]! - numbers[b]! : compare(textOf(values[a]!), textOf(values[b]!));
    orders.push(minus ? (a, b) => order(b, a) : order);
  }
  const isHead = (at: number): number => Number(!!refs[at]!.description);
  const positions = [...refs.keys()].sort(
    (a, b) =>
      isHead(b) - isHead(a) ||
      orders.reduce((found, order) => found || order(a, b), 0) ||
      byText(refs[a]!.name, refs[b]!.name),
  );
  return positions.map((at) => refs[at]!);
}
