// What is particular to a real worker. The portable suite also runs through one.

import { connectGit, type MessageEndpoint } from 'libgit2-wasm/worker';
import type { Bridge } from '../support/bridge.ts';
import { collect, expect, failure, rejection } from '../support/suite.ts';

export type StartWorker = (failing?: boolean) => MessageEndpoint & { terminate(): unknown };

async function serve(bridge: Bridge, behaviour = {}) {
  const scratch = await bridge.makeScratch();
  const many = `for n in $(seq 600); do printf 'commit refs/heads/main\\ncommitter A <a@b> 1 +0000\\ndata 0\\n'; done | git fast-import --quiet`;
  await bridge.prepare(
    `${scratch}/host/r`,
    `git init -q; git config receive.denyCurrentBranch ignore; ${many}; commit a`,
  );
  return { scratch, url: `${await bridge.serve(`${scratch}/host`, behaviour)}/r` };
}

export const scenarios: Record<string, (start: StartWorker, bridge: Bridge) => Promise<void>> = {
  async 'progress, auth, signing, log and errors cross'(start, bridge) {
    const { url, scratch } = await serve(bridge, { auth: { bearer: 'token' } });
    const worker = start();
    const git = await connectGit(worker);
    const phases = new Set<string>();
    const onAuth = async () => ({ bearer: (await git.fs.exists('/')) ? 'token' : '' });
    const repo = await git.clone(url, '/app', { onAuth, onProgress: ({ phase }) => void phases.add(phase) });
    expect([...phases]).to.include.members(['receiving', 'checkout']);
    expect(repo).to.include({ dir: '/app', gitDir: '/app/.git' });

    const sign = (payload: Uint8Array) => `signed ${new TextDecoder().decode(payload).split('\n').at(-2)}`;
    const id = await repo.commit({ message: 'words', allowEmpty: true, sign });
    await repo.push({ onAuth });
    expect(await bridge.sh(`${scratch}/host/r`, 'git cat-file commit main')).to.include('\ngpgsig signed words\n');
    expect(await bridge.inspect(scratch)).to.eql([]);

    const commits = await collect(repo.log());
    expect(commits).to.have.length(602);
    expect(commits[0]!.id).to.equal(id);
    expect(commits[0]!.author.date).to.be.instanceOf(Date);
    for await (const commit of repo.log()) if (commit) break;

    expect((await failure(repo.add('nope'), 'not-found')).paths).to.eql(['nope']);
    expect((await failure(repo.fetch(), 'auth')).status).to.equal(401);
    expect((await failure(git.fs.readFile('/nope'), 'not-found')).cause).to.include({ code: 'ENOENT' });
    await failure(collect(repo.log({ from: 'nope' })), 'not-found');
    await failure(repo.fetch({ fetch }), 'invalid-argument', 'createGit');
    await failure(repo.add(Symbol() as any), 'invalid-argument');
    await git.close();
    await failure(repo.head(), 'closed');
    worker.terminate();
  },

  async "an abort's reason and what a callback throws come back as they are"(start, bridge) {
    const { url } = await serve(bridge, { stallAfter: 30_000, auth: { bearer: 'token' } });
    const worker = start();
    const git = await connectGit(worker);
    const mine = { cannotBeCloned() {} };
    const throwing = () => {
      throw mine;
    };
    const onAuth = () => ({ bearer: 'token' });
    const controller = new AbortController();
    const aborting = { onAuth, signal: controller.signal, onProgress: () => controller.abort(mine) };
    for (const options of [{ onAuth: throwing }, { onAuth, onProgress: throwing }, aborting, aborting]) {
      expect(await rejection(git.clone(url, '/app', options))).to.equal(mine);
    }
    expect(await git.fs.readdir('/')).to.eql([]);
    worker.terminate();
  },

  async 'when the worker ends, pending and later calls reject'(start, bridge) {
    const { url } = await serve(bridge, { hang: true });
    for (const ending of ['terminate', 'quit', 'crash']) {
      const worker = start();
      const git: any = await connectGit(worker);
      const pending = failure(git.clone(url, '/app'), 'closed', 'worker');
      if (ending === 'terminate') worker.terminate();
      else await failure(git[ending](), 'closed');
      await pending;
      await failure(git.fs.readdir('/'), 'closed');
      await git.close();
    }
  },

  async 'a Git that cannot be made fails connectGit'(start) {
    const worker = start(true);
    await failure(connectGit(worker), 'invalid-argument', 'nodot');
    worker.terminate();
  },
};
