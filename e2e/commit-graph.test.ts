// The commit-graph on random histories: it never changes an answer, and what is written is what git writes.

import { execFileSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit, type LogOptions, type Repository, type Warning } from 'libgit2-wasm';
import { expect, onTestFinished, test } from 'vitest';
import { blameLines, gitBlameLines, randomHistory } from './support/history.ts';
import { QUICK } from './support/runtime.ts';
import { sh } from './support/shell.ts';
import { collect } from './support/suite.ts';

const CURRENT_GIT =
  process.env.CURRENT_GIT ??
  execFileSync('bash', ['scripts/current-git.sh'], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();
const WRITE = 'git -c core.commitGraph=true commit-graph write';
const VERIFY = 'git -c core.commitGraph=true commit-graph verify';
const GRAPH = 'objects/info/commit-graph';

async function setUp(seed: number, { odd = 'é', init = '' } = {}) {
  const dir = fs.mkdtempSync(`${tmpdir()}/commit-graph-`);
  const warnings: Warning[] = [];
  const git = await createGit({ fs, onWarning: (warning) => warnings.push(warning) });
  onTestFinished(async () => {
    await git.close();
    fs.rmSync(dir, { recursive: true });
  });
  fs.writeFileSync(`${dir}/stream`, randomHistory(seed, odd));
  await sh(dir, `git init -q --bare -b b0 ${init}; git fast-import --quiet <stream`);
  const run = (script: string) => sh(dir, `PATH='${CURRENT_GIT}':$PATH; ${script}`);
  return { dir, git, warnings, repo: await git.open(dir), sh: run, file: `${dir}/${GRAPH}` };
}

const LOGS: [LogOptions, string][] = [
  [{ order: 'topo' }, '--topo-order'],
  [{ order: 'topo', from: ['t250', 'b1', 'b2', 'b3'] }, '--topo-order t250 b1 b2 b3'],
  [{ order: 'date', from: ['b1', 't50', 'b2'] }, '--date-order b1 t50 b2'],
  [{ order: 'topo', firstParent: true }, '--topo-order --first-parent'],
  [{ order: 'topo', firstParent: true, from: ['b1', 'b2'] }, '--topo-order --first-parent b1 b2'],
  [{ order: 'topo', from: 't250..b1' }, '--topo-order t250..b1'],
  [{ order: 'topo', paths: 'a/b' }, '--topo-order -- a/b'],
  [{ paths: 'a/x' }, '-- a/x'],
  [{ paths: 'é' }, '-- é'],
  [{ paths: 'a/zé', firstParent: true }, '--first-parent -- a/zé'],
  [{ paths: ['many/7', 'a.b/y'], firstParent: true }, '--first-parent -- many/7 a.b/y'],
  [{ paths: ['a/b/*', ':!a/b/x'], glob: true }, "-- 'a/b/*' ':!a/b/x'"],
  [{ paths: 'a*y', glob: true }, "-- 'a*y'"],
  [{ paths: 'a/x', follow: true }, '--follow -- a/x'],
];

const GITS_ANSWERS = `${LOGS.map(([, args]) => `echo $(git log --format=%H ${args})`).join('\n')}
  echo $(git rev-list --left-right --count b1...t50); echo $(git rev-list --left-right --count b2...b3)
  echo $(git merge-base --all b1 t50); git describe --tags b1; git blame --line-porcelain b0 -- a/x`;

async function answersOf(repo: Repository) {
  const lines: string[] = [];
  for (const [options] of LOGS) lines.push((await collect(repo.log(options))).map(({ id }) => id).join(' '));
  for (const [a, b] of [
    ['b1', 't50'],
    ['b2', 'b3'],
  ] as const)
    lines.push(Object.values(await repo.aheadBehind(a, b)).join(' '));
  lines.push((await repo.mergeBases('b1', 't50')).join(' '), await repo.describe({ rev: 'b1', tags: true }));
  return [...lines, ...blameLines(await repo.blame('a/x', { rev: 'b0' }))];
}

test.for(QUICK ? [1] : [1, 2, 3, 4, 5, 6])("every kind of commit-graph gives git's answers, seed %i", async (seed) => {
  const { repo, sh, warnings } = await setUp(seed);
  const output = await sh(GITS_ANSWERS);
  const expected = [...output.split('\n').slice(0, LOGS.length + 4), ...gitBlameLines(output)];
  const write = (tip: string, version: number, flags: string) =>
    `git rev-parse ${tip} | git -c commitGraph.changedPathsVersion=${version} ${WRITE.slice(4)} --stdin-commits ${flags}`;
  const kinds = {
    none: '',
    'filters of version 1': `${WRITE} --reachable --changed-paths`,
    'filters of version 2': write('--branches', 2, '--changed-paths'),
    'stale, with levels only': `git rev-parse t250 | git -c commitGraph.generationVersion=1 ${WRITE.slice(4)} --stdin-commits`,
    'a stale chain of mixed layers': `${write('t50', 1, '--split --changed-paths')}
      ${write('t150', 1, '--split=no-merge --no-changed-paths')}; ${write('t350', 2, '--split=no-merge --changed-paths')}`,
  };
  for (const [kind, script] of Object.entries(kinds)) {
    await sh(`rm -rf ${GRAPH}*; ${script}`);
    expect(await answersOf(repo), kind).toEqual(expected);
  }
  await repo.gc();
  expect(await answersOf(repo)).toEqual(expected);
  const withGraph = (script: string) => sh(`git config core.commitGraph true; ${VERIFY}; ${script}`);
  const logsOfPaths = 'for path in é a/zé a/x; do git log --format=%H -- $path; done';
  const without = await sh(logsOfPaths);
  await sh(`rm ${GRAPH}`);
  await repo.gc();
  expect(await withGraph(logsOfPaths)).toBe(without);
  expect(warnings).toEqual([]);
});

test.for([
  ['sha1', 1, 'e'],
  ['sha256', 2, 'é'],
] as const)("gc writes git's very bytes with %s and filters of version %i", async ([format, version, odd]) => {
  const { repo, sh, file } = await setUp(7, { odd, init: `--object-format=${format}` });
  await sh(
    `git config commitGraph.changedPathsVersion ${version}; ${WRITE} --reachable --changed-paths; mv ${GRAPH} gits`,
  );
  for (const start of ['', `git rev-parse t250 | ${WRITE} --stdin-commits --changed-paths --split`]) {
    await sh(`rm -f ${GRAPH}; ${start}`);
    await repo.gc();
    await sh(`cmp gits ${GRAPH}; ${VERIFY}; git fsck --strict`);
    expect(fs.existsSync(`${file}s`)).toBe(false);
  }
});

test('a damaged commit-graph changes no answer, and gc replaces it', async () => {
  const { repo, sh, file, warnings } = await setUp(8);
  const answers = async () => [
    await collect(repo.log({ order: 'topo', paths: 'a/x' })),
    await repo.aheadBehind('b1', 't50'),
  ];
  const expected = await answers();
  await sh(`${WRITE} --reachable --changed-paths`);
  const whole = fs.readFileSync(file);
  const chunk = (name: string) => Number(whole.readBigUInt64BE(whole.indexOf(name) + 4));
  const filled = (value: number, start: number, length: number) =>
    Buffer.from(whole).fill(value, start, start + length);
  const sealed = (bytes: Buffer) =>
    Buffer.concat([bytes.subarray(0, -20), createHash('sha1').update(bytes.subarray(0, -20)).digest()]);
  const damaged = [
    Buffer.alloc(0),
    whole.subarray(0, 5000),
    ...['OIDL', 'CDAT', 'GDA2', 'BDAT'].map((name) => filled(0, chunk(name) + 12, 600)),
    // With a checksum that fits: another hash function, chunks beyond the end, and links that lead nowhere or in a circle.
    sealed(filled(2, 5, 1)),
    sealed(filled(0xff, 12, 8)),
    sealed(filled(0xff, chunk('OIDF'), 8)),
    sealed(filled(0x0f, chunk('CDAT') + 20, 4)),
    sealed(filled(0, chunk('CDAT') + 20, 4)),
    sealed(filled(0xff, chunk('CDAT') + 20, 8)),
  ];
  for (const [at, bytes] of damaged.entries()) {
    fs.writeFileSync(`${file}.new`, bytes);
    fs.renameSync(`${file}.new`, file);
    fs.utimesSync(file, at, at);
    expect(await answers(), `case ${at}`).toEqual(expected);
    expect(warnings.splice(0)).toMatchObject([{ code: 'corrupt', path: expect.stringContaining(GRAPH) }]);
  }
  await repo.gc();
  await sh(`test -f ${GRAPH}; ${VERIFY}; rm ${GRAPH}; git rev-parse t150 | ${WRITE} --stdin-commits --split
    ${WRITE} --reachable --split=no-merge; rm ${GRAPH}s/graph-$(head -1 ${GRAPH}s/commit-graph-chain).graph`);
  expect(await answers()).toEqual(expected);
});

test('commits and filters are read from it, unless the settings say no or history is shallow', async () => {
  const { repo, sh } = await setUp(9);
  const counts = await repo.aheadBehind('b1', 't50');
  const lastChange = (path: string) => collect(repo.log({ paths: path, firstParent: true }));
  const changes = await lastChange('a/x');
  // Without these objects, only the commit-graph has the answers.
  await sh(`${WRITE} --reachable --changed-paths; mv objects/pack/*.pack pack; rm objects/pack/*; git unpack-objects -q <pack
    lose() { rm objects/$(git rev-parse $1 | sed 's|..|&/|'); }
    for id in $(git log --first-parent --format=%H b0 -- a.b); do
      git diff --quiet $id~ $id -- a/x && next=$(git rev-list --first-parent $id..b0 | tail -1) &&
        git diff --quiet $id $next -- a/x many && break; done
    lose $id^{tree}; lose t150; git tag -d t150`);
  const git = await createGit({ fs });
  onTestFinished(() => git.close());
  const fresh = await git.open(repo.gitDir);
  const fromT250 = () => collect(fresh.log({ order: 'topo', from: 't250', limit: 1 }));
  expect(await fresh.aheadBehind('b1', 't50')).toEqual(counts);
  expect(await collect(fresh.log({ paths: 'a/x', firstParent: true }))).toEqual(changes);
  await fromT250();
  await sh('git config commitGraph.readChangedPaths false');
  await expect(collect(fresh.log({ paths: 'a/x', firstParent: true }))).rejects.toMatchObject({ code: 'corrupt' });
  await sh('git config core.commitGraph false');
  await expect(fromT250()).rejects.toMatchObject({ code: 'corrupt' });
  const cut = await sh(`git config core.commitGraph true; git rev-parse b0~3 | tee shallow`);
  expect((await collect(fresh.log({ order: 'topo', firstParent: true }))).at(-1)).toMatchObject({
    id: cut,
    parents: [],
  });
});

test('gc writes none where git would not, and says if it cannot', async () => {
  const { repo, sh, file, warnings } = await setUp(10);
  const cases = [
    ['git config core.commitGraph false', 'git config --unset core.commitGraph'],
    ['git config gc.writeCommitGraph false', 'git config --unset gc.writeCommitGraph'],
    ['git rev-parse t50 >shallow', 'rm shallow'],
    ['mkdir -p info; git rev-parse t50 >info/grafts', 'rm info/grafts'],
    ['git replace --graft t50', 'git replace -d t50'],
    [`touch ${GRAPH}.lock`, `rm ${GRAPH}.lock`],
    ['git branch far $(GIT_COMMITTER_DATE="@20000000000 +0000" git commit-tree -m far b0^{tree})', 'git branch -D far'],
  ];
  for (const [before, after] of cases) {
    await sh(before!);
    await repo.gc();
    expect(fs.existsSync(file), before).toBe(false);
    await sh(after!);
  }
  expect(warnings.map(({ code }) => code)).toEqual(['locked', 'unsupported']);
  await sh('git config commitGraph.maxNewFilters 200');
  const sizes: number[] = [];
  for (const _ of ['half', 'the rest', 'nothing new']) {
    await repo.gc();
    sizes.push(fs.statSync(file).size);
  }
  expect([sizes[0]! < sizes[1]!, sizes[2]]).toEqual([true, sizes[1]]);
  await sh('git branch -D b1 b2 b3; git tag -d t350; git branch -f b0 t250');
  await repo.gc({ prune: new Date(2 ** 42) });
  await sh(`test -f ${GRAPH}; ${VERIFY}; git -c core.commitGraph=true fsck --strict`);
});
