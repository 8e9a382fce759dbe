// Reading and changing refs.

import type { Reply } from '../engine/engine.ts';
import { GitError } from '../errors.ts';
import { compareNames } from '../text.ts';
import { isRefName } from '../ref-name.ts';
import type { Oid } from '../types.ts';
import type { RepositoryTurn } from './core.ts';
import { formatSignature, reflogSignature, type Signature } from './identity.ts';

/** What is checked out. */
export interface Head {
  /** The branch's short name, or `null` if HEAD is detached. */
  branch: string | null;
  /** `null` if the branch has no commit yet. */
  id: Oid | null;
}

export interface StoredRef {
  name: string;
  /** Null for a symbolic ref that leads nowhere. */
  id: Oid | null;
  /** The ref that a symbolic one points to. */
  target: string | null;
}

export interface RefChange {
  name: string;
  /** An id, another ref to point to, null to delete it, or undefined to only check `expected`. */
  value: Oid | { target: string } | null | undefined;
  /** The id that it must have now, or null for none. Anything, if left out. */
  expected?: Oid | null;
  /** For the reflog, which gets no entry without one. */
  message?: string;
}

export const BRANCHES: string = 'refs/heads/';
export const TAGS: string = 'refs/tags/';
export const REMOTES: string = 'refs/remotes/';

/** What git's messages call the refs under each prefix. */
export const REF_KINDS: Readonly<Record<string, string>> = {
  [BRANCHES]: 'branch',
  [TAGS]: 'tag',
  [REMOTES]: 'remote-tracking branch',
};

const MAX_SYMBOLIC_DEPTH: number = 5;

function readStoredRef(reply: Reply): StoredRef {
  return { name: reply.string(), id: reply.optionalString(), target: reply.optionalString() };
}

/** Those that exist, by name. */
export async function readRefs(turn: RepositoryTurn, names: readonly string[]): Promise<Map<string, StoredRef>> {
  return new Map((await turn.native.refs_read(names)).list(readStoredRef).map((ref) => [ref.name, ref]));
}

export async function readRef(turn: RepositoryTurn, name: string): Promise<StoredRef | undefined> {
  return (await readRefs(turn, [name])).get(name);
}

/** The refs whose names start with a prefix, sorted. */
export function listRefs(turn: RepositoryTurn, prefix: string = 'refs/'): Promise<StoredRef[]> {
  return listMatchingRefs(turn, `${prefix.replace(/[*?[\\]/g, '\\$&')}*`);
}

/** The refs whose names match a glob, sorted. */
export async function listMatchingRefs(turn: RepositoryTurn, glob: string): Promise<StoredRef[]> {
  const refs = (await turn.native.refs_list(glob)).list(readStoredRef);
  return refs.sort((a, b) => compareNames(a.name, b.name));
}

/** The name at the end of a chain of symbolic refs, whether or not that ref exists. */
export async function followRef(turn: RepositoryTurn, ref: StoredRef): Promise<string> {
  let { name, target } = ref;
  for (let depth = 0; target; depth++) {
    if (depth === MAX_SYMBOLIC_DEPTH) throw new GitError('corrupt', `the symbolic ref '${ref.name}' has no end`);
    name = target;
    target = (await readRef(turn, name))?.target ?? null;
  }
  return name;
}

function logEnding(message: string): string {
  const text = message.replace(/[ \t\r\n]+/g, ' ').replace(/^ | $/g, '');
  return text ? `\t${text}\n` : '\n';
}

/** Makes all of the changes or none. A symbolic ref is itself replaced, not followed. */
export async function updateRefs(turn: RepositoryTurn, changes: readonly RefChange[], who?: Signature): Promise<void> {
  if (!changes.length) return;
  const fields = changes.flatMap(({ name, value, expected, message }) => [
    name,
    typeof value === 'string' ? value : value ? `ref: ${value.target}` : value === null ? '' : '=',
    expected === undefined ? '*' : (expected ?? ''),
    message === undefined ? '' : logEnding(message),
  ]);
  await turn.native.refs_transaction(fields, formatSignature(who ?? reflogSignature(await turn.config())));
}

export async function readHead(turn: RepositoryTurn): Promise<Head> {
  const head = await readRef(turn, 'HEAD');
  if (!head) throw new GitError('not-a-repository', `'${turn.gitDir}' is not a git repository any more`);
  return { branch: head.target && withoutPrefix(head.target, BRANCHES), id: head.id };
}

/** The change that moves the current branch, or a detached HEAD, provided that it is still where `head` says. */
export function moveHead(head: Head, id: Oid, message: string): RefChange {
  const name = head.branch === null ? 'HEAD' : head.branch.startsWith('refs/') ? head.branch : BRANCHES + head.branch;
  return { name, value: id, expected: head.id, message };
}

export function unbornError(head: Head): GitError {
  return new GitError('unborn-branch', `the branch '${head.branch}' has no commit yet`);
}

export function withoutPrefix(name: string, prefix: string): string {
  return name.startsWith(prefix) ? name.slice(prefix.length) : name;
}

/** The full name of a branch, or `invalid-argument`. */
export function branchRef(name: string): string {
  if (name === 'HEAD' || name === '@' || name.startsWith('-') || !isRefName(BRANCHES + name)) {
    throw new GitError('invalid-argument', `'${name}' is not a valid branch name`);
  }
  return BRANCHES + name;
}

/** The refs that a short name may stand for, in git's order. */
export function expansionsOf(name: string): string[] {
  return [name, `refs/${name}`, TAGS + name, BRANCHES + name, REMOTES + name, `${REMOTES}${name}/HEAD`];
}

/** The text of `packed-refs`, from refs that are sorted. `peeled` is the object under any tags. */
export function formatPackedRefs(refs: readonly { name: string; id: Oid; peeled: Oid }[]): string {
  const lines = refs.map(({ name, id, peeled }) => `${id} ${name}\n${peeled === id ? '' : `^${peeled}\n`}`);
  return `# pack-refs with: peeled fully-peeled sorted \n${lines.join('')}`;
}
