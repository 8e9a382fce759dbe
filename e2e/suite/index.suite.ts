// The forms in which git writes its index.

import { intercepted } from '../support/backends.ts';
import { expectStatus } from '../support/porcelain.ts';
import { expect, failure, test } from '../support/suite.ts';

// More files than one word of a bitmap has bits.
const FILES = `mkdir -p in out/deep; for n in $(seq 100 299); do echo $n >in/$n; done; echo c >out/c; echo d >out/deep/d; echo top >top
  git add .; git commit -qm start; git checkout -qb side; commit top side; commit out/c side; git checkout -q main; commit top main`;
const EDITS = `git merge side &>/dev/null || true; echo both >top; git commit -qam merged
  for n in $(seq 100 229) 290; do echo more >>in/$n; done; git rm -q in/230 in/299; echo new >in/0; git add in
  echo later >in/later; git add -N in/later; git update-index --assume-unchanged in/250; echo edit >in/291`;
const SPLIT = 'git config splitIndex.maxPercentChange 100; git update-index --split-index';
const SPARSE = 'git sparse-checkout set --sparse-index in';
const VERSION_4 = 'git update-index --index-version 4';
const SHA256 = 'rm -rf .git; git init -q --object-format=sha256';
const LISTING = 'git ls-files -sv; git ls-files --resolve-undo';

const FORMS: Record<string, [extension: string, script: string]> = {
  split: ['link', `${FILES}; ${SPLIT}`],
  'split SHA-256 version 4': ['link', `${SHA256}; ${FILES}; ${VERSION_4}; ${SPLIT}`],
  sparse: ['sdir', `${FILES}; ${SPARSE}`],
  'sparse SHA-256 version 4': ['sdir', `${SHA256}; ${FILES}; ${VERSION_4}; ${SPARSE}`],
  'threaded version 4': ['IEOT', `${FILES}; git config index.threads 3; ${VERSION_4}`],
  caching: ['UNTR', `${FILES}; git config core.untrackedCache true; git status >/dev/null`],
};

for (const [name, [extension, script]] of Object.entries(FORMS)) {
  test(`a ${name} index is read, and git goes on with what is written`, async (t) => {
    const pair = await t.repository(`${script}; ${EDITS}; grep -qa ${extension} .git/index`);
    const { repo, sh, write } = pair;
    const listing = await sh(LISTING);
    const entries = (await repo.index.entries()).map(({ id, path }) => `${id} ${path}`);
    expect(entries.join('\n')).to.equal(await sh(`git ls-files -s | awk '{ print $2, $4 }'`));
    await expectStatus(pair);

    await write('fresh', 'fresh\n');
    await repo.add('fresh');
    await repo.remove('fresh', { cached: true });
    expect(await sh(LISTING)).to.equal(listing);
    await expectStatus(pair);
    // Git 2.39 crashes on a sparse index of its own here, because of the file from `git add -N`.
    const tree = await sh('git -c index.sparse=false write-tree');
    await repo.commit({ message: 'edits' });
    expect(await sh('git rev-parse HEAD^{tree}')).to.equal(tree);
  });
}

test('a split index whose shared part is damaged or missing is not taken for a short one', async (t) => {
  const { repo, sh } = await t.repository(`commit a; commit b; ${SPLIT}`, 'damaged');
  await sh('for file in .git/sharedindex.*; do chmod +w $file; echo >>$file; done');
  await failure(repo.add('.'), 'corrupt', 'checksum');
  await sh('rm .git/sharedindex.*');
  await failure(repo.status(), 'corrupt', 'sharedindex');
});

test('an index that is a symlink is locked and written through it', async (t) => {
  const { repo, sh } = await t.repository(
    'commit a; mv .git/index .git/real; ln -s real .git/index; echo b >b; touch .git/real.lock',
  );
  await failure(repo.add('b'), 'locked', '.git/real.lock');
  await sh('rm .git/real.lock');
  await repo.add('b');
  expect(await sh('readlink .git/index; git ls-files')).to.equal('real\na\nb');
});

test('an index that is replaced at any read is seen whole', async (t) => {
  const script = `commit a; echo b >b; git add b; cp .git/index .git/long; git rm -q --cached b; ${SPLIT}; cp .git/index .git/short`;
  const { dir } = await t.repository(script);
  for (const [from, to] of [
    ['long', 'short'],
    ['short', 'long'],
  ]) {
    for (let at = 0, reads = Infinity; at < reads; at++) {
      reads = 0;
      const fs = intercepted(t.storage, (_, path, args) => {
        if (path.endsWith('/index')) args[0] = `${dir}/.git/${reads++ < at ? from : to}`;
      });
      const repo = await (await t.anotherGit({ fs })).open(dir);
      expect((await repo.index.entries()).map(({ path }) => path).join(), `read ${at}`).to.be.oneOf(['a', 'a,b']);
    }
  }
});

test('an entry whose path is not as long as it says is refused, since git would misread the rest', async (t) => {
  const { repo, dir, write } = await t.repository('commit a; commit b', 'damaged');
  const bytes = await t.git.fs.readFile(`${dir}/.git/index`);
  // After the header, the stat data and the id. A checksum of zeros is not checked.
  bytes[12 + 40 + 20 + 1] = 200;
  await write('.git/index', bytes.fill(0, -20));
  await failure(repo.index.entries(), 'corrupt', 'not as long as it says');
});
