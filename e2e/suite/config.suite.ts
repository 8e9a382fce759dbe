import { expect, failure, rejection, test } from '../support/suite.ts';

test('any text is stored as text', async (t) => {
  const { repo, sh } = await t.repository();
  const values = ['', ' lead', 'trail\t', 'a;b#c', '"q" \\', 'two\nlines\n[core]\n\tbare = true', 'cr\r', 'é\udce9'];
  for (const value of values) await repo.config.add('my.Sub "s\\ec.tion.key', value);
  expect(await repo.config.getAll('MY.Sub "s\\ec.tion.KEY')).to.eql(values);
  expect((await sh(`git config -z --get-all 'my.Sub "s\\ec.tion.key'`)).split('\0')).to.eql([...values, '']);
  for (const key of ['nodot', 'a.b\n[c].d', 'a b.c', 'a.1b', 'a.'])
    await failure(repo.config.set(key, 'x'), 'invalid-argument');
});

test('edits the file as git does', async (t) => {
  const start = '# top\n[a]\n\tx = 1 ; note\n\tflag\n[b "c"] y = one\\\n  two\n[a]\n\tz = 2\n[gone]\n\tk = v';
  const [ours, theirs] = [await t.repository('', 'ours'), await t.repository('', 'theirs')];
  for (const each of [ours, theirs]) await each.write('.git/config', start);
  expect([
    await ours.repo.config.get('a.flag'),
    await ours.repo.config.get('b.c.y'),
    await ours.repo.config.get('no.such'),
  ]).to.eql(['true', 'one  two', null]);
  await ours.repo.config.set('a.z', 3);
  await ours.repo.config.add('a.z', true);
  await ours.repo.config.unset('gone.k');
  await ours.repo.config.unset('never.set');
  await ours.repo.config.set('new.Sub.camelCase', 'v');
  await theirs.sh(
    'git config a.z 3; git config --add a.z true; git config --unset gone.k; git config new.Sub.camelCase v',
  );
  expect(await ours.sh('git config --local --list')).to.equal(await theirs.sh('git config --local --list'));
  expect(await ours.read('.git/config'))
    .to.include('# top\n[a]\n\tx = 1 ; note\n')
    .and.not.include('gone');
  await failure(ours.repo.config.set('a.z', 4), 'ambiguous', '2 values');
  await ours.repo.config.unset('a.z', { all: true });
  expect(await ours.repo.config.getAll('a.z')).to.eql([]);
});

test("the repository's overrides createGit's, which overrides home's; includes are read, missing ones skipped", async (t) => {
  const { dir } =
    await t.repository(`git config x.local repo; git config include.path missing; git config --add include.path more
    printf '[x]\\nincluded = yes' >.git/more; mkdir -p ../home/.config/git
    printf '\\357\\273\\277[x]\\r\\nlocal = home\\r\\noption = home\\r\\nhome = home\\r\\n' >../home/.gitconfig
    printf '[x]\\nhome = xdg\\nxdg = xdg' >../home/.config/git/config; echo '*.tmp' >../home/.config/git/ignore; : >a.tmp`);
  const git = await t.anotherGit({ home: `${t.root}/home`, config: { 'x.local': 'option', 'X.Option': 'option' } });
  const repo = await git.open(dir);
  const values = await Promise.all(
    ['local', 'option', 'home', 'xdg', 'included'].map((name) => repo.config.get(`x.${name}`)),
  );
  expect(values).to.eql(['repo', 'option', 'home', 'xdg', 'yes']);
  expect(await repo.config.list()).to.deep.include.members([
    { key: 'x.local', value: 'repo', scope: 'local' },
    { key: 'x.xdg', value: 'xdg', scope: 'global' },
  ]);
  expect(await repo.status()).to.eql([]);
});

