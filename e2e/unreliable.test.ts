// Whole calls through a gateway that fails now and then, asks for logins and redirects, in front of git http-backend.

import fs from 'node:fs';
import http from 'node:http';
import { buffer } from 'node:stream/consumers';
import { createGit } from 'libgit2-wasm';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { listenOnLoopback } from '../examples/remote/http-backend.ts';
import { QUICK } from './support/runtime.ts';
import { sh } from './support/shell.ts';
import { failure, hostRepositories } from './support/transport.ts';

interface Visit {
  /** `refs`, `git-upload-pack`, `git-receive-pack`, `batch`, `verify`, or the method for an LFS file. */
  kind: string;
  /** Counts the requests of this kind, from 1. */
  nth: number;
  request: http.IncomingMessage;
  response: http.ServerResponse;
  body: Buffer;
  /** Gets the real answer's body. */
  forward: () => Promise<Buffer>;
}
/** Returns something truthy if it has answered. */
type Meddler = (visit: Visit) => unknown;

const repository = await hostRepositories();
const config = { 'user.name': 'A', 'user.email': 'a@example.com', 'lfs.transfer.maxRetryDelay': '0' };
const git = await createGit({ fs, config });
afterAll(() => git.close());
const CONTENTS = 'contents\n'.repeat(1000);
const token = { bearer: 'token' };

async function listen(handler: (...args: Parameters<http.RequestListener>) => unknown) {
  const server = await listenOnLoopback((request, response) => void handler(request, response));
  onTestFinished(() => server.close());
  return server.url;
}

/** A remote behind a gateway, and a repository with a commit for it that has two files in LFS. */
async function prepare() {
  const remote = await repository(
    "commit .gitattributes '*.bin filter=lfs -text'; git config uploadpack.allowFilter true",
    {
      lfs: 'plain',
    },
  );
  const real = new URL(remote.url);
  let [meddle, seen]: [Meddler, string[]] = [() => false, []];
  const origin = await listen(async (request, response) => {
    const { url = '', method, headers } = request;
    const body = await buffer(request);
    const kind = /refs|git-\w+-pack$|batch|verify/.exec(url)?.[0] ?? method!;
    const nth = seen.push(kind) && seen.filter((each) => each === kind).length;
    async function forward() {
      const answer = await new Promise<http.IncomingMessage>((resolve) =>
        http.request(real.origin + url, { method, headers, agent: false }, resolve).end(body),
      );
      response.writeHead(answer.statusCode!, { 'content-type': answer.headers['content-type'] ?? '' });
      const data = await buffer(answer);
      return kind === 'batch' ? Buffer.from(String(data).replaceAll(real.origin, origin)) : data;
    }
    if (!(await meddle({ kind, nth, request, response, body, forward }))) response.end(await forward());
  });
  const url = origin + real.pathname;
  const author = await git.clone(remote.dir, `${remote.dir}-author`);
  for (const name of ['a', 'b']) fs.writeFileSync(`${author.dir}/${name}.bin`, name + CONTENTS + remote.name);
  await author.add('.');
  await author.commit({ message: 'Add files' });
  let clones = 0;
  return {
    remote,
    author,
    url,
    origin,
    count: (kind: string) => seen.filter((each) => each === kind).length,
    meddle: (next: Meddler) => void ([meddle, seen] = [next, []]),
    push: (options = {}) => author.push({ remote: url, refspecs: 'main', ...options }),
    hasMoved: async () => (await remote.sh('git log -1 --format=%s main')) === 'Add files',
    async clone(options = {}, from = url) {
      const dir = `${remote.dir}-clone${clones++}`;
      await git.clone(from, dir, options);
      await sh(dir, 'git fsck --strict');
      expect(fs.readFileSync(`${dir}/b.bin`, 'utf8')).toBe(`b${CONTENTS}${remote.name}`);
      return dir;
    },
  };
}

const answer = ({ response }: Visit, status: number, headers = {}) => response.writeHead(status, headers).end();
const page = ({ response }: Visit, status = 200) =>
  response.writeHead(status, { 'content-type': 'text/html' }).end('<p>Hello');

