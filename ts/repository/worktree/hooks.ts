// Reaching the user's hooks from inside a turn. Those that may refuse make the work run again: see questions.ts.

import { GitError } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { cleanedMessage } from '../store/state-files.ts';

/** An option of every call that has a hook which may refuse. */
export interface VerifyOption {
  /** With `false`, such hooks are skipped, as by `--no-verify`. */
  verify?: boolean;
}

/** It runs once in a call, so that it may stage more. */
export function runPreCommit({ outer: { questions } }: RepositoryTurn, tree: Oid): void {
  const name = 'hooks.preCommit';
  if (questions.given.has(name)) questions.ask(name, { name, details: { tree } });
}

/** The message as the hook leaves it. */
export async function runCommitMsg(
  turn: RepositoryTurn,
  message: string,
  mayBeEmpty: boolean = false,
): Promise<string> {
  const name = 'hooks.commitMsg';
  const { questions } = turn.outer;
  if (!questions.given.has(name)) return message;
  const answer = questions.ask<string | undefined>(name + message, { name, input: message, details: {} });
  if (answer === undefined) return message;
  if (!answer.trim() && !mayBeEmpty) throw new GitError('invalid-argument', `${name} has left the message empty`);
  return wholeMessage(turn, answer);
}

/** As `git commit -m` stores it. */
export function wholeMessage(turn: RepositoryTurn, text: string): Promise<string> {
  return cleanedMessage(turn, text.replace(/(?<=[^\n])$/, '\n'), 'whitespace');
}

/** It runs when the work has succeeded and its turn is over. */
export function queueHook(turn: RepositoryTurn, hook: 'postCommit' | 'postCheckout', details: object): void {
  turn.outer.questions.afterwards.push({ name: `hooks.${hook}`, details, home: turn.dir! });
}
