import type { CloneOptions, Progress } from 'libgit2-wasm';
import { intercepted, storageError } from '../support/backends.ts';
import { expectStatus } from '../support/porcelain.ts';
import { expectGitsIndexes, HISTORY, REFS } from '../support/remotes.ts';
import { collect, expect, failure, rejection, test } from '../support/suite.ts';

const STATE = `${REFS}; git symbolic-ref -q HEAD || git rev-parse HEAD; git config --local --get-regexp '^(remote|branch)' | sort
  git rev-list --all | sort; sort "$(git rev-parse --git-path shallow)" 2>/dev/null || true; git ls-files -s`;

for (const [protocol, behaviour] of [
  ['v2', {}],
  ['v0', { v0: true }],
] as const) {
  for (const objectFormat of ['sha1', 'sha256']) {
    test(`clones, commits and pushes (${protocol}, ${objectFormat})`, async (t) => {
      const remote = await t.remote(HISTORY, behaviour, { initFlags: `--object-format=${objectFormat}` });
      const pair = await t.clone(remote.url);
      expect((await remote.takeRequests()).some(({ body }) => body.includes('command=fetch'))).to.equal(
        protocol === 'v2',
      );
      await expectStatus(pair, []);
      await expectGitsIndexes(pair);
      await pair.write('notes.md', 'hello\n');
      await pair.repo.add('notes.md');
      const id = await pair.repo.commit({ message: 'Add notes' });
      const oldId = await remote.sh('git rev-parse main');
      expect(await pair.repo.push()).to.eql({
        updates: [{ ref: 'refs/heads/main', oldId, newId: id, status: 'fast-forward' }],
      });
      expect(await remote.sh('git rev-parse main; git show main:notes.md')).to.equal(`${id}\nhello`);
      expect(await pair.sh('git status -sb')).to.equal('## main...origin/main');
    });
  }

  test(`each option gives what git's gives (${protocol})`, async (t) => {
    const remote = await t.remote(HISTORY, behaviour);
    const cases = [
      [{}, ''],
      [{ bare: true }, '--bare'],
      [{ branch: 'side' }, '-b side'],
      [{ branch: 'v1' }, '-b v1'],
      [{ singleBranch: true }, '--single-branch'],
      [{ depth: 2 }, '--depth 2'],
      [{ depth: 1, branch: 'v1' }, '--depth 1 -b v1'],
      [{ depth: 1, singleBranch: false }, '--depth 1 --no-single-branch'],
    ] as const;
    for (const [options, flags] of cases) {
      const { sh, dir } = await t.clone(remote.url, options, 'ours');
      expect(await sh(STATE), flags).to.equal(
        await t.sh(t.root, `git clone -q ${flags} ${remote.url} theirs; (cd theirs; ${STATE}); rm -rf theirs`),
      );
      await sh('git fsck --strict');
      await t.git.fs.rm(dir, { recursive: true });
    }
  });

  test(`clones an empty remote, and one whose HEAD is detached or unborn (${protocol})`, async (t) => {
    const empty = await t.remote('git symbolic-ref HEAD refs/heads/trunk', behaviour);
    const pair = await t.clone(empty.url);
    const branch = protocol === 'v2' ? 'trunk' : 'main';
    expect(await pair.repo.head()).to.eql({ branch, id: null });
    const id = await pair.repo.commit({ message: 'first', allowEmpty: true });
    await pair.repo.push();
    expect(await empty.sh(`git rev-parse ${branch}`)).to.equal(id);

    const detached = await t.remote('commit a; git checkout -q --detach; commit b', behaviour);
    expect(await (await t.clone(detached.url, {}, 'detached')).repo.head()).to.eql({
      branch: null,
      id: await detached.sh('git rev-parse HEAD'),
    });
    const unborn = await t.remote('commit a; git branch -m other; git symbolic-ref HEAD refs/heads/main', behaviour);
    expect(await (await t.clone(unborn.url, {}, 'unborn')).sh('git branch -a; ls')).to.equal('  remotes/origin/other');
  });

  test(`lists a remote's refs (${protocol})`, async (t) => {
    const remote = await t.remote(HISTORY, behaviour);
    const refs = await t.git.listRemoteRefs(remote.url);
    const lines = refs.flatMap(({ name, id, peeled }) => [
      `${id}\t${name}`,
      ...(peeled ? [`${peeled}\t${name}^{}`] : []),
    ]);
    expect(lines.join('\n')).to.equal(await remote.sh('git ls-remote .'));
    expect(refs[0]).to.include({ name: 'HEAD', target: 'refs/heads/main' });
    expect((await t.git.listRemoteRefs(remote.url, { prefixes: ['refs/heads/s'] })).map(({ name }) => name)).to.eql([
      'refs/heads/side',
    ]);
  });
}

