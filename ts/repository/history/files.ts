// All the files of a commit or tree.

import { aBoolean, aName, check, checkOptions, progressChecks, someNames, type Checks } from '../../arguments.ts';
import type { Oid, Paths, ProgressOptions, Rev } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { toPathspec, type GlobOption } from '../core/pathspec.ts';
import { typeOfMode } from '../formats/tree-format.ts';
import { resolveAs } from '../store/objects.ts';
import { promisorRemotes } from '../store/promisor.ts';

/** Options of {@link Repository.readFiles}. */
export interface ReadFilesOptions extends GlobOption, ProgressOptions {
  /** Only the files at or under these. */
  paths?: Paths;
}

/** Options of {@link Repository.listFiles}. */
export interface ListFilesOptions extends ReadFilesOptions {
  /** Also give each file's `size`. A partial clone has to fetch the files for that. */
  sizes?: boolean;
}

/** A file, symlink or submodule in a commit or tree. */
export interface ListedFile {
  path: string;
  /** Such as `0o100644`. A symlink has `0o120000`, and a submodule `0o160000`. */
  mode: number;
  id: Oid;
  /** In bytes. Only with `sizes`, and not for a submodule. */
  size?: number;
}

/** A file as it is stored, without line-end conversion. A symlink's data is its target. */
export interface FileContents extends Omit<ListedFile, 'size'> {
  data: Uint8Array;
}

const readChecks: Checks<ReadFilesOptions> = { ...progressChecks, paths: someNames, glob: aBoolean };
const listChecks: Checks<ListFilesOptions> = { ...readChecks, sizes: aBoolean };

/** A partial clone fetches this many files ahead, and then four times as many each time. */
const FIRST_FETCH: number = 1024;
const LARGEST_PAGE: number = 1024;

async function list(turn: RepositoryTurn, rev: Rev, options: ListFilesOptions): Promise<ListedFile[]> {
  const { sizes = false } = options;
  const tree = await resolveAs(turn, rev, 'tree');
  return (await turn.native.files_list(tree, toPathspec(options.paths, options, turn), sizes)).list((reply) => {
    const file: ListedFile = { path: reply.string(), mode: reply.number(), id: reply.string() };
    if (sizes && typeOfMode(file.mode) === 'blob') file.size = reply.number();
    return file;
  });
}

export async function listFiles(core: RepositoryCore, rev: Rev, options: ListFilesOptions = {}): Promise<ListedFile[]> {
  check('rev', rev, aName);
  checkOptions(options, listChecks);
  return core.run((turn) => list(turn, rev, options), options);
}

async function* read(core: RepositoryCore, rev: Rev, options: ReadFilesOptions): AsyncGenerator<FileContents> {
  check('rev', rev, aName);
  checkOptions(options, readChecks);
  const [files, isPartial] = await core.run(async (turn) => {
    const blobs = (await list(turn, rev, options)).filter(({ mode }) => typeOfMode(mode) === 'blob');
    return [blobs, promisorRemotes(await turn.config()).length > 0] as const;
  }, options);
  const ids = files.map(({ id }) => id);
  for (let at = 0, count = 32, fetched = isPartial ? 0 : Infinity; at < files.length;) {
    if (at === fetched) {
      fetched = at * 4 + FIRST_FETCH;
      const paths = files.slice(at, fetched).map(({ path }) => path);
      await core.run(({ native }) => native.promisor_want(ids.slice(at, fetched), paths), options);
    }
    const page = await core.run(async ({ native }) => {
      const reply = await native.files_read(ids.slice(at, Math.min(at + count, fetched)));
      return reply.list(() => reply.bytes());
    }, options);
    // A page also ends by its size, so as many are asked for as may well fit.
    count = Math.min(page.length * 2, LARGEST_PAGE);
    for (const data of page) {
      options.signal?.throwIfAborted();
      const { path, mode, id } = files[at++]!;
      yield { path, mode, id, data };
    }
  }
}

export function readFiles(core: RepositoryCore, rev: Rev, options: ReadFilesOptions = {}): AsyncIterable<FileContents> {
  return { [Symbol.asyncIterator]: () => read(core, rev, options) };
}
