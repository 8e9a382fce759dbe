import type { ChangedFile, ChangesOptions, LogOptions, Progress } from 'libgit2-wasm';
import { collect, expect, failure, rejection, test } from '../support/suite.ts';

const STORY = String.raw`git config uploadpack.allowFilter true; git config uploadpack.allowAnySHA1InWant true
  mkdir -p a a.b/c; seq 40 >a/old; seq 9 >a.b/c/d; printf 'x\0y' >binary; : >empty; echo a >kind
  git add .; git commit -qm start; git checkout -qb side; git mv a/old a/new; echo 41 >>a/new; git commit -qam rename
  git checkout -q main; printf 'z\0' >binary; sed -i 3,4d a.b/c/d; git commit -qam edit; git merge -q side
  git rm -q kind; commit kind/below; git commit -q --allow-empty -m nothing; sed -i 1d a/new; git commit -qam cut
  git update-index --cacheinfo 120000,$(git rev-parse @:kind/below),kind/below; git update-index --chmod=+x empty
  git update-index --add --cacheinfo 160000,$(git rev-parse @),module; git commit -qm modes`;
const RAW = '--raw --no-abbrev';

/** As `--raw` prints them, and then as `--numstat` does without the paths. */
function raw(files: ChangedFile[]) {
  const lines = files.map(({ path, oldPath, status, similarity, oldMode, newMode, oldId, newId }) => {
    const modes = [oldMode, newMode].map((mode) => (mode ?? 0).toString(8).padStart(6, '0'));
    const ids = [oldId, newId].map((id) => id ?? '0'.repeat(40));
    const what = oldPath ? `R${String(similarity).padStart(3, '0')}\t${oldPath}` : status[0]!.toUpperCase();
    return `:${[...modes, ...ids].join(' ')} ${what}\t${path}`;
  });
  const counted = files.filter(({ additions }) => additions !== undefined);
  return [
    ...lines,
    ...counted.map(({ binary, additions, deletions }) => (binary ? '-\t-' : `${additions}\t${deletions}`)),
  ];
}

function linesOf(output: string) {
  return output
    .replace(/^([\d-]+\t[\d-]+)\t.*/gm, '$1')
    .split('\n')
    .filter(Boolean);
}

test('changes are those of git diff --raw and --numstat, and the files of diff', async (t) => {
  const { repo, sh } = await t.repository(`${STORY}; git mv a/new moved; echo more >>moved; rm binary`);
  const cases: [ChangesOptions, string][] = [
    [{ from: 'HEAD~3', to: 'HEAD' }, 'HEAD~3 HEAD'],
    [{ from: 'side~', to: 'HEAD', lineCounts: true }, '--numstat side~ HEAD'],
    [{ from: 'side~', to: 'side', renames: false }, '--no-renames side~ side'],
    [{ from: 'side~', to: 'HEAD', paths: ['*d', 'kind'], glob: true }, "side~ HEAD -- '*d' kind"],
    [{ staged: true, lineCounts: true }, '--numstat --cached'],
  ];
  const expected = (await sh(cases.map(([, args]) => `git diff ${RAW} ${args}`).join('; echo @; '))).split('@');
  for (const [at, [options, args]] of cases.entries())
    expect(raw(await repo.changes(options)), args)
      .to.eql(linesOf(expected[at]!))
      .and.not.eql([]);
  for (const options of [{ paths: ['moved', 'binary'] }, { from: 'side' }, { from: null }]) {
    const changes = await repo.changes({ ...options, lineCounts: true });
    const { files } = await repo.diff(options);
    expect(changes.map((file, at) => ({ ...file, hunks: files[at]?.hunks, patch: files[at]?.patch }))).to.eql(files);
  }
  await failure(repo.changes({ to: 'HEAD', staged: true }), 'invalid-argument', 'exclude each other');
});

test('line counts are those of --numstat where the contents are unchanged', async (t) => {
  const { repo, sh } = await t.repository(
    String.raw`printf 'x\0y' >binary; echo 1 >text; echo 2 >marked; echo 'as-data -diff' >.gitattributes
    git init -q module; (cd module; commit a); git add . 2>/dev/null; git commit -qm start
    git mv binary moved; git mv text prose; git mv marked as-data; echo dirty >module/a`,
  );
  const files = await repo.changes({ from: 'HEAD', lineCounts: true });
  expect(raw(files).slice(files.length))
    .to.eql(linesOf(await sh('git diff --numstat HEAD')))
    .and.eql(['-\t-', '0\t0', '-\t-', '0\t0']);
});

