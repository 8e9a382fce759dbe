// What all commands share: the flags before the name, aliases, help, streams and aborts.

import { createGit } from 'libgit2-wasm';
import { runGit } from 'libgit2-wasm/cli';
import { expect, test } from 'vitest';
import { compare } from '../support/transcript.ts';

const UNTRACKED = 'commit dir/tracked; touch a dir/b "dir/c*"; ln -s dir link';

test('directories, settings and aliases', () =>
  compare(
    `${UNTRACKED}; git config alias.n 'clean "-n"'; git config alias.via '-c core.quotePath=false n'; touch é
    git config alias.loop again; git config alias.again loop; git config alias.shell '!touch ran'; git config alias.clean version`,
    `git n
    git via
    git -C link -C .. -C '' -C dir n ../a "$PWD/dir/b"
    git --literal-pathspecs n 'dir/*' 'dir/c*'
    GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=core.quotePath GIT_CONFIG_VALUE_0=no git clean --dry-r
    git clean -n ../outside # says: outside the repository
    git -C nowhere n # says: nowhere
    git -C .. clean -n # says: not a git repository
    git -C .git clean -n # says: work tree
    git -c nosection=1 n
    git loop # says: loop
    git shell # refuses: shell command
    git nonsense # says: nonsense
    git --nonsense n # says: --nonsense
    git clean -nZ # says: -Z
    GIT_INDEX_FILE=other git clean -f # refuses: GIT_INDEX_FILE`,
  ));

async function inMemory() {
  const git = await createGit();
  await git.init('/repo');
  await git.fs.writeFile('/repo/untracked', '');
  return git;
}

test('-h lists what a command takes, even outside a repository', async () => {
  await using git = await createGit();
  let text = '';
  const stdout = (chunk: Uint8Array) => (text += new TextDecoder().decode(chunk));
  expect(await runGit(git, ['clean', '-h'], { stdout })).toBe(129);
  expect(text).toMatch(/^usage: git clean .*\n[^]* -n, --dry-run +Only list/);
  expect(await runGit(git, ['help'], { stdout })).toBe(0);
  expect(text).toMatch(/ clean +Delete untracked files/);
});

test('an abort gives 130, and what a sink throws comes back as it is', async () => {
  await using git = await inMemory();
  expect(await runGit(git, ['clean', '-f'], { cwd: '/repo', signal: AbortSignal.abort() })).toBe(130);
  const gone = new Error('the reader has gone');
  await expect(runGit(git, ['clean', '-n'], { cwd: '/repo', stdout: () => Promise.reject(gone) })).rejects.toBe(gone);
  expect(await git.fs.exists('/repo/untracked')).toBe(true);
});
