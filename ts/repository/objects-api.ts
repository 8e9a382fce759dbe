// `repo.objects`: reading and writing objects without a work tree.

import {
  aBoolean,
  aFunction,
  aName,
  anObject,
  aString,
  check,
  checkOptions,
  listOf,
  oneOf,
  progressChecks,
  rule,
  signalChecks,
  someContent,
  withoutIndex,
  type Checks,
} from '../arguments.ts';
import { GitError } from '../errors.ts';
import { displayPath } from '../fs/paths.ts';
import { decodeText, encodeText } from '../text.ts';
import type { Oid, ProgressOptions, Rev, SignalOption } from '../types.ts';
import { applyToTree, type PatchOptions } from './apply/apply.ts';
import type { Signer } from './worktree/commit.ts';
import { commitEncoding } from './formats/commit-encoding.ts';
import { formatCommit, type Commit, type CommitFields } from './formats/commit-format.ts';
import type { RepositoryCore, RepositoryTurn } from './core/core.ts';
import { checkIdentity, signatureFor, type Identity } from './core/identity.ts';
import { normalizePath } from './core/pathspec.ts';
import { mergeTrees, type MergeTreesOptions } from './ort/merge-bases.ts';
import type { TreeMerge } from './ort/merge-trees.ts';
import { aMode, anId, writeChecked } from './store/object-checks.ts';
import { readObject, readPublicCommit, readTree, resolveAs } from './store/objects.ts';
import { receivePack } from './store/packs.ts';
import { resolveRevision } from './store/revision.ts';
import { parseTag, splitSignature, type ObjectType, type SignedPayload, type TagObject } from './formats/tag-format.ts';
import { formatTree, MODES, typeOfMode, type TreeEntry } from './formats/tree-format.ts';

/** An object as it is stored. */
export interface RawObject {
  id: Oid;
  type: ObjectType;
  data: Uint8Array;
}

/** What is known of an object without reading it. */
export interface ObjectInfo {
  id: Oid;
  type: ObjectType;
  /** In bytes. */
  size: number;
}

/** Options of the calls that read, write or hash a blob. */
export interface AsFileOption extends SignalOption {
  /** Convert the contents as a checkout or `add` would for this path: its line ends, encoding, filter and LFS. */
  path?: string;
}

/** A {@link TreeEntry} as input. */
export type NewTreeEntry = Omit<TreeEntry, 'type'> & Partial<Pick<TreeEntry, 'type'>>;

/** Options of {@link RepositoryObjects.writeCommit}. */
export interface WriteCommitOptions {
  tree: Rev;
  /** None by default. */
  parents?: readonly Rev[];
  /** Not tidied. */
  message: string;
  /** What to store the text in; by default `i18n.commitEncoding`. If it cannot hold the text, UTF-8 is used. */
  encoding?: string;
  /** By default `user.name` and `user.email`. */
  author?: Identity;
  /** By default `user.name` and `user.email`, or else the author's name and address. */
  committer?: Identity;
  sign?: Signer;
}

/** `repo.objects`. Writing moves no ref, and refuses what `git fsck --strict` would, a link to a missing object too. */
export interface RepositoryObjects {
  /** The object itself: a tag is not followed. */
  read(rev: Rev, options?: AsFileOption): Promise<RawObject>;
  /** As `git cat-file -t` and `-s`. */
  info(rev: Rev, options?: SignalOption): Promise<ObjectInfo>;
  /** A string is stored as UTF-8. Without `path`, nothing is converted. `literally` skips the checks. */
  write(type: ObjectType, data: Uint8Array | string, options?: AsFileOption & { literally?: boolean }): Promise<Oid>;
  /** The id that `write` would give, without storing or checking the object. */
  hash(type: ObjectType, data: Uint8Array | string, options?: AsFileOption): Promise<Oid>;
  /** As `git index-pack --stdin --fix-thin`. Resolves to the path of the stored pack, or `null` if it has no objects. */
  indexPack(pack: Uint8Array, options?: ProgressOptions): Promise<string | null>;
  /** Whether the object with this whole id is stored. */
  has(id: Oid): Promise<boolean>;
  /** The short form of each whole id, as git shows it: at least as long as `core.abbrev` says, and unique. */
  abbreviate(ids: readonly Oid[]): Promise<string[]>;
  /** The commit that a revision leads to, with the parents that it names even where a shallow history ends. */
  readCommit(rev: Rev): Promise<Commit>;
  /** One level of the tree that a revision leads to, such as `HEAD` or `HEAD:src`. */
  readTree(rev: Rev): Promise<TreeEntry[]>;
  /** Fails with `invalid-argument` for a lightweight tag, which has no object. */
  readTag(rev: Rev): Promise<TagObject>;
  /** The signature of a commit or an annotated tag, or `null` if it has none. Nothing is verified. */
  readSignature(rev: Rev): Promise<SignedPayload | null>;
  /** As `git mktree`. The entries may be in any order. */
  writeTree(entries: readonly NewTreeEntry[]): Promise<Oid>;
  /** The tree that a patch makes of a commit or tree. It needs no work tree and leaves the index alone. */
  applyToTree(tree: Rev, patch: string | Uint8Array, options?: PatchOptions): Promise<Oid>;
  /** As `git commit-tree`. */
  writeCommit(options: WriteCommitOptions): Promise<Oid>;
  /** As `git merge-tree --write-tree`: merges without a work tree or an index, and stores the resulting tree. */
  mergeTrees(ours: Rev, theirs: Rev, options?: MergeTreesOptions): Promise<TreeMerge>;
}

