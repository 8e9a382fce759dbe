import fs from 'node:fs';
import { afterAll, expect, test } from 'vitest';
import { listenOnLoopback } from '../../examples/remote/http-backend.ts';
import { loadModule } from './load.ts';

const file = new URL('generated/libgit2.wasm', import.meta.url);
const bytes = fs.readFileSync(file);
let isUp = false;
const server = await listenOnLoopback(({ url }, response) => {
  if (url === '/page.wasm') response.writeHead(200, { 'content-type': 'text/html' }).end('<!doctype html>');
  else if (url === '/untyped.wasm' || (url === '/later.wasm' && isUp)) response.end(bytes);
  else response.writeHead(404).end();
});
afterAll(server.close);

test.each([
  ['a path', () => file.pathname],
  ['a file URL', () => file],
  ['a URL that is served without its type', () => `${server.url}/untyped.wasm`],
  ['a response', () => new Response(bytes, { headers: { 'content-type': 'application/wasm' } })],
  ['bytes', () => bytes],
  ['a module', () => new WebAssembly.Module(bytes)],
])('the binary loads from %s', async (_, source) => {
  expect(await loadModule(source(), false)).toBeInstanceOf(WebAssembly.Module);
});

test.each([
  [() => '/no/such.wasm', 'from /no/such.wasm: ENOENT'],
  [() => `${server.url}/page.wasm`, `from ${server.url}/page.wasm: the server answered with a web page`],
  [() => fetch(`${server.url}/gone.wasm`), `from ${server.url}/gone.wasm: the server answered 404`],
  [() => 'data:application/wasm;base64,AAAA', 'from data:application/wasm;base64,…: '],
])('a failure names the place, the cause and the option (%#)', async (source, words) => {
  const error = await loadModule(await source(), false).catch((thrown) => thrown);
  expect(error.code).toBe('io');
  expect(error.message).toContain(words);
  expect(error.message).toContain('`wasm` option');
});

test('a URL that failed is tried again', async () => {
  await expect(loadModule(`${server.url}/later.wasm`, false)).rejects.toThrow('404');
  isUp = true;
  expect(await loadModule(`${server.url}/later.wasm`, false)).toBeInstanceOf(WebAssembly.Module);
});

test("another program's binary is refused", async () => {
  const empty = Uint8Array.of(0, 0x61, 0x73, 0x6d, 1, 0, 0, 0);
  await expect(loadModule(empty, false)).rejects.toMatchObject({ code: 'invalid-argument' });
});
