// SSH and git:// remotes, against OpenSSH's server and git daemon.

import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { Worker } from 'node:worker_threads';
import { createGit, type Connection, type ConnectRequest, type GitOptions } from 'libgit2-wasm';
import { createSshConnect, type SshOptions } from 'libgit2-wasm/ssh';
import { connectGit } from 'libgit2-wasm/worker';
import { afterAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { startGitHost } from './support/git-host.ts';
import { AUTHOR } from './support/identity.ts';
import { QUICK } from './support/runtime.ts';
import { sh } from './support/shell.ts';
import { startGitDaemon, startSshHost } from './support/ssh-host.ts';

const root = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-ssh-`));
const [host, daemon] = [await startSshHost(root), await startGitDaemon(root)];
afterAll(() => {
  host.close();
  daemon.close();
  fs.rmSync(root, { recursive: true });
});

const connect = createSshConnect({ env: host.env });
const connectWith = ({ env, ...rest }: SshOptions) => createSshConnect({ env: { ...host.env, ...env }, ...rest });
const open = (options?: GitOptions) => createGit({ fs, connect, ...options });
const failure = (code: string, message: RegExp) => ({ code, message: expect.stringMatching(message) });
function script(name: string, text: string) {
  fs.writeFileSync(`${root}/${name}`, `#!/bin/sh\n${text}\n`, { mode: 0o755 });
  return `${root}/${name}`;
}

await sh(
  root,
  `git init -q seed; cd seed; commit a; commit b; git tag -am one v1; commit a changed; commit c
  git clone -q --bare . ../seed.git; cd ../seed.git
  git config uploadpack.allowFilter true; git config uploadpack.allowAnySHA1InWant true
  git config receive.advertisePushOptions true`,
);
const tip = await sh(root, 'git -C seed.git rev-parse HEAD');

describe.each([
  ['ssh-2', 'modern:', host.modern],
  ['ssh-0', `ssh://plain${root}/`, host.plain],
  ['daemon', `git://127.0.0.1:${daemon.port}/`, daemon],
])('over %s', (name, base, server) => {
  async function serve(label: string) {
    const dir = `${root}/${name}-${label}`;
    await sh(root, `cp -r seed.git ${dir}.git`);
    return { dir, url: `${base}${name}-${label}.git` };
  }

  test('a clone, a push and a fetch of several rounds each take one connection', async () => {
    const { dir, url } = await serve('whole');
    await using git = await open();
    const before = server.connections;
    const repo = await git.clone(url, dir);
    fs.writeFileSync(`${dir}/large`, randomBytes(400_000));
    await repo.add('large');
    await repo.commit({ message: 'Large', author: AUTHOR });
    expect(await repo.push({ pushOptions: ['a'] })).toMatchObject({ updates: [{ status: 'fast-forward' }] });
    for (let at = 0; at < 60; at++) await repo.commit({ message: `${at}`, author: AUTHOR, allowEmpty: true });
    await sh(`${dir}.git`, 'git update-ref HEAD $(git commit-tree -p HEAD -m theirs HEAD^{tree}); git tag -am two v2');
    const totals: number[] = [];
    await repo.fetch({ onProgress: ({ phase, total }) => void (phase === 'receiving' && total && totals.push(total)) });
    expect(totals.at(-1)).toBe(2);
    expect(server.connections - before).toBe(3);
    expect(await sh(dir, 'git fsck --strict; git rev-parse origin/main v1 v2')).toBe(
      await sh(`${dir}.git`, 'git fsck --strict; git rev-parse main v1 v2'),
    );
    const listed = (await git.listRemoteRefs(url)).map(({ id, name: ref }) => `${id}\t${ref}`);
    expect(listed.join('\n')).toBe(await sh(root, `git ls-remote ${dir}.git | grep -v '{}'`));
    expect(server.log).not.toMatch(/hung up|fatal/);
  });

  test('an absent repository is not found', async () => {
    await using git = await open();
    await expect(git.clone(`${base}absent.git`, `${root}/absent`)).rejects.toMatchObject(
      failure('not-found', /absent/),
    );
    expect(fs.existsSync(`${root}/absent`)).toBe(false);
  });

  // The daemon speaks version 2 as well.
  if (QUICK && server === daemon) return;

  test('a shallow, partial clone is deepened, and gets its blobs later', async () => {
    const { dir, url } = await serve('part');
    await using git = await open();
    const repo = await git.clone(url, dir, { depth: 1, filter: 'blob:none' });
    // With these, the server answers more than once after it has said where history ends.
    for (let at = 0; at < 20; at++) await repo.commit({ message: `${at}`, author: AUTHOR, allowEmpty: true });
    await repo.fetch({ deepen: 2 });
    const missing = () =>
      sh(dir, 'git fsck --strict; git rev-list --objects --missing=print origin/main | grep -c ^? || true');
    expect(await sh(dir, 'git rev-list --count origin/main')).toBe('3');
    expect(await missing()).toBe('1');
    await repo.checkout('v1');
    expect([await missing(), fs.readFileSync(`${dir}/a`, 'utf8')]).toEqual(['0', 'a\n']);
  });

  test('a tag on older history takes a second pack', async () => {
    const { dir, url } = await serve('tag');
    await using git = await open();
    const repo = await git.clone(url, dir);
    await sh(`${dir}.git`, 'git tag -am old old; git update-ref HEAD $(git commit-tree -p HEAD -m new HEAD^{tree})');
    const before = server.connections;
    await repo.fetch();
    expect(await sh(dir, 'git fsck --strict; git tag')).toBe('old\nv1');
    expect(server.connections - before).toBe(server === host.plain ? 2 : 1);
  });

  test('a large pack is sent from its temporary file, and the push fails at once if that goes', async () => {
    const { dir, url } = await serve('streamed');
    await using git = await open({ config: { 'core.bigFileThreshold': '4k' } });
    const repo = await git.clone(url, dir);
    fs.writeFileSync(`${dir}/large`, randomBytes(600_000));
    await repo.add('large');
    await repo.commit({ message: 'Large', author: AUTHOR });
    const packs = `${dir}/.git/objects/pack`;
    const temporaries = () => fs.readdirSync(packs).filter((file) => file.startsWith('tmp_'));
    const cutShort = repo.push({
      onProgress: ({ phase }) => void (phase === 'sending' && fs.truncateSync(`${packs}/${temporaries()[0]}`, 300_000)),
    });
    await expect(cutShort).rejects.toMatchObject(failure('io', /changed while it was being sent/));
    await repo.push();
    expect(await sh(`${dir}.git`, 'git fsck --strict; git rev-parse main')).toBe(await repo.resolve('HEAD'));
    expect(temporaries()).toEqual([]);
  });
});