const writeCommitChecks: Checks<WriteCommitOptions> = {
  tree: aName,
  parents: listOf(aName),
  message: aString,
  encoding: rule('a name on one line', (value) => aName.accepts(value) && !(value as string).includes('\n')),
  author: anObject,
  committer: anObject,
  sign: aFunction,
};

async function readRevision(turn: RepositoryTurn, rev: Rev): Promise<RawObject> {
  // Resolving a whole id would read its object a first time, only to see that it is there.
  const isWhole = rev.length === (turn.objectFormat === 'sha1' ? 40 : 64) && /^[\da-f]+$/.test(rev);
  const id = isWhole ? rev : (await resolveRevision(turn, rev)).id;
  const { type, data } = await readObject(turn, id);
  // Any but a blob may have come from the cache, after another program has pruned it.
  if (isWhole && type !== 'blob') await resolveRevision(turn, id);
  return { id, type: type as ObjectType, data };
}

async function readInfo(turn: RepositoryTurn, rev: Rev): Promise<ObjectInfo> {
  const { id } = await resolveRevision(turn, rev);
  const reply = await turn.native.plumbing_info(id);
  if (!reply.done) return { id, type: reply.string() as ObjectType, size: reply.number() };
  // It is an empty one, which is known everywhere, or a partial clone has to fetch it.
  const { type, data } = await readObject(turn, id);
  return { id, type: type as ObjectType, size: data.length };
}

function pathOf(core: RepositoryCore, options: AsFileOption): string | null {
  checkOptions(options, { ...signalChecks, path: aName });
  return options.path === undefined ? null : normalizePath(options.path, core.location);
}

async function read(core: RepositoryCore, rev: Rev, options: AsFileOption = {}): Promise<RawObject> {
  check('rev', rev, aName);
  const path = pathOf(core, options);
  return core.run(async (turn) => {
    if (path === null) return readRevision(turn, rev);
    const { id, type } = await readInfo(turn, rev);
    if (type !== 'blob') throw new GitError('invalid-argument', `path is for a blob, and '${rev}' is a ${type}`);
    return { id, type, data: (await turn.native.plumbing_read_as_file(id, path)).bytes() };
  }, options);
}

function hashing(core: RepositoryCore, stores: boolean): RepositoryObjects['write'] {
  return async (type, data, options = {}) => {
    check('type', type, oneOf('blob', 'tree', 'commit', 'tag'));
    check('data', data, someContent);
    check('options', options, anObject);
    const { literally = false, ...asFile } = options;
    check('literally', literally, aBoolean);
    const path = pathOf(core, asFile);
    if (path !== null) check('with a path, type', type, oneOf('blob'));
    // Copied, since the caller may reuse the array before this call's turn comes.
    const bytes = typeof data === 'string' ? encodeText(data) : new Uint8Array(data);
    return core.run(
      async (turn) =>
        stores && path === null && !literally
          ? writeChecked(turn, type, bytes)
          : (await turn.native.plumbing_hash(type, bytes, path, stores)).string(),
      options,
    );
  };
}

