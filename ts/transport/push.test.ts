import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import type { Behaviour } from '../../e2e/support/git-host.ts';
import { failure, hostRepositories } from '../../e2e/support/transport.ts';
import { GitError } from '../errors.ts';
import type { Progress } from '../types.ts';
import type { TransportOptions } from './options.ts';
import { connectPushTarget } from './push.ts';
import type { PushRequest } from './types.ts';

const repository = await hostRepositories();
const NEW = 'refs/heads/new';
const hook = (name: string, script: string) =>
  `mkdir -p .git/hooks; cat >.git/hooks/${name} <<'END'\n#!/bin/sh\n${script}\nEND\nchmod +x .git/hooks/${name}`;

/** A remote, and a commit on top of its main that `push` sends to a new branch. */
async function prepare(script = '', behaviour: Behaviour = {}, flags = '') {
  const remote = await repository(`commit a; git branch old\n${script}`, behaviour, flags);
  const oldId = await remote.sh('git rev-parse main');
  const local = await repository(`git pull -q ${remote.dir}; commit b`, {}, flags);
  const newId = await local.sh(
    `printf 'main\n^main~\n' | git pack-objects -q --revs --stdout >.git/out; git rev-parse main`,
  );
  const pack = readFileSync(`${local.dir}/.git/out`);
  const create = { ref: NEW, oldId: null, newId };
  return {
    remote,
    pack,
    newId,
    create,
    remove: { ref: 'refs/heads/old', oldId, newId: null },
    branches: () => remote.sh(`git fsck --strict --no-dangling; echo $(git branch --format='%(refname:short)')`),
    posts: () => remote.takeRequests().filter((request) => request.method === 'POST').length,
    push: async (request: Partial<PushRequest> = {}, options: TransportOptions = {}) => {
      const target = await connectPushTarget(remote.url, options);
      return target.send({
        commands: [create],
        pack: [pack.subarray(0, 9), pack.subarray(9)],
        shallows: [],
        ...request,
      });
    },
  };
}

test.each([
  ['sha1', []],
  ['sha256', []],
  ['sha1', ['side-band-64k']],
])('creates and deletes %s refs, lacking %j', async (format, dropCapabilities) => {
  const { remote, push, remove, newId, branches } = await prepare(
    '',
    { dropCapabilities },
    `--object-format=${format}`,
  );
  expect(await push()).toEqual({ refused: new Map(), messages: [] });
  expect(await remote.sh('git rev-parse new')).toBe(newId);
  expect((await push({ commands: [remove], pack: [] })).refused.size).toBe(0);
  expect(await branches()).toBe('main new');
});

test('describes an empty remote that has an alternate', async () => {
  const origin = await repository();
  const remote = await repository(`echo ${origin.dir}/.git/objects >.git/objects/info/alternates`);
  expect(await connectPushTarget(remote.url, {})).toMatchObject({
    advertisement: { objectFormat: 'sha1', refs: [] },
    haves: [await origin.sh('git rev-parse main')],
    acceptsOffsetDeltas: true,
    acceptsThinPacks: true,
  });
});

test("a hook's refusal comes with its words, and is atomic when asked", async () => {
  const { push, create, remove, branches } = await prepare(hook('update', `[ $1 != ${NEW} ] || { echo nö; exit 1; }`));
  const atomic = await push({ commands: [create, remove], atomic: true });
  expect([...atomic.refused.keys()]).toEqual([NEW, remove.ref]);
  expect(await branches()).toBe('main old');
  const seen: Progress[] = [];
  const report = await push({ commands: [create, remove] }, { onProgress: (progress) => seen.push(progress) });
  expect(report.refused).toEqual(new Map([[NEW, 'hook declined']]));
  expect(report.messages).toContain('nö');
  expect(seen).toContainEqual({ phase: 'remote', done: 0, message: 'nö' });
  expect(await branches()).toBe('main');
});

test('push options reach a hook that prints after the report', async () => {
  const script = hook('post-receive', 'echo "$GIT_PUSH_OPTION_0|$GIT_PUSH_OPTION_1"');
  const { push } = await prepare(`git config receive.advertisePushOptions true; ${script}`);
  await expect(push({ pushOptions: ['a\nb'] })).rejects.toMatchObject(failure('invalid-argument', 'push option'));
  expect((await push({ pushOptions: ['ci.skip', 'é = 1'] })).messages).toEqual(['ci.skip|é = 1']);
});

