// Refs, branches and tags. None of this touches the index or the work tree.

import type { Repository } from '../index.ts';
import { isRefName } from '../ref-name.ts';
import { encodeText } from '../text.ts';
import { personFor, signatureOf, type SigningArgs } from './commit.ts';
import { unless } from './core/call.ts';
import { AlreadyExistsError, InternalError, NotFoundError } from './core/errors.ts';
import { formatTag, tidyLines } from './core/formats.ts';
import {
  checkRefName,
  expansionsOf,
  findId,
  findRef,
  HEADS,
  idOf,
  idOrUnborn,
  isId,
  nameToWrite,
  shortName,
  TAGS,
} from './core/names.ts';
import { inRepository, type Session } from './core/session.ts';
import type { Person, Place } from './core/types.ts';

interface RefArgs extends Place {
  ref: string;
}

interface NewRefArgs extends RefArgs {
  object?: string;
  force?: boolean;
}

interface AnnotatedTagArgs extends NewRefArgs, SigningArgs {
  message?: string;
  tagger?: Partial<Person>;
  gpgsig?: string;
}

/** The engine searches a larger `packed-refs` faster than it can be read here. */
const MAX_PACKED_BYTES: number = 64 * 1024;

/** Reading a ref and following a symbolic one are a step each. */
async function resolveSteps(repo: Repository, name: string, steps: number): Promise<string> {
  if (steps < 1 || isId(name)) return name;
  const ref = await findRef(repo, name);
  if (!ref) throw new NotFoundError(name);
  if (!ref.target) return ref.id!;
  return steps === 1 ? `ref: ${ref.target}` : resolveSteps(repo, ref.target, steps - 2);
}

/**
 * What a ref's own file says, if it is a plain id or another ref. Apps ask for HEAD all the time, and on asynchronous
 * storage the engine's check that nothing else has changed would cost several times as much.
 */
async function readLoose({ repo, files }: Session, name: string): Promise<{ id?: string; target?: string }> {
  const text = isRefName(name) ? await unless(files.readText(`${repo.gitDir}/${name}`), 'not-found', 'io') : undefined;
  const [, target, id = ''] = /^(?:ref: (refs\/\S+)|(\w+))\n$/.exec(text ?? '') ?? [];
  return isId(id) ? { id } : { target };
}

/** The id of the first of these refs that exists, loose or packed. Undefined if that is for the engine to say. */
async function readFirst(session: Session, names: readonly string[]): Promise<string | undefined> {
  const { repo, files } = session;
  const missing: string[] = [];
  let id: string | undefined;
  for (const full of names) {
    if (await files.exists(`${repo.gitDir}/${full}`)) {
      if (!({ id } = await readLoose(session, full)).id) return undefined;
      break;
    }
    missing.push(full);
  }
  if (!missing.length) return id;
  // Git packs a ref before it removes the ref's file, so this is read last.
  const path = `${repo.gitDir}/packed-refs`;
  const stat = await unless(files.stat(path), 'not-found');
  if (!stat) return id;
  if (stat.size > MAX_PACKED_BYTES) return undefined;
  const packed = await files.readText(path);
  const end = missing.map((full) => packed.indexOf(` ${full}\n`)).find((at) => at >= 0);
  if (end === undefined) return id;
  id = packed.slice(packed.lastIndexOf('\n', end) + 1, end);
  return isId(id) ? id : undefined;
}

export function resolveRef(args: RefArgs & { depth?: number }): Promise<string> {
  return inRepository('resolveRef', args, ['ref'], async (session) => {
    const { ref, depth = -1 } = args;
    if (depth >= 0) return resolveSteps(session.repo, ref, depth);
    if (isId(ref)) return ref;
    const { id, target } = /^[A-Z_]+$/.test(ref) ? await readLoose(session, ref) : { target: ref };
    if (!target) return id ?? idOf(session.repo, ref);
    const found = isRefName(target)
      ? ((await readLoose(session, target)).id ?? (await readFirst(session, [target])))
      : await readFirst(session, expansionsOf(target));
    return found ?? idOf(session.repo, ref);
  });
}

export async function expand(repo: Repository, name: string): Promise<string> {
  const full = isId(name) ? name : (await findRef(repo, name))?.name;
  if (full) return full;
  throw new NotFoundError(name);
}

export function expandRef(args: RefArgs): Promise<string> {
  return inRepository('expandRef', args, ['ref'], ({ repo }) => expand(repo, args.ref));
}

export function currentBranch(args: Place & { fullname?: boolean; test?: boolean }): Promise<string | void> {
  return inRepository('currentBranch', args, [], async (session) => {
    const loose = args.test ? {} : await readLoose(session, 'HEAD');
    const head = (loose.target ?? loose.id) ? loose : await session.repo.refs.read('HEAD');
    if (!head) throw new NotFoundError('HEAD');
    if (!head.target || (args.test && !head.id)) return undefined;
    return args.fullname ? head.target : shortName(head.target);
  });
}

