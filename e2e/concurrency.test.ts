// Runs a git command just before one of a call's reads or writes, as another process may. A quick run takes a seeded
// sample of those moments; MOMENTS=all tries every one.

import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit, GitError, type Git, type Repository } from 'libgit2-wasm';
import { afterAll, expect, test } from 'vitest';
import { intercepted } from './support/backends.ts';
import { AUTHOR, AUTHOR_CONFIG } from './support/identity.ts';
import { seeded } from './support/moves.ts';
import { QUICK } from './support/runtime.ts';
import { gitEnvironment, sh } from './support/shell.ts';
import { collect } from './support/suite.ts';

const MOMENTS = process.env.MOMENTS === 'all' ? Infinity : Number(process.env.MOMENTS ?? (QUICK ? 2 : 8));
const SEED = Number(process.env.SEED ?? 1);
const TIMEOUT = 3_600_000;

const scratch = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-concurrency-`);
let before: (method: string, path: string) => void = () => undefined;
const git = await createGit({ fs: intercepted(fs, (method, path) => before(method, path)), config: AUTHOR_CONFIG });
afterAll(async () => {
  await git.close();
  fs.rmSync(scratch, { recursive: true });
});

// The log has several pages and the pack several windows. Objects and refs are both packed and loose.
const template = `${scratch}/template`;
fs.mkdirSync(template);
await sh(
  template,
  `git init -q; for n in $(seq 36); do printf 'commit refs/heads/main\\ncommitter A <a@example.com> %d +0000\\ndata <<E\\n%s\\nE
