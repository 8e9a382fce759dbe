import {
  aBoolean,
  aFunction,
  aName,
  anObject,
  aString,
  check,
  checkOptions,
  warningChecks,
  type Checks,
} from '../../arguments.ts';
import { GitError } from '../../errors.ts';
import { encodeText } from '../../text.ts';
import type { Oid, WarningOptions } from '../../types.ts';
import { commitEncoding } from '../formats/commit-encoding.ts';
import { firstLine, formatCommit, tidyMessage, type CommitFields } from '../formats/commit-format.ts';
import { workTreeOf, type RepositoryCore, type RepositoryTurn } from '../core/core.ts';
import { checkIdentity, recommittedAuthor, signatureFor, type Identity } from '../core/identity.ts';
import { commitsAmong, EMPTY_TREE, readCommit } from '../store/objects.ts';
import { toPathspec } from '../core/pathspec.ts';
import { moveHead, readHead, unbornError, updateRefs, type Head } from '../store/refs.ts';
import { readShallows } from '../store/shallow.ts';
import { requireUninterrupted } from '../operation/state.ts';
import {
  cleanedMessage,
  clearMergeState,
  readOperationMark,
  readPreparedMessage,
  readStateIds,
} from '../store/state-files.ts';

/** Gets the bytes to sign, and returns an ASCII-armoured detached signature: OpenPGP, SSH or X.509. */
export type Signer = (payload: Uint8Array) => string | Promise<string>;

/** Options of {@link Repository.commit}. */
export interface CommitOptions extends WarningOptions {
  /** Tidied as by `git commit -m`. By default the old one with `amend`, or the one that a merge or pick has prepared. */
  message?: string;
  /** By default `user.name` and `user.email`; with `amend`, the old commit's author. */
  author?: Identity;
  /** By default `user.name` and `user.email`, or else the author's name and address. */
  committer?: Identity;
  /** First stage every change to a tracked file. */
  all?: boolean;
  /** Replace the last commit. */
  amend?: boolean;
  /** Commit even if nothing has changed. */
  allowEmpty?: boolean;
  sign?: Signer;
}

interface PreparedCommit {
  fields: CommitFields;
  head: Head;
  reflogAction: string;
}

const commitChecks: Checks<CommitOptions> = {
  ...warningChecks,
  message: aString,
  author: anObject,
  committer: anObject,
  all: aBoolean,
  amend: aBoolean,
  allowEmpty: aBoolean,
  sign: aFunction,
};

export async function writeCommit(turn: RepositoryTurn, fields: CommitFields, signature?: string): Promise<Oid> {
  return (await turn.native.objects_write('commit', encodeText(formatCommit(fields, signature)))).string();
}

/** After waiting for a signature: a merge that was aborted meanwhile must not be committed, nor a new one ended. */
export async function requireSameOperation(turn: RepositoryTurn, mark: string): Promise<void> {
  if ((await readOperationMark(turn)) !== mark)
    throw new GitError('stale', 'a merge, pick or rebase began or ended while a commit was being signed');
}

/** The commits in MERGE_HEAD. None if HEAD is their merge already: a kill after the commit has left that file behind. */
export async function unmergedHeads(turn: RepositoryTurn, head: Head): Promise<Oid[]> {
  const merged = await commitsAmong(turn, await readStateIds(turn, 'MERGE_HEAD'));
  const parents = merged.length && head.id ? (await readCommit(turn, head.id)).parents : [];
  return parents.slice(1).join() === merged.join() ? [] : merged;
}

async function prepare(turn: RepositoryTurn, options: CommitOptions): Promise<PreparedCommit> {
  workTreeOf(turn);
  const head = await readHead(turn);
  await requireUninterrupted(turn);
  const merged = await unmergedHeads(turn, head);
  const [picked] = await readStateIds(turn, 'CHERRY_PICK_HEAD');
  if (options.amend && !head.id) throw unbornError(head);
  if (options.amend && (merged.length || picked)) {
    throw new GitError('invalid-state', `cannot amend in the middle of a ${picked ? 'cherry-pick' : 'merge'}`);
  }
  const sourceId = options.amend ? head.id : picked;
  const source = sourceId ? await readCommit(turn, sourceId) : undefined;
  const text = options.message ?? (options.amend ? source!.message : await readPreparedMessage(turn));
  if (text === null) throw new GitError('invalid-argument', 'message must have some text');
  const config = await turn.config();
  const author =
    options.author || !source
      ? signatureFor(config, 'author', options.author, options.committer)
      : recommittedAuthor(source.author);
  const committer = signatureFor(config, 'committer', options.committer, options.author);

  if (options.all) await turn.native.stage_add(toPathspec(), false, true, true);
  const tree = (await turn.native.index_write_tree()).string();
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
  const message = await cleanedMessage(turn, text.replace(/(?<=[^\n])$/, '\n'), 'whitespace');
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
  return id;
}

export async function commit(core: RepositoryCore, options: CommitOptions = {}): Promise<Oid> {
  checkOptions(options, commitChecks);
  checkIdentity('author', options.author);
  checkIdentity('committer', options.committer);
  const { message, sign, onWarning } = options;
  if (message !== undefined && !tidyMessage(message)) {
    throw new GitError('invalid-argument', 'message must have some text');
  }
  if (!sign) return core.run(async (turn) => finish(turn, await prepare(turn, options)), { onWarning });

  // Other calls run while the signer thinks. If one of them moves the branch, this fails with `stale`.
  const [prepared, operation] = await core.run(
    async (turn) => [await prepare(turn, options), await readOperationMark(turn)] as const,
    { onWarning },
  );
  const signature = await sign(encodeText(formatCommit(prepared.fields)));
  check("sign's result", signature, aName);
  return core.run(async (turn) => {
    await requireSameOperation(turn, operation);
    // Fails if a gc has pruned the tree meanwhile.
    await turn.native.objects_peel(prepared.fields.tree, 'tree');
    return finish(turn, prepared, signature);
  });
}
