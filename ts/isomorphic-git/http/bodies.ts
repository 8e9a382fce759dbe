// The bodies of requests and answers, in any of the shapes that apps' clients give them.

import { concatBytes, encodeText } from '../../text.ts';

function asBytes(chunk: unknown): Uint8Array | undefined {
  if (typeof chunk === 'string') return encodeText(chunk);
  if (ArrayBuffer.isView(chunk)) return new Uint8Array(chunk.buffer, chunk.byteOffset, chunk.byteLength);
  return Object.prototype.toString.call(chunk) === '[object ArrayBuffer]'
    ? new Uint8Array(chunk as ArrayBuffer)
    : undefined;
}

/** Takes bytes, a stream of the web's or of Node's, an array or an iterator. */
export async function* chunksOf(body: unknown): AsyncGenerator<Uint8Array, undefined> {
  if (!body) return;
  const whole = asBytes(body);
  if (whole) return void (yield whole);
  const source = body as Partial<ReadableStream & AsyncIterator<unknown>>;
  // Safari's streams cannot be iterated.
  const reader = source.getReader?.();
  const iterator = reader ? { next: () => reader.read(), return: () => reader.cancel() } : source;
  const isIterable = !reader && (Symbol.asyncIterator in source || Symbol.iterator in source);
  const iterable = (isIterable ? source : { [Symbol.asyncIterator]: () => iterator }) as AsyncIterable<unknown>;
  for await (const chunk of iterable) yield asBytes(chunk) ?? Uint8Array.from(chunk as number[]);
}

export async function collect(body: unknown): Promise<Uint8Array<ArrayBuffer>> {
  const chunks: Uint8Array[] = [];
  for await (const chunk of chunksOf(body)) chunks.push(chunk);
  return concatBytes(chunks);
}