test('remotes are created, renamed and deleted as git does it', async (t) => {
  const script = `commit a; git remote add origin /one; git update-ref refs/remotes/origin/main HEAD; git remote set-head origin main; git branch -qu origin/main`;
  const [ours, theirs] = [await t.repository(script, 'ours'), await t.repository(script, 'theirs')];
  const state = `git config --local --list | sort; git for-each-ref --format='%(refname) %(objectname) %(symref)'`;
  await ours.repo.remotes.create('fork', '/two');
  await ours.repo.remotes.setUrl('fork', '/three', { push: true });
  await ours.repo.remotes.rename('origin', 'up');
  await ours.repo.remotes.setUrl('up', '/four');
  await theirs.sh(
    'git remote add fork /two; git remote set-url --push fork /three; git remote rename origin up; git remote set-url up /four',
  );
  expect(await ours.sh(state)).to.equal(await theirs.sh(state));
  expect(await ours.repo.remotes.list()).to.eql([
    { name: 'fork', url: '/two', pushUrl: '/three', fetch: ['+refs/heads/*:refs/remotes/fork/*'] },
    { name: 'up', url: '/four', fetch: ['+refs/heads/*:refs/remotes/up/*'] },
  ]);
  await ours.repo.remotes.delete('up');
  expect(await ours.sh(state)).to.equal(await theirs.sh(`git remote remove up; ${state}`));
  await failure(ours.repo.remotes.create('fork', '/x'), 'already-exists');
  await failure(ours.repo.remotes.create('a b', '/x'), 'invalid-argument');
  await failure(ours.repo.remotes.delete('up'), 'not-found');
});

test('hundreds of branches are listed with their upstreams, and follow their remote as in git', async (t) => {
  const script = `commit a; git remote add origin /one; git remote add fork /two; id=$(git rev-parse HEAD)
    for n in {100..350}; do
      echo "$id refs/heads/b$n" >>.git/packed-refs; ((n % 50)) && echo "$id refs/remotes/origin/b$n" >>.git/packed-refs
      printf '[branch "b%s"]\\n\\tremote = origin\\n\\tmerge = refs/heads/b%s\\n' $n $n
    done >>.git/config
    commit b; git update-ref refs/remotes/origin/b101 HEAD; git update-ref refs/remotes/fork/x HEAD
    for n in 1 2 3 4 5 6; do git branch -q --track f$n fork/x; done
    git config branch.f2.rebase true; git config branch.f3.remote origin; git config branch.f3.pushRemote fork
    sed -i 's/^.branch "f5"/\\n\\n&/; s/^.branch "f6"/# A comment\\n&/' .git/config`;
  const [ours, theirs] = [await t.repository(script, 'ours'), await t.repository(script, 'theirs')];
  const ids = new Map(
    (await ours.sh("git for-each-ref --format='%(refname:short) %(objectname)'"))
      .split('\n')
      .map((line) => line.split(' ') as [string, string]),
  );
  const branches = await ours.repo.branches.list();
  expect(branches.map(({ name, upstream }) => `${name}:${upstream?.name ?? ''}`).join('\n')).to.equal(
    await ours.sh("git for-each-ref --format='%(refname:short):%(upstream:short)' refs/heads"),
  );
  for (const { upstream } of branches) expect(upstream?.id ?? undefined).to.equal(ids.get(upstream?.name ?? ''));

  const state = 'cat .git/config; git for-each-ref; find .git/refs/remotes -mindepth 1 | sort';
  await ours.repo.remotes.rename('fork', 'up');
  expect(await ours.sh(state)).to.equal(
    await theirs.sh(`git remote rename fork up; rmdir .git/refs/remotes/fork || :; ${state}`),
  );
  await ours.repo.remotes.delete('up');
  expect(await ours.sh(state)).to.equal(
    await theirs.sh(`git remote remove up; rmdir .git/refs/remotes/up || :; ${state}`),
  );
});

