// How a request's body is sent.

import { buffer } from 'node:stream/consumers';
import { setTimeout as pause } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { failure } from '../../e2e/support/transport.ts';
import { listenOnLoopback } from '../../examples/remote/http-backend.ts';
import { Exchange, type RequestBody } from './exchange.ts';
import type { TransportOptions } from './options.ts';

const PIECE = new Uint8Array(100_000).fill(7);

async function put(handler: Parameters<typeof listenOnLoopback>[0], body: RequestBody, options: TransportOptions = {}) {
  const server = await listenOnLoopback(handler);
  const exchange = new Exchange('the store', options);
  onTestFinished(() => (exchange.close(), server.close()));
  await exchange.send(server.url, { method: 'PUT', headers: {}, redirect: 'manual', body }, '');
  return exchange;
}

const count: Parameters<typeof put>[0] = (request, response) =>
  void buffer(request).then(
    ({ length }) => response.end(`${length} of ${request.headers['content-length']}`),
    () => {},
  );

test('streams with a length, for as long as it makes progress', async () => {
  let arrived = false;
  async function* pieces() {
    for (let at = 0; at < 25; at++) yield pause(100, PIECE);
    expect(arrived).toBe(true);
  }
  // Longer in all than the 2 s that an upload may stand still with this timeout.
  const options = { stallTimeout: 200 };
  const exchange = await put((...args) => ((arrived = true), count(...args)), { length: 2_500_000, pieces }, options);
  expect(exchange.response.status).toBe(200);
});

test("goes through the program's dispatcher, without its time limits", async () => {
  const slot = Symbol.for('undici.globalDispatcher.1');
  await put(count, PIECE);
  const usual = Reflect.get(globalThis, slot);
  const seen: object[] = [];
  Reflect.set(globalThis, slot, { dispatch: (...args: object[]) => (seen.push(args[0]!), usual.dispatch(...args)) });
  onTestFinished(() => void Reflect.set(globalThis, slot, usual));
  await put(count, PIECE);
  await put(count, PIECE, { fetch: (url, init) => fetch(url, init) });
  expect(seen).toMatchObject([{ headersTimeout: 0, bodyTimeout: 0 }, { headersTimeout: 0 }]);
});

test.each([undefined, fetch])('states the length, with the fetch %o', async (fetch) => {
  const exchange = await put(count, { length: 200_000, pieces: () => [PIECE, PIECE] }, { fetch });
  expect(await exchange.reader.peek(99)).toBe('200000 of 200000');
});

test('tells of a redirect, a server that stops reading, and a body that cannot be read', async () => {
  const moved = await put((request, response) => count(request, response.writeHead(307, { location: '/b' })), PIECE);
  expect(moved.response.headers.get('location')).toBe('/b');
  const stalled = put(() => {}, new Uint8Array(32 << 20), { stallTimeout: 20 });
  await expect(stalled).rejects.toMatchObject(failure('network', 'timed out'));
  const error = new Error('unreadable');
  function* pieces() {
    yield PIECE;
    throw error;
  }
  await expect(put(count, { length: 200_000, pieces })).rejects.toBe(error);
});
