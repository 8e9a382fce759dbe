// Which commits a rebase replays, and in what order.

import { GitError } from '../../errors.ts';
import type { Oid, Rev } from '../../types.ts';
import { tidyMessage } from '../formats/commit-format.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { listCommits, type ListedCommit } from '../store/graph.ts';
import { readCommit, resolveAs } from '../store/objects.ts';
import { isCommand, type RebaseCommand } from './rebase-commands.ts';

/** One line of an interactive rebase. */
export interface RebaseStep {
  /**
   * `squash` and `fixup` meld a commit into the one before; `squash` joins their messages, `fixup` keeps the first. `edit`
   * picks it and stops.
   */
  action: 'pick' | 'reword' | 'edit' | 'squash' | 'fixup' | 'drop';
  commit: Rev;
  /** The new message: needed for `reword` unless there is an `editMessage`, and possible for `squash` and `fixup`. */
  message?: string;
  /** For a `fixup` with a `message`: have `editMessage` go over it, as `fixup -c` does. */
  edit?: boolean;
}

export type Step = RebaseStep | RebaseCommand;

export const ACTIONS: readonly RebaseStep['action'][] = ['pick', 'reword', 'edit', 'squash', 'fixup', 'drop'];

export function melds(step: Step | undefined): boolean {
  return step?.action === 'squash' || step?.action === 'fixup';
}

/** As `--topo-order --reverse`: parents first, and each line of history in one piece. */
function parentsFirst(commits: readonly ListedCommit[]): ListedCommit[] {
  const waiting = new Map(commits.map((commit) => [commit.id, { commit, children: 0 }]));
  const parentsOf = (commit: ListedCommit): { commit: ListedCommit; children: number }[] =>
    commit.parents.flatMap((id) => waiting.get(id) ?? []);
  for (const parent of commits.flatMap(parentsOf)) parent.children++;
  const order: ListedCommit[] = [];
  for (const ready = commits.slice(0, 1); ready.length;) {
    order.push(ready.pop()!);
    for (const parent of parentsOf(order.at(-1)!)) if (--parent.children === 0) ready.push(parent.commit);
  }
  return order.reverse();
}

async function fingerprint(turn: RepositoryTurn, commit: ListedCommit, contents: boolean): Promise<string | null> {
  return (await turn.native.rebase_fingerprint(commit.parents[0] ?? null, commit.id, contents)).optionalString();
}

/** Lines are compared only between commits that change the same paths. */
async function withoutApplied(turn: RepositoryTurn, ours: ListedCommit[], theirs: ListedCommit[]): Promise<Oid[]> {
  if (!ours.length || !theirs.length) return ours.map(({ id }) => id);
  const outlines = new Map<ListedCommit, string | null>();
  for (const commit of ours) outlines.set(commit, await fingerprint(turn, commit, false));
  const wanted = new Set(outlines.values());
  const applied = new Set<string | null>();
  const alike: ListedCommit[] = [];
  for (const commit of theirs) {
    const outline = await fingerprint(turn, commit, false);
    if (!outline || !wanted.has(outline)) continue;
    applied.add(outline);
    alike.push(commit);
  }
  const compared = [...alike, ...ours.filter((commit) => applied.has(outlines.get(commit)!))];
  await turn.native.promisor_want_changes(
    compared.map(({ id }) => id),
    null,
  );
  for (const commit of alike) applied.add(await fingerprint(turn, commit, true));
  const kept: Oid[] = [];
  for (const [commit, outline] of outlines) {
    if (!applied.has(outline) || !applied.has(await fingerprint(turn, commit, true))) kept.push(commit.id);
  }
  return kept;
}

/** The steps of a plain rebase of `own`: no merges, and nothing that `upstream` has in another commit. */
export async function defaultSteps(
  turn: RepositoryTurn,
  own: readonly ListedCommit[],
  upstream: Oid,
): Promise<RebaseStep[]> {
  const isPlain = ({ parents }: ListedCommit): boolean => parents.length < 2;
  const theirs = own.length ? await listCommits(turn, upstream, own[0]!.id) : [];
  const ids = await withoutApplied(turn, parentsFirst(own).filter(isPlain), theirs.filter(isPlain));
  return ids.map((commit) => ({ action: 'pick', commit }));
}

