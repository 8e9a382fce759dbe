// The CORS proxy between real Chromium and git http-backend, each on an origin of its own.

import { Readable } from 'node:stream';
import { createGit } from 'libgit2-wasm';
import { createCorsProxy, type CorsProxyOptions } from 'libgit2-wasm/proxy';
import { afterAll, expect, test } from 'vitest';
import { listenOnLoopback, sendResponse } from '../examples/remote/http-backend.ts';
import { launchChromium, serveApp } from './support/browser.ts';
import { failure, hostRepositories } from './support/transport.ts';

const repository = await hostRepositories();
const onOtherHost = await hostRepositories();
const app = await serveApp(new URL('proxy-page/', import.meta.url));
const browser = await launchChromium();
const page = await browser.newPage();
await page.goto(app.url);
const servers = [app];
afterAll(() => Promise.all([browser.close(), ...servers.map((server) => server.close())]));

const originOf = (url: string) => new URL(url).origin;

async function serveProxy(options: CorsProxyOptions) {
  const proxy = createCorsProxy(options);
  const server = await listenOnLoopback((request, response) => {
    const { method, headers } = request;
    const init: any = { method, headers, body: method === 'POST' || method === 'PUT' ? request : null, duplex: 'half' };
    const answer = proxy(new Request(server.url + request.url, init)).then(({ status, headers, body }) => ({
      status,
      headers: Object.fromEntries(headers),
      body: Readable.from((body as any) ?? []),
    }));
    void sendResponse(response, answer);
  });
  servers.push(server);
  return server.url;
}

/** Clones, commits and pushes in the page. Gives the new commit, or the error. */
const roundTrip = (url: string, corsProxy?: string) =>
  page.evaluate((args) => (globalThis as any).roundTrip(...args), [url, corsProxy]);

