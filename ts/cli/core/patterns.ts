// The patterns of `grep` and `log --grep`, as regular expressions of JavaScript's.

import type { Call } from './call.ts';
import { fatal, unsupported } from './exit.ts';
import { lastOf, meaning, type Flag } from './flags.ts';
import { bracketSource, escapeRegExp } from './wildcards.ts';

export type Syntax = 'basic' | 'extended' | 'fixed' | 'perl';

export const syntaxFlags: Flag<Syntax | undefined> = lastOf(
  meaning('--basic-regexp', 'basic', 'Patterns are basic regular expressions'),
  meaning('-E --extended-regexp', 'extended', 'Patterns are extended regular expressions'),
  meaning('-F --fixed-strings', 'fixed', 'Patterns are plain text'),
  meaning('-P --perl-regexp', 'perl', "Patterns are Perl's regular expressions, as far as JavaScript has them"),
);

const PART: RegExp = /\[\^?\]?(?:\[:\w+:\]|[^\]])*\]|\\?./gs;
/** What GNU's library makes of these after a backslash. */
const ESCAPES: Readonly<Record<string, string>> = { '<': '\\b(?=\\w)', '>': '\\b(?<=\\w)', '`': '^', "'": '$' };

export function configuredSyntax({ config }: Call): Syntax {
  const type = config.get('grep.patternType') ?? 'default';
  if (type === 'default') return config.boolean('grep.extendedRegexp') ? 'extended' : 'basic';
  if (!/^(basic|extended|fixed|perl)$/.test(type)) throw fatal(`grep.patternType cannot be '${type}'`);
  return type as Syntax;
}

function fromPosix(pattern: string, isBasic: boolean): string {
  const parts = pattern.match(PART) ?? [];
  const operator = (character: string): string => (isBasic ? `\\${character}` : character);
  let isAtStart = true;
  const converted = parts.map((part, at) => {
    const character = part.at(-1)!;
    const wasAtStart = isAtStart;
    isAtStart = part === operator('(') || part === operator('|') || (part === '^' && wasAtStart);
    if (part[0] === '[') return part.length > 1 ? bracketSource(part) : part;
    if (part === operator('{') && parts[at + 1] === ',') return '{0';
    if ('(){}|+?'.includes(character)) return part === operator(character) ? character : `\\${character}`;
    if (part.length > 1) return ESCAPES[character] ?? (/[1-9bBsSwW]/.test(character) ? part : escapeRegExp(character));
    if (!isBasic) return part;
    // In a basic expression these are operators only where they could be.
    const isAtEnd = at === parts.length - 1 || /^\\[)|]$/.test(parts[at + 1]!);
    return (part === '*' && wasAtStart) || (part === '^' && !wasAtStart) || (part === '$' && !isAtEnd)
      ? `\\${part}`
      : part;
  });
  return converted.join('');
}

export function toRegExp(pattern: string, syntax: Syntax, flags: string = ''): RegExp {
  // JavaScript would take these for plain letters.
  const perlOnly = syntax === 'perl' && /(?<!\\)(?:\\\\)*(\\[AEGHKNPQRVXZeghpz]|\\x\{|\[:\w+:\])/.exec(pattern)?.[1];
  if (perlOnly) throw unsupported(`${perlOnly} in a Perl pattern`);
  try {
    return new RegExp(
      syntax === 'perl' ? pattern : syntax === 'fixed' ? escapeRegExp(pattern) : fromPosix(pattern, syntax === 'basic'),
      flags,
    );
  } catch (error) {
    throw fatal(`'${pattern}' is not a pattern: ${(error as Error).message.replace(/.*: /, '')}`);
  }
}