async function breakOff({ response, forward }: Visit) {
  const data = await forward();
  response.write(data.subarray(0, data.length / 2), () => response.destroy());
  return true;
}

/** Under QUICK_TESTS, only the last. */
const sample = (cases: [string, Meddler][]) => cases.slice(QUICK ? -1 : 0);

test.each(
  sample([
    ['a reset', ({ request }) => request.socket.destroy()],
    ['a 502', (visit) => answer(visit, 502, { 'retry-after': '0' })],
    ['an answer that breaks off', breakOff],
  ]),
)('every kind of request outlives %s', async (_, fail) => {
  const { meddle, push, clone, hasMoved } = await prepare();
  // The third is the request for a pack.
  meddle((visit) => (visit.nth === 1 || (visit.nth === 3 && visit.kind === 'git-upload-pack')) && fail(visit));
  await push();
  expect(await hasMoved()).toBe(true);
  meddle((visit) => (visit.nth === 1 || (visit.nth === 3 && visit.kind === 'git-upload-pack')) && fail(visit));
  await clone();
});

test('LFS takes _links, renews lapsed links, resumes a download, and obeys its settings', async () => {
  const { author, origin, meddle, push, clone, count } = await prepare();
  await author.config.set('lfs.transfer.batchSize', '1');
  await author.config.set('lfs.transfer.enableHrefRewrite', 'true');
  await author.config.set(`url.${origin}/.insteadOf`, `${origin}/inner/`);
  meddle(async (visit) => {
    if (visit.kind !== 'batch') return visit.kind === 'PUT' && visit.nth === 1 && answer(visit, 403);
    const text = String(await visit.forward());
    return visit.response.end(text.replace('"actions"', '"_links"').replaceAll(origin, `${origin}/inner`));
  });
  await push();
  expect(['batch', 'PUT', 'verify'].map(count)).toEqual([3, 3, 2]);

  let resumed = 0;
  meddle(async (visit) => {
    const { kind, nth, request, response } = visit;
    const from = Number(/\d+/.exec(request.headers.range ?? '') ?? 0);
    if (!from) return kind === 'GET' && nth < 3 && breakOff(visit);
    resumed++;
    const data = fs.readFileSync(
      `${author.gitDir}/lfs/objects/${request.url!.replace(/.*\/((..)(..).*)/, '$2/$3/$1')}`,
    );
    return response.writeHead(206, { 'content-range': `bytes ${from}-${data.length - 1}/*` }).end(data.subarray(from));
  });
  await clone();
  expect(resumed).toBeGreaterThan(0);
});

test('no branch moves while contents are not stored', async () => {
  const { author, meddle, push, count, hasMoved } = await prepare();
  await author.config.set('lfs.concurrentTransfers', '1');
  await author.config.set('lfs.transfer.maxRetries', '2');
  await author.config.set('lfs.transfer.maxRetryTime', '5');
  await author.config.set('lfs.transfer.maxVerifies', '4');
  const entries = (more: object) => (visit: Visit) =>
    visit.response.end(
      JSON.stringify({ objects: JSON.parse(String(visit.body)).objects.map((each: object) => ({ ...each, ...more })) }),
    );
  const cases: [kind: string, act: Meddler, code: string, requests: number][] = [
    ['batch', (visit) => answer(visit, 404), 'not-found', 1],
    ['batch', entries({ actions: { upload: 'here' } }), 'protocol', 1],
    ['batch', entries({ error: 'no room' }), 'http', 1],
    ['PUT', (visit) => answer(visit, 500), 'http', 3],
    ['PUT', (visit) => answer(visit, 422), 'http', 1],
    ['PUT', (visit) => answer(visit, 429, { 'retry-after': '6' }), 'http', 1],
    ['PUT', (visit) => answer(visit, 307, { location: '/users/sign_in' }), 'auth', 1],
    ['PUT', (visit) => (visit.nth > 1 ? page(visit) : answer(visit, 307, { location: '/gate' })), 'auth', 2],
    ['verify', (visit) => answer(visit, 500), 'http', 4],
  ];
  for (const [kind, act, code, requests] of cases) {
    meddle((visit) => visit.kind === kind && act(visit));
    await expect(push()).rejects.toMatchObject({ code });
    expect(count(kind)).toBe(requests);
  }
  expect(await hasMoved()).toBe(false);
});

