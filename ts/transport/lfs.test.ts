// What LFS servers may answer beyond the usual. The server is a function, so nothing leaves the process.

import { expect, test } from 'vitest';
import { failure } from '../../e2e/support/transport.ts';
import { LfsServer } from './lfs.ts';
import type { TransportOptions } from './options.ts';

const objects = ['a', 'b', 'c'].map((digit) => ({ oid: digit.repeat(64), size: 1 }));

/** Offers each object at `/files/<oid>`. */
function offer(body: Uint8Array, more: object = {}) {
  const asked: typeof objects = JSON.parse(Buffer.from(body).toString()).objects;
  const action = (oid: string) => ({ href: `https://git.test/files/${oid}`, ...more });
  return Response.json({ objects: asked.map((each) => ({ ...each, actions: { download: action(each.oid) } })) });
}

async function download(
  answer: (url: string, init: any) => Response,
  options: TransportOptions = {},
  url = 'https://git.test/a.git/info/lfs',
) {
  const taken: string[] = [];
  const fetch: any = async (address: string, init: any) => answer(address, init);
  await new LfsServer(url, { ...options, fetch }).download(objects, async ({ oid }, fill) => {
    const intake = { size: 0, add: (piece: Uint8Array) => void (intake.size += piece.length), restart() {} };
    await fill(intake);
    taken.push(oid);
  });
  return taken;
}

test.each([
  [{ expires_in: -1 }, 4],
  [{ expires_at: '2001-01-01T00:00:00Z' }, 4],
  [{ expires_in: 600, expires_at: '2001-01-01T00:00:00Z' }, 1],
  [{ expires_at: '0001-01-01T00:00:00Z' }, 1],
])('actions with %j take %d batch requests', async (expiry, expected) => {
  let batches = 0;
  const taken = await download((_, { body }) => (body ? offer(body, batches++ ? {} : expiry) : new Response('x')));
  expect([taken.length, batches]).toEqual([3, expected]);
});

test('a lone user name is held back, and transfers that are refused together ask onAuth once', async () => {
  const attempts: number[] = [];
  const taken = await download(
    (_, { body, headers }) => {
      expect(headers['user-agent']).toMatch(/^git\//);
      if (body && !headers.authorization) return offer(body);
      return new Response('x', { status: headers.authorization === 'Bearer token' ? 200 : 401 });
    },
    { onAuth: async ({ attempt }) => (attempts.push(attempt), { bearer: 'token' }) },
    'https://ada@git.test/a.git/info/lfs',
  );
  expect([taken.length, attempts]).toEqual([3, [1]]);
});

test.each([301, 307])('a batch follows a %d, without secrets if it leads to another origin', async (status) => {
  const seen: unknown[] = [];
  await download(
    (url, { body, headers }) => {
      if (!body) return new Response('x');
      seen.push([headers.authorization, headers['x-key']]);
      if (url.includes('/a.git/')) return Response.redirect('https://git.test/b.git/info/lfs/objects/batch', status);
      return url.includes('git.test') ? Response.redirect('https://other.test/objects/batch', status) : offer(body);
    },
    { headers: { authorization: 'Bearer token', 'x-key': 'k' } },
  );
  expect(seen).toEqual([
    ['Bearer token', 'k'],
    ['Bearer token', 'k'],
    [undefined, undefined],
  ]);
});

test("a refusal has the server's words, in JSON or as text, but not the credentials", async () => {
  const headers = { authorization: 'Bearer secret' };
  for (const response of [
    Response.json({ message: 'no secret' }, { status: 403 }),
    new Response('no secret', { status: 403 }),
  ])
    await expect(download(() => response, { headers })).rejects.toMatchObject(failure('auth', '(HTTP 403): no ***'));
});

test('an absent object does not hide a damaged one', async () => {
  const answer = (url: string, { body }: any) =>
    body ? offer(body) : new Response('too long', { status: url.endsWith('c') ? 200 : 404 });
  await expect(download(answer)).rejects.toMatchObject({ code: 'corrupt' });
});
