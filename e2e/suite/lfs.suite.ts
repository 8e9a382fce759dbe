import type { Behaviour } from '../support/git-host.ts';
import { expect, failure, test, type Context } from '../support/suite.ts';

const SETUP = "commit .gitattributes '*.bin filter=lfs -text'; commit raw.bin 'from before LFS'";

/** A remote with two files in LFS, and the clone that pushed them. */
async function published(t: Context, behaviour: Behaviour, options = {}) {
  const remote = await t.remote(SETUP, behaviour);
  const author = await t.clone(remote.url, options, 'author');
  await author.write('a.bin', 'first');
  await author.write('dir/b.bin', 'second');
  await author.repo.add(['a.bin', 'dir']);
  await author.repo.commit({ message: 'Add files' });
  await author.repo.push(options);
  return { remote, author };
}

test('commits pointers, uploads before pushing, and downloads on checkout', async (t) => {
  const behaviour: Behaviour = { lfs: 'elsewhere', auth: { bearer: 'token' }, requireHeader: ['x-key', 'k'] };
  const options = { onAuth: () => ({ bearer: 'token' }), headers: { 'x-key': 'k' } };
  const { remote, author } = await published(t, behaviour, options);
  const oid = await remote.sh('printf first | sha256sum | cut -c-64');
  expect(await remote.sh('git show main:a.bin')).to.equal(
    `version https://git-lfs.github.com/spec/v1\noid sha256:${oid}\nsize 5`,
  );
  expect(await author.read(`.git/lfs/objects/${oid.slice(0, 2)}/${oid.slice(2, 4)}/${oid}`)).to.equal('first');

  const { repo, read, write } = await t.clone(remote.url, { ...options, lfs: 'required' });
  expect([await read('a.bin'), await read('dir/b.bin'), await read('raw.bin')]).to.eql([
    'first',
    'second',
    'from before LFS\n',
  ]);
  const transfers = (await remote.takeRequests()).filter(({ headers }) => headers['x-ticket']);
  expect(transfers.map(({ method }) => method).sort()).to.eql(['GET', 'GET', 'POST', 'POST', 'PUT', 'PUT']);
  expect(transfers.filter(({ headers }) => headers.authorization ?? headers['x-key'])).to.eql([]);
  await write('a.bin', 'first');
  await write('dir/b.bin', 'SECOND');
  expect((await repo.status()).map(({ path }) => path)).to.eql(['dir/b.bin']);
  await repo.stash.push();
  await repo.stash.pop();
  expect(await read('dir/b.bin')).to.equal('SECOND');

  await repo.commit({ message: 'Edit', all: true });
  await remote.behave({});
  await failure(repo.push(), 'not-found', 'LFS');
  expect(await remote.sh('git log -1 --format=%s main')).to.equal('Add files');
  const local = await t.clone(author.dir, { lfs: 'required' }, 'local');
  expect(await local.read('a.bin')).to.equal('first');
});

test('leaves pointers if asked to or if the contents cannot be had, and pulls them later', async (t) => {
  const { remote } = await published(t, { lfs: 'plain' });
  await remote.takeRequests();
  const lazy = await t.clone(remote.url, { lfs: 'pointers' }, 'lazy');
  expect((await remote.takeRequests()).filter(({ url }) => url.includes('lfs'))).to.eql([]);
  await lazy.repo.lfs.pull({ paths: 'dir' });
  const states = (await lazy.repo.lfs.list()).map(({ path, size, downloaded, pointer }) => [
    path,
    size,
    downloaded,
    pointer,
  ]);
  expect(states).to.eql([
    ['a.bin', 5, false, true],
    ['dir/b.bin', 6, true, false],
  ]);
  expect(await lazy.repo.status()).to.eql([]);

  await remote.behave({ lfs: 'damaged' });
  expect((await failure(t.clone(remote.url, { lfs: 'required' }), 'corrupt', 'hash')).paths).to.eql([
    'a.bin',
    'dir/b.bin',
  ]);
  await remote.behave({});
  const { repo, read, write } = await t.clone(remote.url);
  expect(await read('a.bin')).to.match(/^version /);
  await failure(repo.lfs.pull(), 'not-found', 'a.bin');
  await remote.behave({ lfs: 'plain' });
  await write('dir/b.bin', 'mine');
  await remote.takeRequests();
  await repo.lfs.pull({ corsProxy: `${new URL(remote.url).origin}/proxy` });
  expect([await read('a.bin'), await read('dir/b.bin')]).to.eql(['first', 'mine']);
  expect((await remote.takeRequests()).map(({ proxied }) => proxied)).to.eql([true, true]);
});

test("a server named by .lfsconfig gets no secrets unless it is the remote's, and lfs.url wins", async (t) => {
  const { remote, author } = await published(t, { lfs: 'plain' });
  await author.write('.lfsconfig', `[lfs]\nurl = ${remote.url}.git/info/lfs\n`);
  await author.repo.add('.lfsconfig');
  await author.repo.commit({ message: 'Name the server' });
  await remote.takeRequests();
  const headers = { 'x-key': 'k' };
  const { repo, read } = await t.clone(author.dir, { lfs: 'pointers' });
  await repo.lfs.pull({ paths: 'a.bin', headers });
  await repo.config.set('lfs.url', `${remote.url}-other.git/info/lfs`);
  await repo.lfs.pull({ headers });
  expect([await read('a.bin'), await read('dir/b.bin')]).to.eql(['first', 'second']);
  const seen = (await remote.takeRequests()).map((request) => [
    request.url.includes('-other'),
    request.headers['x-key'],
  ]);
  expect(seen).to.eql([
    [false, undefined],
    [false, undefined],
    [true, 'k'],
    [true, 'k'],
  ]);
});
