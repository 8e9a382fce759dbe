import { expect, test } from 'vitest';
import { DEFAULT_LIMITS } from '../limits.ts';
import { memoryFs } from '../fs/memory.ts';
import type { FileSystem } from '../fs/file-system.ts';
import { init } from '../repository/store/init.ts';
import { toPathspec } from '../repository/core/pathspec.ts';
import { createRepository } from '../repository/repository.ts';
import { Engine, type Handle, type Reply } from './engine.ts';
import { Heap } from './heap.ts';
import { loadModule } from './load.ts';

const author = { name: 'Test', email: 'test@example.com' };

async function start(fs: FileSystem = memoryFs()) {
  let starts = 0;
  const engine = new Engine(await loadModule(undefined, !fs.synchronous), fs, async (native) => {
    starts++;
    await native.engine_start(1e9, 1e9, 1e6, 100, 100);
  });
  const core = await init({ engine, network: {}, limits: DEFAULT_LIMITS, resolve: (path) => path }, '/repo');
  const repo = createRepository(core);
  await fs.writeFile('/repo/a', Uint8Array.of(1));
  return { fs, engine, core, repo, starts: () => starts };
}

test('a trap fails one call; the engine restarts, and repositories go on working', async () => {
  const { core, repo, starts } = await start();
  const id = await repo.commit({ message: 'before', author, allowEmpty: true });
  const walk = await core.run(({ native }) => native.log_start([id], [], [], [], 0, 0, 0, Infinity));
  const wild = { ...walk, pointer: 0xfffffff0 } as Handle<'log_walk'>;

  const trapped = core.run(({ native }) => native.log_next(wild, 1));
  const queued = repo.add('a');
  await expect(trapped).rejects.toMatchObject({ code: 'internal', cause: expect.any(WebAssembly.RuntimeError) });
  await queued;
  expect(starts()).toBe(2);
  expect(await repo.status()).toEqual([{ path: 'a', index: 'added', worktree: null }]);
  await expect(core.run(({ native }) => native.log_next(walk, 1))).rejects.toThrow('the engine was restarted');
});

test('a crash in the middle of a call leaves no lock file', async () => {
  const inner = memoryFs();
  const { string } = Object.getOwnPropertyDescriptors(Heap.prototype);
  const fs: FileSystem = {
    ...inner,
    readFile(path) {
      // The next import throws through the wasm stack, as a trap would, while index.lock is held.
      if (path === '/repo/a' && armed) {
        Heap.prototype.string = () => {
          Object.defineProperty(Heap.prototype, 'string', string);
          throw new RangeError('out of stack');
        };
      }
      return inner.readFile(path);
    },
  };
  let armed = true;
  const { repo } = await start(fs);
  await expect(repo.add('a')).rejects.toMatchObject({
    code: 'internal',
    message: expect.stringContaining('out of stack'),
  });
  armed = false;
  await repo.add('a');
  expect(await repo.status()).toEqual([{ path: 'a', index: 'added', worktree: null }]);
});

test('a file system that is marked synchronous and is not gets a clear error', async () => {
  const inner = memoryFs();
  await expect(start({ ...inner, stat: async (path) => inner.stat(path) })).rejects.toThrow('marked synchronous');
});

test('timers get their turn during a long run of calls', async () => {
  const { repo } = await start();
  let fired = false;
  setTimeout(() => (fired = true));
  let calls = 0;
  for (; !fired && calls < 100_000; calls++) await repo.head();
  expect(fired).toBe(true);
});

test('a reply that is read as another kind, past its end or in part fails the call', async () => {
  const { core, repo } = await start();
  await repo.add('a');
  // The path, the mode, the id, the stage and three flags.
  const reading = (read: (reply: Reply) => unknown) =>
    core.run(async ({ native }) => read(await native.plumbing_list_index(toPathspec(), false, false)));
  const kinds = ['string', 'number', 'string', 'number', 'flag', 'flag', 'flag'] as const;
  const readFirst = (reply: Reply, count: number) => kinds.slice(0, count).map((kind) => reply[kind]());

  expect(await reading((reply) => readFirst(reply, 7))).toEqual([
    'a',
    0o100644,
    expect.any(String),
    0,
    false,
    false,
    false,
  ]);
  expect(await reading((reply) => reply.done)).toBe(false);
  for (let at = 0; at <= kinds.length; at++) {
    const value = `value ${at + 1} of plumbing_list_index's reply (${kinds[at] ?? 'past the end'})`;
    for (const wrong of ['number', 'flag', 'string', 'optionalString', 'longText', 'bytes'] as const) {
      if (wrong === kinds[at]) continue;
      await expect(reading((reply) => [readFirst(reply, at), reply[wrong]()])).rejects.toMatchObject({
        code: 'internal',
        message: expect.stringContaining(`${value} was read as`),
      });
    }
    if (!at || !kinds[at]) continue;
    await expect(reading((reply) => readFirst(reply, at))).rejects.toMatchObject({
      code: 'internal',
      message: `${value} was left unread`,
    });
  }
  const escaped = (await reading((reply) => reply)) as Reply;
  expect(() => escaped.string()).toThrow('read after its turn');
});

test('an optional string is not read as a string, even when it is there', async () => {
  const { core, repo } = await start();
  const id = await repo.commit({ message: 'a', author, allowEmpty: true });
  const read = core.run(async ({ native }) => (await native.plumbing_types([id])).string());
  await expect(read).rejects.toThrow('(optional-string) was read as string');
});

test("libgit2's own codes and classes become ours", async () => {
  const { core, fs } = await start();
  const id = 'a'.repeat(40);
  const read = () => core.run(({ native }) => native.objects_read(id));
  await expect(read()).rejects.toMatchObject({ code: 'not-found' });
  await fs.mkdir('/repo/.git/objects/aa');
  await fs.writeFile(`/repo/.git/objects/aa/${id.slice(2)}`, Uint8Array.of(0x78, 0x9c, 0xff, 0xff));
  await expect(read()).rejects.toMatchObject({ code: 'corrupt' });
});
