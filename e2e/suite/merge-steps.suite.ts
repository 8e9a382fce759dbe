import type { MergeStep } from 'libgit2-wasm';
import { expect, failure, test } from '../support/suite.ts';

const DIVERGED = `commit a "$(seq 9)"; commit b; git checkout -qb side; commit a "$(seq 10)"; commit b side
  git checkout -q main; commit a "$(seq 0 9)"`;

test('each step is told once, though editing its message starts the work over', async (t) => {
  const { repo, sh } = await t.repository(`${DIVERGED}; git rm -q b; git commit -qm gone`);
  const steps: MergeStep[] = [];
  const options = { onStep: (step: MergeStep) => steps.push(step), editMessage: (text: string) => `Edited ${text}` };
  await failure(repo.cherryPick('side~1', { editMessage: () => ' ' }), 'invalid-argument', 'editMessage');
  expect((await repo.cherryPick(['side~1', 'side'], options)).status).to.equal('conflicted');
  expect(
    steps.map(({ id, edited, events }) => [id, edited, events.map(({ type, paths }) => `${type} ${paths.join()}`)]),
  ).to.deep.equal([
    [await sh('git rev-parse HEAD'), true, ['merged a']],
    [undefined, undefined, ['modify/delete b']],
  ]);
  expect(await sh('git log -1 --format=%s')).to.equal('Edited a');
});

test('stopIfEmpty leaves a pick that changes nothing for git or for us to skip', async (t) => {
  const { repo, sh } = await t.repository(`${DIVERGED}; git cherry-pick side~1`);
  expect((await repo.cherryPick(['side~1', 'side'], { stopIfEmpty: true })).status).to.equal('stopped');
  expect(await sh('git cherry-pick --skip >/dev/null; git log --format=%s -2')).to.equal('b\na');
});

test('another branch is rebased and reworded, and an abort ends on it', async (t) => {
  const { repo, sh } = await t.repository(`${DIVERGED}; git branch other side; git branch calm; commit b main`);
  expect((await repo.rebase('main', { branch: 'other' })).status).to.equal('conflicted');
  await repo.abort();
  expect(await repo.head()).to.deep.equal({ branch: 'other', id: await sh('git rev-parse side') });
  await repo.rebase('calm', {
    branch: 'side',
    steps: (planned) => planned.map((step) => ({ ...step, action: 'reword' })),
    editMessage: (text) => text.toUpperCase(),
  });
  expect(await sh('git status -sb; git log --format=%s calm..')).to.equal('## side\nB\nA');
});

test('a rebase keeps each edited message and waits at the step whose editing fails', async (t) => {
  const { repo, sh } = await t.repository('commit a; commit b; commit c; commit d; commit e');
  const actions = ['reword', 'reword', 'reword', 'squash'] as const;
  const editMessage = (text: string) => (text === 'c\n' ? '' : text.toUpperCase());
  const rebasing = repo.rebase('HEAD~4', {
    steps: (planned) => planned.map((step, at) => ({ ...step, action: actions[at]! })),
    editMessage,
  });
  await failure(rebasing, 'invalid-argument', 'editMessage');
  expect((await repo.state())?.rebase).to.include({ step: 2, total: 4 });
  expect(await sh('git log --format=%s')).to.equal('c\nB\na');
  expect(await repo.continue({ editMessage })).to.deep.equal({
    status: 'completed',
    id: await sh('git rev-parse main'),
    conflicts: [],
  });
  expect(await sh('git status -sb; git log --format=%s%b')).to.equal('## main\nDE\n\nc\nB\na');
});

test('a message is not put on a commit that was made while it was edited', async (t) => {
  const { repo, sh } = await t.repository('commit a; commit b');
  const editMessage = async () => (await repo.commit({ message: 'meanwhile', allowEmpty: true }), 'typed');
  await failure(repo.rebase('HEAD^', { steps: [{ action: 'reword', commit: 'HEAD' }], editMessage }), 'stale');
  expect(await sh('git log --format=%s')).to.equal('meanwhile\nb\na');
});
