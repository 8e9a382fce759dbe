// The words that stand for several revisions: ranges, suffixes such as `^!`, and flags such as `--branches`.

import type { Oid } from '../../index.ts';
import type { Call } from './call.ts';
import { splitRange, tryResolve } from './revisions.ts';
import { wildcard } from './wildcards.ts';

/** `name` is how it was typed, if it was. */
export interface Named {
  id: Oid;
  name?: string;
  isExcluded?: boolean;
}

export async function oneRevision(call: Call, name: string): Promise<Named | undefined> {
  // A whole id is taken on trust.
  const isWhole = /^[\da-f]+$/i.test(name) && name.length === (call.repo.objectFormat === 'sha1' ? 40 : 64);
  const id = isWhole ? name.toLowerCase() : await tryResolve(call, name);
  return id ? { id, name } : undefined;
}

/** What a range, or a suffix such as `^!`, stands for. */
export async function severalRevisions(call: Call, typed: string): Promise<Named[] | undefined> {
  const range = splitRange(typed);
  const [from, to] = range ? [await oneRevision(call, range.from), await oneRevision(call, range.to)] : [];
  if (from && to) {
    const bases = range!.isSymmetric ? await call.repo.mergeBases(from.id, to.id) : [];
    return [to, { ...from, isExcluded: !range!.isSymmetric }, ...bases.map((id) => ({ id, isExcluded: true }))];
  }
  const [, name, suffix, digits] = /^(.+)\^(@|!|-(\d*))$/s.exec(typed) ?? [];
  const own = name && (await oneRevision(call, name));
  if (!own || !(await tryResolve(call, `${own.id}^{commit}`))) return undefined;
  const { parents } = await call.repo.objects.readCommit(own.id);
  const all = parents.map((id, at) => ({ id, name: `${name}^${at + 1}`, isExcluded: suffix !== '@' }));
  if (digits === undefined) return suffix === '@' ? all : [own, ...all];
  const parent = all[Number(digits || 1) - 1];
  return parent && [own, parent];
}

export async function refsOf(
  call: Call,
  kind: string,
  pattern: string | undefined,
  excluded: readonly string[],
): Promise<Named[]> {
  const prefix = kind === 'all' ? '' : `refs/${kind}/`;
  const matches = wildcard(!pattern ? '*' : /[*?[\\]/.test(pattern) ? pattern : pattern.replace(/\/?$/, '/*'));
  const exclusions = excluded.map((each) => wildcard(each));
  return (await call.repo.refs.list({ prefix: prefix || 'refs/' })).flatMap(({ name: full, id }) => {
    const name = full.slice(prefix.length);
    return id && matches(name) && !exclusions.some((excludes) => excludes(name)) ? { id, name } : [];
  });
}
