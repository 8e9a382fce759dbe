// A real client, which parses what git prints. It must make the same of the package's program as of a current git.

import fs from 'node:fs';
import { CheckRepoActions, simpleGit } from 'simple-git';
import { expect, test } from 'vitest';
import { PROGRAM, userFolder } from '../support/program.ts';
import { gitEnvironment } from '../support/shell.ts';
import { currentGit } from '../support/transcript.ts';

async function workWith(binary: string) {
  const { home, dir } = await userFolder(`commit a.txt "$(seq 9)"; commit .gitignore '*.log'; commit 'sub dir/é'
    git clone -q --bare . ../remote.git; git remote add origin ../remote.git; git fetch -q; git branch -qu origin/main`);
  const client = (baseDir: string) =>
    simpleGit({
      baseDir,
      binary,
      allowEnvironment: Object.keys(gitEnvironment),
      unsafe: { allowUnsafeCustomBinary: true },
    }).env(gitEnvironment);
  const git = client(dir);
  const write = (path: string, text: string) => fs.writeFileSync(`${dir}/${path}`, text);
  const results: Record<string, any> = {};
  /** The words that come with a result are standard error's, and so our own. */
  async function note(name: string, call: Promise<unknown>) {
    const result = await call.catch((error) => error.git ?? Promise.reject(error));
    const text = JSON.stringify(result ?? null, (key, value) =>
      /^(raw|remoteMessages)$/.test(key) ? undefined : value,
    );
    results[name] = JSON.parse(text.replaceAll(home, '~'));
  }

  await note('clone', client(home).clone('remote.git', 'other'));
  await note('checkIsRepo', git.checkIsRepo(CheckRepoActions.IS_REPO_ROOT));
  await note('outside', client(home).checkIsRepo());
  await note('addConfig', git.addConfig('user.name', 'Ada'));
  await note('getConfig', git.getConfig('user.name'));
  await note('checkoutLocalBranch', git.checkoutLocalBranch('side'));
  for (const name of ['a.txt', 'new', 'junk', 'b.log']) write(name, 'side\n');
  await note('mv', git.mv('sub dir/é', 'moved'));
  await note('add', git.add('new'));
  await note('status', git.status());
  await note('diffSummary', git.diffSummary(['HEAD']));
  await note('checkIgnore', git.checkIgnore(['b.log', 'new']));
  await note('clean', git.clean('f'));
  await note('commit', git.commit('Side', { '--all': null }));
  await note('grep', git.grep('side'));
  await note('addAnnotatedTag', git.addAnnotatedTag('v1.0', 'First'));
  await note('tags', git.tags());
  await note('push', git.push('origin', 'side', ['--set-upstream']));
  await note('checkout', git.checkout('main'));
  write('a.txt', 'main\n');
  await note('stash', git.stash());
  await note('stashList', git.stashList());
  // simple-git misreads the next commit's totals if these have both insertions and deletions.
  fs.appendFileSync(`${dir}/a.txt`, 'main\n');
  await note('commit a file', git.commit('Main', 'a.txt'));
  await note('merge', git.merge(['side']));
  await note('conflicted', git.status());
  await note('reset', git.reset(['--hard']));
  await note('log', git.log({ '--stat': '4096', '--all': null }));
  await note('branch', git.branch());
  await note('getRemotes', git.getRemotes(true));
  await note('deleteLocalBranches', git.deleteLocalBranches(['side'], true));
  await note('fetch', client(`${home}/other`).fetch());
  await note('pull', client(`${home}/other`).pull('origin', 'side'));
  return results;
}

test('simple-git gets the same results from the program as from git', async () => {
  const [gits, ours] = [await workWith(`${currentGit}/git`), await workWith(PROGRAM)];
  expect(ours).toEqual(gits);
  expect(ours).toMatchObject({
    status: { current: 'side', renamed: [{ from: 'sub dir/é', to: 'moved' }], not_added: ['junk'] },
    commit: { summary: { changes: 3 } },
    push: { pushed: [{ new: true }] },
    merge: { conflicts: [{ file: 'a.txt' }] },
    fetch: { branches: [{ name: 'side' }] },
    pull: { summary: { changes: 3 } },
  });
});
