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

export const readChecks: Checks<ReadFilesOptions> = { ...progressChecks, paths: someNames, glob: aBoolean };
const listChecks: Checks<ListFilesOptions> = { ...readChecks, sizes: aBoolean };

/** A partial clone fetches this many files ahead, and then four times as many each time. */
const FIRST_FETCH: number = 1024;
const LARGEST_PAGE: number = 1024;

/** With `required`, a path that matches nothing is `not-found`. */
export async function filesOf(
  turn: RepositoryTurn,
  rev: Rev,
  options: ListFilesOptions,
  required: boolean = false,
): Promise<ListedFile[]> {
  const { sizes = false } = options;
  const tree = await resolveAs(turn, rev, 'tree');
  return (await turn.native.files_list(tree, toPathspec(options.paths, options, turn), sizes, required)).list(
    (reply) => {
      const file: ListedFile = { path: reply.string(), mode: reply.number(), id: reply.string() };
      if (sizes && typeOfMode(file.mode) === 'blob') file.size = reply.number();
      return file;
    },
  );
}

export async function listFiles(core: RepositoryCore, rev: Rev, options: ListFilesOptions = {}): Promise<ListedFile[]> {
  check('rev', rev, aName);
  checkOptions(options, listChecks);
  return core.run((turn) => filesOf(turn, rev, options), options);
}

/**
 * Gives the files a page at a time, each with what `readPage` made of it. That takes one turn, and answers for as many of
 * the first files as fit, at least one. A partial clone fetches ahead those that have an id.
 */
export async function* inPages<File extends { path: string; id?: Oid }, Answer>(
  core: RepositoryCore,
  files: readonly File[],
  options: ProgressOptions,
  readPage: (turn: RepositoryTurn, files: File[]) => Promise<Answer[]>,
): AsyncGenerator<[File, Answer][]> {
  const isPartial = await core.run(async (turn) => promisorRemotes(await turn.config()).length > 0, options);
  for (let at = 0, count = 32, fetched = isPartial ? 0 : Infinity; at < files.length;) {
    if (at === fetched) {
      fetched = at * 4 + FIRST_FETCH;
      const ahead = files.slice(at, fetched).filter(({ id }) => id);
      await core.run(
        ({ native }) =>
          native.promisor_want(
            ahead.map(({ id }) => id!),
            ahead.map(({ path }) => path),
          ),
        options,
      );
    }
    const page = await core.run((turn) => readPage(turn, files.slice(at, Math.min(at + count, fetched))), options);
    // A page also ends by its size, so as many are asked for as may well fit.
    count = Math.min(page.length * 2, LARGEST_PAGE);
    yield page.map((answer) => [files[at++]!, answer]);
  }
}

async function* read(core: RepositoryCore, rev: Rev, options: ReadFilesOptions): AsyncGenerator<FileContents> {
  check('rev', rev, aName);
  checkOptions(options, readChecks);
  const files = await core.run((turn) => filesOf(turn, rev, options), options);
  const blobs = files.filter(({ mode }) => typeOfMode(mode) === 'blob');
  const pages = inPages(core, blobs, options, async ({ native }, some) =>
    (await native.files_read(some.map(({ id }) => id))).list((reply) => reply.bytes()),
  );
  for await (const page of pages) {
    for (const [{ path, mode, id }, data] of page) {
      options.signal?.throwIfAborted();
      yield { path, mode, id, data };
    }
  }
}

export function readFiles(core: RepositoryCore, rev: Rev, options: ReadFilesOptions = {}): AsyncIterable<FileContents> {
  return { [Symbol.asyncIterator]: () => read(core, rev, options) };
}
