// Reading and writing objects.

import { createGit, type ObjectType, type RawObject, type Repository } from '../index.ts';
import { decodeText } from '../text.ts';
import { call, unless } from './core/call.ts';
import {
  AmbiguousError,
  DecompressionError,
  InternalError,
  InvalidFilepathError,
  MissingParameterError,
  NotFoundError,
  ObjectTypeError,
} from './core/errors.ts';
import {
  formatCommit,
  formatTag,
  formatTree,
  parseCommit,
  parseTag,
  parseTree,
  toBytes,
  toHex,
  transform,
  wrap,
} from './core/formats.ts';
import { isId } from './core/names.ts';
import { packedIdsStartingWith, packHolding } from './packs.ts';
import { commonDirOf, inRepository, type Session } from './core/session.ts';
import type * as Types from './core/types.ts';

interface ReadArgs extends Types.Place {
  oid: string;
}

interface ReadPathArgs extends ReadArgs {
  filepath?: string;
}

type Format = 'deflated' | 'wrapped' | 'content' | 'parsed';

interface WriteObjectArgs extends Types.Place {
  object: string | Uint8Array | Types.CommitObject | Types.TreeObject | Types.TagObject;
  type?: ObjectType;
  format?: Format;
  oid?: string;
  encoding?: string;
}

interface NodeBuffer {
  from(data: string | Uint8Array, encoding?: string): Uint8Array & { toString(encoding: string): string };
}

/** For pages that are not served securely, and so have no `crypto.subtle`. */
let scratch: Promise<Repository> | undefined;

export async function hashObject(type: ObjectType, data: Uint8Array): Promise<string> {
  if (globalThis.crypto?.subtle) return toHex(new Uint8Array(await crypto.subtle.digest('SHA-1', wrap(type, data))));
  return (await (scratch ??= createGit().then((git) => git.init('/scratch')))).objects.hash(type, data);
}

async function readStored(repo: Repository, oid: string): Promise<RawObject> {
  const object = isId(oid) ? await unless(repo.objects.read(oid), 'not-found') : undefined;
  if (object) return object;
  throw new NotFoundError(oid);
}

/** Follows tags, and a commit if a tree is wanted. */
export async function readAs(repo: Repository, oid: string, wanted: ObjectType): Promise<RawObject> {
  const object = await readStored(repo, oid);
  const { type, data } = object;
  if (type === wanted) return object;
  if (type !== 'tag' && (type !== 'commit' || wanted !== 'tree')) throw new ObjectTypeError(oid, type, wanted);
  return readAs(repo, /^\w+ (\w+)/.exec(decodeText(data.subarray(0, 72)))![1]!, wanted);
}

export async function readAt(repo: Repository, oid: string, filepath: string): Promise<RawObject> {
  if (/^\/|\/$/.test(filepath))
    throw new InvalidFilepathError(filepath[0] === '/' ? 'leading-slash' : 'trailing-slash');
  const found = isId(oid) && (await unless(repo.objects.read(`${oid}:${filepath}`), 'not-found', 'invalid-argument'));
  if (found) return found;
  // Only to tell what is wrong.
  let object = await readAs(repo, oid, 'tree');
  for (const name of filepath ? filepath.split('/') : []) {
    if (object.type !== 'tree') throw new ObjectTypeError(oid, object.type, 'tree', filepath);
    const entry = parseTree(object.id, object.data).find(({ path }) => path === name);
    if (!entry) throw new NotFoundError(`file or directory found at "${oid}:${filepath}"`);
    object = await readStored(repo, entry.oid);
  }
  return object;
}

async function readOfType(repo: Repository, { oid, filepath }: ReadPathArgs, wanted: ObjectType): Promise<RawObject> {
  if (filepath === undefined) return readAs(repo, oid, wanted);
  const object = await readAt(repo, oid, filepath);
  if (object.type !== wanted) throw new ObjectTypeError(object.id, object.type, wanted);
  return object;
}

export async function commitAt(repo: Repository, oid: string): Promise<Types.ReadCommitResult> {
  const { id, data } = await readAs(repo, oid, 'commit');
  return parseCommit(id, decodeText(data));
}

