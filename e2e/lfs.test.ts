// Git LFS against the real git-lfs client.

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import fc from 'fast-check';
import { createGit } from 'libgit2-wasm';
import { afterAll, expect, test } from 'vitest';
import { startGitHost } from './support/git-host.ts';
import { AUTHOR } from './support/identity.ts';
import { sh } from './support/shell.ts';

const root = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-lfs-`));
const host = await startGitHost();
afterAll(async () => {
  await host.close();
  fs.rmSync(root, { recursive: true });
});
const program = execFileSync('bash', ['scripts/tool.sh', 'git-lfs'], { encoding: 'utf8' }).trim();
fs.mkdirSync(`${root}/bin`);
fs.symlinkSync(program, `${root}/bin/git-lfs`);
const withLfs = (script: string) => sh(root, `export PATH=${root}/bin:$PATH\n${script}`);

test('git-lfs and this library use the same pointers, store and server', async () => {
  const url = `${host.serve(root, { lfs: 'plain' })}/served.git`;
  await withLfs(`git init -q --bare served.git; git init -q theirs; cd theirs; git remote add origin ${url}
    git config lfs.locksverify false; git lfs install --local; git lfs track '*.bin'
    head -c 300000 /dev/urandom >a.bin; touch empty.bin; git add .; git commit -qm start; git push -qu origin main`);
  await using git = await createGit({ fs });
  const repo = await git.clone(url, `${root}/ours`, { lfs: 'required' });
  await git.fs.writeFile(
    `${root}/ours/b.bin`,
    Uint8Array.from({ length: 70_000 }, (_, at) => at % 251),
  );
  await repo.add('.');
  await repo.commit({ message: 'Add b', author: AUTHOR });
  await repo.push();
  const report = await withLfs(`cd theirs; git pull -q; cmp a.bin ../ours/a.bin; cmp b.bin ../ours/b.bin
    cd ../ours; git lfs install --local >/dev/null; touch *.bin; git status --short; git lfs fsck; git fsck --strict`);
  expect(report).toBe('Git LFS fsck OK');
  const theirs = await git.open(`${root}/theirs`);
  await withLfs('touch theirs/*.bin');
  expect(await theirs.status()).toEqual([]);
  const listed = (await theirs.lfs.list()).map(({ oid, pointer, path }) => `${oid} ${pointer ? '-' : '*'} ${path}`);
  expect(listed).toEqual((await withLfs('cd theirs; git lfs ls-files --long')).split('\n'));
}, 60_000);

test('what git-lfs keeps in lfs.storage is pushed and checked out', async () => {
  const url = `${host.serve(root, { lfs: 'plain' })}/stored.git`;
  await withLfs(`git init -q --bare stored.git; git init -q apart; cd apart; git config lfs.storage ../../shared
    git lfs install --local; git lfs track '*.bin'; echo apart >a.bin; git add .; git commit -qm start; rm a.bin`);
  await using git = await createGit({ fs });
  const repo = await git.open(`${root}/apart`);
  await repo.restore('a.bin');
  await repo.push({ remote: url, refspecs: 'main' });
  await git.clone(url, `${root}/copy`, { lfs: 'required' });
  expect(await withLfs('cat apart/a.bin copy/a.bin; git -C apart fsck --strict')).toBe('apart\napart');
});

test.each(['git@git.test:team/a', 'ssh://git@git.test:2222/team/a.git'])('the server of %s is HTTPS', async (url) => {
  const asked: string[] = [];
  const fetch: any = async (address: string) => (asked.push(address), new Response(null, { status: 404 }));
  await using git = await createGit({ fetch });
  const repo = await git.init('/repo');
  await repo.remotes.create('origin', url);
  await git.fs.writeFile('/repo/.gitattributes', 'a filter=lfs');
  await git.fs.writeFile(
    '/repo/a',
    `version https://git-lfs.github.com/spec/v1\noid sha256:${'a'.repeat(64)}\nsize 1\n`,
  );
  await repo.add('.');
  await expect(repo.lfs.pull()).rejects.toMatchObject({ code: 'not-found', paths: ['a'] });
  expect(asked).toEqual(['https://git.test/team/a.git/info/lfs/objects/batch']);
});

test('a pointer is read back, and any damaged one is either taken for one by git-lfs too or stored whole', async () => {
  const pointers = fc.record({ oid: fc.stringMatching(/^[\da-f]{64}$/), size: fc.integer({ min: 1, max: 1e14 }) });
  const edits = fc.array(
    fc.tuple(fc.nat(135), fc.nat(3), fc.constantFrom('', '\n', ' ', '0', 'A', '-', '\r', '\0', 'x'.repeat(900))),
    { maxLength: 2 },
  );
  const samples = fc.sample(fc.tuple(pointers, edits), { seed: 1, numRuns: 300 }).map(([pointer, changes], at) => {
    const whole = `version https://git-lfs.github.com/spec/v1\noid sha256:${pointer.oid}\nsize ${pointer.size}\n`;
    const text = changes.reduce((rest, [from, cut, put]) => rest.slice(0, from) + put + rest.slice(from + cut), whole);
    return { path: `${at}.bin`, pointer, text, intact: text === whole };
  });
  await using git = await createGit({ fs });
  const repo = await git.init(`${root}/pointers`);
  await git.fs.writeFile(`${repo.dir}/.gitattributes`, '*.bin filter=lfs\n');
  for (const { path, text } of samples) await git.fs.writeFile(`${repo.dir}/${path}`, text);
  await repo.add('.');
  const listed = new Map((await repo.lfs.list()).map((file) => [file.path, file]));
  const tolerated: string[] = [];
  for (const { path, pointer, text, intact } of samples) {
    const file = listed.get(path)!;
    if (intact) expect(file).toMatchObject({ ...pointer, pointer: true });
    else if (file.pointer) tolerated.push(path);
    else expect(file).toMatchObject({ size: text.length, downloaded: true });
  }
  expect(tolerated).not.toEqual([]);
  await withLfs(
    `cd pointers; git fsck --strict; for f in ${tolerated.join(' ')}; do git-lfs pointer --check --file $f; done`,
  );
}, 60_000);
