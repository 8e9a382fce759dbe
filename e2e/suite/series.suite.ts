// Picking and reverting several commits, and arranging the steps of a rebase.

import type { RebaseStep } from 'libgit2-wasm';
import { expect, failure, test } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

const SIDE = `commit a; commit b; git checkout -qb side; commit c; commit a side; commit d; commit b side; commit e
  git checkout -q main; commit a main; commit b main`;
const ALL = ['side~4', 'side~3', 'side~2', 'side~1', 'side'];
const PICK = 'git cherry-pick main..side';

test('picks and reverts several commits', async (t) => {
  const { repo, like } = await twins(t, SIDE);
  const result = await repo.cherryPick(ALL, {
    ...fixed,
    strategyOptions: ['theirs'],
    recordOrigin: true,
    signoff: true,
  });
  expect(result).to.eql({ status: 'completed', id: await repo.resolve('main'), conflicts: [] });
  await like(`${PICK} -Xtheirs -x -s`);
  await repo.revert(['@', '@~2'], fixed);
  await like('git revert --no-edit @ @~2');
  expect((await repo.cherryPick(['side', 'side~2'], { commit: false })).status).to.equal('staged');
  await like('git cherry-pick -n side side~2');
  await failure(repo.cherryPick([]), 'invalid-argument');
  await failure(repo.cherryPick(['side', 'nope'], { commit: false }), 'not-found');
});

test('git and this library take turns at a series', async (t) => {
  const { repo, like, sh } = await twins(t, SIDE);
  expect((await repo.cherryPick(ALL, fixed)).conflicts).to.eql(['a']);
  await like(PICK, 'echo both >a; git add a');
  await failure(repo.revert('@'), 'invalid-state', 'cherry-pick');
  expect((await repo.continue(fixed)).conflicts).to.eql(['b']);
  await like('git cherry-pick --continue');
  await sh('git cherry-pick --abort');
  await like('git cherry-pick --abort', `${PICK} -x || true`);
  expect((await repo.skip(fixed)).conflicts).to.eql(['b']);
  await like('git cherry-pick --skip');
  await repo.abort();
  await like('git cherry-pick --abort', `${PICK} || true; git commit -qam byhand`);
  await failure(repo.skip(), 'invalid-state', 'nothing to skip');
  await repo.continue(fixed);
  await like('git cherry-pick --continue', 'git commit -qam byhand');
  // The commit that was made by hand must not be lost.
  await repo.abort();
  await like('git cherry-pick --abort');
});

test('a pick that fails midway is taken again', async (t) => {
  const { repo, sh, dir } = await t.repository(`${SIDE}; echo mine | tee c >d`);
  await failure(repo.cherryPick(['side~4', 'side']), 'local-changes');
  expect(await repo.state()).to.equal(null);
  await failure(repo.cherryPick(['side', 'side~2']), 'local-changes');
  await t.git.fs.rm(`${dir}/d`);
  expect((await repo.continue()).status).to.equal('completed');
  expect(await sh('git log -3 --format=%s; ls .git | grep sequencer || true')).to.equal('d\ne\nb');
  await sh('! git cherry-pick --strategy=resolve side~3 side~1 &>/dev/null');
  await failure(repo.skip(), 'unsupported', 'strategy = resolve');
});

test('autosquash melds the commits that name another', async (t) => {
  const { repo, sh } = await twins(
    t,
    `commit base; git branch base; commit one; commit 'two words'; commit three; n=0
    for m in 'fixup! one' $'squash! two\n\nMore.' "fixup! $(git rev-parse --short @)" 'fixup! nothing' $'amend! one\n\nNew one' \
      'fixup! fixup! one' $'amend! two words\n\nEven more.'; do echo >f$((++n)); git add .; git commit -qm "$m"; done; git branch old`,
  );
  const log = 'git log --format="%T %an %B" main';
  const expected = await sh(`cd ../theirs; GIT_SEQUENCE_EDITOR=: git rebase -qi --autosquash base &>/dev/null; ${log}`);
  await repo.config.set('rebase.autoSquash', 'true');
  expect((await repo.rebase('base', fixed)).status).to.equal('up-to-date');
  await repo.rebase('base', { ...fixed, autosquash: true });
  expect(await sh(`${log}; git reset -q --hard old`)).to.equal(expected);

  // The list that is left at a stop means the same to git.
  const steps = ([first, ...rest]: RebaseStep[]): RebaseStep[] => [{ ...first!, action: 'edit' }, ...rest];
  expect((await repo.rebase('base', { ...fixed, steps })).status).to.equal('stopped');
  expect(
    await sh(`git rebase --continue &>/dev/null; ${log}; git reset -q --hard old
    GIT_SEQUENCE_EDITOR='sed -i 1s/pick/edit/' git rebase -qi base &>/dev/null`),
  ).to.equal(expected);
  await repo.continue(fixed);
  expect(await sh(log)).to.equal(expected);
});

test('stops at an edit, and amends what is staged', async (t) => {
  const { repo, like } = await twins(t, `${SIDE}; git checkout -qb topic @~2; commit x; commit y`);
  const steps = [
    { action: 'edit', commit: 'topic~' },
    { action: 'pick', commit: 'topic' },
  ] as const;
  expect(await repo.rebase('main', { ...fixed, steps })).to.eql({
    status: 'stopped',
    id: await repo.resolve('@'),
    conflicts: [],
  });
  await like(`GIT_SEQUENCE_EDITOR='sed -i 1s/pick/edit/' git rebase -i main`, 'echo more >x; git add x');
  await repo.continue(fixed);
  await like('git rebase --continue');
});

test('a rebase from the fork point leaves out what upstream has given up', async (t) => {
  const { repo, like } = await twins(
    t,
    `commit a 'x y'; commit gone; git checkout -qb topic; commit a 'x z'; git checkout -q main; git reset -q --hard @~; commit a 'x  y'; git checkout -q topic`,
  );
  await failure(repo.rebase('main', { strategyOptions: ['subtree'] }), 'invalid-argument', 'strategyOptions');
  await repo.rebase('main', { ...fixed, forkPoint: true, strategyOptions: ['ignore-space-change'] });
  await like('git rebase --fork-point -Xignore-space-change main');
});

test('a rebase from the root stops to edit, takes a pick, and goes on', async (t) => {
  const { repo, sh } = await t.repository(
    'commit a; git switch -qc side; commit s; git switch -q main; commit b; git config branch.main.note kept',
  );
  await repo.branches.copy('main', 'before');
  const stopped = await repo.rebase(null, {
    steps: [
      { action: 'edit', commit: 'main~' },
      { action: 'pick', commit: 'main' },
    ],
  });
  expect(stopped.status).to.equal('stopped');
  await failure(repo.cherryPick(['side', 'before']), 'invalid-state', 'rebase');
  expect((await repo.cherryPick('side', { fastForward: true })).id).to.equal(await repo.resolve('side'));
  expect((await repo.continue()).status).to.equal('completed');
  expect(await sh('git log --format=%s; git log --format=%s before; git config branch.before.note')).to.equal(
    'b\ns\na\nb\na\nkept',
  );
  const committer = { name: 'Other', email: 'other@example.com' };
  await repo.rebase(null, { force: true, committer });
  expect(await sh('git log --format=%cn | uniq -c | tr -d " "')).to.equal('3Other');
});
