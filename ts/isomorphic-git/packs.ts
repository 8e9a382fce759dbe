// Packs, as far as isomorphic-git shows them: making one, indexing one, and saying which one holds an object.

import type { ObjectType } from '../index.ts';
import { concatBytes, encodeText } from '../text.ts';
import { unless } from './core/call.ts';
import { InternalError, NotFoundError } from './core/errors.ts';
import { toHex, transform } from './core/formats.ts';
import { isId } from './core/names.ts';
import { progressTo } from './core/progress.ts';
import { commonDirOf, inRepository, locate, type Session } from './core/session.ts';
import type { PackObjectsResult, Place, ProgressCallback, WorkPlace } from './core/types.ts';

const TYPE_NUMBERS: Readonly<Record<ObjectType, number>> = { commit: 1, tree: 2, blob: 3, tag: 4 };
/** In an index, where the counts of ids by their first byte start, and where the ids do. */
const COUNTS_AT: number = 8;
const IDS_AT: number = COUNTS_AT + 256 * 4;

/** A pack's name is the hash of its contents, so its index never goes out of date. */
const knownIndexes: WeakMap<Session, Map<string, Uint8Array>> = new WeakMap();

function idsIn({ repo }: Session, index: Uint8Array, prefix: string = ''): string[] {
  const size = repo.objectFormat === 'sha1' ? 20 : 32;
  const view = new DataView(index.buffer, index.byteOffset);
  const idAt = (at: number): string => toHex(index.subarray(IDS_AT + at * size, IDS_AT + (at + 1) * size));
  const count = view.getUint32(IDS_AT - 4);
  let low = 0;
  for (let high = count; low < high;) {
    const middle = (low + high) >>> 1;
    if (idAt(middle) < prefix) low = middle + 1;
    else high = middle;
  }
  const ids: string[] = [];
  while (low < count && idAt(low).startsWith(prefix)) ids.push(idAt(low++));
  return ids;
}

async function listIndexes(session: Session): Promise<[dir: string, names: string[]]> {
  const dir = `${await commonDirOf(session)}/objects/pack`;
  return [dir, ((await unless(session.files.readdir(dir), 'not-found')) ?? []).filter((name) => name.endsWith('.idx'))];
}

async function readIndexes(session: Session, [dir, names]: [string, string[]]): Promise<Map<string, Uint8Array>> {
  const indexes = new Map<string, Uint8Array>();
  for (const name of names)
    indexes.set(name, knownIndexes.get(session)?.get(name) ?? (await session.files.readFile(`${dir}/${name}`)));
  knownIndexes.set(session, indexes);
  return indexes;
}

export async function packedIdsStartingWith(session: Session, prefix: string): Promise<string[]> {
  const indexes = await readIndexes(session, await listIndexes(session));
  return [...indexes.values()].flatMap((index) => idsIn(session, index, prefix));
}

/** For an object that is not loose. The path is from the git directory. */
export async function packHolding(session: Session, oid: string): Promise<string | undefined> {
  const indexes = await readIndexes(session, await listIndexes(session));
  const [name] = [...indexes].find(([, index]) => idsIn(session, index, oid).length) ?? [];
  return name && `objects/pack/${name.replace(/idx$/, 'pack')}`;
}

/** The type and the low four bits of the size, and then seven bits to a byte. */
function entryHeader(type: ObjectType, size: number): Uint8Array {
  const bytes = [(TYPE_NUMBERS[type] << 4) | (size & 15)];
  for (let rest = size >>> 4; rest; rest >>>= 7) bytes.push(rest & 127);
  return Uint8Array.from(bytes, (byte, at) => (at < bytes.length - 1 ? byte | 128 : byte));
}

export function packObjects(args: Place & { oids: string[]; write?: boolean }): Promise<PackObjectsResult> {
  return inRepository('packObjects', args, ['oids'], async (session) => {
    const { repo, files } = session;
    if (!globalThis.crypto?.subtle) throw new InternalError('packObjects needs crypto.subtle, and so a page on https');
    const oids = new Set(args.oids);
    const header = encodeText('PACK\0\0\0\x02\0\0\0\0');
    new DataView(header.buffer).setUint32(8, oids.size);
    const parts: Uint8Array[] = [header];
    for (const oid of oids) {
      const object = isId(oid) && (await unless(repo.objects.read(oid), 'not-found'));
      if (!object) throw new NotFoundError(oid);
      parts.push(
        entryHeader(object.type, object.data.length),
        await transform(object.data, new CompressionStream('deflate')),
      );
    }
    const body = concatBytes(parts);
    const sum = new Uint8Array(await crypto.subtle.digest(repo.objectFormat.replace('sha', 'SHA-'), body));
    const [filename, packfile] = [`pack-${toHex(sum)}.pack`, concatBytes([body, sum])];
    if (!args.write) return { filename, packfile };
    await files.writeFile(`${await commonDirOf(session)}/objects/pack/${filename}`, packfile);
    return { filename };
  });
}

export function indexPack(
  args: WorkPlace & { filepath: string; onProgress?: ProgressCallback },
): Promise<{ oids: string[] }> {
  return inRepository('indexPack', args, ['dir', 'filepath'], async (session) => {
    const { repo, files } = session;
    const path = `${(await locate(args)).dir}/${args.filepath}`;
    const pack = await files.readFile(path);
    const stored = await repo.objects.indexPack(pack, { onProgress: progressTo(args) });
    if (!stored) return { oids: [] };
    const index = await files.readFile(stored.replace(/pack$/, 'idx'));
    const oids = idsIn(session, index);
    // A thin pack was stored with its bases added, so that index does not fit the file that was given.
    const isWhole = oids.length === new DataView(pack.buffer, pack.byteOffset).getUint32(8);
    const beside = path.replace(/(\.pack)?$/, '.idx');
    if (isWhole && !(await files.exists(beside))) await files.writeFile(beside, index);
    return { oids };
  });
}
