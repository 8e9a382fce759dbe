// Calls that replace or remove what no commit has, on a disk that fills up or in a process that is killed.

import type { Repository } from 'libgit2-wasm';
import { intercepted, storageError } from '../support/backends.ts';
import { expect, test, type Context } from '../support/suite.ts';

const SETUP = `commit a; commit b; commit d/c; git checkout -qb other; git rm -qr d b; commit d; commit ignored; commit p/q; commit a other
  git checkout -q main; mkdir -p .git/info; echo ignored >.git/info/exclude; echo staged >b; git add b
  for file in a d/c d/mine ignored p; do echo "my $file" >$file; done`;
const PATCH = `diff --git a/a b/a\n--- a/a\n+++ b/a\n@@ -1 +1,2 @@\n my a\n+more\n\
diff --git a/d/c b/e/c\nrename from d/c\nrename to e/c\n`;
const FILES = `find . -name .git -prune -o -type f -print | sort | xargs tail -vn +1; git ls-files -s; ls .git | grep tmp_ || true`;

const CALLS: Record<string, (repo: Repository) => Promise<unknown>> = {
  apply: (repo) => repo.apply(PATCH),
  restore: (repo) => repo.restore('.', { source: 'other' }),
  'restore with the index': (repo) => repo.restore('.', { source: 'other', staged: true, worktree: true }),
  remove: (repo) => repo.remove(['a', 'b', 'd'], { force: true }),
  move: (repo) => repo.move('a', 'ignored', { force: true }),
};

/** These move a ref once the files are written, so only what no commit has is sure to come back. */
const FORCED: typeof CALLS = {
  reset: (repo) => repo.reset('other', { mode: 'hard' }),
  checkout: (repo) => repo.checkout('other', { force: true }),
};

/** Runs a call with a Git of its own. `refusal` names the error of a write, if it is to have one. */
async function run(
  t: Context,
  dir: string,
  name: string,
  refusal: (method: string, paths: string[]) => string | false,
) {
  const fs = intercepted(t.storage, (method, _, args) => {
    const code = /^(writeFile|append|mkdir|rmdir|unlink|rename|symlink|chmod)$/.test(method) && refusal(method, args);
    if (code) throw storageError(code);
  });
  const git = await t.anotherGit({ fs });
  return (CALLS[name] ?? FORCED[name]!)(await git.open(dir)).then(
    () => null,
    (error) => error,
  );
}

for (const name of Object.keys(CALLS)) {
  test(`${name} changes nothing if the disk fills up at any write`, async (t) => {
    const { dir, sh } = await t.repository(SETUP);
    const before = await sh(FILES);
    for (let room = 0; ; room++) {
      let writes = 0;
      const error = await run(
        t,
        dir,
        name,
        (method) => /^(writeFile|append)$/.test(method) && writes++ >= room && 'ENOSPC',
      );
      if (!error) break;
      expect([error.code, await sh(FILES)], `write ${room}: ${error.message}`).to.eql(['io', before]);
    }
    expect(await sh(FILES)).to.not.equal(before);
    expect(await sh(FILES)).to.not.include('tmp_');
  });
}

for (const name of Object.keys(FORCED)) {
  test(`a forced ${name} discards nothing if the disk fills up at any write`, async (t) => {
    const mine = 'cat a b d/c d/mine ignored p; git ls-files -s; ls .git | grep tmp_ || true';
    const { dir, sh } = await t.repository(SETUP, 'damaged');
    const before = await sh(mine);
    for (let room = 0, error = null; room === 0 || error; room++) {
      const copy = `${dir}${room}`;
      await sh(`cp -a . ${copy}`);
      let writes = 0;
      error = await run(t, copy, name, (method) => /^(writeFile|append)$/.test(method) && writes++ >= room && 'ENOSPC');
      if (error) expect([error.code, await t.sh(copy, mine)], `write ${room}: ${error.message}`).to.eql(['io', before]);
      else expect(await t.sh(copy, 'git status -s; ls .git | grep tmp_ || cat a')).to.equal('other');
    }
  });
}

test('apply keeps each edit in its old or its new place when it is killed at any write', async (t) => {
  for (let at = 0, error = true; error; at++) {
    const { dir, sh } = await t.repository(SETUP, `damaged${at}`);
    let writes = 0;
    error = await run(t, dir, 'apply', () => writes++ >= at && 'EIO');
    expect(await sh('head -1 a; cat d/c 2>/dev/null || cat e/c'), `write ${at}`).to.equal('my a\nmy d/c');
  }
});

test('the git directory may be on another device', async (t) => {
  const { dir, sh } = await t.repository(SETUP);
  const before = await sh(FILES);
  const crossing = (method: string, [from, to]: string[]) =>
    method === 'rename' && from!.includes('/.git/') !== to!.includes('/.git/') && 'EXDEV';
  const call = 'restore with the index';
  const error = await run(t, dir, call, (method, paths) =>
    paths[1] === `${dir}/.git/index` ? 'EIO' : crossing(method, paths),
  );
  expect([error.code, await sh(FILES)]).to.eql(['io', before]);
  expect(await run(t, dir, call, crossing)).to.equal(null);
  expect(await sh('git diff other --stat; git status --porcelain --ignored | grep -v "^[AMD] " || true')).to.equal('');
});
