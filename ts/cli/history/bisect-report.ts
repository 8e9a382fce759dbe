// Telling where a bisection stands.

import { GitError, type BisectState, type Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { failure } from '../core/exit.ts';
import { tryResolve } from '../core/revisions.ts';
import { subjectOf } from '../format/message.ts';

function count(number: number, noun: string): string {
  return `${number} ${noun}${number === 1 ? '' : 's'}`;
}

export function readLog(call: Call): Promise<string> {
  return call.readText(`${call.repo.gitDir}/BISECT_LOG`);
}

/** Git lists first those that would have halved the rest best. */
function fromMiddle(suspects: readonly Oid[]): Oid[] {
  const merit = new Map(suspects.map((id, at) => [id, Math.min(at, suspects.length - at)]));
  return suspects.toSorted((a, b) => merit.get(b)! - merit.get(a)! || (a < b ? -1 : 1));
}

export async function nameCommit({ repo, out }: Call, id: Oid): Promise<void> {
  out.line(`[${id}] ${subjectOf((await repo.objects.readCommit(id)).message)}`);
}

/** Git has exit codes of its own for two of the ways in which the marks leave nothing to test. */
export async function deadEnd(call: Call, error: unknown): Promise<never> {
  if (!(error instanceof GitError) || error.code !== 'invalid-state') throw error;
  const { message } = error;
  if (message.startsWith('no commit that is left')) throw failure(message, 4);
  const [bad = ''] = message.split(' ', 1);
  if (message.startsWith(`${bad} is both `)) call.out.line(message.replace(' is ', ' was '));
  else if (message.includes('in the history of') && (await tryResolve(call, 'BISECT_EXPECTED_REV')) === bad)
    throw failure(`the merge base ${message}`, 3);
  throw error;
}

/** Resolves to the exit code. */
export async function report(
  call: Call,
  { status, id, suspects, remaining, steps, terms }: BisectState,
): Promise<number> {
  const { repo, out } = call;
  if (status === 'waiting') {
    // The log has just been given the same line.
    out.line((await readLog(call)).trimEnd().split('\n# ').at(-1));
  } else if (status === 'only-skipped') {
    const bad = await repo.resolve(`refs/bisect/${terms.bad}`);
    out.line(`There are only 'skip'ped commits left to test.\nThe first ${terms.bad} commit could be any of:`);
    for (const each of [...fromMiddle(suspects).filter((suspect) => suspect !== bad), bad]) out.line(each);
    out.line('We cannot bisect more!');
    return 2;
  } else if (status === 'found') {
    out.line(`${id} is the first ${terms.bad} commit`);
    return call.run(['show', '--stat', '--summary', '--no-abbrev-commit', '--diff-merges=first-parent', id!, '--']);
  } else {
    const left = `${count(remaining, 'revision')} left to test after this (roughly ${count(steps, 'step')})`;
    out.line(`Bisecting: ${status === 'merge-base' ? 'a merge base must be tested' : left}`);
    await nameCommit(call, id!);
  }
  return 0;
}
