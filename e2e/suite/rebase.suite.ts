import { intercepted, storageError } from '../support/backends.ts';
import { expectStatus } from '../support/porcelain.ts';
import { expect, failure, rejection, test } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

const TOPIC = `commit a; commit b; git checkout -qb topic; GIT_AUTHOR_NAME="O'Neil" commit c; commit b picked
  git commit -q --allow-empty -m empty; commit d; git checkout -q main; commit e; commit b picked; commit b later; git checkout -q topic`;
const CLASHING = `commit a; commit b; git checkout -qb topic; commit c; GIT_AUTHOR_NAME="O'Neil" commit a topic; commit b topic
  commit d; git checkout -q main; commit a main; commit b main; git checkout -q topic`;
const interactive = (...lines: string[]) =>
  `GIT_SEQUENCE_EDITOR="printf '%s\\n' ${lines.map((line) => `'${line}'`).join(' ')} >" git rebase -i`;

test('drops what upstream has, keeps an empty commit, and writes the files once', async (t) => {
  const { repo, like } = await twins(t, TOPIC);
  const phases: string[] = [];
  const { status } = await repo.rebase('main', { ...fixed, onProgress: ({ phase }) => phases.push(phase) });
  expect([status, phases.filter((phase) => phase === 'checkout').length]).to.eql(['completed', 2]);
  expect((await repo.rebase('main')).status).to.equal('up-to-date');
  await like('git rebase main');
  await repo.rebase('HEAD~2', { ...fixed, onto: 'main~3' });
  await like('git rebase --onto main~3 HEAD~2', 'git checkout -q --detach main~2');
  expect((await repo.rebase('main')).status).to.equal('fast-forward');
  await like('git rebase main');
});

test('a failure that is no conflict is an error, and changes nothing', async (t) => {
  const pair = await t.repository(`${TOPIC}; echo mine >e; echo edit >a`);
  const { repo } = pair;
  const before = await repo.head();
  expect((await failure(repo.rebase('main'), 'local-changes')).paths).to.eql(['a']);
  await pair.write('a', 'a\n');
  expect((await failure(repo.rebase('main'), 'local-changes')).paths).to.eql(['e']);
  await t.git.fs.rm(`${pair.dir}/e`);
  const stop = new AbortController();
  const onProgress = ({ done }: { done: number }) => done && stop.abort('enough');
  const direct = await t.openDirectly(pair.dir);
  expect(await rejection(direct.rebase('main', { signal: stop.signal, onProgress }))).to.equal('enough');
  await failure(repo.rebase('main', { steps: [{ action: 'pick', commit: 'HEAD' }] }), 'invalid-argument', 'leave out');
  await failure(repo.rebase('HEAD^', { steps: [{ action: 'fixup', commit: 'HEAD' }] }), 'invalid-argument', 'meld');
  await failure(repo.rebase('HEAD^', { steps: [{ action: 'reword', commit: 'HEAD' }] }), 'invalid-argument', 'message');
  await pair.write('.git/refs/heads/topic.lock', '');
  await failure(repo.rebase('main'), 'locked');
  await t.git.fs.rm(`${pair.dir}/.git/refs/heads/topic.lock`);
  expect([await repo.head(), await repo.state()]).to.eql([before, null]);
  await expectStatus(pair, []);
});

test("stops at a conflict with git's state, and aborts, continues and skips", async (t) => {
  const { repo, dir, like } = await twins(t, CLASHING);
  expect(await repo.rebase('main', fixed)).to.eql({ status: 'conflicted', id: null, conflicts: ['a'] });
  expect(await repo.state()).to.eql({
    operation: 'rebase',
    id: await repo.resolve('topic~2'),
    message: 'a\n',
    rebase: { branch: 'topic', onto: await repo.resolve('main'), step: 2, total: 4 },
  });
  await repo.abort();
  await like('git rebase main; git rebase --abort');
  await repo.rebase('main', fixed);
  await like('git rebase main', 'echo both >a; git add a');
  const reopened = await (await t.anotherGit()).open(dir);
  expect((await reopened.continue(fixed)).conflicts).to.eql(['b']);
  await like('git rebase --continue');
  expect((await reopened.skip(fixed)).status).to.equal('completed');
  await like('git rebase --skip');
});

test('git and this library take turns at one rebase', async (t) => {
  const { repo, like, sh } = await twins(t, `${CLASHING}; ! git rebase main; echo both >a; git add a`);
  await repo.continue(fixed);
  const rest = 'echo both >b; git add b; git rebase --continue';
  await sh(rest);
  await like(`git rebase --continue; ${rest}`, `${interactive('break', 'exec true')} HEAD^`);
  await failure(repo.continue(), 'unsupported', 'git rebase --continue');
});

