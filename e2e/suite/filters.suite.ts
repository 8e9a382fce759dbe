import type { Filter, GitOptions } from 'libgit2-wasm';
import { connectGit, exposeGit } from 'libgit2-wasm/worker';
import { expectStatus } from '../support/porcelain.ts';
import { expect, failure, rejection, test, type Context } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

const ROT13 = `git config filter.crypt.clean 'tr a-z n-za-m'; git config filter.crypt.smudge 'tr a-z n-za-m'
  commit .gitattributes '*.secret filter=crypt'`;

function rotate(data: Uint8Array) {
  return data.map((byte) => (byte >= 97 && byte <= 122 ? 97 + ((byte - 84) % 26) : byte));
}

/** Takes its time, and a turn of its own. */
function rot13(calls: string[] = []): Filter {
  const run =
    (direction: string): Filter['clean'] =>
    async (data, { path, repo }) => {
      calls.push(`${direction} ${path}`);
      await repo.head();
      return rotate(data);
    };
  return { clean: run('clean'), smudge: run('smudge') };
}

async function openWith(t: Context, dir: string, options: GitOptions) {
  return (await t.anotherGit(options)).open(dir);
}

test('add, commit, checkout, merge and stash filter files as git does', async (t) => {
  const { dir, like, write, sh } = await twins(
    t,
    `${ROT13}; commit a.secret one; git checkout -qb side; commit b.secret two; commit a.secret three
    git checkout -q main; echo four >c.secret; echo five >d.secret`,
  );
  const calls: string[] = [];
  const repo = await openWith(t, dir, { filters: { crypt: rot13(calls) } });
  await repo.add(['c.secret', 'd.secret']);
  expect(calls.sort()).to.eql(['clean c.secret', 'clean d.secret']);
  await repo.commit({ message: 'm', ...fixed });
  await repo.checkout('side');
  await like('git add .; git commit -m m; git checkout side');
  await repo.merge('main', fixed);
  await like('git merge main', 'echo six >a.secret');
  expect((await repo.diff()).patch).to.equal(`${await sh('git diff')}\n`);
  await repo.stash.push(fixed);
  await like('git stash');
  await repo.stash.pop();
  await write('b.secret', 'two\n');
  expect(await repo.status()).to.eql([{ path: 'a.secret', index: null, worktree: 'modified' }]);
  await like('git stash pop');
  await repo.reset('HEAD', { mode: 'hard' });
  await like('git reset --hard');
});

test('a clone through a worker, a partial one too, and a new work tree are smudged', async (t) => {
  const { url } = await t.remote(`${ROT13}; commit d/a.secret one; git config uploadpack.allowFilter true`);
  const channel = new MessageChannel();
  exposeGit(t.anotherGit({ filters: { crypt: rot13() } }), channel.port1);
  try {
    const repo = await (await connectGit(channel.port2)).clone(url, `${t.root}/clone`, { filter: 'blob:none' });
    await repo.worktrees.add(`${t.root}/other`);
    for (const name of ['clone', 'other'])
      expect(await t.git.fs.readText(`${t.root}/${name}/d/a.secret`)).to.equal('one\n');
    expect(await repo.status()).to.eql([]);
  } finally {
    channel.port1.close();
  }
});

test('a filter that throws, answers wrongly or is aborted changes nothing', async (t) => {
  const { dir, sh, read, write } = await t.repository(
    `${ROT13}; git checkout -qb side; commit plain; commit b.secret; git checkout -q main; echo hidden >a.secret`,
  );
  const snapshot = 'git count-objects; git ls-files -s; ls . .git; cat .git/HEAD';
  const before = await sh(snapshot);
  let act: () => any;
  const repo = await openWith(t, dir, { filters: { crypt: { clean: () => act(), smudge: () => act() } } });
  const locked = new Error('no key');
  act = () => Promise.reject(locked);
  expect(await rejection(repo.add('.'))).to.equal(locked);
  expect(await rejection(repo.checkout('side'))).to.equal(locked);
  act = () => undefined;
  await failure(repo.add('.'), 'invalid-argument', 'filters.crypt.clean');
  const controller = new AbortController();
  act = () => new Promise(() => controller.abort(locked));
  expect(await rejection(repo.add('.', { signal: controller.signal }))).to.equal(locked);
  act = async () => (await write('a.secret', `${await read('a.secret')}.`), 'x');
  await failure(repo.add('.'), 'stale', 'keeps changing');
  expect(await sh(snapshot)).to.equal(before);
  await failure(t.anotherGit({ filters: { crypt: { encrypt() {} } as any } }), 'invalid-argument', 'filters.crypt');
  await failure(t.anotherGit({ filters: { lfs: {} } }), 'invalid-argument', 'LFS');
});