test('every remote that git lists is listed, with its first URL', async (t) => {
  const { repo, sh } = await t.repository(`git config remote.publish.pushurl /out; git config remote.bare.prune true
    git remote add a.b/c /one; git remote set-url --add a.b/c /two; git config remote.pushDefault publish
    git config include.path more; git config -f .git/more remote.Included.url /in
    for key in url pushurl; do for url in /old '' /new-$key; do git config --add remote.reset.$key "$url"; done; done`);
  const remotes = await repo.remotes.list();
  expect(remotes.map(({ name }) => name).join('\n')).to.equal(await sh('git remote'));
  expect(remotes).to.eql([
    { name: 'Included', url: '/in', fetch: [] },
    { name: 'a.b/c', url: '/one', fetch: ['+refs/heads/*:refs/remotes/a.b/c/*'] },
    { name: 'bare', url: '', fetch: [] },
    { name: 'publish', url: '', pushUrl: '/out', fetch: [] },
    // An empty value cancels those before it, since git 2.46.
    { name: 'reset', url: '/new-url', pushUrl: '/new-pushurl', fetch: [] },
  ]);
  await failure(repo.fetch({ remote: 'publish' }), 'not-found', 'has no URL');
  await repo.remotes.setUrl('reset', '/newer');
  expect(await repo.config.getAll('remote.reset.url')).to.eql(['/old', '', '/newer']);
});

test("only a remote in the repository's own file is renamed or deleted", async (t) => {
  const { dir, sh } =
    await t.repository(`commit a; git config include.path more; git update-ref refs/remotes/in/main HEAD
    git config -f .git/more remote.in.fetch '+refs/heads/*:refs/remotes/in/*'`);
  const git = await t.anotherGit({ config: { 'remote.origin.prune': 'true', 'remote.global.url': '/global' } });
  const repo = await git.open(dir);
  await failure(repo.remotes.delete('in'), 'invalid-state', 'included');
  await failure(repo.remotes.rename('in', 'out'), 'invalid-state', 'included');
  await failure(repo.remotes.delete('global'), 'not-found', 'global configuration');
  expect(await sh('git branch -r')).to.equal('  in/main');
  await repo.remotes.create('origin', '/one');
  const clone = await git.clone(dir, `${t.root}/clone`);
  expect((await clone.remotes.list()).map(({ name, url }) => [name, url])).to.eql([
    ['global', '/global'],
    ['origin', dir],
  ]);
});

test('renaming a remote moves only the refs that it fetches to, and nothing if it fails', async (t) => {
  const script = `commit a; git remote add origin /one; git config remote.origin.fetch '+refs/heads/*:refs/mirror/*'
    git remote add fork /two; for name in origin/main fork/main taken; do git update-ref refs/remotes/$name HEAD; done`;
  const [ours, theirs] = [await t.repository(script, 'ours'), await t.repository(script, 'theirs')];
  const state = 'git config --local --list; git for-each-ref';
  await ours.repo.remotes.rename('origin', 'up');
  await rejection(ours.repo.remotes.rename('fork', 'taken'));
  await ours.write('.git/config.lock', '');
  await failure(ours.repo.remotes.rename('fork', 'spoon'), 'locked');
  expect(await ours.sh(`rm .git/config.lock; ${state}`)).to.equal(
    await theirs.sh(`git remote rename origin up; ${state}`),
  );
});

test('a protocol that is never allowed is not used', async (t) => {
  const { url, takeRequests } = await t.remote('commit a');
  const { dir } = await t.repository('commit a; git branch other', 'source');
  const { repo, sh } = await t.repository(`commit b; git config protocol.allow never; ! git fetch ${url}`);
  await failure(repo.fetch({ remote: url }), 'invalid-state', 'protocol.allow');
  await failure(repo.push({ remote: url, refspecs: 'main:new' }), 'invalid-state', 'protocol.allow');
  expect(await takeRequests()).to.eql([]);
  await sh('git config protocol.http.allow user; git config protocol.file.allow never');
  await repo.fetch({ remote: url });
  await failure(repo.fetch({ remote: dir }), 'invalid-state', 'protocol.file.allow');
  const git = await t.anotherGit({ config: { 'protocol.file.allow': 'never' } });
  await failure(git.clone(dir, `${t.root}/clone`), 'invalid-state', 'protocol.file.allow');
});