test('stops at a break, has lines run at their step, and moves refs along', async (t) => {
  const { repo, like, dir } = await twins(
    t,
    'commit a; git checkout -qb topic; commit b; git branch low; commit c; git checkout -q main; commit d; git checkout -q topic',
  );
  const seen: unknown[] = [];
  const exec = async (line: string) => (seen.push([line, await t.git.fs.exists(`${dir}/c`)]), line === 'true');
  const steps = [
    { action: 'pick', commit: 'low' },
    { action: 'exec', argument: 'true' },
    { action: 'update-ref', argument: 'refs/heads/low' },
    { action: 'break' },
    { action: 'pick', commit: 'topic' },
    { action: 'exec', argument: 'false' },
  ] as const;
  await failure(repo.rebase('main', { steps }), 'invalid-argument', '`exec`');
  for (const argument of ['low', 'refs/heads/a..b', 'refs/heads/a\nexec true'])
    await failure(
      repo.rebase('topic', { steps: [{ action: 'update-ref', argument }] }),
      'invalid-argument',
      'valid name',
    );
  await failure(
    repo.rebase('topic', { exec, steps: [{ action: 'exec', argument: 'a\nb' }] }),
    'invalid-argument',
    'one line',
  );
  expect(await repo.rebase('main', { ...fixed, steps, exec, signoff: true })).to.include({ status: 'stopped' });
  const lines = ['pick low', 'exec true', 'update-ref refs/heads/low', 'break', 'pick topic', 'exec false'];
  await like(`${interactive(...lines)} --signoff --update-refs main`);
  await failure(repo.continue(fixed), 'unsupported', 'without `exec`');
  expect(await repo.continue({ ...fixed, exec })).to.include({ status: 'stopped', exec: 'false' });
  await like('git rebase --continue');
  await repo.continue(fixed);
  await like('git rebase --continue');
  expect(seen).to.eql([
    ['true', false],
    ['false', true],
  ]);
});

test('a ref that has moved while the rebase waited keeps its commits', async (t) => {
  const { repo, sh } = await t.repository(`${CLASHING}; git branch low @^; ! git rebase --update-refs main
    git update-ref refs/heads/low $(git commit-tree -m mine -p low low^{tree})`);
  const warnings: string[] = [];
  await repo.skip(fixed);
  const { status } = await repo.skip({ ...fixed, onWarning: ({ message }) => warnings.push(message) });
  expect([status, (await sh('git log -1 --format=%s low')).trim()]).to.eql(['completed', 'mine']);
  expect(warnings.join()).to.include("'refs/heads/low' has moved");
});

test('rewords, reorders, squashes, fixes up and drops, also across a conflict', async (t) => {
  const { repo, sh, write } = await t.repository(`${CLASHING}; git branch copy`);
  const steps = [
    { action: 'pick', commit: 'copy' },
    { action: 'squash', commit: 'copy~2' },
    { action: 'drop', commit: 'copy~1' },
    { action: 'reword', commit: 'copy~3', message: 'Reworded' },
  ] as const;
  expect((await repo.rebase('main', { ...fixed, steps })).conflicts).to.eql(['a']);
  await write('a', 'both\n');
  await repo.add('a');
  const resolve = 'echo both >a; git add a; git rebase --continue >/dev/null';
  expect((await repo.continue(fixed)).id).to.equal(
    await sh(`git checkout -q --detach copy; ! ${interactive('p copy', 's copy~2', 'p copy~3')} main >/dev/null; ${resolve}
      git commit -q --amend -m Reworded; git rev-parse HEAD; git checkout -q --detach copy`),
  );
  await repo.rebase('main', { ...fixed, steps });
  expect(await sh(`${resolve}; git rev-parse HEAD^; git checkout -q --detach copy`)).to.equal(
    await repo.resolve('topic^'),
  );

  let signed = 0;
  const melded = (['pick', 'fixup', 'squash', 'fixup'] as const).map((action, at) => ({
    action,
    commit: `copy~${3 - at}`,
  }));
  const { id } = await repo.rebase('copy~4', { ...fixed, steps: melded });
  const lines = melded.map(({ action, commit }) => `${action} ${commit}`);
  expect(await sh(`git checkout -q copy^0; ${interactive(...lines)} copy~4 >/dev/null; git rev-parse HEAD`)).to.equal(
    id,
  );
  await repo.rebase('main', { favor: 'theirs', sign: () => `signature ${++signed}` });
  expect(await sh('git cat-file commit HEAD')).to.include('gpgsig signature 1');
});

