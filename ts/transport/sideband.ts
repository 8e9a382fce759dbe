// In a sideband stream, each packet's first byte says whether it holds data, a message or a fatal error.

import { concatBytes, decodeText } from '../text.ts';
import type { Progress } from '../types.ts';
import { remoteError, unexpected, type PacketReader } from './pkt-line.ts';

const DATA: number = 1;
const MESSAGE: number = 2;
const FATAL: number = 3;
const MAX_LINE_BYTES: number = 1 << 16;

/**
 * Yields the data up to the next flush, as views of the chunks that came in. `onLine` gets whole lines of messages;
 * a transient one is a state of a progress meter, which the next line replaces.
 */
export async function* demultiplex(
  reader: PacketReader,
  onLine: (line: string, transient: boolean) => void,
): AsyncGenerator<Uint8Array, undefined> {
  // Kept as bytes, since a packet may end inside a character.
  let partial: Uint8Array = new Uint8Array();
  function emit(end: number, transient: boolean): void {
    const line = decodeText(partial.subarray(0, end)).trimEnd();
    partial = partial.subarray(end);
    if (line) onLine(line, transient);
  }

  for (let size; (size = await reader.size()) >= 0;) {
    if (size-- === 0) continue;
    const band = (await reader.bytes(1))[0]!;
    if (band === DATA) {
      while (size > 0) {
        const piece = await reader.some(size);
        size -= piece.length;
        yield piece;
      }
      continue;
    }
    const content = await reader.bytes(size);
    if (band === FATAL) throw remoteError(decodeText(content));
    if (band !== MESSAGE) {
      const line = String.fromCharCode(band) + decodeText(content);
      throw line.startsWith('ERR ') ? remoteError(line.slice(4)) : unexpected('a sideband packet', line);
    }
    partial = concatBytes([partial, content]);
    for (let end; (end = partial.findIndex((byte) => byte === 0x0a || byte === 0x0d)) >= 0;) {
      const transient = partial[end] === 0x0d && partial[end + 1] !== 0x0a;
      emit(end + 1, transient);
    }
    if (partial.length > MAX_LINE_BYTES) emit(partial.length, false);
  }
  emit(partial.length, false);
}

/** Reads the counts out of lines such as `Counting objects:  50% (3/6)` and `Enumerating objects: 6, done.` */
export function remoteProgress(message: string): Progress {
  const [, done, total, count] = /% \((\d+)\/(\d+)\)|^[\w ]+: (\d+)(?:,|$)/.exec(message) ?? [];
  return { phase: 'remote', done: Number(done ?? count ?? 0), ...(total && { total: Number(total) }), message };
}
