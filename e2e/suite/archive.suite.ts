import type { ArchiveOptions, Repository, Warning } from 'libgit2-wasm';
import { AUTHOR, collect, expect, failure, rejection, test } from '../support/suite.ts';

// The long names go straight into the index, since not every storage could hold them.
const FILES = String.raw`git config uploadpack.allowFilter true; git config uploadpack.allowAnySHA1InWant true
  mkdir -p src/deep tests only a.b; seq 2000 >src/big; echo x >src/deep/x; echo t >tests/t; echo s >only/secret; : >empty
  printf 'a\nb\n' >a.b/c.bat; printf 'x\0y' >binary; echo '$Id$' >ident; echo é >é; echo 'x export-ignore' >src/.gitattributes
  echo '$Format:%H %h %T%n%P %an <%ce> %at %as %ci 100%%$ and $Format:%B$ $5' >version
  printf '%s\n' 'tests/ export-ignore' 'secret export-ignore' '*.bat eol=crlf' 'ident ident' 'link -diff' 'version export-subst' >.gitattributes
  git add .; git commit -qm start; git update-index --chmod=+x src/big
  put() { git update-index --add --cacheinfo $1,$(printf %s "$3" | git hash-object -w --stdin),"$2"; }
  long=$(printf 'n%.0s' {1..95}); put 120000 link src; put 120000 far $long$long
  put 100644 $long/$long/$long/f deep; put 100644 $long$long wide; put 100644 $long/split fits
  git update-index --add --cacheinfo 160000,$(git rev-parse @),module
  GIT_COMMITTER_DATE="$(git log -1 --format=%ct) -0330" git commit -qm more; git tag -a -m v1 v1`;

async function bytesOf(repo: Repository, rev: string, options?: ArchiveOptions) {
  return new Uint8Array(await new Blob(await collect(repo.archive(rev, options))).arrayBuffer());
}

test('an archive has the bytes of git archive', async (t) => {
  const { repo, sh, write } = await t.repository(
    `${FILES}; echo '* export-ignore' >.gitattributes; git add .gitattributes`,
  );
  const cases: [string, ArchiveOptions, string][] = [
    ['HEAD', {}, 'HEAD'],
    ['v1', { prefix: 'app-1.0//' }, '--prefix=app-1.0// v1'],
    ['HEAD', { prefix: 'old-', paths: ['src/deep', 'version'] }, '--prefix=old- HEAD src/deep version'],
    ['HEAD', { paths: '*.bat', glob: true }, "HEAD '*.bat'"],
    ['HEAD', { paths: 'tests' }, 'HEAD tests'],
    ['HEAD', { format: 'zip', prefix: 'app/' }, '--format=zip --prefix=app/ HEAD'],
  ];
  for (const [at, [rev, options]] of cases.entries()) await write(`.git/${at}.out`, await bytesOf(repo, rev, options));
  // A zip has the local time.
  const west = AUTHOR.date.getTimezoneOffset();
  const zone = `export TZ=UTC${west < 0 ? '-' : '+'}${Math.floor(Math.abs(west) / 60)}:${Math.abs(west) % 60}`;
  await repo.config.set('tar.umask', '027');
  await write('.git/masked.out', await bytesOf(repo, 'HEAD'));
  await write('.git/tree.out', await bytesOf(repo, 'HEAD:src'));
  await sh(`${zone}; git archive HEAD | cmp - .git/masked.out; git config --unset tar.umask
    ${cases.map(([, , args], at) => `git archive ${args} | cmp - .git/${at}.out`).join('\n')}`);
  expect(await sh('tar -tf .git/tree.out')).to.equal('.gitattributes\nbig\ndeep/');
  await failure(bytesOf(repo, 'HEAD', { paths: 'absent' }), 'not-found', 'absent');
  await failure(bytesOf(repo, 'HEAD:binary'), 'invalid-argument', 'not a tree');
});

test('a placeholder that is not built in is left with a warning, or to expandFormat', async (t) => {
  const { repo } = await t.repository(`commit .gitattributes 'v export-subst'; commit v '[$Format:%an%d$]'`);
  const textOf = async (options: ArchiveOptions) =>
    /\[.*\]/.exec(new TextDecoder().decode(await bytesOf(repo, 'HEAD', options)))![0];
  const warnings: Warning[] = [];
  expect(await textOf({ onWarning: (warning) => warnings.push(warning) })).to.equal(`[${AUTHOR.name}%d]`);
  expect(warnings.map(({ code, path }) => [code, path])).to.eql([['unsupported', 'v']]);
  expect(await textOf({ expandFormat: async (format) => format.toUpperCase() })).to.equal('[%AN%D]');
});

test('a path that would lead out of the unpacked folder is refused', async (t) => {
  const { repo, sh } = await t.repository('commit a', 'damaged');
  const tree = await sh(String.raw`printf '040000 tree %s\t..\n' $(git rev-parse @:) | git mktree`);
  await failure(bytesOf(repo, tree), 'unsafe-path', '../a');
});

test('a partial clone fetches what an archive needs, and it can be aborted', async (t) => {
  const remote = await t.remote(FILES);
  const { repo, sh, write } = await t.clone(remote.url, { filter: 'blob:none', bare: true });
  await remote.takeRequests();
  await write('out', await bytesOf(repo, 'HEAD'));
  // The attributes, and then the files.
  expect((await remote.takeRequests()).filter(({ body }) => body.includes('want '))).to.have.length(2);
  expect(await sh('sha1sum <out')).to.equal(await remote.sh('git archive HEAD | sha1sum'));

  const controller = new AbortController();
  const chunks = repo.archive('HEAD', { signal: controller.signal })[Symbol.asyncIterator]();
  await chunks.next();
  controller.abort();
  expect(await rejection(chunks.next())).to.equal(controller.signal.reason);
});

test('files in LFS are archived with their contents', async (t) => {
  const remote = await t.remote("commit .gitattributes '*.bin filter=lfs -text'", { lfs: 'elsewhere' });
  const author = await t.clone(remote.url, {}, 'author');
  await author.write('a.bin', 'large');
  await author.repo.add('a.bin');
  await author.repo.commit({ message: 'Add a file' });
  await author.repo.push();
  const { repo, sh, write } = await t.clone(remote.url, { bare: true });
  await write('out', await bytesOf(repo, 'HEAD'));
  expect(await sh('tar -xOf out a.bin')).to.equal('large');
});