/**
 * Git's `fixup -C`, as the step after `before`: the commit's message, less an `amend!` subject, replaces the one so far.
 * After a squash it is added instead, so that the squashed message is not lost.
 */
export async function amendingStep(turn: RepositoryTurn, commit: Oid, before: readonly Step[]): Promise<RebaseStep> {
  if (before.findLast(({ action }) => action !== 'fixup')?.action === 'squash') return { action: 'squash', commit };
  const message = tidyMessage((await readCommit(turn, commit)).message.replace(/^amend!(.+\n?)*/, ''));
  return { action: 'fixup', commit, ...(message && { message }) };
}

/** The one of `earlier`, which are subjects by id, that a `fixup!` names: by its subject, as a revision, or by its start. */
async function findTarget(
  turn: RepositoryTurn,
  earlier: ReadonlyMap<Oid, string>,
  name: string,
): Promise<Oid | undefined> {
  const find = (fits: (subject: string) => boolean): Oid | undefined =>
    [...earlier].find(([, each]) => fits(each))?.[0];
  const exact = find((subject) => subject === name);
  if (exact || name.includes(' ')) return exact ?? find((subject) => subject.startsWith(name));
  const id = await resolveAs(turn, name, 'commit').catch((error: unknown) => {
    if (!(error instanceof GitError) || error.code === 'io') throw error;
  });
  return id && earlier.has(id) ? id : find((subject) => subject.startsWith(name));
}

/** Moves each `fixup!`, `squash!` and `amend!` commit behind the one that it names, and those that went there before. */
export async function autosquashed(turn: RepositoryTurn, picks: readonly RebaseStep[]): Promise<RebaseStep[]> {
  const subjects = new Map<Oid, string>();
  const lastBehind = new Map<Oid, Oid>();
  const steps: RebaseStep[] = [];
  for (const { commit } of picks) {
    const subject = tidyMessage((await readCommit(turn, commit)).message)
      .split('\n\n')[0]!
      .trimEnd()
      .replaceAll('\n', ' ');
    const [, kind, name] = /^(fixup|squash|amend)! +(?:(?:fixup|squash|amend)! +)*(.+)/s.exec(subject) ?? [];
    const target = name && (await findTarget(turn, subjects, name));
    subjects.set(commit, subject);
    if (!target) {
      steps.push({ action: 'pick', commit });
      continue;
    }
    const at = steps.findIndex((step) => step.commit === (lastBehind.get(target) ?? target)) + 1;
    const action = kind as 'fixup' | 'squash' | 'amend';
    steps.splice(at, 0, action === 'amend' ? await amendingStep(turn, commit, steps.slice(0, at)) : { action, commit });
    lastBehind.set(target, commit);
  }
  return steps;
}

/** A commit that is forgotten would be lost without a word, so each of `needed` has to be named. */
export async function resolveSteps(
  turn: RepositoryTurn,
  given: readonly Step[],
  needed: readonly RebaseStep[],
): Promise<Step[]> {
  const steps: Step[] = [];
  for (const each of given) {
    const step = { ...each };
    step.commit &&= await resolveAs(turn, step.commit, 'commit');
    if (!isCommand(step)) step.message &&= tidyMessage(step.message);
    steps.push(step);
  }
  const named = new Set(steps.map(({ commit }) => commit));
  const missing = needed.map(({ commit }) => commit).filter((id) => !named.has(id));
  if (missing.length) {
    throw new GitError('invalid-argument', `steps must pick or drop every commit, and leave out ${missing.join(', ')}`);
  }
  if (melds(steps.find(({ action }) => action !== 'drop'))) {
    throw new GitError('invalid-argument', 'steps cannot start with squash or fixup: there is no commit to meld into');
  }
  return steps;
}