test('filtered files are put back when a checkout fails', async (t) => {
  const { dir, read } = await t.repository(
    `${ROT13}; commit a.secret one; git checkout -qb side; commit a.secret two; git checkout -q main`,
  );
  const repo = await openWith(t, dir, { filters: { crypt: rot13() } });
  const stop = new Error('stop');
  const onProgress = ({ done }: { done: number }) => {
    if (done) throw stop;
  };
  expect(await rejection(repo.checkout('side', { onProgress }))).to.equal(stop);
  expect(await read('a.secret')).to.equal('one\n');
  expect(await repo.state()).to.equal(null);
});

test('a file whose filter is a program is never staged as it is', async (t) => {
  const { repo, sh, write, read } = await t.repository(
    `${ROT13}; commit a.secret one; git checkout -qb side; commit a.secret two; git checkout -q main
    commit a.secret three; rm a.secret; echo hidden >b.secret`,
  );
  await repo.restore('a.secret');
  expect(await read('a.secret')).to.equal('guerr\n');
  await repo.add('a.secret');
  const { paths } = await failure(repo.add('.'), 'unsupported', "'crypt'");
  expect(paths).to.eql(['b.secret']);
  await repo.merge('side');
  await repo.abort();
  await write('a.secret', 'hidden\n');
  await failure(repo.commit({ message: 'm', all: true }), 'unsupported', "'crypt'");
  await failure(repo.stash.push(), 'unsupported', "'crypt'");
  expect(
    await sh('git diff --cached --name-only; git cat-file --batch-all-objects --batch | grep -ac hidden || :'),
  ).to.equal('0');
});

const ENCODINGS = ['UTF-16', 'UTF-16LE', 'utf-16be', 'UTF-16LE-BOM', 'UTF-32', 'UTF-32BE', 'SHIFT-JIS', 'CP1251'];

test('working-tree-encoding gives the bytes that git gives', async (t) => {
  const { repo, sh, dir } = await t.repository(
    `for e in ${ENCODINGS.join(' ')}; do
      text='Да\\nx\\n'; [[ $e != UTF* ]] || text+='😀\\n'
      printf "$text" >$e; echo "$e working-tree-encoding=$e text eol=crlf" >>.git/later
    done; : >empty; echo 'empty working-tree-encoding=UTF-16' >>.git/later; git add .; mv .git/later .gitattributes
    git add .gitattributes; git commit -qm m; rm -- *; git checkout -q .`,
  );
  const clone = await t.clone(dir);
  expect(await clone.sh('sha1sum -- *')).to.equal(await sh('sha1sum -- *'));
  await expectStatus(clone, []);
  await sh(
    `git rm -rq --cached .; printf '\\376\\377\\0a' >big; echo 'big working-tree-encoding=UTF-16' >>.gitattributes`,
  );
  await repo.add('.');
  expect(await sh('git diff --cached --name-only -- "[!.]*"; git cat-file blob :big')).to.equal('big\na');
});

test('contents that do not fit their encoding are not staged, and do not fail a checkout', async (t) => {
  const { repo, sh, read } = await t.repository(
    `commit odd é; commit wide a; rm odd wide; printf 'a\\0' >bare; printf '\\377\\376a\\0' >marked; printf '\\377\\376a' >cut
    printf '%s working-tree-encoding=%s\\n' bare UTF-16 cut UTF-16 marked UTF-16LE odd NO-SUCH wide UCS-2LE >.gitattributes`,
  );
  for (const path of ['bare', 'marked', 'cut']) {
    await sh(`! git add ${path} 2>/dev/null`);
    expect((await failure(repo.add(path), 'invalid-state', 'UTF-16')).paths).to.eql([path]);
  }
  const warned: unknown[] = [];
  await repo.restore(['odd', 'wide'], { onWarning: ({ path }) => warned.push(path) });
  expect([warned, await read('odd')]).to.eql([['odd', 'wide'], 'é\n']);
});

test('a rebase with a conflict, a renormalizing merge and a patch go through the filter', async (t) => {
  const { dir, like, write } = await twins(
    t,
    `${ROT13}; commit a.secret one; git checkout -qb side; commit a.secret two; commit b.secret; git checkout -q main
    commit a.secret three; git config merge.renormalize true`,
  );
  const repo = await openWith(t, dir, { filters: { crypt: rot13() } });
  await repo.rebase('side', { committer: fixed.committer });
  await write('a.secret', 'four\n');
  await repo.add('a.secret');
  await repo.continue({ committer: fixed.committer });
  await repo.apply((await repo.diff({ from: 'HEAD', to: 'side' })).patch);
  await like('git rebase side; echo four >a.secret; git add .; git rebase --continue; git diff HEAD side | git apply');
});