test('an empty repository is cloned, a hook is heard, and a branch is deleted', async () => {
  await sh(root, 'git init -q --bare -b trunk empty.git; mkdir empty.git/hooks');
  script('empty.git/hooks/update', '[ $1 != refs/heads/locked ] || { echo not here; exit 1; }');
  await using git = await open();
  // Only version 2 tells the name of an unborn branch.
  const repo = await git.clone(`ssh://${host.user}@[::1]:${host.modern.port}/~/empty.git`, `${root}/empty`);
  await repo.commit({ message: 'First', author: AUTHOR, allowEmpty: true });
  await expect(repo.push({ refspecs: ['trunk', 'trunk:locked', 'trunk:spare'] })).rejects.toMatchObject(
    failure('push-rejected', /remote: not here/),
  );
  await repo.push({ refspecs: ':spare' });
  expect(await sh(root, 'cd empty.git; git fsck --strict; git branch')).toBe('* trunk');
});

test('a submodule with a relative URL comes too, through insteadOf', async () => {
  await sh(root, `git init -q super; cd super; git submodule -q add ../seed.git sub; git commit -qm sub`);
  await using git = await createGit({ fs, config: { 'url.ssh+git://plain/~/.insteadOf': 'work:' } });
  await git.clone('work:super', `${root}/with-sub`, { connect, submodules: true });
  const report = await sh(`${root}/with-sub`, 'git fsck --strict; cd sub; git fsck --strict; git rev-parse HEAD');
  expect(report).toBe(tip);
});

test("a path is one word for the server's shell, and for git-shell", async () => {
  const path = "it's $(touch ran) `touch ran`; a\\b! *é.git";
  fs.cpSync(`${root}/seed.git`, `${root}/${path}`, { recursive: true });
  const restricted = (request: ConnectRequest) =>
    connect({ ...request, command: `git-shell -c '${request.command.replaceAll("'", "'\\''")}'` });
  await using git = await open();
  expect((await git.listRemoteRefs(`modern:${path}`))[0]!.id).toBe(tip);
  const url = `ssh://modern${root}/${encodeURIComponent(path)}`;
  expect((await git.listRemoteRefs(url, { connect: restricted }))[0]!.id).toBe(tip);
  expect(fs.existsSync(`${root}/ran`)).toBe(false);
});

