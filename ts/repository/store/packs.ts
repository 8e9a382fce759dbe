// Taking in a pack and making one, a slice in each turn, so that other calls and the event loop get theirs.

import type { Handle, Reply } from '../../engine/engine.ts';
import { makeDirectories } from '../../fs/operations.ts';
import type { Oid, ProgressOptions } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';

export interface PackContents {
  tips: readonly Oid[];
  /** What the receiver has. Those that this repository lacks are passed over. */
  excluded: readonly Oid[];
  /** Where history ends. */
  shallows: readonly Oid[];
  thin: boolean;
  offsetDeltas: boolean;
}

interface ReceivedPack {
  /** The hash in the pack's file name; null if the pack had no objects. */
  name: Oid | null;
  /** It holds all that was wanted, and everything that its objects point to. */
  selfContained: boolean;
}

const SLICE_BYTES: number = 256 * 1024;
/** A slice that is not full goes in after this long, so that progress shows on a slow line. */
const SLICE_MS: number = 100;

export function temporaryName(prefix: string): string {
  return prefix + crypto.getRandomValues(new BigUint64Array(1))[0]!.toString(16).padStart(16, '0');
}

/** Regroups a stream into slices of about the same size. */
async function* slicesOf(pack: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Uint8Array[]> {
  let slice: Uint8Array[] = [];
  let size = 0;
  let since = -Infinity;
  for await (const chunk of pack) {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) {
      slice.push(chunk.subarray(at, at + SLICE_BYTES));
      size += slice.at(-1)!.length;
      if (size < SLICE_BYTES && performance.now() - since < SLICE_MS) continue;
      yield slice;
      [slice, size, since] = [[], 0, performance.now()];
    }
  }
  yield slice;
}

function readCounts(reply: Reply): [done: number, total: number] {
  return [reply.number(), reply.number()];
}

async function withIndexer<T>(
  core: RepositoryCore,
  shallows: readonly Oid[],
  checksLinks: boolean,
  options: ProgressOptions,
  work: (indexer: Handle<'pack_indexer'>) => Promise<T>,
): Promise<T> {
  const { engine } = core.environment;
  const dir = `${core.location.commonDir}/objects/pack`;
  const temporary = temporaryName('tmp_pack_');
  const indexer = await core.run(async ({ native, fs }) => {
    await makeDirectories(fs, dir);
    return native.indexer_start(`${dir}/${temporary}`, shallows, checksLinks);
  }, options);
  try {
    return await work(indexer);
  } finally {
    await engine.release(indexer);
    await engine.cleanUp(async ({ fs }) => {
      for (const name of await fs.readdir(dir)) if (name.startsWith(temporary)) await fs.unlink(`${dir}/${name}`);
    });
  }
}

/**
 * Indexes a pack and makes it part of the repository, unless it is damaged or its objects point to something that is
 * missing. The parents of `shallows` may be, and anything without `checksLinks`. No ref is changed.
 * `promised` marks it as from a promisor remote, which may leave out trees and blobs.
 */
export async function receivePack(
  core: RepositoryCore,
  pack: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  {
    wants,
    shallows,
    checksLinks = true,
    promised = false,
    onInstalled,
  }: {
    wants: readonly Oid[];
    shallows: readonly Oid[];
    checksLinks?: boolean;
    promised?: boolean;
    onInstalled?: (turn: RepositoryTurn, indexer: Handle<'pack_indexer'>) => Promise<void>;
  },
  options: ProgressOptions,
): Promise<ReceivedPack> {
  return withIndexer(core, shallows, checksLinks, options, async (indexer) => {
    let bytes = 0;
    for await (const slice of slicesOf(pack)) {
      for (const part of slice) bytes += part.length;
      for (let more = true; more;) {
        const [done, total] = await core.run(async ({ native }) => {
          const reply = await native.indexer_receive(indexer, slice.splice(0));
          const counts = readCounts(reply);
          more = reply.flag();
          return counts;
        }, options);
        options.onProgress?.({ phase: 'receiving', done, total, bytes });
      }
    }
    await core.run(({ native }) => native.indexer_end_input(indexer), options);
    for (let done = 0, total = 1; done < total;) {
      [done, total] = await core.run(async ({ native }) => readCounts(await native.indexer_resolve(indexer)), options);
      if (total) options.onProgress?.({ phase: 'resolving', done, total });
    }
    return await core.run(async (turn) => {
      const reply = await turn.native.indexer_install(indexer, wants, promised);
      await onInstalled?.(turn, indexer);
      return { name: reply.optionalString(), selfContained: reply.flag() };
    }, options);
  });
}

export async function* writePack(
  core: RepositoryCore,
  { tips, excluded, shallows, thin, offsetDeltas }: PackContents,
  options: ProgressOptions,
): AsyncGenerator<Uint8Array> {
  const writer = await core.run(
    ({ native }) => native.writer_start(tips, excluded, shallows, thin, offsetDeltas),
    options,
  );
  try {
    for (let done = 0, total = 1; done < total;) {
      const [counts, slice] = await core.run(async ({ native }) => {
        const reply = await native.writer_next(writer);
        return [readCounts(reply), reply.bytes()] as const;
      }, options);
      [done, total] = counts;
      options.onProgress?.({ phase: 'packing', done, total });
      yield slice;
    }
  } finally {
    await core.environment.engine.release(writer);
  }
}

/** Makes a pack of gc's batch, which is not empty, a part of the repository. Returns the hash in its name. */
export async function storeBatch(
  core: RepositoryCore,
  inventory: Handle<'inventory'>,
  promised: boolean,
  options: ProgressOptions,
): Promise<Oid> {
  return withIndexer(core, [], false, options, async (indexer) => {
    const writer = await core.run(({ native }) => native.writer_start_batch(inventory), options);
    try {
      for (let done = 0, total = 1; done < total;) {
        [done, total] = await core.run(
          async ({ native }) => readCounts(await native.writer_store(writer, indexer)),
          options,
        );
        options.onProgress?.({ phase: 'packing', done, total });
      }
    } finally {
      await core.environment.engine.release(writer);
    }
    return core.run(async ({ native }) => {
      const reply = await native.indexer_install(indexer, [], promised);
      return ([reply.optionalString()!, reply.flag()] as const)[0];
    }, options);
  });
}