test('log gives the changes of each commit against its first parent', async (t) => {
  const { repo, sh } = await t.repository(STORY);
  const cases: [LogOptions & { changes: true | object }, string][] = [
    [{ changes: true }, '--diff-merges=first-parent'],
    [{ changes: { lineCounts: true, renames: false } }, '--diff-merges=first-parent --numstat --no-renames'],
    [{ changes: true, paths: 'a' }, '-- a'],
    [{ changes: { lineCounts: true }, paths: 'a/new', follow: true }, '--numstat --follow -- a/new'],
  ];
  const expected = (await sh(cases.map(([, args]) => `git log --format=%H ${RAW} ${args}`).join('; echo @; '))).split(
    '@',
  );
  for (const [at, [options, args]] of cases.entries()) {
    const lines = (await collect(repo.log(options))).flatMap(({ id, changes }) => [id, ...raw(changes)]);
    expect(lines, args).to.eql(linesOf(expected[at]!));
  }
  await failure(collect(repo.log({ changes: { lines: true } as {} })), 'invalid-argument', 'changes.lines');
});

test('the files of a commit are listed and read as git has them', async (t) => {
  const { repo, sh } = await t.repository(
    `${STORY}; mkdir many; for n in {1..40}; do echo $n >many/$n; done; seq 100000 >many/2; git add many; git commit -qm many`,
  );
  const listed = await repo.listFiles('HEAD', { sizes: true });
  expect(
    listed.map(({ path, mode, id, size }) => `${mode.toString(8)} ${id} ${size ?? '-'} ${path}`).join('\n'),
  ).to.equal(await sh("git ls-tree -r --format='%(objectmode) %(objectname) %(objectsize) %(path)' HEAD"));
  expect(await repo.listFiles('HEAD:a.b', { paths: '*d', glob: true })).to.eql([
    { path: 'c/d', mode: 0o100644, id: await repo.resolve('HEAD:a.b/c/d') },
  ]);
  const files = await collect(repo.readFiles('HEAD'));
  expect(files.map(({ data, ...file }) => ({ ...file, size: data.length }))).to.eql(
    listed.filter(({ path }) => path !== 'module'),
  );
  for (const { path, id, data } of files) expect(await repo.objects.write('blob', data), path).to.equal(id);
  expect(await collect(repo.readFiles('HEAD', { paths: 'absent' }))).to.eql([]);
  await failure(collect(repo.readFiles('nowhere')), 'not-found', 'nowhere');
  await failure(repo.listFiles('HEAD:binary'), 'invalid-argument', 'not a tree');
});

test('a partial clone fetches for bulk calls in one batch, and they can be aborted', async (t) => {
  const remote = await t.remote(STORY);
  const clone = async (name: string) => (await t.clone(remote.url, { filter: 'blob:none', bare: true }, name)).repo;
  const fetchesIn = async (work: () => Promise<unknown>) => {
    await remote.takeRequests();
    await work();
    return (await remote.takeRequests()).filter(({ body }) => body.includes('want ')).length;
  };
  const repo = await clone('one');
  expect(await fetchesIn(() => repo.listFiles('HEAD'))).to.equal(0);
  expect(await fetchesIn(() => collect(repo.log({ changes: { renames: false } })))).to.equal(0);
  expect(await fetchesIn(() => repo.changes({ from: 'HEAD~2', to: 'HEAD' }))).to.equal(0);
  expect(await fetchesIn(() => repo.listFiles('HEAD~', { sizes: true }))).to.equal(1);
  expect(await fetchesIn(() => collect(repo.log({ changes: { renames: false, lineCounts: true } })))).to.equal(1);

  const other = await clone('two');
  const reason = new Error('enough');
  const refuse = () => {
    throw reason;
  };
  expect(await rejection(collect(other.readFiles('side~', { onProgress: refuse })))).to.equal(reason);
  const seen: Progress[] = [];
  const onProgress = (progress: Progress) => void seen.push(progress);
  expect(await fetchesIn(() => collect(other.readFiles('HEAD', { onProgress })))).to.equal(1);
  expect(seen.map(({ phase }) => phase)).to.include('receiving');
  for (const start of [
    (signal: AbortSignal) => other.readFiles('HEAD', { signal }),
    (signal: AbortSignal) => other.log({ changes: true, signal }),
  ]) {
    const controller = new AbortController();
    const items = start(controller.signal)[Symbol.asyncIterator]();
    await items.next();
    controller.abort(reason);
    expect(await rejection(items.next())).to.equal(reason);
  }
  const signal = AbortSignal.abort(reason);
  expect(await rejection(other.changes({ from: null, to: 'HEAD', signal }))).to.equal(reason);
  expect(await rejection(other.listFiles('HEAD', { signal }))).to.equal(reason);
});
