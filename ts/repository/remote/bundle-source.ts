// A bundle file in the place of a remote.

import { GitError, namingPaths } from '../../errors.ts';
import { startingWithAny } from '../../text.ts';
import type { FileSystem } from '../../fs/file-system.ts';
import { readBundleHeader } from '../../transport/bundle.ts';
import { movesBoundary } from '../../transport/negotiation.ts';
import type { FetchSource } from '../../transport/types.ts';
import type { ProgressOptions } from '../../types.ts';
import { enter, type Environment, type Location } from '../core/core.ts';
import { presentAmong } from '../store/objects.ts';

const CHUNK_BYTES: number = 1024 * 1024;

async function* chunksOf(
  { engine }: Environment,
  path: string,
  position: number,
  options: ProgressOptions,
): AsyncGenerator<Uint8Array> {
  for (let more = true; more; position += CHUNK_BYTES) {
    const [chunk, isAll] = await engine.run(
      async ({ fs }): Promise<[Uint8Array, boolean]> =>
        fs.readRange
          ? [await fs.readRange(path, position, CHUNK_BYTES), false]
          : [(await fs.readFile(path)).subarray(position), true],
      options,
    );
    more = !isAll && chunk.length === CHUNK_BYTES;
    yield chunk;
  }
}

async function leadsToFile(fs: FileSystem, path: string): Promise<boolean> {
  const type = (await fs.stat(path))?.type;
  if (type !== 'symlink') return type === 'file';
  try {
    await (fs.readRange ? fs.readRange(path, 0, 1) : fs.readFile(path));
    return true;
  } catch {
    return false;
  }
}

/** Undefined if no bundle is at the path. `receiver` is the repository that fetches, unless it is a new clone. */
export async function openBundle(
  environment: Environment,
  path: string,
  options: ProgressOptions,
  receiver?: Location,
): Promise<FetchSource | undefined> {
  const { engine, limits } = environment;
  const isFile = await engine.run(({ fs }) => leadsToFile(fs, path), options);
  const found =
    isFile && (await readBundleHeader(chunksOf(environment, path, 0, options), limits.maxAdvertisementBytes));
  if (!found) return undefined;
  const { objectFormat, prerequisites, refs } = found.header;
  return {
    async listRefs(prefixes) {
      const isWanted = startingWithAny(prefixes);
      return { objectFormat, refs: refs.filter(({ name }) => isWanted(name)) };
    },
    async fetchPack(request) {
      if (movesBoundary(request))
        throw new GitError('unsupported', 'a bundle is taken whole, so the end of history cannot be chosen');
      const present = new Set(
        receiver && (await engine.run((turn) => presentAmong(enter(turn, receiver), prerequisites), options)),
      );
      const missing = prerequisites.filter((id) => !present.has(id));
      if (missing.length)
        throw new GitError(
          'not-found',
          namingPaths('the bundle builds on commits that are not here; fetch these first', missing),
        );
      return { shallow: [], unshallow: [], pack: chunksOf(environment, path, found.length, options) };
    },
  };
}
