// Revisions, as gitrevisions(7) has them. libgit2's parser lacks several forms and links in its remote code.

import { GitError, hasCode } from '../errors.ts';
import { readTextIfPresent } from '../fs/operations.ts';
import type { Reply } from '../engine/engine.ts';
import { isRefName } from '../ref-name.ts';
import type { Oid, Rev } from '../types.ts';
import type { RepositoryTurn } from './core.ts';
import { readReflog } from './reflog.ts';
import { BRANCHES, expansionsOf, followRef, listRefs, readHead, readRef, unbornError, withoutPrefix } from './refs.ts';
import { pushTrackingRefOf, trackingRefOf, upstreamOf } from './upstream.ts';

interface Resolved {
  id: Oid;
  /** The full name, if the revision is nothing more than a ref. Symbolic refs are followed. */
  ref: string | null;
}

/** What the rest of a revision needs its start to lead to, which may settle an ambiguous short id. */
type Wanted = 'commit' | 'tree' | undefined;
type Found = Resolved | undefined;

/** `:path`, or `:2:path` for a side of a conflict. `:/text` searches messages instead. */
const IN_INDEX: RegExp = /^:(?!\/)(?:([0-3]):)?(.+)$/s;
/** A colon inside braces belongs to a date or a pattern. */
const IN_TREE: RegExp = /^((?:[^:@^]|[@^]\{[^}]*\}|[@^](?!\{))+):(.*)$/s;
const OTHER_WORK_TREE: RegExp = /^(?:main-worktree|(worktrees\/[^/]+))\/([A-Z_]*HEAD|refs\/(?:bisect|worktree)\/.+)$/;
/** As in git, a larger number in `@{}` is a time. */
const MAX_REFLOG_POSITION: number = 100_000_000;

function unnamed(id: Oid | null | undefined): Found {
  return id ? { id, ref: null } : undefined;
}

function replied(reply: Reply): Found {
  return unnamed(reply.strings()[0]);
}

function fromRoot(path: string): string {
  return path.replace(/^(\.\/)+/, '');
}

async function typeOf(turn: RepositoryTurn, id: Oid): Promise<string | undefined> {
  const stored = (await turn.native.plumbing_types([id])).optionalString();
  // The empty blob and tree are known without being stored.
  return stored ?? (await unless('not-found', turn.native.objects_read(id)))?.string();
}

function unless<T>(code: GitError['code'], work: Promise<T>): Promise<T | undefined> {
  return work.catch((error: unknown) => (hasCode(error, code) ? undefined : Promise.reject(error)));
}

async function peel(turn: RepositoryTurn, id: Oid, type: string): Promise<Found> {
  if (type === 'object') return unnamed(id);
  if (!type) return replied(await turn.native.objects_peel_all([id]));
  if (!/^(commit|tree|blob|tag)$/.test(type)) return undefined;
  return unnamed((await unless('invalid-argument', turn.native.objects_peel(id, type)))?.string());
}

async function idsStartingWith(turn: RepositoryTurn, prefix: string): Promise<Oid[]> {
  const reply = await unless('ambiguous', turn.native.revision_find_prefix(prefix));
  const ids = reply?.strings() ?? [];
  for (const digit of reply ? '' : '0123456789abcdef') ids.push(...(await idsStartingWith(turn, prefix + digit)));
  return ids;
}

async function findShortId(turn: RepositoryTurn, prefix: string, wanted: Wanted): Promise<Found> {
  const ids = await idsStartingWith(turn, prefix);
  if (ids.length < 2) return unnamed(ids[0]);
  const fitting: Oid[] = [];
  for (const id of ids) if (!wanted || (await peel(turn, id, wanted))) fitting.push(id);
  if (fitting.length === 1) return unnamed(fitting[0]);
  throw new GitError('ambiguous', `'${prefix}' is the start of more than one object's id`);
}

async function search(turn: RepositoryTurn, tips: readonly Oid[], text: string): Promise<Found> {
  if (/^![^!-]/.test(text)) return undefined;
  const pattern = text.replace(/^!-?/, '') || '^';
  return replied(await turn.native.revision_search(tips, pattern, text.startsWith('!-')));
}

async function searchAll(turn: RepositoryTurn, text: string): Promise<Found> {
  const ids = [await readHead(turn), ...(await listRefs(turn)).reverse()].flatMap(({ id }) => id ?? []);
  const peeled = (await turn.native.objects_peel_all(ids)).list((reply) => [reply.string(), reply.string()] as const);
  return search(
    turn,
    peeled.flatMap(([id, type]) => (type === 'commit' ? id : [])),
    text,
  );
}

/** The first ref that a short name stands for: `name` as it was found, `ref` where that leads. */
async function findRef(turn: RepositoryTurn, short: string): Promise<(Resolved & { name: string }) | undefined> {
  if (!isRefName(`refs/${short}`)) return undefined;
  for (const name of expansionsOf(short)) {
    const stored = await readRef(turn, name);
    if (stored?.id) return { id: stored.id, name, ref: await followRef(turn, stored) };
  }
  return undefined;
}

async function findInOtherWorkTree(turn: RepositoryTurn, name: string): Promise<Found> {
  const [, dir = '', file] = OTHER_WORK_TREE.exec(name) ?? [];
  if (!file || !isRefName(`refs/${name}`)) return undefined;
  const text = (await readTextIfPresent(turn.fs, `${turn.commonDir}/${dir && `${dir}/`}${file}`)) ?? '';
  const target = /^ref: *(refs\/[^\n]+)/.exec(text)?.[1];
  return target ? findRef(turn, target) : unnamed(/^[\da-f]{40,64}/.exec(text)?.[0]);
}