test('a push goes to the URLs that git chooses, and a fetch to the first', async (t) => {
  const places = ['one', 'two', 'three'];
  const { repo, sh } =
    await t.repository(`commit a; for each in ${places.join(' ')}; do git init -q --bare ../$each; done
    git config url.../.insteadOf up:; git config url.../t.insteadOf up:T; git config url.../thr.pushInsteadOf up:o`);
  const remotes = {
    several: 'url=../one url=../two',
    longest: 'url=up:Two',
    diverted: 'url=up:oee',
    pushOnly: 'pushurl=up:one pushurl=../three',
    overruled: 'url=up:oee pushurl=../two',
  };
  const holding = (branch: string) =>
    sh(`for each in ${places.join(' ')}; do git -C ../$each branch --list ${branch} --format=$each; done`);
  for (const [remote, lines] of Object.entries(remotes)) {
    await sh(`for line in ${lines}; do git config --add remote.${remote}.\${line%=*} \${line#*=}; done
      git push -q ${remote} main:${remote}-git`);
    await repo.push({ remote, refspecs: `main:${remote}` });
    expect(await holding(remote), remote).to.equal(await holding(`${remote}-git`));
  }
  await sh("git config --add remote.pushOnly.pushurl ''; git config --add remote.pushOnly.pushurl ../two");
  await repo.push({ remote: 'pushOnly', refspecs: 'main:reset' });
  expect(await holding('reset')).to.equal('two');
  await repo.fetch({ remote: 'several', refspecs: 'refs/heads/*:refs/ours/*' });
  expect(await sh('git for-each-ref --format="%(refname:lstrip=2)" refs/ours')).to.equal(
    await sh('git -C ../one branch --format="%(refname:short)"'),
  );
});

test('transfer.credentialsInUrl refuses a URL with a password, or warns of it', async (t) => {
  const { url, takeRequests } = await t.remote('commit a');
  const remote = url.replace('//', '//ada:secret@');
  const { repo, sh } = await t.repository(`git config transfer.credentialsInUrl die; ! git fetch ${remote}`);
  const { message } = await failure(repo.fetch({ remote }), 'invalid-state', 'transfer.credentialsInUrl');
  expect(await takeRequests()).to.eql([]);
  await repo.fetch({ remote: url.replace('//', '//ada@') });
  await sh('git config transfer.credentialsInUrl warn');
  const warnings: string[] = [];
  await (await t.openDirectly(repo.dir!)).fetch({ remote, onWarning: (warning) => warnings.push(warning.message) });
  expect(warnings.join()).to.include('holds a password');
  expect(message + warnings.join()).not.to.include('secret');
});

test('overrides beat every file, and hold only for the calls made through them', async (t) => {
  const { repo, dir, sh, write } = await t.repository(
    'commit a; git config core.autocrlf false; git config a.list own',
  );
  const date = new Date(1_600_000_000_000);
  const outer = await t.git.withOverrides({ config: { 'core.autocrlf': 'input', 'a.list': ['1', '2'] } });
  const inner = await outer.withOverrides({
    config: { 'a.list': '3' },
    author: { name: 'Other', date, utcOffset: 60 },
    committer: { email: 'c@example.com', date, utcOffset: -90 },
  });
  const overridden = await inner.open(dir);
  for (const name of ['plain', 'converted']) await write(name, 'line\r\n');
  await Promise.all([overridden.add('converted'), repo.add('plain')]);
  await overridden.commit({ message: 'both' });
  expect(await sh('git cat-file -s :converted; git cat-file -s :plain')).to.equal('5\n6');
  expect(await sh(`git log -1 --date=raw --format='%an %ad %ce %cd'; git reflog -1 --format=%ge`)).to.equal(
    'Other 1600000000 +0100 c@example.com 1600000000 -0130\nc@example.com',
  );
  expect(await overridden.config.getAll('a.list')).to.eql(['own', '1', '2', '3']);
  expect((await overridden.config.list()).at(-1)).to.include({ key: 'a.list', scope: 'command' });
  await failure(t.git.withOverrides({ config: { nosection: 'x' } }), 'invalid-argument', 'nosection');
  expect(await repo.config.getAll('a.list')).to.eql(['own']);
});

test('only the chosen values of a key are replaced or removed', async (t) => {
  const { repo, sh } = await t.repository('for value in a b c d; do git config --add x.y $value; done');
  await repo.config.set('x.y', 'B', { only: ['b'] });
  await failure(repo.config.unset('x.y', { only: ['a', 'd'] }), 'ambiguous', '2 values');
  await repo.config.unset('x.y', { only: ['a', 'd'], all: true });
  expect(await sh('git config --get-all x.y')).to.equal('B\nc');
});