test("a call's connect serves a worker, and brings its errors there and back", async () => {
  const worker = new Worker(new URL('worker/worker.js', import.meta.url));
  onTestFinished(async () => void (await worker.terminate()));
  const git = await connectGit(worker);
  await sh(root, 'cp -r seed.git worker.git');
  const repo = await git.clone('modern:worker.git', '/repo', { connect });
  await git.fs.writeFile('/repo/large', randomBytes(200_000));
  await repo.add('large');
  await repo.commit({ message: 'Large' });
  await repo.push({ connect });
  expect(await sh(root, 'cd worker.git; git fsck --strict; git cat-file -s main:large')).toBe('200000');
  await expect(git.listRemoteRefs('modern:absent', { connect })).rejects.toMatchObject(failure('not-found', /absent/));

  // One that comes only after the call has been aborted is ended too.
  const controller = new AbortController();
  let arrive!: (connection: Connection) => void;
  const late = () => new Promise<Connection>((resolve) => ((arrive = resolve), controller.abort('enough')));
  await expect(git.listRemoteRefs('modern:a', { connect: late, signal: controller.signal })).rejects.toBe('enough');
  await new Promise((cancel) => arrive({ readable: new ReadableStream({ cancel }), writable: new WritableStream() }));
});

test('LFS logs in through git-lfs-authenticate, and without a server no branch moves', async () => {
  const web = await startGitHost();
  onTestFinished(() => web.close());
  const href = `${web.serve(root, { lfs: 'plain' })}/large.git/info/lfs`;
  await sh(root, 'git init -q --bare large.git');
  // The first login for each operation lapses after one batch.
  const firsts = new Map<string, string>();
  const guarded: any = async (address: string, init: any) => {
    if (!address.startsWith('http://127.0.0.1:')) return new Response(null, { status: 404 });
    if (!address.endsWith('/batch')) return fetch(address, init);
    const [{ authorization }, { operation }] = [init.headers, JSON.parse(Buffer.from(init.body).toString())];
    if (!authorization || firsts.get(operation) === authorization) return new Response(null, { status: 401 });
    if (!firsts.has(operation)) firsts.set(operation, authorization);
    return fetch(address, init);
  };
  await using git = await open({ fetch: guarded, config: { 'lfs.transfer.batchSize': '2' } });
  const repo = await git.init(`${root}/large`);
  await git.fs.writeFile(`${root}/large/.gitattributes`, '*.bin filter=lfs');
  for (let at = 0; at < 3; at++) fs.writeFileSync(`${root}/large/${at}.bin`, `contents ${at}`);
  await repo.add('.');
  await repo.commit({ message: 'Large', author: AUTHOR });
  const push = () => repo.push({ remote: 'modern:large.git', refspecs: 'main' });
  await expect(push()).rejects.toThrow(/https:\/\/modern\/large.git.*no git-lfs-authenticate/);
  script('bin/git-lfs-authenticate', 'echo secret');
  await expect(push()).rejects.toMatchObject(failure('protocol', /^git-lfs-authenticate gave no HTTP URL(?!.*secret)/));
  expect(await sh(root, 'git -C large.git for-each-ref')).toBe('');

  const answer = `{"href": "${href}", "header": {"Authorization": "RemoteAuth '$$'"}}`;
  script('bin/git-lfs-authenticate', `echo "$@" >>logins; echo '${answer}'`);
  await push();
  await sh(root, `git -C large.git fsck --strict; git -C large fsck --strict`);
  await git.clone('modern:large.git', `${root}/large-copy`, { lfs: 'required' });
  expect(await sh(root, 'diff -r -x .git large large-copy; uniq -c logins')).toMatch(
    /^ +2 large.git upload\n +2 large.git download$/,
  );
});