export function readBlob(args: ReadPathArgs): Promise<Types.ReadBlobResult> {
  return inRepository('readBlob', args, ['oid'], async ({ repo }) => {
    const { id, data } = await readOfType(repo, args, 'blob');
    return { oid: id, blob: data };
  });
}

export function readTree(args: ReadPathArgs): Promise<Types.ReadTreeResult> {
  return inRepository('readTree', args, ['oid'], async ({ repo }) => {
    const { id, data } = await readOfType(repo, args, 'tree');
    return { oid: id, tree: parseTree(id, data) };
  });
}

export function readCommit(args: ReadArgs): Promise<Types.ReadCommitResult> {
  return inRepository('readCommit', args, ['oid'], ({ repo }) => commitAt(repo, args.oid));
}

export function readTag(args: ReadArgs): Promise<Types.ReadTagResult> {
  return inRepository('readTag', args, ['oid'], async ({ repo }) =>
    parseTag(args.oid, decodeText((await readAs(repo, args.oid, 'tag')).data)),
  );
}

/** Node's Buffer, which only an encoding other than UTF-8 needs. */
function bufferFor(encoding: string = 'utf8'): NodeBuffer | undefined {
  if (/^utf-?8$/i.test(encoding)) return undefined;
  const { Buffer } = globalThis as { Buffer?: NodeBuffer };
  if (Buffer) return Buffer;
  throw new InternalError(`the encoding '${encoding}' needs a global Buffer`);
}

function parse({ id, type, data }: RawObject, encoding?: string): unknown {
  if (type === 'tree') return parseTree(id, data);
  if (type === 'blob') return bufferFor(encoding)?.from(data).toString(encoding!) ?? decodeText(data);
  return type === 'commit' ? parseCommit(id, decodeText(data)).commit : parseTag(id, decodeText(data)).tag;
}

export function readObject(
  args: ReadPathArgs & { format?: Format; encoding?: string },
): Promise<Types.ReadObjectResult> {
  return inRepository('readObject', args, ['oid'], async (session) => {
    const { repo, files } = session;
    const { format = 'parsed', filepath, encoding } = args;
    if (!['deflated', 'wrapped', 'content', 'parsed'].includes(format))
      throw new InternalError(`invalid requested format "${format}"`);
    const stored = await (filepath === undefined ? readStored(repo, args.oid) : readAt(repo, args.oid, filepath));
    const { id: oid, type, data } = stored;
    const [top, loose] = [await commonDirOf(session), `objects/${oid.slice(0, 2)}/${oid.slice(2)}`];
    const isLoose = await files.exists(`${top}/${loose}`);
    const source = isLoose ? loose : await packHolding(session, oid);
    if (isLoose && format === 'wrapped') return { oid, type: format, format, object: wrap(type, data), source };
    if (isLoose && format === 'deflated')
      return { oid, type: format, format, object: await files.readFile(`${top}/${loose}`), source };
    if (format !== 'parsed' || (type === 'blob' && !encoding))
      return { oid, type, format: 'content', object: data, source };
    return { oid, type, format, object: parse(stored, encoding), source } as Types.ParsedObject;
  });
}

/** As isomorphic-git does, this takes an object before those that it links to. */
function writing<Args extends Types.Place>(
  name: string,
  args: Args,
  required: keyof Args & string,
  make: () => Promise<[ObjectType, Uint8Array | string]>,
): Promise<string> {
  const write = async ({ repo }: Session): Promise<string> =>
    repo.objects.write(...(await make()), { literally: true });
  return inRepository(name, args, [required], write, 'create');
}

export function writeBlob(args: Types.Place & { blob: Uint8Array }): Promise<string> {
  return writing('writeBlob', args, 'blob', async () => ['blob', toBytes(args.blob)]);
}

export function writeTree(args: Types.Place & { tree: Types.TreeObject }): Promise<string> {
  return writing('writeTree', args, 'tree', async () => ['tree', formatTree(args.tree)]);
}

export function writeCommit(args: Types.Place & { commit: Types.CommitObject }): Promise<string> {
  return writing('writeCommit', args, 'commit', async () => ['commit', formatCommit(args.commit)]);
}

