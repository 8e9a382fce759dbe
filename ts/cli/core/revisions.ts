// Revisions on a command line: telling them from paths, and showing ids short.

import { GitError, type Oid, type Repository } from '../../index.ts';
import type { Call } from './call.ts';
import { fatal } from './exit.ts';
import { optional, type Flag } from './flags.ts';
import type { Operands } from './parse.ts';
import { revision } from './paths.ts';

export const abbrevFlag: Flag<string | false | undefined> = optional(
  '--abbrev [<n>]',
  '',
  'Shorten ids, to at least this many digits',
);

/** Whether the library failed because a revision names nothing, or not the kind of object that it asks for. */
export function namesNothing(error: unknown): boolean {
  return error instanceof GitError && ['not-found', 'unborn-branch', 'invalid-argument'].includes(error.code);
}

/** Undefined if it names nothing. */
export function tryResolve(call: Call, typed: string): Promise<Oid | undefined> {
  return call.repo
    .resolve(revision(call, typed))
    .catch((error: unknown) => (namesNothing(error) ? undefined : Promise.reject(error)));
}

/** The sides of `a..b` or `a...b`. One that is left out is HEAD. */
export function splitRange(typed: string): { from: string; to: string; isSymmetric: boolean } | undefined {
  const [, from, dots, to] = (typed !== '..' && /^(.*?)(\.\.\.?)(.*)$/s.exec(typed)) || [];
  return dots ? { from: from || 'HEAD', to: to || 'HEAD', isSymmetric: dots === '...' } : undefined;
}

/** Whether it is a revision, or a range or an exclusion made of them. */
export async function isRevision(call: Call, typed: string): Promise<boolean> {
  const range = splitRange(typed);
  if (range && (await tryResolve(call, range.from)) && (await tryResolve(call, range.to))) return true;
  return !!(await tryResolve(call, typed.replace(/^\^|\^(@|!|-\d*)$/g, '')));
}

function exists(call: Call, path: string): Promise<boolean> {
  return call.inRepository && call.repo.dir === null ? Promise.resolve(false) : call.git.fs.exists(call.absolute(path));
}

/** Fails if what was typed is no revision because it asks for the upstream of a branch that has none. */
export async function requireUpstream({ repo }: Call, typed: string): Promise<void> {
  const [mark] = /[^^]*@\{(u|upstream|push)\}/i.exec(typed.replace(/^.*?\.\.+(?=.*@\{)/, '')) ?? [];
  if (!mark) return;
  await repo.resolve(mark).catch((error: unknown) => {
    if (!namesNothing(error)) throw error;
    const { message } = error as GitError;
    if (/has no (upstream|branch to push)/.test(message)) throw fatal(`no upstream configured: ${message}`);
  });
}

/** Fails unless an operand that is no revision, and has no `--` before it, is a pattern or a file that is there. */
export async function checkIsPath(call: Call, typed: string): Promise<void> {
  const [, magic, path = typed] = /^:([/!^])(.*)$/s.exec(typed) ?? [];
  if (/^:\(|^(\\.|[^\\])*[*?[]/s.test(typed) || (await exists(call, magic === '/' ? `${call.repo.dir}/${path}` : path)))
    return;
  throw fatal(`ambiguous argument '${typed}': unknown revision or path not in the working tree; put -- before paths`);
}

/** Without `--`, revisions end at the first operand that is none, and no operand may be both. */
export async function splitRevisions(
  call: Call,
  { before, after }: Pick<Operands, 'before' | 'after'>,
): Promise<{ revisions: string[]; paths: string[] }> {
  for (const [at, typed] of before.entries()) {
    if (await isRevision(call, typed)) {
      if (!after && (await exists(call, typed)))
        throw fatal(`ambiguous argument '${typed}': both revision and filename; put -- before paths`);
      continue;
    }
    await requireUpstream(call, typed);
    if (after) throw fatal(`bad revision '${typed}'`);
    for (const path of before.slice(at)) await checkIsPath(call, path);
    return { revisions: before.slice(0, at), paths: before.slice(at) };
  }
  return { revisions: before, paths: after ?? [] };
}

/** The repository, showing ids with at least the digits that `--abbrev` gives. Empty leaves that to git's own choice. */
export async function abbreviating(call: Call, length: string): Promise<Repository> {
  const digits = Math.min(Math.max(parseInt(length) || 0, 4), call.repo.objectFormat === 'sha1' ? 40 : 64);
  return length ? call.openWith({ 'core.abbrev': String(digits) }) : call.repo;
}

/** Shortens ids as `--abbrev` says: `length` is its value, and empty for git's own choice. False or 0 leaves them whole. */
export async function shortener(
  call: Call,
  length: string | false = '',
): Promise<(ids: readonly Oid[]) => Promise<string[]>> {
  if (length === false || length === '0') return async (ids) => [...ids];
  const repo = await abbreviating(call, length);
  // Zeros stand for no object, and the library takes only ids that one could have.
  return async (ids) => {
    const short = await repo.objects.abbreviate(
      ids.map((id) => id.replace(/^(0+)0$/, (_, zeros: string) => `${zeros}1`)),
    );
    return ids.map((id, at) => id.slice(0, short[at]!.length));
  };
}

export async function shortId(call: Call, id: Oid): Promise<string> {
  return (await call.repo.objects.abbreviate([id]))[0]!;
}

/** The last commit that `ref` has been at and that `commit` is built on. */
export async function forkPoint({ repo }: Call, ref: string, commit: Oid): Promise<Oid[]> {
  const log = await repo.refs.reflog((await repo.refs.fullName(ref)) ?? ref);
  const visited = new Set(
    log.length
      ? log.flatMap(({ oldId, newId }) => [oldId ?? [], newId ?? []].flat())
      : [await repo.resolve(`${ref}^{commit}`)],
  );
  // A gc may have taken some.
  for (const id of visited) if (!(await repo.objects.has(id))) visited.delete(id);
  const bases = visited.size ? await repo.mergeBases(commit, [...visited]) : [];
  return bases.length === 1 && visited.has(bases[0]!) ? bases : [];
}
