import { expect, test } from '../support/suite.ts';

/** Several pieces long, and with nothing to compress. */
function noise(seed: number) {
  return Uint8Array.from({ length: 600_000 }, () => (seed = (Math.imul(seed, 1664525) + 1013904223) | 0) >>> 24);
}

test('large files are added, pushed, packed and checked out in pieces, in LFS or not', async (t) => {
  const auth = { bearer: 'token' };
  const remote = await t.remote(`commit .gitattributes '*.bin filter=lfs -text'`, {
    lfs: 'plain',
    auth,
    postOnly: true,
  });
  const git = await t.anotherGit({
    config: { 'user.name': 'A', 'user.email': 'a@example.com', 'core.bigFileThreshold': '1k' },
    onAuth: () => auth,
  });
  const { repo, write, sh } = t.beside(await git.clone(remote.url, `${t.root}/author`));
  await write('plain', noise(1));
  await write('in-lfs.bin', noise(2));
  await repo.add('.');
  await repo.commit({ message: 'Large' });
  await repo.push();
  await repo.gc();
  expect(await remote.sh('git fsck --strict; git rev-parse main:plain')).to.equal(await sh('git hash-object plain'));

  const copy = t.beside(await git.clone(remote.url, `${t.root}/copy`, { lfs: 'required' }));
  await copy.sh('cmp plain ../author/plain; cmp in-lfs.bin ../author/in-lfs.bin; touch plain in-lfs.bin');
  expect(await copy.repo.status()).to.eql([]);
});
