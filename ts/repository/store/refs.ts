// Reading and changing refs.

import type { Reply } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import { compareNames } from '../../text.ts';
import { isRefName } from '../../ref-name.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { formatSignature, reflogSignature, type Signature } from '../core/identity.ts';
import { waitingForLocks } from './ref-locks.ts';

/** What is checked out. */
export interface Head {
  /** The branch's short name, or `null` if HEAD is detached. For an alias of a branch, that of the branch behind it. */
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
  /** Each name that it leads to, from `target` on. The last need not exist. */
  chain: string[];
  /** What is wrong with it or with a ref in its chain. It then has no id, unless only its name is wrong. */
  damage: string | null;
}

/** A ref whose object is here. */
export interface PeeledRef extends StoredRef {
  id: Oid;
  /** The object under any tags. */
  peeled: { id: Oid; type: string };
}

export interface ListedRef extends StoredRef {
  peeled: Oid | null;
}

export interface RefChange {
  name: string;
  /** An id, another ref to point to, null to delete it, or undefined to only check `expected`. */
  value: Oid | { target: string } | null | undefined;
  /** The id that it must have now, or null for none. Anything, if left out. */
  expected?: Oid | null;
  /** For the reflog, which gets no entry without one. */
  message?: string;
  /** Whether a symbolic ref is followed rather than replaced. By default it is, for an id, unless it is HEAD. */
  follow?: boolean;
  /** A symbolic ref that leads to this one, and whose links get log entries too. */
  via?: string;
  /** The ref that is being renamed or copied to this one, and whose log it takes. */
  formerName?: string;
}

