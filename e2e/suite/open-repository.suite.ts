// A repository that stays open keeps things in memory, and must not answer from them after they have changed.

import type { GitError, Repository } from 'libgit2-wasm';
import { collect, expect, failure, test } from '../support/suite.ts';

type Question = (repo: Repository) => Promise<unknown>;

const status: Question = (repo) => repo.status();
const history: Question = (repo) => collect(repo.log({ mailmap: true }));
const refs: Question = (repo) => repo.refs.list();
const patch: Question = async (repo) => (await repo.diff()).patch;
const lent: Question = (repo) => repo.resolve('refs/lent^{tree}');

/** `put FILE TEXT` writes in place and `edit FILE SCRIPT` runs sed so. On a disk, neither changes the file's time. */
const TOOLS = `put() { mkdir -p "$(dirname "$1")"; printf "$2" >"$1"; touch -d @1000000000 "$1"; }
  edit() { put "$1" "$(sed "$2" "$1")\\n"; }\n`;

/** A file that comes, changes without changing its size, and goes. */
const lifeOf = (file: string, first: string, second: string) => [
  `put ${file} '${first}'`,
  `put ${file} '${second}'`,
  `rm ${file}`,
];

/** Each script after the first changes the answer. */
const STORIES: Record<string, [Question, prepare: string, ...changes: string[]]> = {
  'ignore rules': [
    status,
    ': >x; : >d/y',
    ...['.gitignore', '.git/info/exclude', '../home/.config/git/ignore'].flatMap((file) => lifeOf(file, 'x', 'y')),
    ...lifeOf('d/.gitignore', 'y', 'z'),
    'put ../ignore x; git config core.excludesFile "$PWD/../ignore"',
    'put ../ignore y',
  ],
  attributes: [
    patch,
    'echo more >>a; echo more >>d/b',
    ...['.gitattributes', '.git/info/attributes', '../home/.config/git/attributes'].flatMap((file) =>
      lifeOf(file, 'a -diff', 'b -diff'),
    ),
  ],
  'settings of the work tree': [
    status,
    "printf 'a\\r\\n' >a; : >x; put .gitignore X",
    'git config core.ignoreCase true',
    'git config status.showUntrackedFiles no',
    "put .git/config '[core]\\nrepositoryformatversion = 0\\nbare = 0\\n'",
    'edit .git/config "s/bare = 0/bare = 1/"',
    'edit .git/config "s/bare = 1/bare = 0/"',
    'git config extensions.worktreeConfig true; put .git/config.worktree "[core]\\nbare = 1"',
    'put .git/config.worktree "[core]\\nbare = 0"',
  ],
  'a sparse checkout': [
    (repo) => repo.sparse.list(),
    '',
    'git sparse-checkout set --cone d',
    'git sparse-checkout set e',
    'git sparse-checkout disable',
  ],
  'the index': [
    status,
    'echo changed >a',
    'git add a; touch -d @1000000000 .git/index',
    'echo B >a; git add a; echo changed >a; touch -d @1000000000 .git/index',
    'rm .git/index',
    'git reset -q',
  ],
  refs: [
    refs,
    'git branch one; git pack-refs --all; edit .git/packed-refs ""',
    'git branch -m one two; git pack-refs --all; touch -d @1000000000 .git/packed-refs',
    'put .git/refs/heads/two $(git rev-parse HEAD~)',
    'put .git/refs/heads/two $(git rev-parse HEAD)\\\\n; git tag new',
    'git branch -qD two',
  ],
  history: [
    history,
    '',
    ...lifeOf('.mailmap', 'One <user@example.com>', 'Two <user@example.com>'),
    'put .git/shallow $(git rev-parse HEAD)\\\\n',
    'rm .git/shallow; put .git/shallow $(git rev-parse HEAD~)\\\\n',
    'rm .git/shallow',
    'git checkout -q HEAD~',
    'commit c; git gc -q',
  ],
  'borrowed objects': [
    lent,
    'git init -q ../lender; cd ../lender; commit other; git rev-parse HEAD >../id',
    'put .git/objects/info/alternates ../../../lender/.git/objects; cp ../id .git/refs/lent',
    'cd ../lender; commit more; git gc -q; git rev-parse HEAD >../repo/.git/refs/lent',
  ],
  'a pruned object': [
    async (repo) => repo.objects.read((await repo.config.get('x.id'))!),
    'git config x.id $(git commit-tree -m gone HEAD^{tree})',
    'git prune',
  ],
};

for (const [name, [question, prepare, ...changes]] of Object.entries(STORIES)) {
  test(`it answers as a new one does after each change to ${name}`, async (t) => {
    const { dir, sh } = await t.repository(`${TOOLS}commit first; commit a; commit d/b; mkdir ../home; ${prepare}`);
    const open = async () => (await t.anotherGit({ home: `${t.root}/home` })).open(dir);
    const ask = (repo: Repository) => question(repo).catch((error: GitError) => error.code);
    const kept = await open();
    let last = await ask(kept);
    for (const change of changes) {
      await sh(TOOLS + change);
      const [answer, fresh] = [await ask(kept), await ask(await open())];
      expect(fresh, change).not.to.eql(last);
      expect(answer, change).to.eql(fresh);
      last = answer;
    }
  });
}

test('nothing is built on an object that was read, and then pruned', async (t) => {
  const { repo, sh } = await t.repository('commit a; echo new >b; git add b');
  const [tree, commit] = (await sh('git write-tree; git commit-tree -m gone HEAD^{tree}')).split('\n');
  for (const id of [tree!, commit!]) await repo.objects.read(id);
  await sh(`for id in ${tree} ${commit}; do rm -f .git/objects/\${id:0:2}/\${id:2}; done`);
  await repo.commit({ message: 'b' });
  expect(await sh('git ls-tree --name-only HEAD')).to.equal('a\nb');
  await failure(repo.branches.create('lost', { start: commit! }), 'not-found');
});
