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

test("a file's contents are stored for its patch, which may be applied after the file has changed", async (t) => {
  const { repo, read, write } = await t.repository(SETUP);
  const stored = async (rev: string) =>
    new TextDecoder().decode((await repo.objects.read(rev, { path: 'a.bin' })).data);
  await write('a.bin', 'first');
  await repo.add('a.bin');
  await write('a.bin', 'second');
  const { patch } = await repo.diff();
  await repo.restore('a.bin');
  await repo.apply(patch);
  expect(await read('a.bin')).to.equal('second');
  await write('a.bin', 'third');
  await repo.apply(patch, { to: 'index' });
  const tree = await repo.objects.applyToTree(await repo.index.writeTree(), (await repo.diff()).patch);
  await write('a.bin', 'fourth');
  expect([await stored(':a.bin'), await stored(`${tree}:a.bin`)]).to.eql(['second', 'third']);
});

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

test('leaves pointers if asked to, but not for a batch that fails, and pulls them later', async (t) => {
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
  expect((await failure(t.clone(remote.url), 'corrupt', 'hash')).paths).to.eql(['a.bin', 'dir/b.bin']);
  const forgiving = await t.anotherGit({ config: { 'lfs.skipDownloadErrors': 'true' } });
  const forgiven = await forgiving.clone(remote.url, `${t.root}/forgiven`);
  expect((await forgiven.lfs.list()).map(({ pointer }) => pointer)).to.eql([true, true]);
  await remote.behave({});
  await failure(t.clone(remote.url, { lfs: 'required' }), 'not-found', 'a.bin');
  await failure(t.clone(remote.url), 'not-found', "lfs: 'pointers'");
  const { repo, read, write } = await t.clone(remote.url, { lfs: 'pointers' });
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

test('a pointer that is checked out with CRLF stays a pointer, and one without contents is not pushed', async (t) => {
  const { remote } = await published(t, { lfs: 'plain' });
  await remote.sh("git reset -q --hard; commit .gitattributes '*.bin filter=lfs eol=crlf'");
  const { repo, read, write } = await t.clone(remote.url, { lfs: 'pointers' });
  expect(await read('a.bin')).to.match(/^version .*\r\n/);
  await write('copy.bin', await read('a.bin'));
  await repo.add('copy.bin');
  expect(await repo.resolve(':copy.bin')).to.equal(await repo.resolve('HEAD:a.bin'));

  const empty = await t.repository('git config receive.denyCurrentBranch ignore', 'empty');
  await failure(repo.push({ remote: empty.dir }), 'not-found', 'lfs.allowIncompletePush');
  await repo.lfs.pull();
  await repo.push({ remote: empty.dir });
  expect(await empty.sh('cat $(find .git/lfs/objects -type f) | wc -c')).to.equal('11');
});

test('a blobless sparse clone downloads only its own files, and keeps them through gc', async (t) => {
  const { remote, author } = await published(t, { lfs: 'plain' });
  await remote.sh('git config uploadpack.allowFilter true');
  const { repo, read, sh } = await t.clone(remote.url, { filter: 'blob:none', sparse: [] });
  const STORED = 'cat $(find .git/lfs/objects -type f)';
  await repo.gc({ prune: new Date(2 ** 42) });
  expect(await sh(STORED)).to.equal('first');
  await repo.checkout('topic', { create: true });
  await repo.config.set('branch.topic.remote', '.');
  await remote.behave({ lfs: 'damaged' });
  await failure(repo.sparse.add('dir'), 'corrupt', "lfs: 'pointers'");
  expect(await repo.sparse.list()).to.eql([]);
  await remote.behave({ lfs: 'plain' });
  await repo.sparse.add('dir');
  expect(await read('dir/b.bin')).to.equal('second');

  await author.repo.bundles.create(`${t.root}/a.bundle`);
  expect(await (await t.clone(`${t.root}/a.bundle`, {}, 'restored')).read('a.bin')).to.match(/^version /);
});

test('a checkout that needs another required filter is refused before any file goes', async (t) => {
  const { repo, read } = await t.repository(`commit .gitattributes '*.secret filter=crypt'; git checkout -qb side
    commit new.secret; git checkout -q main; commit old.secret; git config filter.crypt.required true`);
  await failure(repo.checkout('side'), 'unsupported', 'crypt');
  expect(await read('old.secret')).to.equal('old.secret\n');
});

test('odd lines of attributes mean what they mean to git', async (t) => {
  const { repo, sh, write } = await t.repository(
    `for f in a b c.x am; do printf 'version https://git-lfs.github.com/spec/v1\\noid sha256:%064d\\nsize 1\\n' 1 >$f; done
    git add .`,
  );
  const lines = ['[attr]', '/[attr]m', '"\\c.x"', '"\\542"', `b${' '.repeat(2040)}`];
  for (const line of [...lines.map((each) => `${each} filter=lfs`), '[attr]m/ filter=lfs\nb m']) {
    await write('.gitattributes', `${line}\n`);
    const listed = (await repo.lfs.list()).map(({ path }) => path).join('\n');
    expect(listed, line).to.equal(await sh("git ls-files ':(attr:filter=lfs)' 2>/dev/null"));
  }
});
