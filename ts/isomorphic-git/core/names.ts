// Names of refs and files as isomorphic-git takes them. Its refs are never revisions such as `HEAD~1` or a short id.

import type { Ref, Repository } from '../../index.ts';
import { isRefName } from '../../ref-name.ts';
import { unless } from './call.ts';
import { InvalidRefNameError, NotFoundError } from './errors.ts';

export const HEADS: string = 'refs/heads/';
export const TAGS: string = 'refs/tags/';
export const NO_ID: string = '0'.repeat(40);

export function isId(text: string): boolean {
  return /^[\da-f]{40}([\da-f]{24})?$/.test(text);
}

/** The full names that a short one may stand for, in git's order. */
export function expansionsOf(name: string): string[] {
  const full = [name, `refs/${name}`, TAGS + name, HEADS + name, `refs/remotes/${name}`, `refs/remotes/${name}/HEAD`];
  return full.filter((each) => isRefName(each) || /^[A-Z_]+_HEAD$/.test(each));
}

export function shortName(ref: string): string {
  return ref.replace(/^refs\/(heads|tags|remotes)\//, '');
}

export function checkRefName(name: string): void {
  if (isRefName(HEADS + name)) return;
  const suggestion = name
    .replace(/[\0- \x7f~^:?*[\\]+|@\{|\.lock(?=\/|$)/g, '-')
    .replace(/([./])[./]+/g, '$1')
    .replace(/^[-./]+|[-./]+$/g, '');
  throw new InvalidRefNameError(name, suggestion);
}

export async function findRef(repo: Repository, name: string): Promise<Ref | undefined> {
  for (const full of expansionsOf(name)) {
    const ref = await repo.refs.read(full);
    if (ref) return ref;
  }
  return undefined;
}

/** The full name under which to write a ref. One that is new and not full is a branch. */
export async function nameToWrite(repo: Repository, name: string): Promise<string> {
  checkRefName(name);
  return expansionsOf(name)[0] === name ? name : ((await findRef(repo, name))?.name ?? HEADS + name);
}

export async function findId(repo: Repository, name: string): Promise<string | undefined> {
  if (isId(name)) return name;
  if (!isRefName(HEADS + name)) return undefined;
  // One step in place of six, where the name cannot be taken for anything but a ref.
  if (!/^@$|(^|-g)[\da-f]{4,}$/i.test(name)) return unless(repo.resolve(name), 'not-found', 'unborn-branch');
  return (await findRef(repo, name))?.id ?? undefined;
}

export async function idOf(repo: Repository, name: string): Promise<string> {
  const id = await findId(repo, name);
  if (id) return id;
  throw new NotFoundError((await findRef(repo, name))?.target ?? name);
}

/** Null for the current branch before its first commit. */
export async function idOrUnborn(repo: Repository, name: string): Promise<string | null> {
  const id = await findId(repo, name);
  if (id) return id;
  const target = (await repo.refs.read('HEAD'))?.target;
  return target?.startsWith(HEADS) && (name === 'HEAD' || expansionsOf(name).includes(target))
    ? null
    : idOf(repo, name);
}

export async function commitOf(repo: Repository, name: string): Promise<string> {
  return repo.resolve(`${await idOf(repo, name)}^{commit}`);
}

/** A path in the work tree as the index spells it. The root is `.`. */
export function tidyFilepath(path: string): string {
  return (
    path
      .split('/')
      .filter((name) => name && name !== '.')
      .join('/') || '.'
  );
}

/** The order of `walk`: name by name, so that a directory's files come right after its name. */
export function sortByPath<T>(items: readonly T[], pathOf: (item: T) => string): T[] {
  return items
    .map((item) => ({ item, key: pathOf(item).replaceAll('/', '\0') }))
    .sort((a, b) => (a.key < b.key ? -1 : Number(a.key > b.key)))
    .map(({ item }) => item);
}