async function writeTree(core: RepositoryCore, entries: readonly NewTreeEntry[]): Promise<Oid> {
  check('entries', entries, listOf(anObject));
  const required = { name: aName, mode: aMode(MODES), id: anId(core.location.objectFormat) };
  for (const [at, entry] of entries.entries()) {
    for (const [key, test] of Object.entries(required))
      check(`entries[${at}].${key}`, entry[key as keyof typeof required], test);
    checkOptions(entry, { ...required, type: oneOf(typeOfMode(entry.mode)) }, `entries[${at}]`);
  }
  const data = formatTree(entries);
  return core.run((turn) => writeChecked(turn, 'tree', data));
}

async function writeCommit(core: RepositoryCore, options: WriteCommitOptions): Promise<Oid> {
  checkOptions(options, writeCommitChecks);
  const { tree, message, author, committer, sign } = options;
  check('tree', tree, aName);
  check('message', message, aString);
  checkIdentity('author', author);
  checkIdentity('committer', committer);
  const fields = await core.run(async (turn): Promise<CommitFields> => {
    const parents = new Set<Oid>();
    for (const parent of options.parents ?? []) parents.add(await resolveAs(turn, parent, 'commit'));
    return {
      tree: await resolveAs(turn, tree, 'tree'),
      parents: [...parents],
      message,
      encoding: commitEncoding(await turn.config(), options.encoding),
      exact: true,
      author: signatureFor(await turn.config(), 'author', author, committer),
      committer: signatureFor(await turn.config(), 'committer', committer, author),
    };
  });
  const signature = await sign?.(encodeText(formatCommit(fields)));
  if (sign) check("sign's result", signature, aName);
  return core.run((turn) => writeChecked(turn, 'commit', encodeText(formatCommit(fields, signature))));
}

export function createObjects(core: RepositoryCore): RepositoryObjects {
  const reading =
    <Result>(work: (turn: RepositoryTurn, rev: Rev) => Promise<Result>) =>
    async (rev: Rev): Promise<Result> => {
      check('rev', rev, aName);
      return core.run((turn) => work(turn, rev));
    };

  return {
    read: (rev, options) => read(core, rev, withoutIndex(options)),
    async info(rev, given) {
      const options = withoutIndex(given);
      check('rev', rev, aName);
      checkOptions(options, signalChecks);
      return core.run((turn) => readInfo(turn, rev), options);
    },
    write: hashing(core, true),
    hash: hashing(core, false),
    async indexPack(pack, options = {}) {
      check(
        'pack',
        pack,
        rule('a Uint8Array', (value) => typeof value !== 'string' && someContent.accepts(value)),
      );
      checkOptions(options, progressChecks);
      const { name } = await core.environment.engine.runLong(options.signal, (signal) =>
        receivePack(core, [pack], { wants: [], shallows: [], checksLinks: false }, { ...options, signal }),
      );
      return name && displayPath(`${core.location.commonDir}/objects/pack/pack-${name}.pack`);
    },
    async has(id) {
      check('id', id, anId(core.location.objectFormat));
      return core.run(async ({ native }) => (await native.objects_have([id])).flag());
    },
    async abbreviate(ids) {
      check('ids', ids, listOf(anId(core.location.objectFormat)));
      return core.run(async ({ native }) => (await native.abbreviate_all(ids)).strings());
    },
    readCommit: reading(async (turn, rev) => readPublicCommit(turn, await resolveAs(turn, rev, 'commit'))),
    readTree: reading(async (turn, rev) => readTree(turn, await resolveAs(turn, rev, 'tree'))),
    readTag: reading(async (turn, rev) => {
      const { id, type, data } = await readRevision(turn, rev);
      if (type !== 'tag') throw new GitError('invalid-argument', `'${rev}' is a ${type}, not an annotated tag`);
      return parseTag(id, decodeText(data));
    }),
    readSignature: reading(async (turn, rev) => {
      const { type, data } = await readRevision(turn, rev);
      if (type === 'commit' || type === 'tag') return splitSignature(type, decodeText(data), turn.objectFormat);
      throw new GitError('invalid-argument', `'${rev}' is a ${type}, not a commit or a tag`);
    }),
    writeTree: (entries) => writeTree(core, entries),
    applyToTree: (tree, patch, options) => applyToTree(core, tree, patch, options),
    writeCommit: (options) => writeCommit(core, options),
    mergeTrees: (ours, theirs, options) => mergeTrees(core, ours, theirs, options),
  };
}
