// What the targets share. Bytes are held in strings, a character each.

import { spawnSync } from 'node:child_process';
import fc from 'fast-check';
import { GitError, type GitErrorCode } from 'libgit2-wasm';
import { gitEnvironment } from '../support/shell.ts';

export interface Target<Input> {
  inputs: fc.Arbitrary<Input>;
  /** Throws if a property does not hold. Otherwise says in a word how the input ended, for the tally. */
  check(input: Input): Promise<string>;
}

export const toBytes = (text: string): Buffer => Buffer.from(text, 'latin1');
export const fromBytes = (bytes: Uint8Array): string => Buffer.from(bytes).toString('latin1');

/** What git prints, or null if it fails or reports an error and goes on. */
export function askGit(cwd: string, args: string[], input: string = '', env: object = {}): string | null {
  const { status, stdout, stderr, error } = spawnSync('git', args, {
    cwd,
    input: toBytes(input),
    env: { ...gitEnvironment, ...env },
  });
  // Git need not read all of its input.
  if (error && !error.message.includes('EPIPE')) throw error;
  return status === 0 && !stderr.includes('error: ') ? fromBytes(stdout) : null;
}

/** The result, or a refusal with one of these codes. Anything else is thrown, and so a trap, which is `internal`. */
export function orRefusal<T>(work: Promise<T>, ...codes: GitErrorCode[]): Promise<T | GitError> {
  return work.catch((error: unknown) => {
    if (error instanceof GitError && codes.includes(error.code) && error.message) return error;
    throw error;
  });
}

export function textOf(words: readonly string[], maxLength: number): fc.Arbitrary<string> {
  return fc.string({ unit: fc.constantFrom(...words), maxLength, size: 'max' });
}

export interface Edit {
  /** Taken modulo the number of places. */
  at: number;
  /** Only the start of a line is a place. */
  atLine: boolean;
  removed: number;
  inserted: string;
}

/** A few edits that put in any byte or one of the format's words, or cut the rest off. */
export function editsWith(words: readonly string[]): fc.Arbitrary<Edit[]> {
  const byte = fc.nat(255).map((code) => String.fromCharCode(code));
  const edit = fc.record({
    at: fc.nat(100_000),
    atLine: fc.boolean(),
    removed: fc.constantFrom(0, 0, 0, 1, 1, 1, 1, 2, 4, 8, 40, Infinity),
    inserted: fc.oneof(fc.constant(''), byte, fc.constantFrom(...words)),
  });
  return fc.array(edit, { maxLength: 3 });
}

export function edited(original: string, edits: readonly Edit[]): string {
  return edits.reduce((text, { at, atLine, removed, inserted }) => {
    const anywhere = at % (text.length + 1);
    const start = atLine ? text.slice(0, anywhere).lastIndexOf('\n') + 1 : anywhere;
    return text.slice(0, start) + inserted + text.slice(start + removed);
  }, original);
}
