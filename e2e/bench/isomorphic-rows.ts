// The same calls on isomorphic-git and on libgit2-wasm/isomorphic-git, both with the same `fs`.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import theirs from 'isomorphic-git';
import theirHttp from 'isomorphic-git/http/node';
import ours from 'libgit2-wasm/isomorphic-git';
import ourHttp from 'libgit2-wasm/isomorphic-git/http/node';
import { once, OURS, timed, type Contender, type Row } from './measure.ts';
import { flushDisk, git, IDENTITY, type Workload } from './workload.ts';

interface Player {
  library: typeof ours;
  /** A clone that this library made. */
  dir: string;
  /** Makes a clone, and gives its directory and the time. */
  clone(): Promise<[string, number]>;
}

type SmallCall = (
  library: typeof ours,
  at: { fs: typeof fs | typeof ADAPTER; dir: string; cache: object },
) => Promise<unknown>;

const SMALL_CALLS: number = 200;
/** An app's own asynchronous `fs`, with only the methods that isomorphic-git asks for. */
const ADAPTER: { promises: typeof fs.promises } = {
  promises: Object.fromEntries(
    (
      ['readFile', 'writeFile', 'unlink', 'readdir', 'mkdir', 'rmdir', 'stat', 'lstat', 'readlink', 'symlink'] as const
    ).map((name) => [name, (...args: unknown[]): unknown => Reflect.apply(fs.promises[name], fs.promises, args)]),
  ) as object as typeof fs.promises,
};

export function isomorphicRows({ scratch, url, head, older, file, commits }: Workload): Row[] {
  const players = Object.entries({ [OURS]: [ours, ourHttp], 'isomorphic-git': [theirs, theirHttp] } as const).map(
    ([who, [given, http]]) => {
      const library = given as typeof ours;
      const clone = async (): Promise<[string, number]> => {
        await flushDisk(scratch);
        const dir = fs.mkdtempSync(`${scratch}/new-`);
        return [dir, await timed(() => library.clone({ fs, http, dir, url }))];
      };
      return { who, library, clone, kept: once(clone) };
    },
  );
  const row = (name: string, play: (player: Player) => Promise<number>): Row => ({
    name: `Through the isomorphic-git entry: ${name}`,
    contenders: Object.fromEntries(
      players.map(({ who, kept, ...rest }): [string, Contender] => [
        who,
        async () => play({ ...rest, dir: (await kept())[0] }),
      ]),
    ),
  });
  /** isomorphic-git is given the `cache` that it asks for. */
  const small = (name: string, call: SmallCall): Row[] =>
    [fs, ADAPTER].map((given) =>
      row(`${SMALL_CALLS} × ${name}${given === fs ? '' : ', on an asynchronous fs'}`, async ({ library, dir }) => {
        const at = { fs: given, dir, cache: {} };
        const expected = await call(library, at);
        const repeat = async (): Promise<unknown> => {
          for (let count = 1; count < SMALL_CALLS; count++) await call(library, at);
          return call(library, at);
        };
        return timed(repeat, (last) => assert.deepEqual(last, expected));
      }),
    );

  return [
    row('clone', async ({ clone }) => {
      const [dir, milliseconds] = await clone();
      assert.equal(await git(dir, 'rev-parse', 'HEAD'), head);
      return milliseconds;
    }),
    row('statusMatrix', ({ library, dir }) =>
      timed(
        () => library.statusMatrix({ fs, dir }),
        (rows) => assert(rows.some(([path, ...marks]) => path === file && marks.join() === '1,1,1')),
      ),
    ),
    row('log', ({ library, dir }) =>
      timed(
        () => library.log({ fs, dir, ref: head }),
        (log) => assert.equal(new Set(log.map(({ oid }) => oid)).size, commits),
      ),
    ),
    ...small('resolveRef', (library, at) => library.resolveRef({ ...at, ref: 'HEAD' })),
    ...small('currentBranch', (library, at) => library.currentBranch(at)),
    ...small('readBlob', (library, at) => library.readBlob({ ...at, oid: head, filepath: file })),
    ...small('status', (library, at) => library.status({ ...at, filepath: file })),
    row('checkout 1,000 commits back, and return', ({ library, dir }) =>
      timed(
        async () => {
          for (const ref of [older, head]) await library.checkout({ fs, dir, ref });
        },
        async () => assert.equal(await git(dir, 'diff', '--cached', '--name-only', head), ''),
      ),
    ),
    row('add and commit one file', ({ library, dir }) => {
      fs.appendFileSync(`${dir}/${file}`, 'one more line\n');
      const work = async (): Promise<string> => {
        await library.add({ fs, dir, filepath: file });
        return library.commit({ fs, dir, message: 'One more line', author: IDENTITY });
      };
      return timed(work, async (oid) => assert.equal(await git(dir, 'diff', '--name-only', `${oid}~`, oid), file));
    }),
  ];
}
