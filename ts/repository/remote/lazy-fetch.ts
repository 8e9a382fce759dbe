// Fetching what an operation has found that it lacks: promised objects, or contents in LFS.

import type { AbsentError } from '../../engine/failure.ts';
import { GitError, namingPaths } from '../../errors.ts';
import { makeDirectories } from '../../fs/operations.ts';
import { BatchError } from '../../transport/lfs.ts';
import { retrying } from '../../transport/retry.ts';
import type { Oid } from '../../types.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import { connectForFetch, effectiveUrl, urlsOf } from './connect.ts';
import type { RepositoryCore, RunOptions } from '../core/core.ts';
import { downloadLfs, lfsStoreOf } from './lfs-transfer.ts';
import { presentAmong } from '../store/objects.ts';
import { receivePack } from '../store/packs.ts';
import { promisorRemotes } from '../store/promisor.ts';

/** Servers bound the size of a request: `git http-backend` at 10 MB, which is 200,000 wants. */
const WANTS_PER_REQUEST: number = 50_000;

/** Returns those that are still absent. */
async function fetchFrom(
  core: RepositoryCore,
  config: ConfigSnapshot,
  remote: string,
  wants: readonly Oid[],
  given: RunOptions,
): Promise<Oid[]> {
  const options = given.remote === remote ? given : { ...given, headers: undefined, onAuth: undefined };
  const url = urlsOf(config, remote)[0]!;
  const source = await connectForFetch(core.environment, effectiveUrl(config, url), options, core.location);
  async function fetchSome(at: number): Promise<void> {
    const { pack } = await source.fetchPack({
      wants: wants.slice(at, at + WANTS_PER_REQUEST),
      // Told of a commit that is here, the remote would take its blobs to be here too.
      negotiator: { next: async () => [] },
      shallows: [],
      includeTags: false,
      filter: 'blob:none',
      thin: false,
    });
    try {
      await receivePack(core, pack, { wants: [], shallows: [], checksLinks: false, promised: true }, options);
    } finally {
      await pack[Symbol.asyncIterator]().return?.();
    }
  }
  try {
    for (let at = 0; at < wants.length; at += WANTS_PER_REQUEST) await retrying(options.signal, () => fetchSome(at));
  } finally {
    await source.close?.();
  }
  const present = new Set(await core.run((turn) => presentAmong(turn, wants)));
  return wants.filter((id) => !present.has(id));
}

/** The error of a transfer, saying what it was for. A file is named by its path if that is known. */
function explain(cause: GitError, what: string, files: readonly { id: string; path: string }[]): GitError {
  const paths = [...new Set(files.flatMap(({ path }) => path || []))].sort();
  const names = [...new Set(files.map(({ id, path }) => path || id))].sort();
  const code = cause.message.includes('not our ref') ? 'not-found' : cause.code;
  return new GitError(code, `${namingPaths(`cannot fetch ${what}`, names)}; ${cause.message}`, {
    paths: paths.length ? paths : undefined,
    status: cause.status,
    cause,
  });
}

async function fetchAbsentObjects(
  core: RepositoryCore,
  items: readonly string[],
  options: RunOptions,
): Promise<boolean> {
  const files = items.flatMap((item) => {
    const [, id, path] = /^([\da-f]{40}|[\da-f]{64}) (.*)$/s.exec(item) ?? [];
    return id ? { id, path: path! } : [];
  });
  const config = await core.run((turn) => turn.config(), options);
  let wants = [...new Set(files.map(({ id }) => id))];
  let failure: GitError | undefined;
  for (const remote of promisorRemotes(config)) {
    try {
      wants = await fetchFrom(core, config, remote, wants, options);
      if (!wants.length) return true;
    } catch (error) {
      if (!(error instanceof GitError) || options.signal?.aborted) throw error;
      failure ??= error;
    }
  }
  const absent = new Set(wants);
  throw explain(
    failure ?? new GitError('not-found', 'the remote did not send it'),
    'what this partial clone lacks',
    files.filter(({ id }) => absent.has(id)),
  );
}

function lfsMode(config: ConfigSnapshot): RunOptions['lfs'] | 'skip-errors' {
  const skips = ['smudge', 'process'].some((name) => config.get(`filter.lfs.${name}`)?.includes('--skip'));
  if (skips || config.get('lfs.fetchExclude') === '*') return 'pointers';
  const skipsErrors = config.boolean('lfs.skipDownloadErrors');
  return skipsErrors === undefined ? 'auto' : skipsErrors ? 'skip-errors' : 'required';
}

async function fetchAbsentLfs(core: RepositoryCore, items: readonly string[], options: RunOptions): Promise<boolean> {
  const mode = await core.run(async (turn) => {
    // Even if it stays empty, it tells a push that there are pointers to look for.
    await makeDirectories(turn.fs, await lfsStoreOf(turn));
    return options.lfs ?? lfsMode(await turn.config());
  }, options);
  if (mode === 'pointers') return false;
  const files = items.map((item) => {
    const [, id, size, path] = /^(\w+) (\d+) (.*)$/s.exec(item)!;
    return { id: id!, size: Number(size), path: path! };
  });
  const pending = new Map(files.map(({ id, size }) => [id, { oid: id, size }]));
  try {
    await downloadLfs(core, [...pending.values()], ({ oid }) => pending.delete(oid), options);
    return true;
  } catch (error) {
    if (!(error instanceof GitError) || options.signal?.aborted) throw error;
    const failure = explain(
      error,
      'from Git LFS',
      files.filter(({ id }) => pending.has(id)),
    );
    if (mode === 'required') throw failure;
    const isAbsent = error.code === 'not-found' ? !(error instanceof BatchError) : error.code === 'not-a-repository';
    if (mode === 'auto' && !isAbsent) {
      failure.message += ". To go on with pointers, clone with `lfs: 'pointers'` or set lfs.skipDownloadErrors";
      throw failure;
    }
    options.onProgress?.({ phase: 'lfs', done: 0, total: pending.size, message: failure.message });
    return false;
  }
}

export function fetchAbsent(
  core: RepositoryCore,
  { kind, items }: AbsentError,
  options: RunOptions,
  call: object,
): Promise<boolean> {
  return core.environment.engine.runLong(
    options.signal,
    (signal) => (kind === 'lfs' ? fetchAbsentLfs : fetchAbsentObjects)(core, items, { ...options, signal }),
    call,
  );
}
