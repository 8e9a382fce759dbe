// Merging, rebasing and pulling with local changes.

import { expect, failure, rejection, test } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

const SIDE = `commit long "$(seq 9)"; commit a; git checkout -qb side; commit long "$(seq 0 9)"; git checkout -q main`;
const EDITS = 'echo 10 >>long; echo new >new; git add new; echo loose >loose';
const CLASH = `${SIDE}; git checkout -q side; commit a side; git checkout -q main; commit a main; ${EDITS}`;
const autostash = { ...fixed, autostash: true };

test('edits come back after a merge and a rebase', async (t) => {
  const { repo, like } = await twins(t, `${SIDE}; commit b; ${EDITS}`);
  await failure(repo.merge('side'), 'local-changes');
  expect((await repo.merge('side', autostash)).autostash!.status).to.equal('applied');
  await like('git merge --autostash side', `git reset -q --hard @~; ${EDITS}; git config rebase.autoStash true`);
  await failure(repo.rebase('side', { autostash: false }), 'local-changes');
  expect(await repo.rebase('side', fixed)).to.deep.nested.include({
    status: 'completed',
    'autostash.status': 'applied',
  });
  await like('git rebase side');
});

test('edits that no longer fit stay in the stash', async (t) => {
  const { repo, like } = await twins(t, `${SIDE}; sed -i 1imine long; git config merge.autoStash true`);
  const warnings: string[] = [];
  const result = await repo.merge('side', { ...fixed, onWarning: ({ code }) => warnings.push(code) });
  const autostash = { id: await repo.resolve('stash'), status: 'stashed' };
  expect(result).to.eql({ status: 'fast-forward', id: await repo.resolve('side'), conflicts: ['long'], autostash });
  expect(warnings).to.eql(['local-changes']);
  await like('git merge side');
});

test('edits wait for the end of an operation, whoever began it', async (t) => {
  const { repo, like, sh } = await twins(t, CLASH);
  const resolve = 'echo both >a; git add a';
  const again = `git reset -q --hard ORIG_HEAD; ${EDITS}`;
  expect((await repo.merge('side', autostash)).autostash!.status).to.equal('waiting');
  await like('git merge --autostash side');
  await repo.abort();
  await like('git merge --abort', `git merge --autostash side || true; ${resolve}`);
  await repo.commit({ ...fixed, message: 'merged' });
  await like('git commit -m merged', again);
  await repo.rebase('side', autostash);
  await like('git rebase --autostash side');
  await sh('git rebase --abort');
  await like('git rebase --abort', `git rebase --autostash side || true; ${resolve}`);
  expect((await repo.continue(fixed)).autostash!.status).to.equal('applied');
  await like('git rebase --continue', `git reset -q --hard main@{1}; ${EDITS}; git rebase --autostash side || true`);
  await repo.abort({ quit: true });
  expect(await sh('git stash list --format=%gs; git diff --name-only --diff-filter=U')).to.equal('autostash\na');
  expect(await repo.state()).to.equal(null);
});

test('a failure puts the edits back as they were, staged or not', async (t) => {
  const { dir, sh } = await t.repository(
    `${SIDE}; commit b; echo older >a; git stash -q; echo 10 >>long; git add long; echo 11 >>long`,
  );
  const repo = await t.openDirectly(dir);
  const snapshot = 'git rev-parse HEAD; git stash list; git diff; git diff --cached';
  const before = await sh(snapshot);
  const stop = new AbortController();
  const sign = () => (stop.abort('enough'), 'signature');
  expect(await rejection(repo.merge('side', { ...autostash, sign, signal: stop.signal }))).to.equal('enough');
  await failure(repo.rebase('side', { ...autostash, steps: [] }), 'invalid-argument', 'leave out');
  expect(await sh(snapshot)).to.equal(before);
});

test('a pull keeps unsaved work, also in a partial clone', async (t) => {
  const remote = await t.remote('git config uploadpack.allowFilter true; commit long "$(seq 9)"');
  const { repo, sh, read } = await t.clone(remote.url, { filter: 'blob:none' });
  await remote.sh('commit long "$(seq 0 9)"');
  await sh('echo 10 >>long; git config merge.autoStash true');
  await failure(repo.pull({ strategy: 'rebase' }), 'local-changes');
  expect(await repo.pull()).to.nested.include({ status: 'fast-forward', 'autostash.status': 'applied' });
  await remote.sh('commit long "$(seq -1 9)"');
  await sh('commit mine; git config pull.autoStash true');
  expect(await repo.pull({ strategy: 'rebase' })).to.nested.include({
    status: 'completed',
    'autostash.status': 'applied',
  });
  expect([await read('long'), await repo.stash.list()]).to.eql([`${await sh('seq -1 10')}\n`, []]);
});

test('a second autostash does not replace one that waits', async (t) => {
  const { repo, sh } = await t.repository(`${SIDE}; commit b; echo first >a`);
  await repo.merge('side', { squash: true, autostash: true });
  await repo.merge('side', { squash: true, autostash: true });
  expect(await sh('git show stash:a')).to.equal('first');
});