async function findPreviousCheckout(turn: RepositoryTurn, count: number): Promise<Found> {
  const left = (await readReflog(turn, 'HEAD')).flatMap(
    ({ message }) => /^checkout: moving from ([^ ]+) to /.exec(message)?.[1] ?? [],
  )[count - 1];
  return left === undefined ? undefined : ((await findRef(turn, BRANCHES + left)) ?? findName(turn, left, 'commit'));
}

async function findTracking(turn: RepositoryTurn, base: string, isPush: boolean): Promise<Found> {
  const named = base.includes('@{') ? withoutPrefix((await findName(turn, base))?.ref ?? '', BRANCHES) : base;
  const branch = /^(@|HEAD|)$/.test(base) ? (await readHead(turn)).branch : named;
  if (branch === null) throw new GitError('not-found', 'HEAD is detached, so it has no upstream');
  const config = await turn.config();
  const upstream = upstreamOf(config, branch);
  const name = isPush ? pushTrackingRefOf(config, branch) : upstream && trackingRefOf(config, upstream);
  if (name) return findRef(turn, name);
  throw new GitError('not-found', `the branch '${branch}' has no ${isPush ? 'branch to push to' : 'upstream'}`);
}

async function findInReflog(turn: RepositoryTurn, base: string, selector: string): Promise<Found> {
  const name = base.includes('@{') ? (await findName(turn, base))?.ref : base.replace(/^@?$/, 'HEAD');
  const found = name ? await findRef(turn, name) : undefined;
  if (!found) return undefined;
  // Without a name it is the current branch's log, not HEAD's.
  const own = base ? await readReflog(turn, found.name) : [];
  const log = own.length ? own : await readReflog(turn, found.ref!);
  const number = /^\d+$/.test(selector) ? Number(selector) : undefined;
  if (number === 0) return unnamed(log.length ? found.id : null);
  if (number && number < MAX_REFLOG_POSITION) return unnamed(log[number - 1]?.oldId ?? log[number]?.newId);
  const seconds = number ?? (await turn.native.revision_parse_date(selector)).list((reply) => reply.number())[0];
  if (seconds === undefined) return undefined;
  const entry = log.find(({ committer }) => committer.date.getTime() <= seconds * 1000);
  return unnamed(entry ? entry.newId : (log.at(-1)?.oldId ?? log.at(-1)?.newId));
}

async function findName(turn: RepositoryTurn, name: string, wanted?: Wanted): Promise<Found> {
  const [, base = '', selector] = /^(.*)@\{([^{}]+)\}$/s.exec(name) ?? [];
  if (selector) {
    if (/^(u|upstream|push)$/i.test(selector)) return findTracking(turn, base, /^push$/i.test(selector));
    if (!selector.startsWith('-')) return findInReflog(turn, base, selector);
    return base ? undefined : findPreviousCheckout(turn, -Number(selector));
  }
  const idLength = turn.objectFormat === 'sha1' ? 40 : 64;
  const hex = new RegExp(`(?:^|.-g)([\\da-fA-F]{4,${idLength}})$`).exec(name)?.[1]?.toLowerCase();
  if (name.length === idLength && hex?.length === idLength) return (await typeOf(turn, hex)) ? unnamed(hex) : undefined;
  const found = (await findRef(turn, name === '@' ? 'HEAD' : name)) ?? (await findInOtherWorkTree(turn, name));
  if (found) return { id: found.id, ref: found.ref };
  if (name === 'HEAD' || name === '@') throw unbornError(await readHead(turn));
  // What is longer than its digits is the output of `git describe`.
  return hex ? findShortId(turn, hex, hex.length < name.length ? 'commit' : wanted) : undefined;
}

async function findWithSuffixes(turn: RepositoryTurn, rev: Rev, wanted?: Wanted): Promise<Found> {
  const [, base, operator, digits, braced] = /^(.+)(?:([~^])(\d*)|\^\{(.*)\})$/s.exec(rev) ?? [];
  if (!base) return findName(turn, rev, wanted);
  if (braced !== undefined && !braced.startsWith('/')) {
    const start = await findWithSuffixes(turn, base, braced === 'commit' || braced === 'tree' ? braced : undefined);
    return start && peel(turn, start.id, braced);
  }
  const start = await findWithSuffixes(turn, base, 'commit');
  const commit = start && (await peel(turn, start.id, 'commit'));
  if (!commit) return undefined;
  if (braced) return search(turn, [commit.id], braced.slice(1));
  const count = Math.min(Number(digits || 1), 2 ** 31 - 1);
  const [position, steps] = operator === '^' && count ? [count - 1, 1] : [0, count];
  return replied(await turn.native.revision_find_ancestor(commit.id, position, steps));
}

async function find(turn: RepositoryTurn, rev: Rev): Promise<Found> {
  const [, stage = 0, staged] = IN_INDEX.exec(rev) ?? [];
  if (staged) return replied(await turn.native.index_find_staged(fromRoot(staged), Number(stage)));
  if (rev.startsWith(':/')) return rev.length > 2 ? searchAll(turn, rev.slice(2)) : undefined;
  const [, treeish, path = ''] = IN_TREE.exec(rev) ?? [];
  if (!treeish) return findWithSuffixes(turn, rev);
  const start = await findWithSuffixes(turn, treeish, 'tree');
  const tree = start && (await peel(turn, start.id, 'tree'));
  if (!tree || !fromRoot(path)) return tree;
  const reply = await turn.native.objects_find_path(tree.id, fromRoot(path));
  return reply.done ? undefined : unnamed(reply.string());
}

export async function resolveRevision(turn: RepositoryTurn, rev: Rev): Promise<Resolved> {
  const found = await find(turn, rev);
  if (!found) throw new GitError('not-found', `unknown revision '${rev}'`);
  return found;
}
