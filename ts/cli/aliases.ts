import { fatal, unsupported } from './core/exit.ts';

const WORD: RegExp = /(?:[^\s"'\\]|\\.|"(?:[^"\\]|\\.)*"|'[^']*')+/gs;
const QUOTING: RegExp = /\\(.)|"((?:[^"\\]|\\.)*)"|'([^']*)'/gs;

/** The words that an alias stands for. Quotes and backslashes work as in a shell, and nothing else does. */
export function expandAlias(name: string, value: string): string[] {
  if (value.startsWith('!')) throw unsupported(`the alias '${name}', which is a shell command,`);
  if (value.replace(WORD, '').trim()) throw fatal(`the alias '${name}' has a quote that is not closed`);
  const words = (value.match(WORD) ?? []).map((word) =>
    word.replace(
      QUOTING,
      (_, escaped?: string, double?: string, single?: string) => escaped ?? double?.replace(/\\(.)/gs, '$1') ?? single!,
    ),
  );
  if (!words.length) throw fatal(`the alias '${name}' is empty`);
  return words;
}
