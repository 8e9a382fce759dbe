// Contents that are streamed. A low core.bigFileThreshold lets small files stand in for huge ones.

import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit, type GitOptions } from 'libgit2-wasm';
import { afterAll, expect, test } from 'vitest';
import { intercepted, storageError } from './support/backends.ts';
import { startGitHost } from './support/git-host.ts';
import { AUTHOR_CONFIG } from './support/identity.ts';
import { gitEnvironment, sh } from './support/shell.ts';

const scratch = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-large-`));
const host = await startGitHost();
afterAll(async () => {
  await host.close();
  fs.rmSync(scratch, { recursive: true });
});

const SIZE = 3_000_000;
const NOISE = `head -c ${SIZE} /dev/urandom`;
const LEFTOVERS = `find . -name 'tmp_*'`;
type Before = Parameters<typeof intercepted>[1];

async function prepare(script: string, before: Before = () => {}, options: GitOptions = {}, flags = '') {
  const dir = fs.mkdtempSync(`${scratch}/r`);
  await sh(dir, `git init -q ${flags}; ${script}`);
  const config = { ...AUTHOR_CONFIG, 'core.bigFileThreshold': '4k' };
  const git = await createGit({ fs: intercepted(fs, before), config, ...options });
  const run = (script: string) => sh(dir, script);
  return { dir, git, repo: await git.open(dir), run, [Symbol.asyncDispose]: () => git.close() };
}

/** Fails any step that moves as much as two thirds of a large file. */
const inPieces: Before = (method, path, [, data, length]) => {
  const size = method === 'readFile' ? fs.statSync(path, { throwIfNoEntry: false })?.size : (length ?? data?.length);
  if (size > (2 * SIZE) / 3) throw new Error(`${method} of ${size} bytes`);
};

test.each(['sha1', 'sha256'])('no step holds a whole file (%s)', async (format) => {
  const flags = `--object-format=${format}`;
  await using t = await prepare(
    `printf '* text=auto\\n*.bin filter=lfs\\n' >.gitattributes; ${NOISE} >noise; ${NOISE} >a.bin; seq 450000 >text
    cat noise text >mixed; chmod +x mixed; git init -q --bare ${flags} .git/served.git; git init -q --bare ${flags} .git/path`,
    inPieces,
    {},
    flags,
  );
  await t.repo.add('.');
  await t.repo.commit({ message: 'Large' });
  expect(await t.run('git rev-parse :noise :text :mixed')).toBe(await t.run('git hash-object noise text mixed'));
  const url = `${host.serve(`${t.dir}/.git`, { lfs: 'plain' })}/served.git`;
  await t.repo.push({ remote: url, refspecs: 'main' });
  await t.run('mkdir .git/was; mv noise text mixed a.bin .git/was');
  await t.repo.restore('.');
  await t.repo.gc();
  await t.repo.gc();
  await t.repo.push({ remote: `${t.dir}/.git/path`, refspecs: 'main' });
  await t.git.clone(url, `${t.dir}/.git/a`, { lfs: 'required' });
  await t.git.clone(`${t.dir}/.git/path`, `${t.dir}/.git/b`, { lfs: 'required' });
  const report = await t.run(`for d in . .git/a .git/b; do
    for f in noise text mixed a.bin; do cmp $d/$f .git/was/$f; done; test -x $d/mixed; git -C $d fsck --strict; done
    git verify-pack .git/objects/pack/*.idx; ${LEFTOVERS}; touch noise a.bin`);
  expect([report, await t.repo.status()]).toEqual(['', []]);
});

test.each(['* text=auto eol=crlf', '* text', '* text eol=crlf', '* ident'])('with %j, as in git', async (rule) => {
  const files = 'lf crlf late-nul id';
  await using t =
    await prepare(`mkdir -p .git/info; echo '${rule}' >.git/info/attributes; seq 60000 >lf; sed 's/$/\\r/' lf >crlf
    { cat crlf lf; printf '\\0'; } >late-nul; { cat lf; echo '$Id: x $'; } >id`);
  await t.repo.add('.');
  expect(await t.run('git rev-parse :lf :crlf :late-nul :id')).toBe(
    await t.run(`git hash-object ${files} 2>/dev/null`),
  );
  await t.run(`rm ${files}`);
  await t.repo.restore('.');
  await t.run(`git checkout-index -a --prefix=.git/theirs/; for f in ${files}; do cmp $f .git/theirs/$f; done`);
});

test.each([
  ['a loose blob is packed', ':'],
  ['its pack is replaced', 'git gc -q; commit more'],
  ['it becomes a delta', 'echo more >>big; git commit -qam more; git reset -q HEAD~'],
])('a checkout goes on when %s meanwhile', async (_, setup) => {
  let appends = 0;
  await using t = await prepare(
    `${NOISE} >big; git add big; git commit -qm big; cp big .git/was; ${setup}; rm big`,
    (method, path) => {
      if (method === 'append' && path.includes('tmp_new') && ++appends === 3)
        execFileSync('git', ['gc', '-q'], { cwd: t.dir, env: gitEnvironment });
    },
  );
  await t.repo.restore('big');
  expect(appends).toBeGreaterThan(3);
  await t.run('cmp big .git/was');
});

test('a full disk or a damaged blob leaves the old file, and a full disk does not stop a push', async () => {
  let isFull = true;
  await using t = await prepare(
    `${NOISE} >big; git add big; git commit -qm big; echo mine >big; git init -q --bare .git/served.git`,
    (method) => {
      if (isFull && method === 'append') throw storageError('ENOSPC');
    },
  );
  await expect(t.repo.reset('HEAD', { mode: 'hard' })).rejects.toMatchObject({ code: 'io' });
  await t.run(`${NOISE} >new`);
  await expect(t.repo.add('new')).rejects.toMatchObject({ code: 'io' });
  await t.repo.push({ remote: `${host.serve(`${t.dir}/.git`, {})}/served.git`, refspecs: 'main' });
  isFull = false;
  await t.run(`git -C .git/served.git fsck --strict; id=$(git rev-parse :big); f=.git/objects/\${id:0:2}/\${id:2}
    chmod +w $f; printf damaged | dd of=$f bs=1 seek=2000000 conv=notrunc status=none`);
  await expect(t.repo.restore('big')).rejects.toMatchObject({ code: 'corrupt' });
  await expect(t.repo.gc()).rejects.toMatchObject({ code: 'corrupt' });
  expect(await t.run(`cat big; ${LEFTOVERS}`)).toBe('mine');
});

test('a file that shrinks while it is added is read again, and nothing is stored if the temporary file is taken away', async () => {
  let interfere: ((path: string) => void) | undefined = fs.unlinkSync;
  await using t = await prepare(`${NOISE} >big`, (method, path) => {
    if (method !== 'append') return;
    interfere?.(path);
    interfere = undefined;
  });
  await expect(t.repo.add('big')).rejects.toMatchObject({ code: 'io' });
  expect(await t.run('git ls-files; find .git/objects -type f')).toBe('');
  interfere = () => fs.truncateSync(`${t.dir}/big`, 5000);
  await t.repo.add('big');
  expect(await t.run(`git fsck --strict; git rev-parse :big; ${LEFTOVERS}`)).toBe(await t.run('git hash-object big'));
});
