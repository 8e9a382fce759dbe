// Reading and writing the user's configuration, and any one file.

import { expect, failure, test } from '../support/suite.ts';

const AT_HOME = 'unset GIT_CONFIG_GLOBAL XDG_CONFIG_HOME; export HOME=$PWD/../home;';

test('configFiles are read in place of those at home, and the last is written', async (t) => {
  const { dir, sh } = await t.repository(`mkdir ../home; git config -f ../home/.gitconfig x.a home
    git config -f ../system x.a system; git config -f ../user x.a user; git config x.a local`);
  const configFiles = ['system', 'missing', 'user'].map((name) => `${t.root}/${name}`);
  const git = await t.anotherGit({ home: `${t.root}/home`, configFiles });
  await git.config.add('x.a', 'added');
  const theirs = await sh(
    'GIT_CONFIG_NOSYSTEM=0 GIT_CONFIG_SYSTEM=../system GIT_CONFIG_GLOBAL=../user git config --get-all x.a',
  );
  expect(theirs).to.equal('system\nuser\nadded\nlocal');
  expect(await (await git.open(dir)).config.getAll('x.a')).to.eql(theirs.split('\n'));
});

test("the user's file is the one that git writes", async (t) => {
  const { dir, sh } = await t.repository();
  const git = await t.anotherGit({ home: `${t.root}/home` });
  const repo = await git.open(dir);
  const FILES = 'grep -r "" ../home | sort';
  await git.config.set('x.first', 'makes the directory');
  for (const existing of ['', '.config/git/config', '.config/git/config .gitconfig']) {
    const reset = `rm -rf ../home; mkdir -p ../home/.config/git; for f in ${existing}; do echo '# mine' >../home/$f; done`;
    const theirs = await sh(
      `${AT_HOME} ${reset}; git config --global x.a 1; git config --global --add x.a '2 # 3'; ${FILES}; ${reset}`,
    );
    await git.config.set('x.a', 1);
    await repo.config.add('x.a', '2 # 3', { scope: 'global' });
    expect(await sh(FILES)).to.equal(theirs);
    expect(await repo.config.getAll('x.a')).to.eql(['1', '2 # 3']);
  }
  await failure(git.config.unset('x.a'), 'ambiguous');
  const overridden = await git.withOverrides({ config: { 'x.a': 'last' } });
  expect(await overridden.config.getAll('x.a')).to.eql(['1', '2 # 3', 'last']);
  await git.config.unset('x.a', { all: true });
  expect(await repo.config.get('x.a')).to.equal(null);

  await failure(t.git.config.set('x.a', 1), 'invalid-state', '`home`');
  await failure(t.git.config.list({ scope: 'local' }), 'not-a-repository');
  await failure(repo.config.list({ scope: 'local', file: 'a' }), 'invalid-argument');
  expect(await t.git.config.get('user.name')).to.equal(await sh('git var GIT_AUTHOR_IDENT | sed "s/ <.*//"'));
});

test('entries have the scope and origin that git shows', async (t) => {
  const { dir, sh } = await t.repository(`commit a; git worktree add -q ../linked; mkdir ../home
    printf '[x]\\nflag\\n[include]\\npath = more\\n[x]\\nb = user\\n' >../home/.gitconfig; git config -f ../home/more x.b more
    git config x.b local`);
  const repo = await (await t.anotherGit({ home: `${t.root}/home`, config: {} })).open(dir);
  await failure(repo.config.set('x.b', 'own', { scope: 'worktree' }), 'invalid-state', 'extensions.worktreeConfig');
  await repo.config.set('extensions.worktreeConfig', true);
  await repo.config.set('x.b', 'own', { scope: 'worktree' });
  await repo.config.set('x.b', 'other', { file: '.other' });
  for (const [flags, options] of [
    ['', {}],
    ['--global', { scope: 'global' }],
    ['--local', { scope: 'local' }],
    ['--worktree', { scope: 'worktree' }],
    [`-f ${dir}/.other`, { file: '.other' }],
  ] as const) {
    const lines = (await repo.config.list({ ...options, details: true })).map(
      ({ scope, file, key, value, valueless }) => `${scope}\tfile:${file}\t${key}${valueless ? '' : `=${value}`}`,
    );
    const theirs = await sh(
      `${AT_HOME} HOME=${t.root}/home git --git-dir=${dir}/.git config ${flags} -l --show-scope --show-origin`,
    );
    // Git 2.39 calls the file of --worktree local.
    expect(lines.join('\n')).to.equal(theirs.replace(/^local(?=.*config\.worktree)/gm, 'worktree'));
  }
});

test('sections are renamed and removed as by git', async (t) => {
  const { repo, sh, read } = await t.repository(
    `printf '[a "B.c"] # why\\n\\tk = 1\\n[empty]\\n[keep]\\n\\tk\\n[a "B.c"]\\n\\tk = 2\\n' | tee ours >theirs`,
  );
  const file = 'ours';
  await repo.config.renameSection('a.B.c', 'z.with "quotes"', { file });
  await repo.config.removeSection('empty', { file });
  const LIST = (name: string) => `git config -f ${name} -l; grep -c empty ${name} || :`;
  expect(await sh(LIST(file))).to.equal(
    await sh(
      `git config -f theirs --rename-section a.B.c 'z.with "quotes"'; git config -f theirs --remove-section empty; ${LIST('theirs')}`,
    ),
  );
  const before = await read(file);
  await failure(repo.config.removeSection('empty', { file }), 'not-found', 'empty');
  for (const name of ['a b', 'a]\n[core', '.a'])
    await failure(repo.config.renameSection('keep', name, { file }), 'invalid-argument');
  expect(await read(file)).to.equal(before);
});
