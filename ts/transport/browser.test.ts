// What only a browser does: CORS preflights, and redirects whose target scripts may not read.

import http from 'node:http';
import { fileURLToPath } from 'node:url';
import { launchChromium } from '../../e2e/support/browser.ts';
import { build, type Rolldown } from 'vite';
import { afterAll, expect, onTestFinished, test } from 'vitest';
import { failure, hostRepositories } from '../../e2e/support/transport.ts';
import { listenOnLoopback, runHttpBackend, sendResponse } from '../../examples/remote/http-backend.ts';
import type { NetworkOptions } from './options.ts';

const repository = await hostRepositories();
const onOtherOrigin = await hostRepositories();
const entry = fileURLToPath(new URL('fetch.ts', import.meta.url));
const [bundle] = (await build({
  configFile: false,
  logLevel: 'silent',
  build: { write: false, lib: { entry, name: 'transport', formats: ['iife'] } },
})) as Rolldown.RolldownOutput[];
const site = await listenOnLoopback((_, response) => response.writeHead(200, { 'content-type': 'text/html' }).end());
const browser = await launchChromium();
afterAll(() => Promise.all([browser.close(), site.close()]));
const page = await browser.newPage();
await page.goto(site.url);
await page.addScriptTag({ content: bundle!.output[0].code });

/** The first four bytes of HEAD's pack, or the error. */
function fetchInPage(url: string, options: NetworkOptions = {}) {
  return page.evaluate(
    async ([url, options]) => {
      try {
        const source = (globalThis as any).transport.httpFetchSource(url, {
          ...options,
          onAuth: () => ({ bearer: 'token' }),
        });
        const { refs } = await source.listRefs(['HEAD']);
        const { pack } = await source.fetchPack({
          wants: [refs[0].id],
          shallows: [],
          includeTags: false,
          negotiator: { next: () => [] },
        });
        const pieces = [];
        for await (const piece of pack) pieces.push(piece);
        return await new Blob(pieces).slice(0, 4).text();
      } catch ({ code, message }: any) {
        return { code, message };
      }
    },
    [url, options] as const,
  );
}

const auth = { bearer: 'token' };

test('speaks version 2, or version 0 if the preflight refuses Git-Protocol', async () => {
  const remote = await repository(undefined, { auth });
  const versions = () => new Set(remote.takeRequests().map(({ headers }) => headers['git-protocol']));
  expect(await fetchInPage(remote.url)).toBe('PACK');
  expect(versions()).toEqual(new Set(['version=2']));
  remote.behave({ auth, cors: ['content-type', 'authorization'] });
  expect(await fetchInPage(remote.url)).toBe('PACK');
  expect(versions()).toEqual(new Set([undefined]));
});

test('names corsProxy when CORS refuses, and works through one', async () => {
  const { url } = await repository(undefined, { proxy: true });
  expect(await fetchInPage(url)).toEqual(failure('network', '(CORS): set corsProxy'));
  expect(await fetchInPage(url, { corsProxy: `${new URL(url).origin}/proxy` })).toBe('PACK');
});

test('follows a redirect, with custom headers only within the origin', async () => {
  const remote = await repository();
  const headers = { 'x-key': 'k' };
  remote.behave({ redirect: { from: '/old/', to: `/${remote.name}/` }, auth, requireHeader: ['x-key', 'k'] });
  expect(await fetchInPage(remote.url.replace(remote.name, 'old'), { headers })).toBe('PACK');

  const other = await onOtherOrigin();
  remote.behave({ redirect: { from: `/${remote.name}/`, to: `${other.url}/` } });
  expect(await fetchInPage(remote.url.replace('//', '//ada:secret@'), { headers })).toBe('PACK');
  const sent = other.takeRequests().flatMap((request) => Object.keys(request.headers));
  expect(sent).toContain('git-protocol');
  expect(sent).not.toContain('x-key');
  expect(sent).not.toContain('authorization');
});

test('a redirect to a sign-in page that the page may not read leads to onAuth', async () => {
  const { url } = await repository();
  const host = await listenOnLoopback((request, response) => {
    if (request.url === '/gate') return void response.writeHead(200, { 'content-type': 'text/html' }).end('<p>');
    response
      .setHeader('access-control-allow-origin', '*')
      .setHeader('access-control-allow-headers', 'authorization, *');
    if (request.method === 'OPTIONS') return void response.end();
    if (!request.headers.authorization) return void response.writeHead(302, { location: '/gate' }).end();
    const { method, headers } = request;
    request.pipe(http.request(url + request.url, { method, headers }, (answer) => answer.pipe(response)));
  });
  onTestFinished(() => host.close());
  expect(await fetchInPage(host.url)).toBe('PACK');
});

test('a broken connection is a network error', async () => {
  const { url } = await repository(undefined, { cutAfter: 60 });
  expect(await fetchInPage(url)).toEqual(failure('network', 'lost the connection'));
});

test('asks for refs afresh each time, but for permission only once', async () => {
  const { dir } = await repository();
  const seen: string[] = [];
  const host = await listenOnLoopback((request, response) => {
    const { method = 'GET', url = '/', headers } = request;
    if (method === 'GET' || url.endsWith('/git-upload-pack')) seen.push(method);
    response.setHeader('access-control-allow-origin', '*').setHeader('access-control-allow-headers', '*');
    if (method === 'OPTIONS') return void response.setHeader('access-control-max-age', '600').end();
    const answer = runHttpBackend(dir, { method, url, headers, body: request });
    void sendResponse(
      response,
      answer.then((real) => ({
        ...real,
        headers: { 'content-type': real.headers['content-type']!, 'cache-control': 'max-age=600' },
      })),
    );
  });
  onTestFinished(() => host.close());
  for (let round = 0; round < 2; round++) expect(await fetchInPage(`${host.url}/.git`)).toBe('PACK');
  expect(seen.join(' ')).toBe('GET OPTIONS POST POST GET POST POST');
});
