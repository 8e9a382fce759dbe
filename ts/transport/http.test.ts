import { inspect } from 'node:util';
import { expect, test, vi } from 'vitest';
import { failure, fetchHead, hostRepositories } from '../../e2e/support/transport.ts';
import { listenOnLoopback } from '../../examples/remote/http-backend.ts';
import { checkOptions } from '../arguments.ts';
import { networkChecks, type Credentials } from './options.ts';

const repository = await hostRepositories();
const onOtherOrigin = await hostRepositories();
const auth = { username: 'adä', password: 'p@ss:/wörd✓' };
const withCredentials = (url: string, password = auth.password) =>
  url.replace('//', `//${encodeURIComponent(auth.username)}:${encodeURIComponent(password)}@`);

test.each([auth, { bearer: 'token' }])('asks onAuth until %j works, and remembers it', async (auth) => {
  const remote = await repository(undefined, { auth });
  const onAuth = vi.fn(async ({ attempt }) => (attempt === 1 ? { bearer: 'wrong' } : auth));
  await fetchHead(withCredentials(remote.url, 'stale'), { onAuth });
  expect(onAuth.mock.calls).toEqual([1, 2].map((attempt) => [{ url: remote.url, attempt }]));
  expect(remote.takeRequests().map((request) => request.method)).toEqual(['GET', 'GET', 'GET', 'POST', 'POST']);
});

test('gives up on authentication', async () => {
  const { url, takeRequests } = await repository(undefined, { auth });
  await expect(fetchHead(url)).rejects.toMatchObject({ ...failure('auth', 'onAuth'), status: 401 });
  await expect(fetchHead(url, { onAuth: () => null })).rejects.toMatchObject(failure('auth', 'requires'));
  const onAuth = vi.fn(() => ({ bearer: 'wrong' }));
  await expect(fetchHead(url, { onAuth })).rejects.toMatchObject(failure('auth', 'refused the credentials'));
  expect(onAuth).toHaveBeenCalledTimes(5);
  expect(takeRequests().filter(({ headers }) => headers.authorization)).toHaveLength(1);
  for (const bad of [{ bearer: 'a\r\nb: c' }, { username: 'a' }, { username: 'a:b', password: '' }, 'token']) {
    const fetched = fetchHead(url, { onAuth: () => bad as Credentials });
    await expect(fetched).rejects.toMatchObject(failure('invalid-argument', 'onAuth'));
  }
});

test('uses credentials in the URL, and a lone user name only when asked', async () => {
  const remote = await repository(undefined, { auth });
  await fetchHead(withCredentials(remote.url));
  expect(remote.takeRequests()).toHaveLength(3);
  remote.behave({ auth: { username: 'token', password: '' } });
  await fetchHead(remote.url.replace('//', '//token@'));
  expect(remote.takeRequests().map(({ headers }) => 'authorization' in headers)).toEqual([false, true, true, true]);
});

test('no error holds a password', async () => {
  const remote = await repository();
  const secret = crypto.randomUUID();
  const url = withCredentials(remote.url, secret);
  const errors = [await fetchHead(url.replace(secret, `${secret}/`)).catch((error) => error)];
  for (const behaviour of [{ auth }, { status: 500, body: `bad: ${secret}` }, { html: true }, { cutAfter: 30 }]) {
    remote.behave(behaviour);
    errors.push(await fetchHead(url).catch((error) => error));
  }
  expect(errors.map((error) => error.code)).toEqual(['invalid-argument', 'auth', 'http', 'protocol', 'network']);
  expect(inspect(errors, { depth: null })).not.toContain(secret);
});

test.each([
  [403, 'auth', 'forbidden'],
  [404, 'not-found', 'not found'],
  [418, 'http', 'refused'],
  [500, 'http', 'failed'],
])('status %i is %s, with the explanation cut short', async (status, code, words) => {
  const remote = await repository('', { status, body: `\x1bSorry, Zoë.${'!'.repeat(100_000)}` });
  const error = await fetchHead(remote.url).catch((error) => error);
  expect(error).toMatchObject({ ...failure(code, words), status });
  expect(error.message).toMatch(/: Sorry, Zoë\.!{1,1000}$/);
  remote.behave({ status, body: '<p>Sorry', contentType: 'text/html' });
  await expect(fetchHead(remote.url)).rejects.toThrow(new RegExp(`\\(HTTP ${status}\\)$`));
});

test('tells what is there in place of a smart server', async () => {
  const remote = await repository('commit a; git update-server-info', { html: true });
  await expect(fetchHead(remote.url)).rejects.toMatchObject(failure('protocol', 'login page'));
  remote.behave({ dumb: true });
  await expect(fetchHead(remote.url)).rejects.toMatchObject(failure('unsupported', 'dumb'));
  remote.behave({ status: 200, body: '{}', contentType: 'application/json' });
  await expect(fetchHead(remote.url)).rejects.toMatchObject(failure('protocol', 'application/json'));
  const server = await listenOnLoopback((request) => request.socket.destroy());
  await expect(fetchHead(server.url)).rejects.toMatchObject(failure('network', `cannot reach ${server.url}`));
  await server.close();
});