test('only an object that the server lacks stays a pointer', async () => {
  const { url, remote, meddle, push, clone } = await prepare();
  await push();
  meddle((visit) => visit.kind === 'batch' && answer(visit, 404));
  await expect(clone()).rejects.toMatchObject(failure('not-found', "lfs: 'pointers'"));
  meddle((visit) => visit.kind === 'GET' && answer(visit, 404));
  const repo = await git.clone(url, `${remote.dir}-pointers`);
  expect((await repo.lfs.list()).map(({ pointer }) => pointer)).toEqual([true, true]);
});

test.each(
  sample([
    ['a 401', (visit) => answer(visit, 401)],
    ['a web page with a 203', (visit) => page(visit, 203)],
    ['a redirect to a sign-in page', (visit) => answer(visit, 302, { location: `/login?to=${visit.request.url}` })],
    [
      'a redirect to any web page',
      (visit) => (visit.request.url === '/gate' ? page(visit) : answer(visit, 302, { location: '/gate' })),
    ],
  ]),
)('after %s, one login serves a call and a wrong one is sent once', async (_, challenge) => {
  const { url, meddle, push, clone } = await prepare();
  let wrong = 0;
  const guard = (kinds: RegExp) =>
    meddle((visit) => {
      const { url, headers } = visit.request;
      if (url === '/gate') return challenge(visit);
      if (headers.authorization === 'Bearer wrong') wrong++;
      return kinds.test(visit.kind) && headers.authorization !== 'Bearer token' && challenge(visit);
    });
  const onAuth = vi.fn(({ attempt }) => (attempt < 3 ? { bearer: 'wrong' } : token));
  guard(/batch|PUT|verify|receive/);
  await push({ onAuth });
  guard(/./);
  await clone({ onAuth, filter: 'blob:none' });
  expect(onAuth.mock.calls).toEqual(
    [1, 2, 3, 1, 2, 3].map((attempt) => [{ url: expect.stringContaining(url), attempt }]),
  );
  expect(wrong).toBe(2);
  await expect(clone()).rejects.toMatchObject({ code: 'auth' });
});

test('a repository that has moved to another origin asks for one login there', async () => {
  const { url, origin, meddle, push, clone } = await prepare();
  await push();
  meddle((visit) => !visit.request.headers.authorization && answer(visit, 401));
  const old = await listen((request, response) => {
    expect(request.headers.authorization).toBeUndefined();
    response.writeHead(307, { location: origin + request.url }).end();
  });
  const onAuth = vi.fn(() => token);
  await clone({ onAuth }, url.replace(origin, old));
  expect(onAuth.mock.calls).toEqual([[{ url, attempt: 1 }]]);
});

test("submodules try the superproject's login before they ask for their own", async () => {
  const { url, remote, meddle } = await prepare();
  await remote.sh(`for name in same own; do git clone -q . ../${remote.name}-$name
    git -c protocol.file.allow=always submodule add -q ../${remote.name}-$name $name; done; git commit -qm Submodules`);
  meddle((visit) => {
    const { url, headers } = visit.request;
    if (headers.authorization === (url!.includes('-own') ? 'Bearer own' : 'Bearer token')) return false;
    return answer(visit, headers.authorization ? 404 : 401);
  });
  const onAuth = vi.fn(({ url }) => (url.endsWith('-own') ? { bearer: 'own' } : token));
  await git.clone(url, `${remote.dir}-whole`, { submodules: true, onAuth });
  expect(onAuth.mock.calls.map(([{ url }]) => url)).toEqual([url, `${url}-own`]);
});

test('a pasted URL works with the spaces around it, and is stored without them', async () => {
  const { url, author, push, clone } = await prepare();
  const pasted = ` ${url} \n`;
  await push({ remote: pasted });
  await author.fetch({ remote: pasted });
  expect(await git.listRemoteRefs(pasted)).toHaveLength(2);
  expect(await sh(await clone({}, pasted), 'echo "[$(git remote get-url origin)]"')).toBe(`[${url}]`);
  await author.remotes.create('pasted', pasted);
  expect(await author.config.get('remote.pasted.url')).toBe(url);
});
