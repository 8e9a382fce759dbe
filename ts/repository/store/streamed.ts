// What is too large to be held while it is sent: it is read from a file, a piece in each turn.

import { parseInteger } from '../../config-values.ts';
import { GitError, hasCode } from '../../errors.ts';
import { makeDirectories } from '../../fs/operations.ts';
import type { StreamedBody } from '../../transport/exchange.ts';
import type { ProgressOptions } from '../../types.ts';
import type { RepositoryCore, RepositoryTurn } from '../core/core.ts';
import { temporaryName, writePack, type PackContents } from './packs.ts';

const PIECE_BYTES: number = 256 * 1024;
/** Several transfers may each hold this much. */
const MAX_HELD_BYTES: number = 8 * 1024 * 1024;

/** A pack that can be sent again, as a 401 or a lost connection may require. */
export interface KeptPack {
  pack: readonly Uint8Array[] | StreamedBody;
  discard(): Promise<void>;
}

/** The size from which an upload is streamed. */
export async function streamingSize(turn: RepositoryTurn): Promise<number> {
  const configured = parseInteger((await turn.config()).get('core.bigFileThreshold') ?? '');
  return turn.fs.readRange ? Math.min(configured ?? Infinity, MAX_HELD_BYTES) : Infinity;
}

export function streamFile(core: RepositoryCore, path: string, length: number): StreamedBody {
  return {
    length,
    async *pieces(): AsyncGenerator<Uint8Array> {
      for (let at = 0; at < length; at += PIECE_BYTES) {
        const size = Math.min(PIECE_BYTES, length - at);
        const piece = await core.environment.engine.run(async ({ fs }) => fs.readRange!(path, at, size));
        if (piece.length < size) throw new GitError('io', `'${path}' changed while it was being sent`);
        yield piece;
      }
    },
  };
}

async function keep(
  core: RepositoryCore,
  contents: PackContents,
  most: number,
  options: ProgressOptions,
): Promise<KeptPack> {
  // Any gc finds it there, if a kill leaves it.
  const dir = `${core.location.commonDir}/objects/pack`;
  const path = `${dir}/${temporaryName('tmp_pack_')}`;
  const held: Uint8Array[] = [];
  let [length, isSpilled] = [0, false];
  const discard = async (): Promise<void> => {
    if (isSpilled) await core.environment.engine.cleanUp(async ({ fs }) => fs.unlink(path));
  };
  const spill = async ({ fs }: RepositoryTurn): Promise<void> => {
    if (!isSpilled) {
      isSpilled = true;
      await makeDirectories(fs, dir);
      await fs.writeFile(path, new Uint8Array(), { exclusive: true });
    }
    for (const slice of held.splice(0)) await fs.append!(path, slice);
  };
  try {
    for await (const slice of writePack(core, contents, options)) {
      held.push(slice);
      if ((length += slice.length) >= most) await core.run(spill, options);
    }
  } catch (error) {
    await discard();
    // A push is how work gets off a disk that is full or read-only.
    if (isSpilled && hasCode(error, 'io')) return keep(core, contents, Infinity, options);
    throw error;
  }
  return { pack: isSpilled ? streamFile(core, path, length) : held, discard };
}

/** Makes a pack, and keeps it in memory or, if it is large, in a temporary file. */
export async function keepPack(
  core: RepositoryCore,
  contents: PackContents,
  options: ProgressOptions,
): Promise<KeptPack> {
  const most = await core.run(async (turn) => (turn.fs.append ? streamingSize(turn) : Infinity), options);
  return keep(core, contents, most, options).catch((error: unknown) => {
    // A gc has removed a pack while a large object was being copied from it.
    if (hasCode(error, 'locked')) return keep(core, contents, most, options);
    throw error;
  });
}