test('retries a busy server, within bounds', async () => {
  const remote = await repository(undefined, { busy: { times: 3, retryAfter: '0' } });
  await fetchHead(remote.url);
  remote.behave({ postOnly: true, busy: { times: 1, status: 503, retryAfter: new Date(0).toUTCString() } });
  await fetchHead(remote.url);
  expect(remote.takeRequests()).toHaveLength(6 + 4);
  for (const [retryAfter, requests] of [
    ['0', 4],
    ['3600', 1],
  ] as const) {
    remote.behave({ busy: { times: 9, retryAfter } });
    await expect(fetchHead(remote.url)).rejects.toMatchObject({ code: 'http', status: 429 });
    expect(remote.takeRequests()).toHaveLength(requests);
  }
});

test.each([{ hang: true }, { auth }, { busy: { times: 1, retryAfter: '59' } }])(
  'aborts during %j',
  async (behaviour) => {
    const { url } = await repository(undefined, behaviour);
    const signal = AbortSignal.timeout(100);
    const error = await fetchHead(url, { signal, onAuth: () => new Promise(() => {}) }).catch((error) => error);
    expect(error).toBe(signal.reason);
    await expect(fetchHead(url, { signal })).rejects.toBe(signal.reason);
  },
);

test('times out, even with a fetch that ignores its signal', async () => {
  const remote = await repository('', { hang: true });
  for (const fetch of [undefined, () => new Promise<Response>(() => {})]) {
    await expect(fetchHead(remote.url, { fetch, stallTimeout: 50 })).rejects.toMatchObject(
      failure('network', 'timed out'),
    );
  }
  await remote.released();
});

test('a redirect changes the base, and keeps secrets within the origin', async () => {
  const remote = await repository();
  const headers = { 'X-Key': 'k' };
  remote.behave({ redirect: { from: '/old/', to: `/${remote.name}/` }, auth, requireHeader: ['x-key', 'k'] });
  await fetchHead(withCredentials(remote.url.replace(remote.name, 'old')), { headers });
  const requests = remote.takeRequests();
  expect(requests.map(({ url }) => url.split('/')[1])).toEqual(['old', remote.name, remote.name, remote.name]);
  expect(requests[0]!.headers['user-agent']).toMatch(/^git\//);

  const other = await onOtherOrigin(undefined, { auth: { bearer: 'other' } });
  remote.behave({ redirect: { from: `/${remote.name}/`, to: `${other.url}/` } });
  const onAuth = vi.fn(() => ({ bearer: 'other' }));
  await fetchHead(withCredentials(remote.url), { headers, onAuth });
  expect(onAuth.mock.calls).toEqual([[{ url: other.url, attempt: 1 }]]);
  expect(other.takeRequests().map(({ headers }) => [headers['x-key'], headers.authorization])).toEqual([
    [undefined, undefined],
    ...Array.from({ length: 3 }, () => [undefined, 'Bearer other']),
  ]);
});

test('refuses a redirect loop, and a redirect of a later request', async () => {
  const remote = await repository(undefined, { redirect: { from: '/', to: '/' } });
  await expect(fetchHead(remote.url)).rejects.toMatchObject(failure('http', 'loop'));
  remote.behave({ redirect: { from: `/${remote.name}/git-upload-pack`, to: '/elsewhere', status: 307 } });
  await expect(fetchHead(remote.url)).rejects.toMatchObject({ code: 'http', status: 307 });
});

test.each(['/proxy', '/proxy/', '/proxy?', '/proxy?url=', 'function'])('goes through the proxy %s', async (form) => {
  const remote = await repository();
  const { origin } = new URL(remote.url);
  const corsProxy = form === 'function' ? (url: string) => `${origin}/proxy?${url}` : origin + form;
  remote.behave({ proxy: true, redirect: { from: '/old/', to: `/${remote.name}/` }, auth });
  await fetchHead(remote.url.replace(remote.name, 'old'), { corsProxy, onAuth: () => auth });
  expect(remote.takeRequests().map((request) => request.proxied)).toEqual(Array(5).fill(true));
});

test('secrets do not follow a redirect to another host behind the proxy', async () => {
  const remote = await repository();
  const { origin, pathname, port } = new URL(remote.url);
  remote.behave({ redirect: { from: '/old/', to: `${origin}/proxy/localhost:${port}${pathname}/` } });
  const url = withCredentials(remote.url.replace(remote.name, 'old'));
  await fetchHead(url, { corsProxy: `${origin}/proxy`, headers: { 'x-key': 'k' } });
  const secrets = remote.takeRequests().map(({ headers }) => 'authorization' in headers || 'x-key' in headers);
  expect(secrets).toEqual([true, false, false, false]);
});

test.each([{ a: 'b\r\nc: d' }, { 'a b': 'c' }, { a: 1 }, new Headers()])('refuses the headers %j', (headers) => {
  expect(() => checkOptions({ headers } as {}, networkChecks)).toThrow('headers must be');
});

test('appends to the query of a catch-all gateway, through a fetch of our own', async () => {
  const remote = await repository();
  const asked: string[] = [];
  const gateway: typeof fetch = (url, init) => {
    const path = (url as string).slice(`${remote.url}?q=`.length);
    asked.push(path);
    return fetch(remote.url + path.replace('&', '?'), init);
  };
  await fetchHead(`${remote.url}?q=`, { fetch: gateway });
  expect(asked).toEqual(['/info/refs&service=git-upload-pack', '/git-upload-pack', '/git-upload-pack']);
});

test.each([
  ['another service', '# service=git-receive-pack'],
  ['no service', ''],
])('refuses a greeting that names %s', async (_, line) => {
  const { url } = await repository(undefined, { v0: true, rewrite: ['^# service=.*\n', line] });
  await expect(fetchHead(url)).rejects.toMatchObject(failure('protocol', 'the service git-upload-pack'));
});
