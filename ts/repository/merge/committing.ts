// What merge, cherry-pick, revert, rebase and stash share: making commits, and bringing a result to the work tree.

import { aFunction, aName, anObject, check, checkOptions, progressChecks, type Checks } from '../../arguments.ts';
import { GitError, namingPaths } from '../../errors.ts';
import { encodeText } from '../../text.ts';
import type { Oid, ProgressOptions } from '../../types.ts';
import { requireSameOperation, writeCommit, type Signer } from '../worktree/commit.ts';
import { commitEncoding } from '../formats/commit-encoding.ts';
import { formatCommit, type CommitFields } from '../formats/commit-format.ts';
import { workTreeOf, type RepositoryCore, type RepositoryTurn, type Runner } from '../core/core.ts';
import { checkIdentity, signatureFor, type Identity, type Signature } from '../core/identity.ts';
import type { Switch, Transition } from '../operation/journal.ts';
import { fileFields } from '../ort/merge-nodes.ts';
import type { MergingTurn, TreeMerge } from '../ort/merge-trees.ts';
import { EMPTY_TREE } from '../store/objects.ts';
import { moveHead, readHead, unbornError, type Head } from '../store/refs.ts';
import { commentMark, readOperationMark, type StateFile } from '../store/state-files.ts';
import type { Outcome } from '../operation/outcome.ts';
import { perform } from '../operation/transition.ts';

/** Options of every call that may make commits on the way. */
export interface CommittingOptions extends ProgressOptions {
  /** By default `user.name` and `user.email`. A commit that is picked or rebased keeps its own author. */
  author?: Identity;
  /** By default `user.name` and `user.email`, or else the author's name and address. */
  committer?: Identity;
  /** Called for each commit. If HEAD moves meanwhile, the call fails with `stale`. */
  sign?: Signer;
}

export const committingChecks: Checks<CommittingOptions> = {
  ...progressChecks,
  author: anObject,
  committer: anObject,
  sign: aFunction,
};

export interface IntegrationTurn extends MergingTurn {
  options: CommittingOptions;
  /** As it was at the start. */
  head: Head;
  /** Who signs the reflog, if the caller said so. */
  who: Signature | undefined;
  /** Other calls run while a commit is signed, so make all commits before changing anything else. */
  createCommit(fields: Omit<CommitFields, 'author' | 'committer'> & Partial<CommitFields>): Promise<Oid>;
}

/** With `commit.cleanup=scissors`, git keeps comments in a message and drops all from this line on. */
const SCISSORS: readonly string[] = [
  ` ${'-'.repeat(24)} >8 ${'-'.repeat(24)}`,
  ' Do not modify or remove the line above.',
  ' Everything below it will be ignored.',
  '',
];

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
export async function integrate<Result>(
  core: RepositoryCore,
  options: CommittingOptions,
  work: (turn: IntegrationTurn) => Promise<Result>,
): Promise<Result> {
  workTreeOf(core.location);
  return core.attempt((run) => integrateOnce(core, run, options, work), options);
}

async function integrateOnce<Result>(
  core: RepositoryCore,
  run: Runner,
  options: CommittingOptions,
  work: (turn: IntegrationTurn) => Promise<Result>,
): Promise<Result> {
  const { author, committer, sign } = options;
  let held = await holdTurn(run);

  async function signOutside(turn: IntegrationTurn, fields: CommitFields): Promise<string> {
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
    const turn: IntegrationTurn = {
      ...held.turn,
      options,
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
        return writeCommit(turn, fields, signature);
      },
    };
    return await work(turn);
  } finally {
    await held.release();
  }
}

export function uncommitted({ clean, conflicts }: TreeMerge): Outcome {
  return { status: clean ? 'staged' : 'conflicted', id: null, conflicts: conflicts.map(({ path }) => path) };
}

export function headCommit({ head }: IntegrationTurn): Oid {
  if (!head.id) throw unbornError(head);
  return head.id;
}

/** Fails with `unmerged`, or with `local-changes` if the index differs from `base` or, with `unstaged`, a file does. */
export async function requireClean(
  turn: RepositoryTurn,
  base: Oid | null,
  unstaged: boolean,
  advice: string = `commit or stash the ${unstaged ? '' : 'staged '}changes first`,
): Promise<void> {
  const paths = [...new Set((await turn.native.merge_local_changes(base, unstaged)).strings())].sort();
  if (paths.length) throw new GitError('local-changes', namingPaths(advice, paths), { paths });
}

/** Where HEAD was, for `git reset ORIG_HEAD`. */
export function origHeadFile({ head }: IntegrationTurn): StateFile[] {
  return head.id ? [['ORIG_HEAD', `${head.id}\n`]] : [];
}

/** The traces of a `git reset` to where HEAD is already, which git runs as a part of several commands. */
export function resetTraces(turn: IntegrationTurn, rev: string = 'HEAD'): Pick<Transition, 'before' | 'refs'> {
  const { head } = turn;
  return { before: origHeadFile(turn), refs: head.id ? [[moveHead(head, head.id, `reset: moving to ${rev}`)]] : [] };
}

/** The commit that is checked out, or else the empty tree. */
export function headOrEmpty({ head, objectFormat }: IntegrationTurn): Oid {
  return head.id ?? EMPTY_TREE[objectFormat];
}

/** Conflicts as native/commands/merge.h takes them. */
export function stageFields({ conflicts }: TreeMerge): string[] {
  return conflicts.flatMap(({ path, base, ours, theirs }) =>
    [base, ours, theirs].flatMap((version) => fileFields(path, version)),
  );
}

export function switchToMerge(from: Oid, merge: TreeMerge): Switch {
  return { from, to: merge.tree, stages: stageFields(merge) };
}

/** Which operation it is, and the state files that it writes first. */
export type Origin = Pick<Transition, 'operation' | 'id' | 'before'>;

/** Takes the work tree and then the current branch to `result.id`. */
export async function advanceHead(
  turn: IntegrationTurn,
  origin: Origin,
  result: Outcome,
  reflogMessage: string,
): Promise<Outcome> {
  const to = result.id!;
  const refs = [[moveHead(turn.head, to, reflogMessage)]];
  await perform(turn, { ...origin, work: { from: headOrEmpty(turn), to, stages: [] }, refs, ends: true, result });
  return result;
}

/** Writes a merge that is not committed, and only then `files`: git would commit half of one that they describe. */
export async function leaveUncommitted(
  turn: IntegrationTurn,
  origin: Origin,
  from: Oid,
  merge: TreeMerge,
  files: readonly StateFile[],
): Promise<Outcome> {
  const result = uncommitted(merge);
  const after: StateFile[] = [['AUTO_MERGE', `${merge.tree}\n`], ...files];
  await perform(turn, { ...origin, work: switchToMerge(from, merge), after, result });
  return result;
}

/** The message for the commit that is to conclude a merge, with its conflicts as comments. */
export async function messageFile(turn: RepositoryTurn, message: string, merge: TreeMerge): Promise<StateFile> {
  if (merge.clean) return ['MERGE_MSG', message];
  const mark = await commentMark(turn);
  const cuts = (await turn.config()).get('commit.cleanup') === 'scissors';
  const paths = merge.conflicts.map(({ path }) => `\t${path.replaceAll('\n', `\n${mark} `)}`);
  const lines = [...(cuts ? SCISSORS : []), ' Conflicts:', ...paths];
  return ['MERGE_MSG', `${message}\n${lines.map((line) => `${mark}${line}\n`).join('')}`];
}
