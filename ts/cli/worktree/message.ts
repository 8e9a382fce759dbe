// Tidying a message as `--cleanup` says.

import type { Call } from '../core/call.ts';
import { fatal } from '../core/exit.ts';
import { trimEnd } from '../format/message.ts';

export type Cleanup = 'strip' | 'whitespace' | 'verbatim' | 'scissors';

export function cleanupMode(call: Call, flag: string | undefined, isEdited: boolean): Cleanup {
  const mode = flag ?? call.config.get('commit.cleanup') ?? 'default';
  if (mode === 'default') return isEdited ? 'strip' : 'whitespace';
  if (mode === 'scissors') return isEdited ? mode : 'whitespace';
  if (mode === 'strip' || mode === 'whitespace' || mode === 'verbatim') return mode;
  throw fatal(`a message is cleaned up by strip, whitespace, verbatim, scissors or default, not '${mode}'`);
}

export function scissors(mark: string): string {
  return `${mark} ${'-'.repeat(24)} >8 ${'-'.repeat(24)}\n`;
}

export function aboveScissors(text: string, mark: string): string {
  const at = `\n${text}`.indexOf(`\n${scissors(mark)}`);
  return at < 0 ? text : text.slice(0, at);
}

/** Comments start with `mark`. */
export function cleanMessage(text: string, mode: Cleanup, mark: string): string {
  if (mode === 'verbatim') return text;
  const lines = (mode === 'scissors' ? aboveScissors(text, mark) : text).split('\n');
  const kept = lines.filter((line) => mode !== 'strip' || !line.startsWith(mark)).map(trimEnd);
  const tidied = trimEnd(kept.filter((line, at) => line || kept[at - 1]).join('\n'));
  return tidied && `${tidied}\n`;
}
