// Revisions, as gitrevisions(7) has them. libgit2's parser lacks several forms and links in its remote code.

import { GitError, hasCode } from '../../errors.ts';
import type { Reply } from '../../engine/engine.ts';
import { isRefName } from '../../ref-name.ts';
import type { Oid, Rev } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { readReflog, type ReflogEntry } from './reflog.ts';
import {
  BRANCHES,
  endOf,
  expansionsOf,
  listRefs,
  peelRefs,
  readHead,
  readRef,
  refPath,
  unbornError,
  withoutPrefix,
} from './refs.ts';
import { pushTrackingRefOf, trackingRefOf, upstreamOf } from './upstream.ts';

interface Resolved {
  id: Oid;
  /** The full name, if the revision is nothing more than a ref. Symbolic refs are followed. */
  ref: string | null;
}

/** What a short id has to be, or with `ish` to lead to, if it is ambiguous. These are `core.disambiguate`'s words. */
type Wanted = 'commit' | 'committish' | 'treeish' | undefined;
type Found = Resolved | undefined;

/** `:path`, or `:2:path` for a side of a conflict. `:/text` searches messages instead. */
const IN_INDEX: RegExp = /^:(?!\/)(?:([0-3]):)?(.+)$/s;
/** A colon inside braces belongs to a date or a pattern. */
const IN_TREE: RegExp = /^((?:[^:@^]|[@^]\{[^}]*\}|[@^](?!\{))+):(.*)$/s;
const OTHER_WORK_TREE: RegExp = /^(?:main-worktree|(worktrees\/[^/]+))\/(.+)$/;
/** The output of `git describe`: a tag, a distance and a short id. */
const DESCRIBED: RegExp = /^(.+)-[\da-fA-F]+-g([\da-fA-F]+)$/s;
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

/** What is at a path in a commit or tree. */
export async function findEntry(
  turn: RepositoryTurn,
  treeish: Oid,
  path: string,
): Promise<{ mode: number; id: Oid } | undefined> {
  const reply = await turn.native.objects_find_path(treeish, path);
  return reply.done ? undefined : { mode: reply.number(), id: reply.string() };
}

async function typeOf(turn: RepositoryTurn, id: Oid): Promise<string | undefined> {
  const stored = (await turn.native.plumbing_types([id])).optionalString();
  if (stored) return stored;
  // The empty blob and tree are known without being stored.
  const reply = await unless('not-found', turn.native.objects_read(id));
  return reply && { type: reply.string(), data: reply.bytes() }.type;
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
  const hint = wanted ?? (await turn.config()).get('core.disambiguate')?.toLowerCase() ?? '';
  const [, type, ish] = /^(commit|tree|blob)(t?ish)?$/.exec(hint) ?? [];
  const fitting: Oid[] = [];
  for (const id of ids)
    if (type && (ish ? await peel(turn, id, type) : (await typeOf(turn, id)) === type)) fitting.push(id);
  if (fitting.length === 1) return unnamed(fitting[0]);
  throw new GitError('ambiguous', `'${prefix}' is the start of more than one object's id`);
}

async function search(turn: RepositoryTurn, tips: readonly Oid[], text: string): Promise<Found> {
  if (/^!(?![!-])/.test(text)) return undefined;
  const pattern = text.replace(/^!-?/, '') || '^';
  return replied(await turn.native.revision_search(tips, pattern, text.startsWith('!-')));
}

async function searchAll(turn: RepositoryTurn, text: string): Promise<Found> {
  const refs = [(await readRef(turn, 'HEAD')) ?? [], (await listRefs(turn)).reverse()].flat();
  const tips = (await peelRefs(turn, refs)).flatMap(({ peeled }) => (peeled.type === 'commit' ? peeled.id : []));
  return search(turn, tips, text);
}

/** The refs that a short name can stand for, the likeliest first: `name` as it was found, `ref` where that leads. */
async function* refsNamed(turn: RepositoryTurn, short: string): AsyncGenerator<{ id: Oid; name: string; ref: string }> {
  if (!isRefName(`refs/${short}`)) return;
  for (const name of expansionsOf(short)) {
    const stored = await readRef(turn, name);
    if (stored?.id) yield { id: stored.id, name, ref: endOf(stored) };
  }
}

async function findRef(turn: RepositoryTurn, short: string): Promise<Found> {
  for await (const { id, ref } of refsNamed(turn, short)) return { id, ref };
  return undefined;
}

