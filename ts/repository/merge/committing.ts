// The turn in which a merge, cherry-pick, revert, rebase or stash runs, and how it makes commits.

import { aFunction, aName, anObject, check, checkOptions, progressChecks, type Checks } from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import type { Awaitable } from '../../fs/file-system.ts';
import { encodeText } from '../../text.ts';
import type { Oid, ProgressOptions } from '../../types.ts';
import { workTreeOf, type RepositoryCore, type RepositoryTurn, type Runner } from '../core/core.ts';
import { checkIdentity, signatureFor, type Identity, type Signature } from '../core/identity.ts';
import { commitEncoding } from '../formats/commit-encoding.ts';
import { aMessage, formatCommit, type CommitFields } from '../formats/commit-format.ts';
import { signOff } from '../../trailers.ts';
import type { MergeStep } from '../ort/merge-events.ts';
import type { MergingTurn } from '../ort/merge-trees.ts';
import { EMPTY_TREE } from '../store/objects.ts';
import { readHead, unbornError, type Head } from '../store/refs.ts';
import { commentMark, readOperationMark } from '../store/state-files.ts';
import { queueHook } from '../worktree/hooks.ts';
import { requireSameOperation, writeCommit, type Signer } from '../worktree/commit.ts';

/** Options of every call that may make commits on the way. */
export interface CommittingOptions extends ProgressOptions {
  /** By default `user.name` and `user.email`. A commit that is picked or rebased keeps its own author. */
  author?: Identity;
  /** By default `user.name` and `user.email`, or else the author's name and address. */
  committer?: Identity;
  /** Called for each commit. If HEAD moves meanwhile, the call fails with `stale`. */
  sign?: Signer;
  /** Gives the message of a merge, pick or revert, and in a rebase that of a reworded, squashed or resolved commit. */
  editMessage?: (proposed: string) => Awaitable<string>;
  /** Runs the line of a rebase's `exec` step, while the work tree is at that step. The rebase stops unless it returns `true`. */
  exec?: (line: string) => Awaitable<boolean>;
  /** Told of each merge of trees and each commit, in order, once they have taken effect. */
  onStep?: (step: MergeStep) => void;
}

export const committingChecks: Checks<CommittingOptions> = {
  ...progressChecks,
  author: anObject,
  committer: anObject,
  sign: aFunction,
  editMessage: aFunction,
  exec: aFunction,
  onStep: aFunction,
};

export interface CommittingTurn extends MergingTurn {
  options: CommittingOptions;
  /** As it was at the start. */
  head: Head;
  /** Who signs the reflog, if the caller said so. */
  who: Signature | undefined;
  /** Other calls run while a commit is signed, so make all commits before changing anything else. */
  createCommit(fields: Omit<CommitFields, 'author' | 'committer'> & Partial<CommitFields>): Promise<Oid>;
  /** The message for the next commit, as `editMessage` leaves it. The work starts over to ask. */
  edit(message: string): string;
}

export function checkCommitting<Options extends CommittingOptions>(options: Options, checks: Checks<Options>): void {
  checkOptions(options, checks);
  checkIdentity('author', options.author);
  checkIdentity('committer', options.committer);
}

/** Takes a turn and keeps it until `release` is called. */
function holdTurn(run: Runner): Promise<{ turn: RepositoryTurn; release(): Promise<void> }> {
  return new Promise((granted, refused) => {
    const ended: Promise<void> = run(
      (turn) => new Promise<void>((end) => granted({ turn, release: () => (end(), ended) })),
    );
    ended.catch(refused);
  });
}

/** Runs work on a repository with a work tree. It is one turn, except that signing a commit lets other calls in. */
export async function runCommitting<Result>(
  core: RepositoryCore,
  options: CommittingOptions,
  work: (turn: CommittingTurn) => Promise<Result>,
): Promise<Result> {
  workTreeOf(core.location);
  let steps: MergeStep[] = [];
  const result = await core.attempt((run) => runCommittingOnce(core, run, options, (steps = []), work), options);
  for (const step of steps) options.onStep?.(step);
  return result;
}

async function runCommittingOnce<Result>(
  core: RepositoryCore,
  run: Runner,
  options: CommittingOptions,
  steps: MergeStep[],
  work: (turn: CommittingTurn) => Promise<Result>,
): Promise<Result> {
  const { author, committer, sign, editMessage } = options;
  let edited = false;
  let held = await holdTurn(run);

  async function signOutside(turn: CommittingTurn, fields: CommitFields): Promise<string> {
    const operation = await readOperationMark(turn);
    await held.release();
    const signature = await sign!(encodeText(formatCommit(fields)));
    check("sign's result", signature, aName);
    held = await holdTurn(run);
    const { id, branch } = await readHead(Object.assign(turn, held.turn));
    if (id !== turn.head.id || branch !== turn.head.branch)
      throw new GitError('stale', 'HEAD was moved while a commit was being signed');
    await requireSameOperation(turn, operation);
    return signature;
  }

  try {
    const turn: CommittingTurn = {
      ...held.turn,
      options,
      steps,
      edit(message) {
        if (!editMessage) return message;
        const question = { name: 'editMessage', details: {}, callback: async () => editMessage(message) };
        const answer = turn.outer.questions.ask<string>(`edit ${message}`, question);
        check("editMessage's result", answer, aMessage);
        edited = true;
        return answer.replace(/\n?$/, '\n');
      },
      maxTreeDepth: core.environment.limits.maxTreeDepth,
      head: await readHead(held.turn),
      who: committer && signatureFor(await held.turn.config(), 'committer', committer),
      async createCommit(given) {
        const config = await turn.config();
        const fields = {
          ...given,
          encoding: commitEncoding(config),
          author: given.author ?? signatureFor(config, 'author', author, committer),
          committer: given.committer ?? signatureFor(config, 'committer', committer, author),
        };
        const signature = sign && (await signOutside(turn, fields));
        const id = await writeCommit(turn, fields, signature);
        if (!steps.length || steps.at(-1)!.id) steps.push({ events: [] });
        Object.assign(steps.at(-1)!, { id, edited });
        edited = false;
        // Git tells no such hook of a merge that it commits by itself.
        if (fields.parents.length < 2) queueHook(turn, 'postCommit', { id });
        return id;
      },
    };
    return await work(turn);
  } finally {
    await held.release();
  }
}

export function headCommit({ head }: CommittingTurn): Oid {
  if (!head.id) throw unbornError(head);
  return head.id;
}

/** The commit that is checked out, or else the empty tree. */
export function headOrEmpty({ head, objectFormat }: CommittingTurn): Oid {
  return head.id ?? EMPTY_TREE[objectFormat];
}

export async function signedOff(
  turn: CommittingTurn,
  message: string,
  { signoff }: { signoff?: boolean },
): Promise<string> {
  if (!signoff) return message;
  const committer = signatureFor(await turn.config(), 'committer', turn.options.committer, turn.options.author);
  return signOff(message, committer, await commentMark(turn));
}
