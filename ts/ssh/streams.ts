// Node's streams as web streams. Their own `toWeb` differs between runtimes, and cannot add the cause of an end.

import type { Readable, Writable } from 'node:stream';
import type { Connection } from '../transport/options.ts';

interface Ends {
  input: Writable;
  output: Readable;
  /** Called after the last of the output. Rejects if that came too soon. */
  verdict?(): Promise<void>;
  stop(): Promise<void> | void;
}

export function toConnection({ input, output, verdict, stop }: Ends): Connection {
  // Each write and read gets its own error.
  for (const stream of [input, output]) stream.on('error', () => {});
  const chunks = (output as AsyncIterable<Uint8Array>)[Symbol.asyncIterator]();
  return {
    readable: new ReadableStream(
      {
        async pull(controller): Promise<void> {
          const { done, value } = (await chunks.next()) as { done?: boolean; value: Uint8Array };
          // A Buffer's `slice` does not copy, as a Uint8Array's does.
          if (!done) return controller.enqueue(new Uint8Array(value.buffer, value.byteOffset, value.length));
          await verdict?.();
          controller.close();
        },
        cancel: stop,
      },
      // Nothing is read ahead, since an error would discard it.
      { highWaterMark: 0 },
    ),
    writable: new WritableStream({
      write: (chunk) =>
        new Promise((resolve, reject) => input.write(chunk, (error) => (error ? reject(error) : resolve()))),
      close: () => void input.end(),
    }),
  };
}