async function findPreviousCheckout(turn: RepositoryTurn, count: number): Promise<Found> {
  const left = (await readReflog(turn, 'HEAD')).flatMap(
    ({ message }) => /^checkout: moving from ([^ ]+) to /.exec(message)?.[1] ?? [],
  )[count - 1];
  return left === undefined
    ? undefined
    : ((await findRef(turn, BRANCHES + left)) ?? findName(turn, left, 'committish'));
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

/** Undefined if the ref has no log, which is not the same as an empty one. */
async function logOf(turn: RepositoryTurn, ref: string): Promise<ReflogEntry[] | undefined> {
  const [, dir = '', name] = OTHER_WORK_TREE.exec(ref) ?? [];
  const owner = name ? { ...turn, gitDir: `${turn.commonDir}${dir && `/${dir}`}` } : turn;
  const type = (await turn.fs.stat(refPath(owner, name ?? ref, 'logs/')))?.type;
  return type && type !== 'directory' ? readReflog(owner, name ?? ref) : undefined;
}

/** The value and the log of the first ref of this name that has a log. So a tag does not hide a branch. */
async function findLog(turn: RepositoryTurn, base: string): Promise<[Oid, ReflogEntry[]] | undefined> {
  const short = base.includes('@{') ? (await findName(turn, base))?.ref : base.replace(/^@?$/, 'HEAD');
  for await (const { id, name, ref } of refsNamed(turn, short ?? '')) {
    // Without a name it is the current branch's log, not HEAD's.
    const log = base ? ((await logOf(turn, name)) ?? (await logOf(turn, ref))) : ((await logOf(turn, ref)) ?? []);
    if (log) return [id, log];
  }
  return undefined;
}

async function findInReflog(turn: RepositoryTurn, base: string, selector: string): Promise<Found> {
  const [current, log = []] = (await findLog(turn, base)) ?? [];
  const number = /^\d+$/.test(selector) ? Number(selector) : undefined;
  // The ref's own value stands for the newest entry, and for one that the ref was created anew after.
  const valueAt = (at: number): Oid | null | undefined => (log[at - 1]?.oldId ? log[at]!.newId : current);
  if (number !== undefined && number < MAX_REFLOG_POSITION)
    return unnamed(!number || number < log.length ? valueAt(number) : log[number - 1]?.oldId);
  const seconds = number ?? (await turn.native.revision_parse_date(selector)).list((reply) => reply.number())[0];
  if (seconds === undefined) return undefined;
  const at = log.findIndex(({ committer }) => Number(committer.date) <= seconds * 1000);
  if (at < 0) return unnamed(log.at(-1)?.oldId ?? log.at(-1)?.newId);
  return unnamed(Number(log[at]!.committer.date) === seconds * 1000 ? log[at]!.newId : valueAt(at));
}

async function findName(turn: RepositoryTurn, name: string, wanted?: Wanted): Promise<Found> {
  const [, base = '', selector] = /^(.*)@\{([^{}]+)\}$/s.exec(name) ?? [];
  if (selector) {
    if (/^(u|upstream|push)$/i.test(selector)) return findTracking(turn, base, /^push$/i.test(selector));
    if (!selector.startsWith('-')) return findInReflog(turn, base, selector);
    return base ? undefined : findPreviousCheckout(turn, -Number(selector));
  }
  const idLength = turn.objectFormat === 'sha1' ? 40 : 64;
  const isId = (text: string): boolean => /^[\da-f]{4,}$/i.test(text) && text.length <= idLength;
  const hex = name.toLowerCase();
  if (name.length === idLength && isId(name)) return (await typeOf(turn, hex)) ? unnamed(hex) : undefined;
  const found = await findRef(turn, name === '@' ? 'HEAD' : name);
  if (found) return found;
  if (name === 'HEAD' || name === '@') throw unbornError(await readHead(turn));
  const [, tag, digits = ''] = DESCRIBED.exec(hex) ?? [];
  if (isId(digits) && isRefName(`refs/${tag}`)) return findShortId(turn, digits, 'commit');
  return isId(name) ? findShortId(turn, hex, wanted) : undefined;
}

async function findWithSuffixes(turn: RepositoryTurn, rev: Rev, wanted?: Wanted): Promise<Found> {
  const [, base, operator, digits, braced] = /^(.+)(?:([~^])(\d*)|\^\{(.*)\})$/s.exec(rev) ?? [];
  if (!base) return findName(turn, rev, wanted);
  if (braced !== undefined && !braced.startsWith('/')) {
    const start = await findWithSuffixes(
      turn,
      base,
      braced === 'commit' ? 'committish' : braced === 'tree' ? 'treeish' : undefined,
    );
    return start && peel(turn, start.id, braced);
  }
  const start = await findWithSuffixes(turn, base, 'committish');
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
  const start = await findWithSuffixes(turn, treeish, 'treeish');
  if (!start || !fromRoot(path)) return start && peel(turn, start.id, 'tree');
  return unnamed((await unless('invalid-argument', findEntry(turn, start.id, fromRoot(path))))?.id);
}

/** The path that a revision such as `HEAD:a.txt` names, and its mode if a tree has it. */
export async function fileNamedBy(turn: RepositoryTurn, rev: Rev): Promise<{ path?: string; mode?: number }> {
  const [, treeish, given = IN_INDEX.exec(rev)?.[2]] = IN_TREE.exec(rev) ?? [];
  const path = given && fromRoot(given);
  if (!treeish || !path) return { path };
  return { path, mode: (await findEntry(turn, (await resolveRevision(turn, `${treeish}:`)).id, path))?.mode };
}

export async function resolveRevision(turn: RepositoryTurn, rev: Rev): Promise<Resolved> {
  const found = await find(turn, rev);
  if (!found) throw new GitError('not-found', `unknown revision '${rev}'`);
  return found;
}
