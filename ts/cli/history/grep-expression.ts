// Patterns that `--and`, `--or`, `--not` and parentheses join.

import { fatal } from '../core/exit.ts';
import type { Operands } from '../core/parse.ts';

export function isParenthesis(word: string | undefined): boolean {
  return word === '(' || word === ')';
}

/** One expression that matches at the start of the lines that they select. `sourceOf` translates a single pattern. */
export function joinExpression(inOrder: Operands['inOrder'], sourceOf: (pattern: string) => string): string {
  const words = inOrder
    .filter(({ key, text }) => (key ? /^(patterns|and|or|not)$/.test(key) : isParenthesis(text)))
    .map(({ key, text = '' }) => ({ kind: key ?? text, text }));
  const takes = (kind: string): boolean => words[0]?.kind === kind && !!words.shift();

  function single(): string {
    if (takes('not')) return `(?!${single()})`;
    if (words[0]?.kind === 'patterns') return `(?=.*?(?:${sourceOf(words.shift()!.text)}))`;
    if (!takes('(')) throw fatal('a pattern is missing; give each with -e');
    const inner = either();
    if (!takes(')')) throw fatal('a parenthesis is not closed');
    return inner;
  }

  function both(): string {
    return single() + (takes('and') ? both() : '');
  }

  function either(): string {
    const choices = [both()];
    while (takes('or') || (words.length && words[0]!.kind !== ')')) choices.push(both());
    return `(?:${choices.join('|')})`;
  }

  const whole = either();
  if (words.length) throw fatal('a parenthesis is not opened');
  return `^${whole}`;
}
