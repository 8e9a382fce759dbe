import type { MergeDriver } from 'libgit2-wasm';
import { expect, failure, rejection, test } from '../support/suite.ts';
import { fixed, twins } from '../support/twins.ts';

const DIVERGED = `commit .gitattributes '*.x merge=join'; commit a.x base; commit plain "$(seq 9)"; git checkout -qb side
  commit a.x side; commit both.x side; commit plain "$(seq 0 9)"; git checkout -q main; commit a.x main; commit both.x main; commit plain "$(seq 10)"
  git config merge.join.driver 'cat %O %B >>%A; echo %P %L >>%A; test -s %O'`;
const text = (data: Uint8Array | null) => (data ? new TextDecoder().decode(data) : '');
const join: MergeDriver = ({ path, base, ours, theirs, markerSize }) => ({
  data: `${text(ours)}${text(base)}${text(theirs)}${path} ${markerSize}\n`,
  clean: !!base,
});

test("a driver gives the results of git's program, and may use the library", async (t) => {
  const { dir, like } = await twins(t, DIVERGED);
  const asked: string[] = [];
  const git = await t.anotherGit({
    mergeDrivers: {
      async join(file, { repo }) {
        asked.push(`${file.path} ${file.labels[2]} ${(await repo.status()).length}`);
        return join(file);
      },
    },
  });
  const repo = await git.open(dir);
  expect((await repo.merge('side', fixed)).conflicts).to.eql(['both.x']);
  expect(asked).to.eql(['a.x side 0', 'both.x side 0']);
  await like('git merge side', 'git merge --abort');
  expect((await repo.rebase('side', fixed)).conflicts).to.eql(['both.x']);
  await like('git rebase side');
});

test("a call's own driver takes every file, and its failure changes nothing", async (t) => {
  const { repo, read } = await t.repository(DIVERGED);
  const mine = new Error('no');
  expect(await rejection(repo.merge('side', { driver: () => Promise.reject(mine) }))).to.equal(mine);
  await failure(repo.merge('side', { driver: () => ({ data: '' }) as never }), 'invalid-argument', 'clean');
  expect([await repo.state(), await repo.status()]).to.eql([null, []]);
  const driver: MergeDriver = ({ path }) => ({ data: path, clean: true });
  const { tree } = await repo.objects.mergeTrees('main', 'side', { driver });
  expect((await repo.merge('side', { driver })).status).to.equal('completed');
  expect([await read('plain'), await repo.resolve('@^{tree}')]).to.eql(['plain', tree]);
});