test('without checkout, the first checkout writes the files', async (t) => {
  const pair = await t.clone((await t.remote(HISTORY)).url, { checkout: false });
  expect(await t.git.fs.readdir(pair.dir)).to.eql(['.git']);
  await pair.repo.checkout('main');
  await expectStatus(pair, []);
});

test('reports progress, and calls may be made from the callback', async (t) => {
  const remote = await t.remote(HISTORY);
  const reports: Progress[] = [];
  const calls: Promise<unknown>[] = [];
  await t.clone(remote.url, {
    onProgress: (progress) => void (reports.push(progress), calls.push(t.git.fs.readdir(t.root))),
  });
  await Promise.all(calls);
  const last = (phase: string) => reports.findLast((each) => each.phase === phase)!;
  const objects = Number(await remote.sh('git rev-list --objects --all | wc -l'));
  expect(last('receiving')).to.include({ done: objects, total: objects });
  expect(last('receiving').bytes).to.be.above(100);
  expect(last('remote').message).to.include(`Total ${objects}`);
  for (const phase of ['resolving', 'checkout']) expect(last(phase).done).to.equal(last(phase).total).and.be.above(0);
});

test('authenticates, without blocking other calls or recording the password', async (t) => {
  const auth = { username: 'ada', password: 'pä:ss' };
  const remote = await t.remote('commit a', { auth });
  const attempts: number[] = [];
  const onAuth = async ({ attempt }: { attempt: number }) => {
    attempts.push(attempt);
    await t.git.init(`${t.root}/meanwhile`);
    return attempt === 1 ? { username: 'ada', password: 'wrong' } : auth;
  };
  await t.clone(remote.url, { onAuth });
  expect(attempts).to.eql([1, 2]);
  const { repo, sh } = await t.clone(
    remote.url.replace('//', `//ada:${encodeURIComponent(auth.password)}@`),
    {},
    'in-url',
  );
  await repo.fetch();
  expect(await sh('grep -rl ada: .git')).to.equal('.git/config');
});

test("sends createGit's and the call's headers, and goes through a CORS proxy", async (t) => {
  const remote = await t.remote('commit a', { proxy: true });
  const git = await t.anotherGit({
    headers: { 'X-Both': 'default', 'X-Default': 'kept' },
    corsProxy: `${new URL(remote.url).origin}/proxy`,
  });
  const repo = await git.clone(remote.url, `${t.root}/clone`, { headers: { 'x-both': 'own' } });
  for (const { headers } of await remote.takeRequests())
    expect(headers).to.include({ 'x-both': 'own', 'x-default': 'kept' });
  expect((await repo.head()).id).to.equal(await remote.sh('git rev-parse HEAD'));
});

test('each failure has its own error, and leaves nothing behind', async (t) => {
  const remote = await t.remote(HISTORY);
  const cases = [
    [{ status: 401 }, 'auth', /401/, 401],
    [{ status: 403 }, 'auth', /403/, 403],
    [{ status: 404 }, 'not-found', /404/, 404],
    [{ status: 500 }, 'http', /500/, 500],
    [{ html: true }, 'protocol', /HTML/i],
    [{ cutAfter: 900 }, 'network', /./],
    [{ truncatePack: 100 }, 'corrupt', /cut off/],
    [{ truncatePack: 1 }, 'corrupt', /cut off/],
    [{ corruptPackAt: 60 }, 'corrupt', /damaged/],
    [{ corruptPackAt: -1 }, 'corrupt', /checksum/],
    [{ sidebandError: 'out of disk' }, 'protocol', /out of disk/],
  ] as const;
  for (const [behaviour, code, words, status] of cases) {
    await remote.behave(behaviour);
    const error = await failure(t.clone(remote.url, {}, 'new/parent/clone'), code, words);
    if (status) expect(error.status).to.equal(status);
    expect(await t.git.fs.readdir(t.root)).to.eql([]);
  }
  await remote.behave({});
  await failure(t.clone(remote.url, { branch: 'nope' }), 'not-found', 'nope');
  await failure(t.clone('git@example.com:a/b.git'), 'unsupported', 'https://');
  await failure(t.clone(`${t.root}/missing`), 'not-a-repository');
  for (const [limits, name] of [
    [{ maxPackBytes: 500 }, 'maxPackBytes'],
    [{ maxPackObjects: 5 }, 'maxPackObjects'],
    [{ maxObjectBytes: 500 }, 'maxObjectBytes'],
  ] as const) {
    await failure((await t.anotherGit({ limits })).clone(remote.url, `${t.root}/clone`), 'limit', name);
  }
  expect(await t.git.fs.readdir(t.root)).to.eql([]);
});

test('keeps a directory that was there, and refuses one that has files', async (t) => {
  const remote = await t.remote('commit a', { truncatePack: 5 });
  await t.git.fs.mkdir(`${t.root}/clone`);
  await failure(t.clone(remote.url), 'corrupt');
  expect(await t.git.fs.readdir(`${t.root}/clone`)).to.eql([]);
  await t.git.fs.writeFile(`${t.root}/clone/mine`, 'x');
  await failure(t.clone(remote.url), 'already-exists');
  expect(await t.git.fs.readdir(`${t.root}/clone`)).to.eql(['mine']);
});