test('abort and skip spare an untracked file that is in the way', async (t) => {
  const { repo, like } = await twins(
    t,
    `${CLASHING}; ! git rebase main; mkdir d; echo mine >d/x; git rm -q --cached c`,
  );
  expect((await failure(repo.abort(), 'local-changes')).paths).to.eql(['c', 'd/x']);
  expect((await failure(repo.skip(), 'local-changes')).paths).to.eql(['c']);
  await like('git rebase --abort; git rebase --skip', 'rm -r d; git add c; echo edit >b');
  await repo.abort();
  await like('git rebase --abort');
});

test('no step is lost if the next stop cannot be recorded', async (t) => {
  const { repo, dir } = await twins(t, `${CLASHING}; ! git rebase main; echo both >a; git add a`);
  let left = 0;
  const fs = intercepted(t.storage, (method, path) => {
    if (method === 'rename' && path.includes('/rebase-merge/') && left-- === 0) throw storageError('ENOSPC');
  });
  const failing = await (await t.anotherGit({ fs })).open(dir);
  let failures = 0;
  for (; ; left = ++failures) {
    const result = await failing.continue(fixed).catch((error) => error);
    if (result.code !== 'io') break;
    expect(await repo.state()).to.deep.include({ message: 'a\n', id: await repo.resolve('topic~2') });
  }
  expect(failures).to.be.above(4);
  await repo.skip(fixed);
  expect(await t.sh(dir, 'git rev-parse HEAD')).to.equal(
    await t.sh(`${dir}/../theirs`, '! git rebase --continue >&2; git rebase --skip >&2; git rev-parse HEAD'),
  );
});

/** The first commit conflicts, the second turns out to be on `main` already, and the third conflicts again. */
const OPTIONED = `commit a; commit b; git checkout -qb topic; GIT_AUTHOR_DATE='1600000000 +0200' commit a topic; commit same
  GIT_AUTHOR_DATE='1500000000 -0100' commit b topic; git branch stacked @^; git checkout -q main; git rm -q a; echo same >same; git add same
  commit b main; git checkout -q topic`;

test('obeys the options of a rebase that git began', async (t) => {
  const { repo, sh } = await t.repository(`${OPTIONED}; git tag start`);
  const outcome = `git log --format='%H %s%d' -4; git status --porcelain; git rebase --abort || true; git checkout -qfB topic start; git branch -f stacked @^`;
  for (const options of [
    '-Xtheirs --committer-date-is-author-date',
    '-Xours --empty=keep',
    '-i',
    '-s ort -q',
    '--signoff --update-refs',
  ]) {
    const begin = `! git rebase ${options} main &>/dev/null; git add a`;
    const expected = await sh(`${begin}; git rebase --continue &>/dev/null || true; ${outcome}; ${begin}`);
    await repo.continue(fixed);
    expect(await sh(outcome), options).to.equal(expected);
  }
  await sh('! git rebase -Xtheirs --ignore-date main; git add a');
  await repo.continue(fixed);
  expect(await sh('git log --format=%at main.. | sort -u')).to.equal(await sh('git log -1 --format=%at main'));
});

test('refuses the options of a rebase that only git has, and changes nothing', async (t) => {
  const { repo, sh } = await t.repository(OPTIONED);
  const snapshot = 'git rev-parse HEAD; git ls-files -s; cat .git/rebase-*/{git-rebase-todo,next} 2>/dev/null || true';
  for (const options of ['-x true', '-Xfind-renames=90', '--rerere-autoupdate', '--apply']) {
    const before = await sh(
      `git rebase --abort || true; ! git rebase ${options} main &>/dev/null; git add a; ${snapshot}`,
    );
    await failure(repo.continue(fixed), 'unsupported', 'git rebase --continue');
    await failure(repo.skip(fixed), 'unsupported', 'git rebase --skip');
    expect(await sh(snapshot), options).to.equal(before);
  }
});

test('commits, picks, merges, stashes and rebases on a branch that is an alias', async (t) => {
  const alias = 'git symbolic-ref refs/heads/alias refs/heads/inner; git symbolic-ref HEAD refs/heads/alias';
  const { repo, like } = await twins(
    t,
    `${TOPIC}; git symbolic-ref refs/heads/inner refs/heads/topic; ${alias}; echo edit >a`,
  );
  await repo.stash.push(fixed);
  await repo.cherryPick('main~2', fixed);
  await repo.stash.pop();
  await repo.commit({ ...fixed, message: 'edit', all: true });
  await repo.merge('main', { ...fixed, favor: 'ours' });
  await repo.reset('HEAD^', { mode: 'hard' });
  await like(`git stash; git cherry-pick main~2; git stash pop; git commit -am edit; git merge -Xours main
    git reset --hard HEAD^`);
  await repo.rebase('main', fixed);
  await like('git rebase main');
});