describe('a failure names its cause', () => {
  test('without connect', async () => {
    await using git = await createGit();
    for (const url of ['modern:seed.git', `git://127.0.0.1:${daemon.port}/seed.git`])
      await expect(git.clone(url, '/a')).rejects.toMatchObject(failure('unsupported', /`connect`.*libgit2-wasm\/ssh/));
  });

  test.each<[string, SshOptions, string, RegExp]>([
    [
      'an unknown host key',
      { args: ['-o', 'HostKeyAlias=other'] },
      'auth',
      /Host key verification failed[^]*known_hosts/,
    ],
    ['no key', { args: ['-o', 'PubkeyAuthentication=no'] }, 'auth', /Permission denied \(publickey/],
    ['no server', { args: ['-o', 'ProxyCommand=true'] }, 'network', /status 255/],
    ['no ssh', { env: { PATH: `${root}/nowhere` } }, 'unsupported', /cannot run ssh.*install OpenSSH/],
  ])('%s', async (_, options, code, message) => {
    await using git = await open({ connect: connectWith(options) });
    await expect(git.listRemoteRefs('modern:seed.git')).rejects.toMatchObject(failure(code, message));
  });

  test.each([
    ['echo "ERROR: Repository not found." >&2; exit 1', 'not-found', /Repository not found/],
    ['echo "ERROR: Permission to a/b.git denied to ada." >&2; exit 1', 'auth', /denied to ada/],
    ['git-upload-pick', 'protocol', /status 127.*not found/],
    ['echo Welcome home', 'protocol', /Welc/],
  ])('a server that runs %s', async (command, code, message) => {
    await using git = await open({ connect: (request) => connect({ ...request, command }) });
    await expect(git.listRemoteRefs('modern:seed.git')).rejects.toMatchObject(failure(code, message));
  });

  test('a password in the URL is not repeated', async () => {
    const lines: string[] = [];
    await using git = await open({ connect: connectWith({ onMessage: (line) => lines.push(line) }) });
    const error = await git.listRemoteRefs('ssh://ada:secret@modern/seed.git').catch((thrown) => thrown);
    expect([error.code, lines]).toEqual(['auth', [expect.stringMatching(/^ada@.*Permission denied/)]]);
    expect(error.message).not.toContain('secret');
  });

  test('a connect that fails, or gives something else', async () => {
    await using git = await createGit();
    const cause = new Error('no route');
    const list = (given: any) => git.listRemoteRefs('host:a', { connect: given });
    await expect(list(() => Promise.reject(cause))).rejects.toMatchObject({ ...failure('network', /no route/), cause });
    await expect(list(() => ({}))).rejects.toMatchObject(failure('invalid-argument', /result of connect/));
  });

  test('chunks that are not bytes', async () => {
    const readable = new ReadableStream({ start: (controller) => controller.enqueue(new ArrayBuffer(4)) });
    await using git = await createGit({ connect: () => ({ readable, writable: new WritableStream() }) });
    await expect(git.listRemoteRefs('host:a')).rejects.toMatchObject(failure('invalid-argument', /Uint8Array/));
  });

  test('protocol.ssh.allow', async () => {
    await using git = await open({ config: { 'protocol.ssh.allow': 'never' } });
    await expect(git.listRemoteRefs('modern:seed.git')).rejects.toMatchObject(failure('invalid-state', /ssh.allow/));
  });
});

test('an upload that is slow but steady does not stall', async () => {
  await sh(root, 'git init -q --bare slow.git');
  // The clock moves only when a piece is taken.
  let pieces = 0;
  const slow = async (request: ConnectRequest) => {
    const { readable, writable } = await connect(request);
    const writer = writable.getWriter();
    const write = async (piece: Uint8Array) => (
      await vi.advanceTimersByTimeAsync(pieces++ ? 6000 : 0),
      writer.write(piece)
    );
    return { readable, writable: new WritableStream({ write, close: () => writer.close() }) };
  };
  await using git = await createGit({ connect: slow, stallTimeout: 1000 });
  const repo = await git.init('/repo');
  await git.fs.writeFile('/repo/large', randomBytes(400_000));
  await repo.add('large');
  await repo.commit({ message: 'Large', author: AUTHOR });
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'Date'] });
  onTestFinished(() => void vi.useRealTimers());
  await repo.push({ remote: 'modern:slow.git', refspecs: 'main' });
  expect(await sh(root, 'cd slow.git; git fsck --strict; git cat-file -s main:large')).toBe('400000');
});