function listing(name: string, args: Place, folder: string | undefined): Promise<string[]> {
  const prefix = `${folder?.replace(/\/$/, '')}/`;
  const list = async (repo: Repository): Promise<string[]> =>
    prefix.startsWith('refs/') ? (await repo.refs.list({ prefix })).map((ref) => ref.name.slice(prefix.length)) : [];
  return inRepository(
    name,
    args,
    [],
    ({ repo }) => list(repo),
    () => [],
  );
}

export function listRefs(args: Place & { filepath?: string }): Promise<string[]> {
  return listing('listRefs', args, args?.filepath);
}

export function listBranches(args: Place & { remote?: string }): Promise<string[]> {
  return listing('listBranches', args, args?.remote ? `refs/remotes/${args.remote}` : HEADS);
}

export function listTags(args: Place): Promise<string[]> {
  return listing('listTags', args, TAGS);
}

export function writeRef(args: RefArgs & { value: string; force?: boolean; symbolic?: boolean }): Promise<void> {
  const write = async (repo: Repository): Promise<void> => {
    const name = await nameToWrite(repo, args.ref);
    if (!args.force && (await repo.refs.read(name))) throw new AlreadyExistsError('ref', args.ref);
    const value = args.symbolic ? { target: await nameToWrite(repo, args.value) } : await idOf(repo, args.value);
    await repo.refs.update(name, value, { follow: false });
  };
  return inRepository('writeRef', args, ['ref', 'value'], ({ repo }) => write(repo), 'create');
}

export function deleteRef(args: RefArgs): Promise<void> {
  return inRepository('deleteRef', args, ['ref'], async ({ repo }) => {
    // A short name is no file's name, so nothing is deleted by it.
    if ((await findRef(repo, args.ref))?.name === args.ref) await repo.refs.delete(args.ref);
  });
}

export function branch(args: NewRefArgs & { checkout?: boolean }): Promise<void> {
  return inRepository('branch', args, ['ref'], async ({ repo }) => {
    const { ref, object = 'HEAD', force, checkout } = args;
    checkRefName(ref);
    if (!force && (await repo.refs.read(HEADS + ref))) throw new AlreadyExistsError('branch', ref, false);
    const id = await idOrUnborn(repo, object);
    if (id) await repo.refs.update(HEADS + ref, `${id}^{commit}`, { message: `branch: Created from ${object}` });
    if (checkout) await repo.refs.update('HEAD', { target: HEADS + ref });
  });
}

export function deleteBranch(args: RefArgs): Promise<void> {
  return inRepository('deleteBranch', args, ['ref'], async ({ repo }) => {
    const name = args.ref.replace(/^refs\/heads\//, '');
    const id = await findId(repo, HEADS + name);
    if (!id) throw new NotFoundError(HEADS + name);
    if ((await repo.head()).branch === name) await repo.refs.update('HEAD', id, { follow: false });
    await repo.branches.delete(name, { force: true });
  });
}

export function renameBranch(args: RefArgs & { oldref: string; checkout?: boolean }): Promise<void> {
  return inRepository('renameBranch', args, ['ref', 'oldref'], async ({ repo }) => {
    const { ref, oldref } = args;
    checkRefName(ref);
    checkRefName(oldref);
    if (await repo.refs.read(HEADS + ref)) throw new AlreadyExistsError('branch', ref, false);
    await idOrUnborn(repo, HEADS + oldref);
    await repo.branches.rename(oldref, ref);
    if (args.checkout) await repo.refs.update('HEAD', { target: HEADS + ref });
  });
}

function tagRef(name: string): string {
  return name.startsWith(TAGS) ? name : TAGS + name;
}

async function newTagRef(repo: Repository, { ref, force }: NewRefArgs): Promise<string> {
  const name = tagRef(ref);
  checkRefName(name);
  if (!force && (await repo.refs.read(name))) throw new AlreadyExistsError('tag', name);
  return name;
}

export function tag(args: NewRefArgs): Promise<void> {
  return inRepository('tag', args, ['ref'], async ({ repo }) =>
    repo.refs.update(await newTagRef(repo, args), await idOf(repo, args.object ?? 'HEAD')),
  );
}

export function annotatedTag(args: AnnotatedTagArgs): Promise<void> {
  return inRepository('annotatedTag', args, ['ref'], async ({ repo }) => {
    const { message = args.ref, gpgsig } = args;
    if (gpgsig && args.signingKey) throw new InternalError('gpgsig and signingKey exclude each other');
    const tagger = await personFor(repo, 'tagger', args.tagger);
    const name = await newTagRef(repo, args);
    const { id, type } = await repo.objects.info(await idOf(repo, args.object ?? 'HEAD'));
    const text = formatTag({ object: id, type, tag: name.slice(TAGS.length), tagger, message, gpgsig });
    const payload = `${tidyLines(text)}\n`;
    const signature = await signatureOf(payload, args);
    await repo.refs.update(name, await repo.objects.write('tag', encodeText(signature ? payload + signature : text)));
  });
}

export function deleteTag(args: RefArgs): Promise<void> {
  return inRepository('deleteTag', args, ['ref'], async ({ repo }) => {
    if (await findId(repo, tagRef(args.ref))) await repo.refs.delete(tagRef(args.ref));
  });
}