test.each(['/git', '/git?', '/git/?url='])(
  'a page clones and pushes through %s, also when redirected',
  async (form) => {
    const remote = await repository();
    const redirect = { from: '/old/', to: `/${remote.name}/` };
    const allowedOrigins = [originOf(app.url)];
    const proxy = await serveProxy({ allowedHosts: [originOf(remote.url)], allowedOrigins, path: '/git' });
    for (const postOnly of [false, true]) {
      remote.behave({ cors: false, auth: { bearer: 'token' }, postOnly, redirect });
      const url = postOnly ? remote.url.replace(remote.name, 'old') : remote.url;
      expect(await roundTrip(url, proxy + form)).toBe(await remote.sh('git rev-parse main'));
    }
    const { headers } = remote.takeRequests()[0]!;
    expect(headers).toMatchObject({ 'git-protocol': 'version=2', 'user-agent': expect.stringMatching(/^git\//) });
    expect([headers.origin, headers.referer]).toEqual([undefined, undefined]);
    expect(await roundTrip(remote.url)).toEqual(failure('network', 'set corsProxy'));
  },
);

test.each(['/', '/?url='])('a page uploads and downloads LFS files through %s, also when redirected', async (form) => {
  const remote = await repository("commit .gitattributes '*.bin filter=lfs -text'");
  const corsProxy = (await serveProxy({ allowedHosts: [originOf(remote.url)], allowedHeaders: ['x-ticket'] })) + form;
  const redirect = { from: `/${remote.name}.git/`, to: '/renamed.git/', status: 307 };
  const inPage = (text: string) =>
    page.evaluate((args) => (globalThis as any).lfsRoundTrip(...args), [remote.url, corsProxy, text]);
  remote.behave({ cors: false, lfs: 'plain', auth: { bearer: 'token' }, redirect });
  expect(await inPage(`through ${form}`)).toBe(`through ${form}`);
  remote.behave({ cors: false, lfs: 'elsewhere' });
  expect(await inPage('on a host that is not allowed')).toEqual(failure('network', 'allowedHosts'));
});

test('only allowed pages reach only allowed hosts, redirects included', async () => {
  const [remote, other] = [await repository(), await onOtherHost()];
  const allowedHosts = [originOf(remote.url)];
  const proxy = await serveProxy({ allowedHosts });
  expect(await roundTrip(other.url, proxy)).toEqual(failure('network', 'allowedHosts'));
  const forOthers = await serveProxy({ allowedHosts, allowedOrigins: [proxy] });
  expect(await roundTrip(remote.url, forOthers)).toEqual(failure('network', 'allowedOrigins'));
  expect(remote.takeRequests()).toEqual([]);
  remote.behave({ redirect: { from: `/${remote.name}/`, to: `${other.url}/` } });
  expect(await roundTrip(remote.url, proxy)).toEqual(failure('network', 'redirect'));
  expect(other.takeRequests()).toEqual([]);

  await using git = await createGit({
    corsProxy: await serveProxy({ allowedHosts: [...allowedHosts, originOf(other.url)] }),
  });
  expect(await git.listRemoteRefs(remote.url.replace('//', '//ada:secret@'))).toHaveLength(2);
  expect(other.takeRequests().map(({ headers }) => headers.authorization)).toEqual([undefined, undefined]);
});

const HASH = 'a'.repeat(64);
const LFS = 'application/vnd.git-lfs+json';

/** A proxy whose hosts are a function, so that nothing leaves the process. */
function mocked(answer: (url: string, init: any) => Response) {
  const fetch: any = async (url: string, init: any) => answer(url, init);
  const proxy = createCorsProxy({ allowedHosts: ['git.test', 'files.test'], fetch });
  return (path: string, init?: RequestInit) => proxy(new Request(`http://127.0.0.1${path}`, init));
}

test.each([
  [200, 'POST', '/git.test/a.git/info/lfs/objects/batch', LFS],
  [200, 'PUT', `/git.test/a.git/lfs/${HASH}/12`, ''],
  [200, 'GET', `/?https://files.test/${HASH}?signature=x`, ''],
  [200, 'GET', `/files.test/aa/${HASH};sha256=${HASH}`, ''],
  [403, 'GET', `/git.test/settings;${HASH}`, ''],
  [403, 'DELETE', `/files.test/${HASH}`, ''],
  [403, 'GET', '/git.test/settings', ''],
  [403, 'PUT', `/git.test/${HASH}/..%2fsettings`, ''],
  [403, 'GET', '/git.test/a/info/refs', ''],
  [403, 'POST', '/git.test/a/git-upload-pack', 'text/plain'],
  [403, 'POST', '/git.test/api?/git-upload-pack', 'application/x-git-upload-pack-request'],
  [403, 'GET', `/?http://git.test/${HASH}`, ''],
  [403, 'GET', `/git.test:444/${HASH}`, ''],
  [403, 'GET', `/git.test@other.test/${HASH}`, ''],
  [403, 'GET', `/git.test.other.test/${HASH}`, ''],
  [400, 'GET', '/', ''],
])('answers %d to %s %s', async (status, method, path, type) => {
  const response = await mocked(() => new Response())(path, { method, headers: { 'content-type': type } });
  expect(response.status).toBe(status);
});

test.each([
  [200, 'http://127.0.0.1', 'same-origin'],
  [403, 'http://127.0.0.1', 'cross-site'],
  [403, 'https://app.test', 'same-origin'],
])('answers %d to a GET without Origin when it serves %s and the page is %s', async (status, origin, site) => {
  const proxy = createCorsProxy({
    allowedHosts: ['git.test'],
    allowedOrigins: [origin],
    fetch: async () => new Response(),
  });
  const request = new Request(`http://127.0.0.1/git.test/${HASH}`, { headers: { 'sec-fetch-site': site } });
  expect((await proxy(request)).status).toBe(status);
});

test("streams a large file from where it is redirected to, without cookies or the first host's credentials", async () => {
  const sent: string[][] = [];
  const endless = new ReadableStream({ start: (controller) => controller.enqueue(Uint8Array.of(7)) });
  const ask = mocked((url, { headers }) => {
    sent.push(Object.keys(headers).sort());
    if (url.startsWith('https://git.test')) return Response.redirect(`https://files.test/${HASH}`, 302);
    return new Response(endless, { headers: { 'set-cookie': 'a=b' } });
  });
  const response = await ask(`/git.test/lfs/${HASH}`, { headers: { authorization: 'Bearer x', cookie: 'c=d' } });
  expect((await response.body!.getReader().read()).value).toEqual(Uint8Array.of(7));
  expect(response.headers.has('set-cookie')).toBe(false);
  expect(sent).toEqual([['authorization', 'user-agent'], ['user-agent']]);
});

test('passes a 401 on, also for a streamed body, and makes one of a redirect to a sign-in page', async () => {
  const ask = mocked((url, { method, credentials }) => {
    if (method === 'GET') return Response.redirect('https://login.test/?return=a', 302);
    // As the standard has it.
    if (credentials !== 'omit') throw new TypeError('fetch failed');
    return new Response(null, { status: 401 });
  });
  expect((await ask(`/git.test/${HASH}`, { method: 'PUT', body: 'a' })).status).toBe(401);
  expect((await ask('/git.test/a/info/refs?service=git-upload-pack')).status).toBe(401);
});

test('streams an upload, lets its retry follow a redirect, and says why a host failed', async () => {
  let arrive!: () => void;
  const arrived = new Promise<void>((resolve) => (arrive = resolve));
  const host = await listenOnLoopback((request, response) => {
    if (request.url!.includes('broken')) return void request.socket.destroy();
    if (request.url!.includes('moved')) response.writeHead(307, { location: `/${HASH}` });
    request.on('data', arrive).on('end', () => response.end());
  });
  servers.push(host);
  const proxy = createCorsProxy({ allowedHosts: [host.url] });
  const put = (path: string) => {
    const body = Readable.from(
      (async function* () {
        yield Uint8Array.of(1);
        await arrived;
      })(),
    );
    return proxy(
      new Request(`http://127.0.0.1/?${host.url}${path}/${HASH}`, { method: 'PUT', body, duplex: 'half' } as any),
    );
  };
  expect((await put('')).status).toBe(200);
  await put('/moved');
  expect((await put('/moved')).status).toBe(307);
  expect(await (await put('/broken')).text()).toMatch(/cannot reach .*(closed|ECONNRESET|EPIPE)/);
});

test.each<any>([{}, { allowedHosts: ['*'] }, { allowedHosts: ['git.test/path'] }])(
  'refuses the options %j',
  (options) => {
    expect(() => createCorsProxy(options)).toThrow('allowedHosts');
  },
);
