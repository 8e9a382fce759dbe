// What happens between a call that was killed and the `continue` or `abort` that ends it. faults.suite.ts tries each write.

import type { Repository } from 'libgit2-wasm';
import { toFileSystem } from '../../ts/fs/adapters/adapt.ts';
import { asynchronous, intercepted, storageError } from '../support/backends.ts';
import { expect, failure, rejection, test, type Context } from '../support/suite.ts';
import { fixed } from '../support/twins.ts';

const FORKED = String.raw`commit a $'1\n2'; commit b; git checkout -qb side; commit a side; commit b side; commit new
  git checkout -q main; commit c`;
const STATUS = 'git status --porcelain';

/** Stops `work` for good when it comes to write that path, and deletes the lock files. */
async function kill(t: Context, dir: string, at: string, work: (repo: Repository) => Promise<unknown>) {
  let isDead = false;
  const fs = intercepted(t.storage, (method, path, [, target]) => {
    if (!/^(writeFile|append|mkdir|rmdir|unlink|rename)$/.test(method)) return;
    if ((isDead ||= [path, target].includes(`${dir}/${at}`))) throw storageError('ENOSPC');
  });
  await failure(work(await (await t.anotherGit({ fs })).open(dir)), 'io');
  await t.sh(dir, `find .git -name '*.lock' -delete`);
}

test('what is edited or staged after a kill stays', async (t) => {
  const { repo, dir, sh } = await t.repository(FORKED);
  await kill(t, dir, 'new', (own) => own.merge('side', fixed));
  const id = await repo.resolve('side');
  expect(await repo.state()).to.eql({ operation: 'merge', id, message: null, interrupted: 'merge' });
  await failure(repo.commit({ message: 'half', all: true }), 'invalid-state', 'half written');
  await sh('echo 1 >a; echo mine >new; echo staged >c; git add c');
  expect((await failure(repo.continue(), 'local-changes')).paths).to.eql(['a', 'new']);
  await repo.abort();
  expect([await repo.state(), await sh(`${STATUS}; cat a b new`)]).to.eql([null, ' M a\nM  c\n?? new\n1\nb\nmine']);
});

test('a second checkout takes back what a killed one wrote', async (t) => {
  const { repo, dir, sh } =
    await t.repository(`${FORKED}; commit kept; git branch other $(git commit-tree -m other $(git merge-tree --write-tree main side))
    echo draft >kept`);
  await kill(t, dir, 'new', (own) => own.checkout('other'));
  expect(await repo.state()).to.include({ operation: 'merge', interrupted: 'checkout' });
  await repo.checkout('other');
  expect([await repo.state(), await sh(`${STATUS} -b; cat a`)]).to.eql([null, '## other\n M kept\nside']);
});

test('a kill leaves an autostash in the stash, and a series of picks to be continued or aborted', async (t) => {
  const { repo, dir, sh } = await t.repository(`${FORKED}; echo draft >c`);
  const start = await repo.resolve('HEAD');
  await kill(t, dir, 'new', (own) => own.merge('side', { ...fixed, autostash: true }));
  await repo.abort();
  expect(await sh(`git stash pop -q; ${STATUS}`)).to.equal(' M c');
  const pick = (own: Repository) => own.cherryPick(['side~2', 'side~1', 'side'], fixed);
  await kill(t, dir, 'b', pick);
  await repo.abort();
  expect([await repo.resolve('HEAD'), await repo.state(), await sh(STATUS)]).to.eql([start, null, ' M c']);
  await kill(t, dir, 'b', pick);
  await repo.continue(fixed);
  expect([await repo.state(), await sh(`git log --format=%s ${start}..; ${STATUS}`)]).to.eql([null, 'new\nb\na\n M c']);
});

test('a journal is void once git has moved on', async (t) => {
  const { repo, dir, sh } = await t.repository(FORKED);
  for (const script of [
    'git commit -qam half; git reset -q --hard @^',
    'git stash -q',
    'git checkout -qf main',
    'git prune',
  ]) {
    await kill(t, dir, 'new', (own) => own.merge('side', fixed));
    await sh(script);
    expect(await repo.state(), script).to.equal(null);
  }
  await sh('git checkout -q .; echo draft >a; echo draft >b; git stash -q');
  await kill(t, dir, 'b', (own) => own.stash.pop());
  expect(await repo.state()).to.include({ operation: 'merge', interrupted: 'stash' });
  await sh('git checkout -q -- .; git stash pop -q');
  await failure(repo.abort(), 'invalid-state', 'there is no');
  expect(await sh('cat a b')).to.equal('draft\ndraft');
});

test('aborting a killed rebase keeps what was committed on its branch since', async (t) => {
  const { repo, dir, sh } = await t.repository(FORKED);
  await kill(t, dir, 'a', (own) => own.rebase('side', fixed));
  const later = await sh('git checkout -q -- .; commit later; git rev-parse HEAD');
  await rejection(repo.continue(fixed));
  await repo.abort();
  expect([await repo.head(), await repo.state(), await sh(STATUS)]).to.eql([{ branch: 'main', id: later }, null, '']);
});