M 644 inline big\\ndata <<E\\n%s\\nE\\n' $((1600000000 + n)) $n "$(seq $n $n $((n * 800)) | git hash-object --stdin; seq $n $n $((n * 800)))"; done |
    git -c fastimport.unpackLimit=0 fast-import --quiet --depth=0
  git reset -q --hard; git branch packed; git tag -am one v1; git branch side; git pack-refs --all; commit a; git repack -qd
  git checkout -q side; commit s; git checkout -q main; commit d/b; git branch deep/er; git tag v2; git notes add -m note
  for n in one two; do echo $n >a; git stash -qm $n; done; echo edit >>d/b; echo new >new
  git clone -q --bare . .git/far; git -C .git/far branch far $(git -C .git/far commit-tree -m far -p side side^{tree})
  git config gc.reflogExpire never; git config gc.reflogExpireUnreachable never`,
);

/** None of these changes an answer. */
const HOUSEKEEPING = ['git pack-refs --all', 'git gc -q', 'git repack -qd', 'git repack -qAd'];
const EDITS = ['git add new', 'git commit -qm other --allow-empty', 'git stash -q', 'git branch -qD deep/er'];

let copies = 0;
function copy() {
  const dir = `${scratch}/${copies++}`;
  fs.cpSync(template, dir, { recursive: true, preserveTimestamps: true });
  return dir;
}

function run(dir: string, script: string) {
  const { status, stdout, stderr } = spawnSync('bash', ['-ec', script], {
    cwd: dir,
    env: gitEnvironment,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'pipe'],
  });
  return { ok: status === 0, output: stdout + stderr };
}

type Call = (repo: Repository, git: Git) => Promise<unknown>;

/** Makes the call in a new copy. `other` runs before the step that `when` chooses. */
async function attempt(call: Call, when: (step: number, method: string, path: string) => boolean, other = '') {
  const dir = copy();
  const repo = await git.open(dir);
  const seen = { steps: 0, moment: '', otherRan: false };
  before = (method, path) => {
    if (!when(seen.steps++, method, path) || seen.moment) return;
    seen.moment = `${other} before step ${seen.steps - 1}, ${method} ${path.replace(dir, '')}`;
    seen.otherRan = run(dir, other).ok;
  };
  const result = await call(repo, git).catch((error: unknown) => error);
  before = () => undefined;
  await repo.close();
  return { dir, result, ...seen };
}

function* moments(name: string, steps: number, commands: string[]) {
  const random = seeded(SEED + Array.from(name).reduce((sum, letter) => sum + letter.charCodeAt(0), 0));
  for (let tried = 0; tried < Math.min(MOMENTS, steps * commands.length); tried++) {
    const choice = MOMENTS === Infinity ? tried : random(steps * commands.length);
    yield { step: choice % steps, other: commands[Math.floor(choice / steps)]! };
  }
}

const READING: Record<string, Call> = {
  head: (repo) => repo.head(),
  status: (repo) => repo.status(),
  'branches.list': (repo) => repo.branches.list(),
  'tags.list': (repo) => repo.tags.list(),
  'refs.list': (repo) => repo.refs.list(),
  'refs.reflog': (repo) => repo.refs.reflog('refs/heads/main'),
  'notes.list': (repo) => repo.notes.list(),
  'stash.list': (repo) => repo.stash.list(),
  'worktrees.list': async (repo) => (await repo.worktrees.list()).map(({ branch, id }) => [branch, id]),
  resolve: async (repo) => repo.resolve((await repo.resolve('v2~3')).slice(0, 8)),
  readFile: (repo) => repo.readFile('packed~30', 'big'),
  log: (repo) => collect(repo.log({ paths: 'big' })),
  blame: (repo) => repo.blame('a', { rev: 'v2' }),
  describe: (repo) => repo.describe({ rev: 'side' }),
  diff: (repo) => repo.diff({ from: 'v1~', to: 'v2' }),
  aheadBehind: (repo) => repo.aheadBehind('v2', 'side'),
  'index.entries': async (repo) => (await repo.index.entries()).map(({ path, id }) => [path, id]),
  open: async (repo, own) => (await own.open(repo.dir!)).resolve('v1'),
};

test.each(Object.entries(READING))(
  '%s gives the answer from before or after what git does',
  async (name, call) => {
    const { result: first, steps } = await attempt(call, () => false);
    expect(first).not.toBeInstanceOf(Error);
    const answers = new Map<string, unknown>();
    for (const { step, other } of moments(name, steps, [...HOUSEKEEPING, 'git gc -q --prune=now', ...EDITS])) {
      const { dir, result, moment } = await attempt(call, (at) => at === step, other);
      if (EDITS.includes(other) && !answers.has(other)) answers.set(other, await call(await git.open(dir), git));
      expect.soft([first, answers.get(other) ?? first], `${moment}: ${String(result)}`).toContainEqual(result);
      fs.rmSync(dir, { recursive: true });
    }
  },
  TIMEOUT,
);

/** For two of the edits, a script that succeeds if nothing has undone it. */
const KEPT: Record<string, string> = {
  [EDITS[0]!]: 'git cat-file -e :new || git cat-file -e stash:new',
  [EDITS[1]!]: 'git log --all --reflog --format=%s | grep -x other',
};

const who = { author: AUTHOR, committer: AUTHOR };
/** Each with a script that succeeds if the call has had its effect. */
const WRITING: Record<string, [Call, string]> = {
  add: [(repo) => repo.add('d'), 'git grep -q --cached edit || git grep -q edit stash'],
  commit: [(repo) => repo.commit({ message: 'ours', all: true, ...who }), 'git log --format=%s | grep -x ours'],
  checkout: [(repo) => repo.checkout('deep/er', { detach: true }), '! git symbolic-ref -q HEAD'],
  merge: [(repo) => repo.merge('side', who), 'git merge-base --is-ancestor side main'],
  'branches.create': [(repo) => repo.branches.create('x/y/z'), 'git rev-parse x/y/z'],
  'branches.rename': [
    (repo) => repo.branches.rename('side', 'deep/side'),
    'git rev-parse deep/side@{1}; ! git rev-parse side',
  ],
  'tags.delete': [(repo) => repo.tags.delete('v2'), '! git rev-parse v2'],
  'notes.create': [(repo) => repo.notes.create('side', 'ours'), 'git notes show side; git notes show v2'],
  'stash.drop': [
    (repo) => repo.stash.drop(1),
    'test $(git stash list | grep -cE "one|two") = 1; test $(git rev-parse stash) = $(git stash list -1 --format=%H)',
  ],
  'stash.push': [(repo) => repo.stash.push({ message: 'ours' }), 'git stash list | grep ours; git diff --quiet'],
  cherryPick: [(repo) => repo.cherryPick('side', { committer: AUTHOR }), 'git cat-file -e main:s'],
  fetch: [(repo) => repo.fetch({ remote: `${repo.gitDir}/far`, refspecs: 'far:far' }), 'git rev-parse far'],
  push: [(repo) => repo.push({ remote: '.', refspecs: 'side:pushed' }), 'git rev-parse pushed'],
  bundle: [
    (repo) => repo.bundles.create(`${repo.gitDir}/all`, { refs: ['side', 'v2'] }),
    'git clone -q --mirror .git/all .git/check',
  ],
  clone: [
    (repo, own) => own.clone(repo.dir!, `${repo.gitDir}/check`, { bare: true }),
    'git -C .git/check rev-parse packed side v1 v2',
  ],
  gc: [(repo) => repo.gc(), 'git rev-parse packed side v1 v2 stash@{1}'],
  'gc with auto': [
    (repo) => repo.config.set('gc.autoPackLimit', '1').then(() => repo.gc({ auto: true })),
    'git rev-parse packed side v1 v2 stash@{1}',
  ],
};

test.each(Object.entries(WRITING))(
  '%s works beside git or gives way to it, and neither loses anything',
  async (name, [call, effect]) => {
    const { result: first, steps } = await attempt(call, () => false);
    expect(first).not.toBeInstanceOf(Error);
    for (const { step, other } of moments(name, steps, [...HOUSEKEEPING, ...Object.keys(KEPT)])) {
      const { dir, result, moment, otherRan } = await attempt(call, (at) => at === step, other);
      const givesWay =
        result instanceof GitError &&
        /^(stale|locked|local-changes)$/.test(result.code) &&
        (name.startsWith('gc') || EDITS.includes(other));
      if (!givesWay) expect.soft(result, `${moment}: ${String(result)}`).not.toBeInstanceOf(Error);
      const kept = (otherRan && KEPT[other]) || ':';
      const check = run(dir, `git fsck --strict --no-dangling; ${kept}; ${result instanceof Error ? '' : effect}`);
      expect.soft(check.ok, `${moment}: ${check.output}`).toBe(true);
      fs.rmSync(dir, { recursive: true });
    }
  },
  TIMEOUT,
);

test.each([0, 1])('dropping stash@{%d} keeps an entry that git pushes at any of its writes', async (index) => {
  const drop: Call = (repo) => repo.stash.drop(index);
  for (let write = 0, moment = 'first'; moment; write++) {
    let left = write;
    const tried = await attempt(
      drop,
      (_, method) => /^(writeFile|rename)$/.test(method) && !left--,
      'git stash -qm newest',
    );
    const expected = [...(tried.otherRan ? ['newest'] : []), index ? 'two' : 'one'];
    const { output } = run(tried.dir, 'git stash list --format=%s; git log -1 --format=%s stash');
    expect(output, tried.moment).toBe([...expected, expected[0]].map((text) => `On main: ${text}\n`).join(''));
    moment = tried.moment;
  }
});

test('an object is found even if git replaces its pack several times during the search', async () => {
  let repacks = 0;
  const { dir, result } = await attempt(
    (repo) => {
      before = (method, path) => {
        if (!method.startsWith('read') || !path.endsWith('.idx') || repacks === 3) return;
        run(repo.dir!, `git commit -q --allow-empty -m ${repacks++}; git repack -qad`);
      };
      return repo.resolve('v1~3');
    },
    () => false,
  );
  expect([`${String(result)}\n`, repacks]).toEqual([run(dir, 'git rev-parse v1~3').output, 3]);
});

test.each(['fetch', 'gc'])('the pack that %s is installing outlives a git gc', async (name) => {
  const [call, effect] = WRITING[name]!;
  const isLastStep = (_: number, method: string, path: string) => method === 'rename' && path.endsWith('_index');
  const { dir, result, otherRan } = await attempt(call, isLastStep, 'git gc -q');
  expect(result).not.toBeInstanceOf(Error);
  const check = run(dir, `git fsck --strict --no-dangling; ${effect} >/dev/null; find .git -name '*.keep'`);
  expect([otherRan, check]).toEqual([true, { ok: true, output: '' }]);
});

test('a ref lock that git holds for a moment is waited for', async () => {
  let tries = 0;
  const { dir, result } = await attempt(
    async (repo) => {
      const lock = `${repo.gitDir}/refs/heads/new.lock`;
      fs.writeFileSync(lock, '');
      before = (method, path) => void (method === 'writeFile' && path === lock && ++tries === 3 && fs.rmSync(lock));
      await repo.branches.create('new');
    },
    () => false,
  );
  expect([result, tries, run(dir, 'git rev-parse new').ok]).toEqual([undefined, 3, true]);
});

const COMMIT = 'echo g >g; git add g; git commit -qm late';

// HEAD moves to the new base, then for each of the two picks, and then back to the branch.
test.each([2, 3])('a commit that git makes after move %i of a rebase stays on the branch', async (count) => {
  const rebase: Call = (repo) => repo.reset('HEAD', { mode: 'hard' }).then(() => repo.rebase('side'));
  let moves = 0;
  const isEnding = (_: number, method: string, path: string) => {
    if (!path.endsWith('/.git/HEAD.lock')) return false;
    return method === 'rename' ? !++moves : moves === count;
  };
  const { dir, result, otherRan } = await attempt(rebase, isEnding, COMMIT);
  expect([otherRan, result]).toMatchObject([true, { code: 'stale' }]);
  await (await git.open(dir)).continue();
  expect(await sh(dir, 'git fsck --strict --no-dangling; git log -3 --format=%s main; git status -sb -uno')).toBe(
    'late\nd/b\na\n## main',
  );
});

test('stash.push does not take back a commit that git makes as it begins', async () => {
  const push: Call = (repo) => repo.stash.push();
  const { dir, result, otherRan } = await attempt(push, (_, __, path) => path.endsWith('/.git/index'), COMMIT);
  expect([otherRan, result]).toMatchObject([true, { code: 'stale' }]);
  expect(await sh(dir, 'git fsck --strict --no-dangling; git status -s; git stash list | wc -l')).toBe(
    ' M d/b\n?? new\n2',
  );
});

test('git pack-refs cannot bring back a ref that is being deleted', async () => {
  const remove: Call = async (repo) => repo.branches.delete('side', { force: true });
  const isLast = (_: number, method: string, path: string) =>
    method === 'unlink' && path.endsWith('.git/refs/heads/side');
  const { dir, moment } = await attempt(remove, isLast, 'git -c core.packedRefsTimeout=0 pack-refs --all');
  expect(moment).toContain('unlink');
  expect(await sh(dir, 'git fsck --strict --no-dangling; git branch --list side')).toBe('');
});
