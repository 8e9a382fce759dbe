import {
  aBoolean,
  aFunction,
  aName,
  anObject,
  aString,
  check,
  checkOptions,
  progressChecks,
  someNames,
  type Checks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { encodeText } from '../../text.ts';
import type { Oid, Paths, ProgressOptions } from '../../types.ts';
import { commitEncoding } from '../formats/commit-encoding.ts';
import { firstLine, formatCommit, tidyMessage, type CommitFields } from '../formats/commit-format.ts';
import { workTreeOf, type RepositoryCore, type RepositoryTurn } from '../core/core.ts';
import { checkIdentity, recommittedAuthor, signatureFor, type Identity } from '../core/identity.ts';
import { commitsAmong, EMPTY_TREE, readCommit } from '../store/objects.ts';
import { precomposedAll, toPathspec, type GlobOption } from '../core/pathspec.ts';
import { moveHead, readHead, unbornError, updateRefs, type Head } from '../store/refs.ts';
import { readShallows } from '../store/shallow.ts';
import { requireUninterrupted } from '../operation/state.ts';
import {
  clearMergeState,
  commentMark,
  readOperationMark,
  readPreparedMessage,
  readStateIds,
} from '../store/state-files.ts';
import { signOff } from '../../trailers.ts';
import { alreadyStaged, partialTree, stageTracked, unstage, type Restaged } from './commit-staging.ts';
import { queueHook, runCommitMsg, runPreCommit, wholeMessage, type VerifyOption } from './hooks.ts';

/** Gets the bytes to sign, and returns an ASCII-armoured detached signature: OpenPGP, SSH or X.509. */
export type Signer = (payload: Uint8Array) => string | Promise<string>;

/** Options of {@link Repository.commit}. */
export interface CommitOptions extends ProgressOptions, GlobOption, VerifyOption {
  /** Tidied as by `git commit -m`. By default the old one with `amend`, or the one that a merge or pick has prepared. */
  message?: string;
  /** By default `user.name` and `user.email`; with `amend`, the old commit's author. */
  author?: Identity;
  /** By default `user.name` and `user.email`, or else the author's name and address. */
  committer?: Identity;
  /** First stage every change to a tracked file. */
  all?: boolean;
  /** Stage and commit only the tracked files under these, as `git commit --only`. What else is staged stays so. */
  paths?: Paths;
  /** Replace the last commit. */
  amend?: boolean;
  /** Commit even if nothing has changed. */
  allowEmpty?: boolean;
  allowEmptyMessage?: boolean;
  /** End the message with the committer's `Signed-off-by` line. */
  signoff?: boolean;
  sign?: Signer;
}

interface PreparedCommit {
  fields: CommitFields;
  head: Head;
  reflogAction: string;
}

/** What lasts while a hook runs, after which the work starts again. */
interface Start {
  head: Head;
  operation: string;
  restaged: Restaged[];
  hasHook: boolean;
  /** With `paths`, the other paths that were staged before `preCommit` ran. */
  leftOut?: Set<string>;
}

const commitChecks: Checks<CommitOptions> = {
  ...progressChecks,
  message: aString,
  author: anObject,
  committer: anObject,
  all: aBoolean,
  paths: someNames,
  glob: aBoolean,
  amend: aBoolean,
  allowEmpty: aBoolean,
  allowEmptyMessage: aBoolean,
  signoff: aBoolean,
  verify: aBoolean,
  sign: aFunction,
};

export async function writeCommit(turn: RepositoryTurn, fields: CommitFields, signature?: string): Promise<Oid> {
  return (await turn.native.objects_write('commit', encodeText(formatCommit(fields, signature)))).string();
}

/** After waiting for a callback: a merge that was aborted meanwhile must not be committed, nor a new one ended. */
export async function requireSameOperation(turn: RepositoryTurn, mark: string): Promise<void> {
  if ((await readOperationMark(turn)) !== mark)
    throw new GitError('stale', 'a merge, pick or rebase began or ended while a commit was being signed or checked');
}

/** The commits in MERGE_HEAD. None if HEAD is their merge already: a kill after the commit has left that file behind. */
export async function unmergedHeads(turn: RepositoryTurn, head: Head): Promise<Oid[]> {
  const merged = await commitsAmong(turn, await readStateIds(turn, 'MERGE_HEAD'));
  const parents = merged.length && head.id ? (await readCommit(turn, head.id)).parents : [];
  return parents.slice(1).join() === merged.join() ? [] : merged;
}

/** The tree to commit. Files are staged only the first time, so that what a hook has seen is what is committed. */
async function stage(turn: RepositoryTurn, options: CommitOptions, head: Head, call: { start?: Start }): Promise<Oid> {
  const only = options.paths !== undefined && (await precomposedAll(turn, toPathspec(options.paths, options, turn)));
  if (!call.start) {
    const operation = await readOperationMark(turn);
    const pathspec = options.all ? toPathspec() : only;
    const hasHook = options.verify !== false && turn.outer.questions.given.has('hooks.preCommit');
    const staged = pathspec && hasHook ? await alreadyStaged(turn) : [];
    const own = pathspec ? await stageTracked(turn, pathspec, only ? head.id : null) : [];
    const restaged = [...new Map([...staged, ...own].map((each) => [each.path, each])).values()];
    call.start = { head, operation, restaged, hasHook };
  } else if (call.start.head.id !== head.id || call.start.head.branch !== head.branch) {
    throw new GitError('stale', 'HEAD was moved while a commit was being checked');
  } else {
    await requireSameOperation(turn, call.start.operation);
  }
  if (!only) return (await turn.native.index_write_tree()).string();
  const { tree, leftOut } = await partialTree(turn, only, head.id);
  if (!call.start.hasHook) return tree;
  // Git hides what else was staged from the hook. Here a formatter may stage that again, which must not commit it.
  const before = (call.start.leftOut ??= new Set(leftOut));
  const added = leftOut.filter((path) => !before.has(path));
  return added.length ? (await partialTree(turn, only, head.id, added)).tree : tree;
}

async function prepare(turn: RepositoryTurn, options: CommitOptions, call: { start?: Start }): Promise<PreparedCommit> {
  const { allowEmptyMessage, verify = true } = options;
  workTreeOf(turn);
  const head = await readHead(turn);
  await requireUninterrupted(turn);
  const merged = await unmergedHeads(turn, head);
  const [picked] = await readStateIds(turn, 'CHERRY_PICK_HEAD');
  if (options.amend && !head.id) throw unbornError(head);
  if ((options.amend || options.paths) && (merged.length || picked)) {
    const verb = options.amend ? 'amend' : 'commit only some paths';
    throw new GitError('invalid-state', `cannot ${verb} in the middle of a ${picked ? 'cherry-pick' : 'merge'}`);
  }
  const sourceId = options.amend ? head.id : picked;
  const source = sourceId ? await readCommit(turn, sourceId) : undefined;
  const text = options.message ?? (options.amend ? source!.message : await readPreparedMessage(turn));
  if (text === null && !allowEmptyMessage) throw new GitError('invalid-argument', 'message must have some text');
  const config = await turn.config();
  const author =
    options.author || !source
      ? signatureFor(config, 'author', options.author, options.committer)
      : recommittedAuthor(source.author);
  const committer = signatureFor(config, 'committer', options.committer, options.author);

  const tree = await stage(turn, options, head, call);
  if (verify) runPreCommit(turn, tree);
  // Where a shallow history ends, the parents are absent, so a new commit must not name them.
  if (options.amend && (await readShallows(turn)).includes(source!.id)) source!.parents = [];
  const parents = options.amend ? source!.parents : head.id ? [head.id, ...merged] : [];
  const unchanged = parents[0]
    ? (await readCommit(turn, parents[0])).tree === tree
    : tree === EMPTY_TREE[turn.objectFormat];
  if (unchanged && parents.length < 2 && !options.allowEmpty) {
    throw new GitError('nothing-to-commit', 'nothing is staged; add changes first, or pass `all` or `allowEmpty`');
  }
  const kind = options.amend ? 'amend' : !head.id ? 'initial' : merged.length ? 'merge' : picked ? 'cherry-pick' : '';
  let message = await wholeMessage(turn, text ?? '');
  if (options.signoff) message = await wholeMessage(turn, signOff(message, committer, await commentMark(turn)));
  if (verify) message = await runCommitMsg(turn, message, allowEmptyMessage);
  const extraHeaders = options.amend ? source!.extraHeaders : undefined;
  return {
    fields: { tree, parents, author, committer, message, extraHeaders, encoding: commitEncoding(config) },
    head,
    reflogAction: kind ? `commit (${kind})` : 'commit',
  };
}

async function finish(
  turn: RepositoryTurn,
  { fields, head, reflogAction }: PreparedCommit,
  signature?: string,
): Promise<Oid> {
  const id = await writeCommit(turn, fields, signature);
  await updateRefs(turn, [moveHead(head, id, `${reflogAction}: ${firstLine(fields.message)}`)], fields.committer);
  await clearMergeState(turn);
  queueHook(turn, 'postCommit', { id });
  return id;
}

async function prepareAndFinish(core: RepositoryCore, options: CommitOptions, call: { start?: Start }): Promise<Oid> {
  const { sign } = options;
  if (!sign) return core.run(async (turn) => finish(turn, await prepare(turn, options, call)), options);

  // Other calls run while the signer thinks. If one of them moves the branch, this fails with `stale`.
  const prepared = await core.run((turn) => prepare(turn, options, call), options);
  const signature = await sign(encodeText(formatCommit(prepared.fields)));
  check("sign's result", signature, aName);
  return core.run(async (turn) => {
    await requireSameOperation(turn, call.start!.operation);
    // Fails if a gc has pruned the tree meanwhile.
    await turn.native.objects_peel(prepared.fields.tree, 'tree');
    return finish(turn, prepared, signature);
  }, options);
}

export async function commit(core: RepositoryCore, options: CommitOptions = {}): Promise<Oid> {
  checkOptions(options, commitChecks);
  checkIdentity('author', options.author);
  checkIdentity('committer', options.committer);
  if (options.message !== undefined && !tidyMessage(options.message) && !options.allowEmptyMessage) {
    throw new GitError('invalid-argument', 'message must have some text');
  }
  if (options.all && options.paths) throw new GitError('invalid-argument', 'all and paths exclude each other');
  const call: { start?: Start } = {};
  try {
    return await prepareAndFinish(core, options, call);
  } catch (error) {
    const { head, restaged = [], hasHook } = call.start ?? {};
    const takeBack = async (turn: RepositoryTurn): Promise<void> => {
      // A commit that was made meanwhile may have these changes.
      if ((await readHead(turn)).id === head!.id) await unstage(turn, restaged, hasHook);
    };
    if (restaged.length) await core.run(takeBack).catch(() => undefined);
    throw error;
  }
}