test('an abort or a throwing callback in any phase leaves nothing, and the next call works', async (t) => {
  const remote = await t.remote(HISTORY);
  // A worker does not wait for the callback, and may have finished by then.
  const git = await t.anotherGit();
  const clone = (options: CloneOptions) => git.clone(remote.url, `${t.root}/clone`, options);
  for (const phase of ['remote', 'receiving', 'resolving', 'checkout']) {
    const controller = new AbortController();
    const reason = new Error(phase);
    const aborts = (progress: Progress) => void (progress.phase === phase && controller.abort(reason));
    expect(await rejection(clone({ signal: controller.signal, onProgress: aborts }))).to.equal(reason);
    const throws = (progress: Progress) => {
      if (progress.phase === phase) throw reason;
    };
    expect(await rejection(clone({ onProgress: throws }))).to.equal(reason);
    expect(await t.git.fs.readdir(t.root)).to.eql([]);
  }
  await expectStatus(await t.clone(remote.url), []);
});

test('an abort, or closing, ends a clone whose server stalls', async (t) => {
  const remote = await t.remote(HISTORY, { stallAfter: 1500 });
  const controller = new AbortController();
  const later = (action: () => unknown) => () => void setTimeout(action, 30);
  const aborted = t.clone(remote.url, { signal: controller.signal, onProgress: later(() => controller.abort()) });
  expect(await rejection(aborted)).to.equal(controller.signal.reason);
  const git = await t.anotherGit();
  await failure(git.clone(remote.url, `${t.root}/clone`, { onProgress: later(() => git.close()) }), 'closed');
  expect(await t.git.fs.readdir(t.root)).to.eql([]);
});

test('running out of space at any write leaves nothing behind', async (t) => {
  const remote = await t.remote('commit d/a; git tag t');
  let writesLeft = Infinity;
  const fs = intercepted(t.storage, (method) => {
    if (/^(writeFile|append|mkdir)$/.test(method) && writesLeft-- <= 0) throw storageError('ENOSPC');
  });
  const git = await t.anotherGit({ fs });
  for (let allowed = 0; ; allowed += 3) {
    writesLeft = allowed;
    const outcome = await git.clone(remote.url, `${t.root}/clone`).catch((error) => error);
    if (!(outcome instanceof Error)) return expectStatus(t.beside(outcome), []);
    expect(outcome).to.include({ code: 'io' });
    expect(await t.git.fs.readdir(t.root)).to.eql([]);
  }
});

test('clones from a path: packed, loose, shallow and bare', async (t) => {
  const source = await t.repository(`${HISTORY}; git repack -qad; commit big "$(seq 1003)"; commit big "$(seq 1004)"`);
  for (const [url, options, flags] of [
    [source.dir, {}, ''],
    [`file://${source.dir}`, { depth: 2 }, '--depth 2'],
    [source.dir, { bare: true }, '--bare'],
  ] as const) {
    const ours = await t.clone(url, options, `ours${flags.slice(1, 4)}`);
    await expectGitsIndexes(ours);
    expect(await ours.sh(STATE)).to.equal(
      await t.sh(t.root, `git clone -q ${flags} ${url} theirs; (cd theirs; ${STATE}); rm -rf theirs`),
    );
  }
  const ofShallow = await t.clone(`${t.root}/ours-de`, {}, 'of-shallow');
  expect(await collect(ofShallow.repo.log())).to.have.length(2);
});

test('url.insteadOf applies, and the URL is stored as it was given', async (t) => {
  const remote = await t.remote('commit a', {}, { name: 'app' });
  const git = await t.anotherGit({ config: { [`url.${remote.url.replace(/app$/, '')}.insteadOf`]: 'short:' } });
  const repo = await git.clone('short:app', `${t.root}/clone`);
  await remote.sh('commit b');
  expect((await repo.fetch()).updates).to.have.length(1);
  expect(await repo.config.get('remote.origin.url')).to.equal('short:app');
});

test('a mirror has every ref, and a clone can do without tags', async (t) => {
  const source = await t.repository('commit a; git tag v1; git update-ref refs/pull/1/head HEAD');
  const state = 'git for-each-ref; git config remote.origin.fetch; git config --default no remote.origin.mirror';
  for (const [name, options] of Object.entries({ mirror: { mirror: true }, 'no-tags': { tags: false } })) {
    await t.git.clone(source.dir, `${t.root}/${name}`, options);
    const gits = await t.sh(t.root, `git clone -q --${name} '${source.dir}' gits-${name}; cd gits-${name}; ${state}`);
    expect(await t.sh(`${t.root}/${name}`, state)).to.equal(gits);
  }
});
