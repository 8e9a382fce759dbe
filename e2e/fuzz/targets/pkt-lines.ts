// What git answers to a clone, a fetch and a push, damaged and cut into chunks. A transfer fails clearly or leaves whole
// history, and how the bytes were cut makes no difference.

import assert from 'node:assert/strict';
import fc from 'fast-check';
import { createGit, GitError, memoryFs, type GitErrorCode, type Repository } from 'libgit2-wasm';
import { frame, unframe } from '../../support/git-host-damage.ts';
import { AUTHOR_CONFIG } from '../../support/identity.ts';
import { sh } from '../../support/shell.ts';
import { askGit, edited, editsWith, fromBytes, orRefusal, toBytes, type Edit, type Target } from '../target.ts';

const URL = 'http://127.0.0.1/repo';
const ID = '1'.repeat(40);
const WORDS = ['0000', '0001', '0002', '0004', 'ffff', '\0', '\n', ' ', '\x01', '\x02', '\x03', '^{}', '../', ID];
const LINES = [
  ...['', 'ERR no', 'NAK', 'ready', `ACK ${ID}`, `ACK ${ID} common`, `shallow ${ID}`, `unshallow ${ID}`, 'packfile'],
  ...['acknowledgments', 'shallow-info', 'version 2', 'object-format=sha256', `${ID} refs/heads/main/x`, 'unborn HEAD'],
];
const CODES: GitErrorCode[] = [
  'protocol',
  'network',
  'corrupt',
  'not-found',
  'not-a-repository',
  'unsupported',
  'limit',
  'push-rejected',
  'not-fast-forward',
  'already-exists',
];

interface Input {
  session: number;
  /** Which answer is damaged, and which of its packets. With none, the framing suffers too. */
  answer: number;
  packet: number | null;
  /** Goes before that packet. */
  added: string | null;
  edits: Edit[];
  chunk: number;
}

function damage(answer: string, { packet, added, edits }: Input): string {
  if (packet === null) return edited(answer, edits);
  const { packets, rest } = unframe(answer);
  const at = packet % packets.length;
  const old = packets[at]!;
  packets.splice(at, 1, ...(added === null ? [] : [added]), typeof old === 'string' ? edited(old, edits) : old);
  return frame(packets) + rest;
}

/** A `fetch` that asks no server. */
function serving(answer: (service: string, body: string | null) => string, chunk: number): typeof fetch {
  return async (url, init) => {
    const request = new Request(url, init);
    const service = /git-\w+-pack/.exec(request.url)![0];
    const isPost = request.method === 'POST';
    const bytes = toBytes(answer(service, isPost ? fromBytes(new Uint8Array(await request.arrayBuffer())) : null));
    let at = 0;
    const body = new ReadableStream({
      pull: (out) => (at < bytes.length ? out.enqueue(bytes.subarray(at, (at += chunk))) : out.close()),
    });
    const type = `application/x-${service}-${isPost ? 'result' : 'advertisement'}`;
    return new Response(body, { headers: { 'content-type': type } });
  };
}

async function describeWhole(repo: Repository): Promise<unknown> {
  const refs = await repo.refs.list();
  for (const { name } of refs) {
    if ((await repo.objects.read(`${name}^{}`)).type !== 'commit') continue;
    for await (const { id } of repo.log({ from: name })) await repo.readFile(id, 'a');
  }
  return refs.map(({ name }) => name);
}

export async function prepare(dir: string): Promise<Target<Input>> {
  await sh(dir, 'git init -q; commit a; git tag -am v v1; git branch é/b; commit b; commit c');
  const git = await createGit({ fs: memoryFs(), config: AUTHOR_CONFIG });

  async function transfer(fetch: typeof globalThis.fetch): Promise<unknown> {
    const repo = await git.clone(URL, '/clone', { fetch, depth: 1, bare: true });
    try {
      await describeWhole(repo).catch((cause: unknown) => assert.fail(`a clone is not whole: ${String(cause)}`));
      await repo.fetch({ fetch, refspecs: '+refs/heads/*:refs/all/*', depth: 9 });
      await repo.push({ fetch, refspecs: 'refs/all/main:refs/heads/pushed' });
      return await describeWhole(repo).catch((cause: unknown) => assert.fail(`a fetch is not whole: ${String(cause)}`));
    } finally {
      await repo.close();
      await git.fs.rm('/clone', { recursive: true });
    }
  }

  const sessions: string[][] = [];
  for (const version of [0, 2]) {
    const answers: string[] = [];
    function record(service: string, body: string | null): string {
      const args = [service.slice(4), '--stateless-rpc', ...(body === null ? ['--advertise-refs'] : []), '.'];
      const answer = askGit(dir, args, body ?? '', { GIT_PROTOCOL: `version=${version}` })!;
      answers.push((body === null ? frame([`# service=${service}\n`, 0]) : '') + answer);
      return answers.at(-1)!;
    }
    await transfer(serving(record, Infinity));
    await sh(dir, 'git branch -qD pushed');
    sessions.push(answers);
  }

  async function replay(input: Input, chunk: number): Promise<unknown> {
    const answers = [...sessions[input.session]!];
    const at = input.answer % answers.length;
    answers[at] = damage(answers[at]!, input);
    const result = await orRefusal(transfer(serving(() => answers.shift() ?? '', chunk)), ...CODES);
    assert.deepEqual(await git.fs.readdir('/'), [], 'a failed clone has left files');
    return result instanceof GitError ? 'refused' : result;
  }

  return {
    inputs: fc.record({
      session: fc.nat(1),
      answer: fc.nat(99),
      packet: fc.option(fc.nat(99), { freq: 3 }),
      added: fc.option(fc.constantFrom(...LINES), { freq: 2 }),
      edits: editsWith(WORDS),
      chunk: fc.integer({ min: 3, max: 70 }),
    }),
    async check(input) {
      const whole = await replay(input, Infinity);
      assert.deepEqual(await replay(input, input.chunk), whole);
      return whole === 'refused' ? whole : 'transferred';
    },
  };
}