test('pushes from a shallow clone', async () => {
  const { push, remove, branches } = await prepare();
  expect((await push({ shallows: [remove.oldId] })).refused.size).toBe(0);
  expect(await branches()).toBe('main new old');
});

test('sends nothing that the server cannot take', async () => {
  const { remote, push, create, remove, posts, branches } = await prepare('', { dropCapabilities: ['atomic'] });
  await expect(push({ atomic: true })).rejects.toMatchObject(failure('unsupported', 'atomic'));
  await expect(push({ pushOptions: ['a'] })).rejects.toMatchObject(failure('unsupported', 'push options'));
  await expect(push({ commands: [{ ...create, ref: 'refs/a b' }] })).rejects.toMatchObject({
    code: 'invalid-argument',
  });
  remote.behave({ dropCapabilities: ['report-status'] });
  await expect(push()).rejects.toMatchObject(failure('unsupported', 'reporting'));
  remote.behave({ dropCapabilities: ['delete-refs'] });
  expect((await push({ commands: [create, remove], atomic: true })).refused.size).toBe(2);
  expect(posts()).toBe(0);
  expect([...(await push({ commands: [create, remove] })).refused.keys()]).toEqual([remove.ref]);
  expect(await branches()).toBe('main new old');
});

test('a pack that cannot be unpacked refuses every ref', async () => {
  const { push, pack, create, remove, branches } = await prepare();
  const { refused } = await push({ commands: [create, remove], pack: [pack.subarray(0, -5)] });
  expect([...refused.values()]).toEqual(Array(2).fill(expect.stringMatching(/^unpack failed: \w/)));
  expect(await branches()).toBe('main old');
});

test('a ref missing from the report is refused', async () => {
  const { push } = await prepare('', { rewrite: ['ok refs/heads/new', 'ok refs/heads/wen'] });
  expect((await push()).refused.get(NEW)).toContain('did not report');
});

test.each<[Behaviour, string]>([
  [{ postOnly: true, status: 200 }, 'network'],
  [{ postOnly: true, status: 200, body: '0000' }, 'network'],
  [{ postOnly: true, status: 200, body: 'thanks' }, 'protocol'],
  [{ postOnly: true, busy: { times: 1, status: 504, retryAfter: '0' } }, 'http'],
])('with %j, the push fails and is not sent again', async (behaviour, code) => {
  const { push, posts } = await prepare('', behaviour);
  await expect(push()).rejects.toMatchObject(failure(code, 'may or may not have taken effect'));
  expect(posts()).toBe(1);
});

test.each<[Behaviour, number]>([
  [{ cutReportAfter: 0 }, 1],
  [{ cutReportAfter: 25 }, 1],
  [{ postOnly: true, busy: { times: 1, status: 502, retryAfter: '0' } }, 2],
  [{ postOnly: true, busy: { times: 1, status: 429, retryAfter: '0' } }, 2],
])('with %j, the push succeeds after being sent %d times', async (behaviour, times) => {
  const { push, posts, branches } = await prepare('', behaviour);
  expect((await push()).refused.size).toBe(0);
  expect([posts(), await branches()]).toEqual([times, 'main new old']);
});

test('a push that would leave no trace among the refs is not sent again', async () => {
  const { push, posts, create } = await prepare('', { postOnly: true, status: 502 });
  const pushed = push({ commands: [{ ...create, ref: 'refs/for/main' }] });
  await expect(pushed).rejects.toMatchObject(failure('http', 'may or may not'));
  expect(posts()).toBe(1);
});

test('a whole report counts, even if the connection breaks after it', async () => {
  const { push } = await prepare(hook('post-receive', 'seq 1000'), { cutReportAfter: 100 });
  expect((await push()).refused.size).toBe(0);
});

test('sends the pack again after a 401', async () => {
  const { push, posts, branches } = await prepare('', { postOnly: true, auth: { bearer: 'token' } });
  await expect(push()).rejects.toMatchObject({ code: 'auth', status: 401 });
  expect((await push({}, { onAuth: () => ({ bearer: 'token' }) })).refused.size).toBe(0);
  expect(posts()).toBe(3);
  expect(await branches()).toBe('main new old');
});

test("a callback's own GitError is rethrown as it is", async () => {
  const { remote, push } = await prepare(hook('post-receive', 'echo done'), { postOnly: true, auth: { bearer: 't' } });
  const thrown = new GitError('network', 'mine');
  const fail = () => {
    throw thrown;
  };
  await expect(push({}, { onAuth: fail })).rejects.toBe(thrown);
  remote.behave({});
  await expect(push({}, { onProgress: fail })).rejects.toBe(thrown);
});
