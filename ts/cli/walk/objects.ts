// `rev-list --objects`: the tags, trees and files that come with the commits.

import type { Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import type { Entry } from './entry.ts';
import type { Tip } from './tips.ts';

/** Each object once, with the name that it was first found under. */
export async function* objectsOf(
  call: Call,
  tips: readonly Tip[],
  commits: readonly Pick<Entry, 'id' | 'tree' | 'parents'>[],
): AsyncGenerator<[id: Oid, name: string]> {
  const { objects } = call.repo;
  const seen = new Set<Oid>();

  async function* visit(id: Oid, type: string, path: string): AsyncGenerator<[Oid, string]> {
    if (type === 'commit' || seen.has(id)) return;
    seen.add(id);
    const tag = type === 'tag' ? await objects.readTag(id) : undefined;
    yield [id, tag?.name ?? path];
    if (tag) yield* visit(tag.target, tag.targetType, '');
    for (const entry of type === 'tree' ? await objects.readTree(id) : [])
      yield* visit(entry.id, entry.type, path ? `${path}/${entry.name}` : entry.name);
  }

  // As in git, only what the commits at the edge of the range have is known to be old.
  const listed = new Set(commits.map(({ id }) => id));
  const excluded = tips.filter(({ isExcluded }) => isExcluded);
  const edge = excluded.length ? commits.flatMap(({ parents }) => parents.filter((id) => !listed.has(id))) : [];
  for (const rev of [...excluded.map(({ id }) => id), ...edge.map((id) => `${id}^{tree}`)]) {
    const { id, type } = await objects.info(rev);
    for await (const _ of visit(id, type, '')) call.signal.throwIfAborted();
  }
  for (const { id, name = '' } of tips) yield* visit(id, (await objects.info(id)).type, /:(.*)/s.exec(name)?.[1] ?? '');
  for (const { tree } of commits) yield* visit(tree, 'tree', '');
}
