// Our `git` in just-bash, on the shell's files and on ours. The same script is run by bash and git.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { Bash, InMemoryFs, OverlayFs, ReadWriteFs, type IFileSystem } from 'just-bash';
import { createGit, type Git } from 'libgit2-wasm';
import { fromShellFs, gitCommand, toShellFs } from 'libgit2-wasm/just-bash';
import { afterAll, expect, test } from 'vitest';
import { gitEnvironment, sh } from '../support/shell.ts';

const scratch = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-`));
afterAll(() => fs.rmSync(scratch, { recursive: true }));
const newFolder = () => fs.mkdtempSync(`${scratch}/`);

const SCRIPT = `mkdir -p project/src; cd project; git init -q -b main
  echo 'é one' > src/a.txt; echo AP/+gAo= | base64 -d > binary; echo 'echo run' > run; chmod +x run; ln -s src/a.txt link
  git add . && echo 'Première' | GIT_AUTHOR_NAME=Zoë git commit -q -F -
  git cat-file -p HEAD; git ls-tree -r HEAD; git cat-file blob HEAD:binary | base64
  git cat-file blob HEAD:binary > copy; git hash-object copy; git hash-object --stdin < binary
  echo 'é two' > src/a.txt; cp -r src lib; mv binary lib/; touch lib/*.txt new; cat link; echo more >> new
  git status > /dev/null; cd src; git status --short; git add -A; git commit -qm "$(cat a.txt)"; git ls-tree -r HEAD ..
  mkdir -p deep/er; touch deep/er/file; git clean -fd; ls; git rev-parse -q --verify nowhere || echo "failed with $?"
  cat missing 2> /dev/null || rm -r ../lib; git status --porcelain`;
const expected = `${await sh(newFolder(), SCRIPT)}\n`;

async function expectAsGit(git: Git, shellFs: IFileSystem) {
  const env = Object.entries(gitEnvironment).filter(([name]) => /^GIT_(AUTHOR|COMMITTER)|^TZ/.test(name));
  const exports = env.map(([name, value]) => `export ${name}='${value}'`).join(';');
  const bash = new Bash({ fs: shellFs, cwd: '/', customCommands: [gitCommand(git)] });
  expect(await bash.exec(`${exports}; ${SCRIPT}`)).toMatchObject({ stderr: '', stdout: expected, exitCode: 0 });
  expect(await (await git.open('/project')).fsck()).toEqual([]);
}

test.each([
  ['InMemoryFs', () => new InMemoryFs()],
  ['OverlayFs', () => new OverlayFs({ root: newFolder(), mountPoint: '/', allowSymlinks: true })],
])('git works on an %s', async (_, create) => {
  const shellFs = create();
  await using git = await createGit({ fs: fromShellFs(shellFs) });
  await expectAsGit(git, shellFs);
});

test('the lines of rebase --exec run in the same shell', async () => {
  await using git = await createGit({ config: { 'user.name': 'Zoë', 'user.email': 'z@example.com' } });
  await git.fs.mkdir('/project');
  const bash = new Bash({ fs: toShellFs(git.fs), cwd: '/project', customCommands: [gitCommand(git)] });
  const { stdout } =
    await bash.exec(`git init -q; for n in a é z; do echo $n > $n; git add .; git commit -qm $n; done; export X=y
    git rebase -x 'git log -1 --format=%s' -x 'cat é; echo $X; git commit -q --amend -m new; test ! -f z' HEAD~2; echo "exit $?"
    git rebase --continue; git log --format=%s`);
  expect(stdout).toBe('é\né\ny\nz\né\ny\nexit 1\nnew\nnew\na\n');
});

test('git works on a folder of the disk that the shell is confined to', async () => {
  const root = newFolder();
  const shellFs = new ReadWriteFs({ root, allowSymlinks: true });
  await using git = await createGit({ fs: fromShellFs(shellFs) });
  await expectAsGit(git, shellFs);
  expect(await sh(`${root}/project`, 'git fsck --strict; git log --format=%s')).toBe('é two\nPremière');
});

test('the shell works on git.fs', async () => {
  await using git = await createGit();
  await expectAsGit(git, toShellFs(git.fs));
  expect(await git.fs.readdir('/')).toEqual(['project']);
});

test('a file system of another kind is refused', async () => {
  expect(() => fromShellFs(fs as never)).toThrow("just-bash's file systems");
  expect(() => toShellFs(new InMemoryFs() as never)).toThrow('git.fs');
});