interface PlannedChange extends RefChange {
  /** For a link on the way to a changed ref: where it must still point. */
  linkTarget?: string;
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

const WORTH_LISTING: number = 200;

function readStoredRef(reply: Reply): StoredRef {
  const name = reply.string();
  const chain: string[] = [];
  for (let link; (link = reply.string());) chain.push(link);
  return { name, id: reply.optionalString(), target: chain[0] ?? null, chain, damage: reply.optionalString() };
}

export function passOver(turn: RepositoryTurn, name: string, reason: string): void {
  turn.outer.warn({ code: 'corrupt', message: `passing over '${name}': ${reason}`, path: name });
}

/** A symbolic ref stays, as one that leads nowhere. Outside `refs/`, a file that is no ref is nothing to warn of. */
export function withoutDamaged<Ref extends StoredRef>(turn: RepositoryTurn, refs: readonly Ref[]): Ref[] {
  return refs.filter(({ name, target, damage }) => {
    if (damage && name.includes('/')) passOver(turn, name, damage);
    return !damage || (target && (isRefName(name) || !name.startsWith('refs/')));
  });
}

export function requireSound<T extends StoredRef | undefined>(ref: T): T {
  if (ref?.damage) throw new GitError('corrupt', ref.damage);
  return ref;
}

/** Those that exist, damaged or not. `main-worktree/HEAD` and `worktrees/<id>/HEAD` are those of other work trees. */
export async function inspectRefs(turn: RepositoryTurn, names: readonly string[]): Promise<Map<string, StoredRef>> {
  return new Map((await turn.native.refs_read(names)).list(readStoredRef).map((ref) => [ref.name, ref]));
}

/** The same without the damaged, of which it warns. A damaged HEAD is `corrupt`, lest it be taken for an unborn one. */
export async function readRefs(turn: RepositoryTurn, names: readonly string[]): Promise<Map<string, StoredRef>> {
  const found = await inspectRefs(turn, names);
  requireSound(found.get('HEAD'));
  return new Map(withoutDamaged(turn, [...found.values()]).map((ref) => [ref.name, ref]));
}

export async function readRef(turn: RepositoryTurn, name: string): Promise<StoredRef | undefined> {
  return (await readRefs(turn, [name])).get(name);
}

/** As `readRefs`, but the answer may have others too: for thousands, a listing costs less than to ask for each. */
export async function readManyRefs(turn: RepositoryTurn, names: readonly string[]): Promise<Map<string, StoredRef>> {
  const found = new Map<string, StoredRef>();
  for (const prefix of [BRANCHES, REMOTES]) {
    if (names.filter((name) => name.startsWith(prefix)).length < WORTH_LISTING) continue;
    for (const ref of (await turn.native.refs_list(`${prefix}*`)).list(readStoredRef))
      if (!ref.damage && isRefName(ref.name)) found.set(ref.name, ref);
  }
  const others = names.filter((name) => !found.has(name));
  for (const [name, ref] of await readRefs(turn, others)) found.set(name, ref);
  return found;
}

function checkedAndSorted<Ref extends StoredRef>(refs: Ref[]): Ref[] {
  for (const ref of refs) if (!isRefName(ref.name) && !ref.name.endsWith('/')) ref.damage = 'no ref can have this name';
  return refs.sort((a, b) => compareNames(a.name, b.name));
}

/** The refs whose names match a glob, sorted, damaged or not. A directory that cannot be listed ends in a slash. */
export async function inspectMatchingRefs(turn: RepositoryTurn, glob: string): Promise<StoredRef[]> {
  return checkedAndSorted((await turn.native.refs_list(glob)).list(readStoredRef));
}

/** The refs whose names match a glob, sorted. It warns of the damaged ones. Their objects may be missing. */
export async function listMatchingRefs(turn: RepositoryTurn, glob: string): Promise<StoredRef[]> {
  return withoutDamaged(turn, await inspectMatchingRefs(turn, glob));
}

/** The same for the refs whose names start with a prefix. */
export function listRefs(turn: RepositoryTurn, prefix: string = 'refs/'): Promise<StoredRef[]> {
  return listMatchingRefs(turn, startingWith(prefix));
}

function startingWith(prefix: string): string {
  return `${prefix.replace(/[*?[\\]/g, '\\$&')}*`;
}

/** As `listMatchingRefs`, with `peeled` where packed-refs tells it and the objects are here. */
async function listWithPackedPeels(turn: RepositoryTurn, glob: string): Promise<ListedRef[]> {
  const listed = (await turn.native.refs_list_peeled(glob)).list((reply) => {
    const { name, id, target, chain, damage } = readStoredRef(reply);
    const isKnown = reply.flag();
    const peeled = reply.optionalString() ?? id;
    return { name, id, target, chain, damage, peeled: isKnown ? peeled : null };
  });
  return withoutDamaged(turn, checkedAndSorted(listed));
}

/** Warns of the refs whose objects are missing, and returns them. It reads no object that is there. */
export async function checkTips(turn: RepositoryTurn, refs: readonly StoredRef[]): Promise<StoredRef[]> {
  const born = refs.filter(({ id }) => id);
  const reply = await turn.native.objects_have(born.map(({ id }) => id!));
  const unstored = born.filter(() => !reply.flag());
  // The empty tree is known all the same.
  const known = new Set((await peelRefs(turn, unstored)).map(({ id }) => id));
  return unstored.filter(({ id }) => !known.has(id!));
}

/** The refs under a prefix, for a list that a user sees. As in git, one whose object is missing stays, with a warning. */
export async function listCheckedRefs(turn: RepositoryTurn, prefix: string): Promise<StoredRef[]> {
  const refs = await listWithPackedPeels(turn, startingWith(prefix));
  const unknown = refs.filter(({ peeled }) => !peeled);
  await checkTips(turn, unknown);
  return refs;
}

/** Those of the refs that lead to an object. It warns of each whose object is missing. */
export async function peelRefs(turn: RepositoryTurn, refs: readonly StoredRef[]): Promise<PeeledRef[]> {
  const born = refs.filter(({ id }) => id);
  const reply = await turn.native.refs_peel(born.map(({ id }) => id!));
  return born.flatMap((ref) => {
    const id = reply.optionalString();
    if (id) return { ...ref, id: ref.id!, peeled: { id, type: reply.string() } };
    const message = `'${ref.name}' leads to an object that is missing or damaged (${ref.id})`;
    turn.outer.warn({ code: 'corrupt', message, path: ref.name });
    return [];
  });
}

/** As `listMatchingRefs`, with what is under any tags. That is null, after a warning, if an object is missing. */
export async function listPeeledRefs(turn: RepositoryTurn, glob: string): Promise<ListedRef[]> {
  const refs = await listWithPackedPeels(turn, glob);
  const unknown = refs.filter(({ peeled }) => !peeled);
  const found = new Map((await peelRefs(turn, unknown)).map(({ name, peeled }) => [name, peeled.id]));
  for (const ref of unknown) ref.peeled = found.get(ref.name) ?? null;
  return refs;
}

/** The name at the end of a chain of symbolic refs, whether or not that ref exists. */
export function endOf(ref: StoredRef): string {
  return ref.chain.at(-1) ?? ref.name;
}

/** The file of a ref of this work tree, or with `under` that of its log. */
export function refPath({ gitDir, commonDir }: RepositoryTurn, name: string, under: '' | 'logs/' = ''): string {
  return `${isShared(name) ? commonDir : gitDir}/${under}${name}`;
}

/** Whether all work trees have this ref in common. */
export function isShared(name: string): boolean {
  return /^refs\/(?!bisect\/|worktree\/|rewritten\/)/.test(name);
}

function logEnding(message: string): string {
  const text = message.replace(/[ \t\r\n]+/g, ' ').replace(/^ | $/g, '');
  return text ? `\t${text}\n` : '\n';
}

function follows({ name, value, follow }: RefChange): boolean {
  return follow ?? (typeof value === 'string' && name !== 'HEAD');
}

/** Moves each change to the end of its chain, and adds the links on the way, which git locks and logs as well. */
async function planChanges(turn: RepositoryTurn, changes: readonly RefChange[]): Promise<PlannedChange[]> {
  const starts = changes.flatMap((change) => [follows(change) ? change.name : [], change.via ?? []].flat());
  const stored = await inspectRefs(turn, [...new Set(['HEAD', ...starts])]);
  const planned = new Map<string, PlannedChange>();
  const links: PlannedChange[] = [];
  for (const change of changes) {
    const via = stored.get(change.via ?? '');
    const start = via?.chain.includes(change.name) ? via : follows(change) ? stored.get(change.name) : undefined;
    const name = start?.target ? endOf(requireSound(start)) : change.name;
    const twin = planned.get(name);
    if (twin && twin.value !== change.value) throw new GitError('invalid-argument', `'${name}' is edited twice`);
    if (!twin) planned.set(name, { ...change, name });
    for (const [at, linkTarget] of start?.chain.entries() ?? [])
      links.push({ name: start!.chain[at - 1] ?? start!.name, value: undefined, message: change.message, linkTarget });
  }
  // HEAD's log gets the entries of the ref that it points to.
  const current = [...planned.values(), ...links].find(({ name }) => name === stored.get('HEAD')?.target);
  if (current?.message !== undefined) links.push({ name: 'HEAD', value: undefined });
  for (const link of links)
    if (!planned.has(link.name)) planned.set(link.name, link.name === 'HEAD' ? { ...link, message: undefined } : link);
  return [...planned.values()];
}

function valueField({ value, linkTarget = '' }: PlannedChange): string {
  if (value === undefined) return `=${linkTarget}`;
  return typeof value === 'string' ? value : value ? `ref: ${value.target}` : '';
}

/** Makes all of the changes or none. */
export async function updateRefs(turn: RepositoryTurn, changes: readonly RefChange[], who?: Signature): Promise<void> {
  if (!changes.length) return;
  const fields = (await planChanges(turn, changes)).flatMap((change) => [
    change.name,
    valueField(change),
    change.expected === undefined ? '*' : (change.expected ?? ''),
    change.message === undefined ? '' : logEnding(change.message),
    change.formerName ?? '',
  ]);
  const signature = formatSignature(who ?? reflogSignature(await turn.config()));
  await waitingForLocks(turn, () => turn.native.refs_transaction(fields, signature));
}

export async function readHead(turn: RepositoryTurn): Promise<Head> {
  const head = await readRef(turn, 'HEAD');
  if (!head) throw new GitError('not-a-repository', `'${turn.gitDir}' is not a git repository any more`);
  return { branch: head.target && withoutPrefix(endOf(head), BRANCHES), id: head.id };
}

/** The change that moves the current branch, or a detached HEAD, provided that it is still where `head` says. */
export function moveHead(head: Head, id: Oid, message: string): RefChange {
  if (head.branch === null) return { name: 'HEAD', value: id, expected: head.id, message };
  const name = head.branch.startsWith('refs/') ? head.branch : BRANCHES + head.branch;
  return { name, value: id, expected: head.id, message, via: 'HEAD' };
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