export function writeTag(args: Types.Place & { tag: Types.TagObject }): Promise<string> {
  return writing('writeTag', args, 'tag', async () => ['tag', formatTag(args.tag)]);
}

function unwrap(bytes: Uint8Array): [ObjectType, Uint8Array] {
  const end = bytes.indexOf(0);
  const [type, size] = decodeText(bytes.subarray(0, end)).split(' ');
  if (Number(size) !== bytes.length - end - 1) throw new InternalError("the object's header does not give its size");
  return [type as ObjectType, bytes.subarray(end + 1)];
}

export function writeObject(args: WriteObjectArgs): Promise<string> {
  return writing('writeObject', args, 'object', async () => {
    const { object, type, format = 'parsed', encoding } = args;
    if (format === 'wrapped') return unwrap(toBytes(object as Uint8Array));
    if (format === 'deflated') {
      const inflating = transform(object as Uint8Array, new DecompressionStream('deflate'));
      return unwrap(await inflating.catch((error: unknown) => Promise.reject(new DecompressionError(String(error)))));
    }
    if (!type) throw new MissingParameterError('type');
    if (typeof object === 'string') return [type, bufferFor(encoding)?.from(object, encoding) ?? object];
    if (format === 'content' || object instanceof Uint8Array) return [type, toBytes(object as Uint8Array)];
    if (type === 'tree') return [type, formatTree(object as Types.TreeObject)];
    return [type, type === 'tag' ? formatTag(object as Types.TagObject) : formatCommit(object as Types.CommitObject)];
  });
}

export function hashBlob(args: { object: Uint8Array | string }): Promise<Types.HashBlobResult> {
  return call('hashBlob', args, ['object'], async () => {
    const data = toBytes(args.object);
    return { oid: await hashObject('blob', data), type: 'blob', object: wrap('blob', data), format: 'wrapped' };
  });
}

export function expandOid(args: ReadArgs): Promise<string> {
  return inRepository('expandOid', args, ['oid'], async (session) => {
    const { oid: short } = args;
    const isHex = /^[\da-f]{2,}$/.test(short);
    const found = isHex && !isId(short) && (await unless(session.repo.resolve(short), 'not-found', 'ambiguous'));
    if (found && found.startsWith(short)) return found;
    const matches = new Set<string>();
    if (isHex) {
      const dir = short.slice(0, 2);
      const loose = await unless(session.files.readdir(`${await commonDirOf(session)}/objects/${dir}`), 'not-found');
      for (const id of [...(loose ?? []).map((name) => dir + name), ...(await packedIdsStartingWith(session, short))])
        if (isId(id) && id.startsWith(short)) matches.add(id);
    }
    if (matches.size > 1) throw new AmbiguousError('oids', short, [...matches]);
    if (!matches.size) throw new NotFoundError(`an object matching "${short}"`);
    return [...matches][0]!;
  });
}

/** A tree with some files replaced, or removed by null. A directory that is left empty goes too. */
export async function editTree(
  repo: Repository,
  tree: string | undefined,
  edits: readonly [path: string, file: { id: string; mode: number } | null][],
): Promise<string> {
  const entries = new Map((tree ? await repo.objects.readTree(tree) : []).map((entry) => [entry.name, entry]));
  const below = new Map<string, (typeof edits)[number][]>();
  for (const [path, file] of edits) {
    const [name, ...rest] = path.split('/') as [string, ...string[]];
    if (rest.length) below.set(name, [...(below.get(name) ?? []), [rest.join('/'), file]]);
    else if (file) entries.set(name, { name, id: file.id, mode: file.mode, type: 'blob' });
    else entries.delete(name);
  }
  for (const [name, inner] of below) {
    const id = await editTree(repo, entries.get(name)?.id, inner);
    if ((await repo.objects.readTree(id)).length) entries.set(name, { name, id, mode: 0o040000, type: 'tree' });
    else entries.delete(name);
  }
  return repo.objects.writeTree(Array.from(entries.values(), ({ name, id, mode }) => ({ name, id, mode })));
}