test('no other call takes over from a process that is still writing', async (t) => {
  const { repo, dir, sh } = await t.repository(`${FORKED}; echo stashed >c; git stash -q; echo draft >c`);
  const expected = await sh('git merge-tree --write-tree main side');
  const inner: any = asynchronous(toFileSystem(t.storage!));
  let refusals = 0;
  async function meddle() {
    // Where turns are transactions, nothing can come between two writes.
    if (inner.transaction || !(await repo.state())) return;
    const calls = [
      repo.merge('side'),
      repo.rebase('side'),
      repo.stash.push(),
      repo.stash.pop(),
      repo.commit({ message: 'm' }),
    ];
    await Promise.all(calls.map((call) => failure(call, 'invalid-state', 'another process')));
    refusals++;
  }
  const fs = new Proxy(inner, {
    get: (_, name) =>
      name === 'writeFile' ? (...args: unknown[]) => meddle().then(() => inner.writeFile(...args)) : inner[name],
  });
  await (await (await t.anotherGit({ fs })).open(dir)).merge('side', fixed);
  expect(await sh(`git rev-parse HEAD:; ${STATUS}`)).to.equal(`${expected}\n M c`);
  expect(refusals > 3).to.equal(!inner.transaction);
});

test('a rebase whose directory is half gone is ended by continue', async (t) => {
  const { repo, dir, sh } = await t.repository(
    'commit a; git checkout -qb side; commit b; git checkout -q main; commit c',
  );
  const fs = intercepted(t.storage, (method, path) => {
    if (method === 'rename' && path === `${dir}/.git/rebase-merge`) throw storageError('ENOSPC');
  });
  await failure((await (await t.anotherGit({ fs })).open(dir)).rebase('side'), 'io');
  await sh('rm .git/rebase-merge/{git-rebase-todo,head-name}');
  expect(await repo.continue()).to.include({ status: 'completed', id: await sh('git rev-parse main') });
  expect([await repo.state(), await sh('git status -sb; git log --format=%s')]).to.eql([null, '## main\nc\nb\na']);
});

test('an unreadable file is never taken as deleted', async (t) => {
  const { dir, sh } = await t.repository(`${FORKED}; commit d/file; echo draft >d/file; echo draft >c`);
  const snapshot = () => sh(`git for-each-ref; git ls-files -s; cat d/file; ${STATUS}`);
  const before = await snapshot();
  const reset = `git reset -q --hard ${await sh('git rev-parse HEAD')}; echo draft | tee c >d/file`;
  for (const denied of [/^(?!stat).* d\/file$/, /^(list|readdir) d$| d\/./]) {
    const fs = intercepted(t.storage, (method, path) => {
      if (denied.test(`${method} ${String(path).replace(`${dir}/`, '')}`)) throw storageError('EACCES');
    });
    const repo = await (await t.anotherGit({ fs })).open(dir);
    for (const call of [() => repo.stash.push(), () => repo.rebase('side'), () => repo.revert('HEAD')]) {
      expect((await rejection(call())).code, String(call)).to.be.oneOf(['io', 'local-changes']);
    }
    expect(await snapshot()).to.equal(before);
    await repo.commit({ message: 'all', all: true }).catch((error) => expect(error.code).to.equal('io'));
    await repo.merge('side');
    expect(await sh(`git show HEAD:d/file HEAD:new; cat d/file; ${reset}`)).to.equal('d/file\nnew\ndraft');
  }
});

test('with core.commentChar=auto, a line of the message that starts with # stays', async (t) => {
  const { repo, sh } = await t.repository(
    `${FORKED}; git config core.commentChar auto; echo main >a; git commit -qam '#12 is fixed' -m because
    git rebase side >/dev/null 2>&1 || git checkout -q --theirs a; git add a`,
  );
  await repo.continue();
  expect(await sh('git log -1 --format=%B')).to.equal('#12 is fixed\n\nbecause\n');
});

test('edits after a killed stash.push leave a way out, and the entry', async (t) => {
  const { repo, dir, sh } = await t.repository(`${FORKED}; echo staged >a; git add a; echo mine >b`);
  await kill(t, dir, 'a', (each) => each.stash.push(fixed));
  const entry = await sh('echo later >a; git rev-parse stash');
  await failure(repo.abort(), 'local-changes', entry);
  expect([await repo.state(), await sh('cat a; git show stash:a stash:b')]).to.eql([null, 'later\nstaged\nmine']);
});

test('abort goes around what has been staged since the kill', async (t) => {
  const { repo, dir, sh } = await t.repository(FORKED);
  await kill(t, dir, 'b', (each) => each.checkout('side'));
  await sh('echo mine >b; git add -A');
  await repo.abort();
  expect([await repo.state(), await sh(`${STATUS}; cat b`)]).to.eql([null, 'M  b\nmine']);
});

test('an abort of stash.push that was itself killed still brings the changes back', async (t) => {
  const { repo, dir, sh } = await t.repository(`${FORKED}; echo mine | tee a >b`);
  await kill(t, dir, '.git/index', (each) => each.stash.push(fixed));
  let isPushed = false;
  const fs = intercepted(t.storage, (method, path, [, target]) => {
    if (isPushed && !/^(stat|read)/.test(method) && !path.includes('MERGE_MODE')) throw storageError('ENOSPC');
    isPushed ||= target === `${dir}/.git/MERGE_MODE`;
  });
  await failure((await (await t.anotherGit({ fs })).open(dir)).abort(), 'io');
  await sh(`find .git -name '*.lock' -delete`);
  await repo.abort();
  expect(await sh(`${STATUS}; git stash list`)).to.equal(' M a\n M b');
});

test('a killed checkout is not continued onto a branch that has gone', async (t) => {
  const { repo, dir, sh } = await t.repository(FORKED);
  await kill(t, dir, 'b', (each) => each.checkout('side'));
  await sh('git branch -qD side');
  await failure(repo.continue(), 'stale', 'refs/heads/side');
  await repo.abort();
  expect(await sh('git status -sb')).to.equal('## main');
});