describe('no ssh is left running', () => {
  /** Notes its process id, and then is ssh. */
  const noting = (request: ConnectRequest, command = request.command) =>
    connectWith({ env: { GIT_SSH_COMMAND: `echo $$ >${root}/pid; exec ssh`, GIT_SSH_VARIANT: 'ssh' } })({
      ...request,
      command,
    });
  const expectEnded = () =>
    expect(() => process.kill(Number(fs.readFileSync(`${root}/pid`, 'utf8')), 0)).toThrow('ESRCH');

  test('after a failure on this side', async () => {
    await using git = await open({ connect: noting });
    await expect(git.clone('modern:seed.git', `${root}/none`, { branch: 'none' })).rejects.toMatchObject({
      code: 'not-found',
    });
    expectEnded();
  });

  test('after a stall', async () => {
    await using git = await open({ connect: (request) => noting(request, 'cat >/dev/null'), stallTimeout: 700 });
    await expect(git.listRemoteRefs('modern:seed.git')).rejects.toMatchObject(failure('network', /stallTimeout/));
    expectEnded();
  });

  test('nor what a wrapper started, if that never answers', async () => {
    const wrapper = script('silent', `sh -c 'echo $$ >&2; exec sleep 100'; exit`);
    const controller = new AbortController();
    const env = { GIT_SSH_COMMAND: `true; ${wrapper}`, GIT_SSH_VARIANT: 'ssh' };
    await using git = await open({ connect: connectWith({ env, onMessage: (pid) => controller.abort(pid) }) });
    const pid = await git.listRemoteRefs('modern:seed.git', { signal: controller.signal }).catch(Number);
    // An orphan stays a zombie in a container whose first process does not collect it.
    const isRunning = () => sh(root, `grep -c ') [^Z] ' /proc/${Number(pid)}/stat 2>/dev/null || true`);
    expect(pid).toBeGreaterThan(0);
    await expect.poll(isRunning, { timeout: 20_000 }).not.toBe('1');
  });

  test('after an abort in the middle of a pack', async () => {
    const controller = new AbortController();
    await using git = await open({ connect: noting });
    const options = { signal: controller.signal, onProgress: () => controller.abort('enough') };
    await expect(git.clone('modern:seed.git', `${root}/none`, options)).rejects.toBe('enough');
    expectEnded();
  });
});

describe('the program', () => {
  const logged = () => fs.readFileSync(`${root}/arguments`, 'utf8');

  test.each([
    ['ssh', 'GIT_SSH', 'me@[::1]:a b'],
    ['ssh', 'GIT_SSH_COMMAND', "ssh://me@host:22/~you/a'b"],
    ['plink.exe', 'GIT_SSH', '[me@host:23]:a'],
    ['tortoiseplink', 'GIT_SSH_COMMAND', 'git+ssh://host:24/a%20b'],
    ['wrapper', 'GIT_SSH', 'ssh://host:25/a'],
    ['simple', 'GIT_SSH_COMMAND', 'ssh://host:/a'],
  ])('%s in %s gets the arguments that git gives it for %s', async (name, variable, url) => {
    const program = script(name, `printf '%s\\n' "$@" >${root}/arguments; [ "$1" = -G ] && [ ${name} = wrapper ]`);
    await sh(root, `${variable}=${program} git ls-remote "${url}" 2>/dev/null || true`);
    const expected = logged();
    fs.rmSync(`${root}/arguments`);
    await using git = await open({ connect: createSshConnect({ env: { ...host.env, [variable]: program } }) });
    await expect(git.listRemoteRefs(url)).rejects.toThrow('status 1');
    expect(logged()).toBe(expected);
  });

  test("is a repository's own core.sshCommand only if safe.directory lists it", async () => {
    await sh(
      root,
      `git init -q own; git -C own config include.path more; git config -f own/.git/more core.sshCommand 'touch ${root}/own/ran; exit 1;'`,
    );
    const options = { remote: 'modern:seed.git' };
    const config = { 'core.sshCommand': `ssh -o 'SetEnv A=b'` };
    const warnings: string[] = [];
    await sh(root, `git -C own config safe.directory '*'`);
    await using wary = await open({ config, onWarning: ({ message }) => warnings.push(message) });
    await (await wary.open(`${root}/own`)).fetch(options);
    expect([fs.existsSync(`${root}/own/ran`), warnings]).toEqual([false, [expect.stringContaining('safe.directory')]]);
    await using trusting = await open({ config: { ...config, 'safe.directory': `${root}/*` } });
    await expect((await trusting.open(`${root}/own`)).fetch(options)).rejects.toThrow('status 1');
    expect(fs.existsSync(`${root}/own/ran`)).toBe(true);
    await sh(root, 'git -C own fsck --strict');
  });
});
