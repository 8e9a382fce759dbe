// A blobless clone with one folder checked out. It fails if that takes more requests than git's, plus one.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import { createGit } from 'libgit2-wasm';
import { gitListener, listenOnLoopback } from '../../examples/remote/http-backend.ts';
import { OURS, timed, type Contender, type Row } from './measure.ts';
import { git, type Workload } from './workload.ts';

export function partialCloneRow({ scratch, checkout, head }: Workload): Row {
  const requests: Record<string, number> = {};
  const contender =
    (who: string, clone: (url: string, dir: string, folder: string) => Promise<unknown>): Contender =>
    async () => {
      await git(`${scratch}/served.git`, 'config', 'uploadpack.allowFilter', 'true');
      const folders = (await git(checkout, 'ls-tree', '-d', '--name-only', 'HEAD')).split('\n');
      const folder = folders.find((name) => !name.startsWith('.'))!;
      const dir = fs.mkdtempSync(`${scratch}/partial-`);
      requests[who] = 0;
      const server = await listenOnLoopback((request, response) => {
        requests[who]!++;
        gitListener(scratch)(request, response);
      });
      return timed(
        () => clone(`${server.url}/served.git`, dir, folder),
        async () => {
          assert.equal(await git(dir, 'rev-parse', 'HEAD'), head);
          assert.deepEqual(fs.readdirSync(`${dir}/${folder}`), fs.readdirSync(`${checkout}/${folder}`));
          console.error(`${who}: ${requests[who]} requests for ${folder}/`);
          if (OURS in requests && 'git' in requests) assert.ok(requests[OURS]! <= requests['git']! + 1);
        },
      ).finally(() => server.close());
    };
  return {
    name: 'Blobless sparse clone',
    contenders: {
      [OURS]: contender(OURS, async (url, dir, folder) => {
        await using ours = await createGit({ fs });
        await ours.clone(url, dir, { filter: 'blob:none', sparse: folder });
      }),
      // Git's way with the fewest requests: `--sparse` would fetch the files at the root on their own.
      git: contender('git', async (url, dir, folder) => {
        await git(dir, 'clone', '--quiet', '--filter=blob:none', '--no-checkout', url, '.');
        await git(dir, 'sparse-checkout', 'set', folder);
        await git(dir, 'checkout', '--quiet');
      }),
    },
  };
}
