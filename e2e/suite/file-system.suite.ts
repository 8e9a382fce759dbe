// The contract of the FileSystem interface, and git.fs on top of it.

import { toFileSystem } from '../../ts/fs/adapters/adapt.ts';
import { Inapplicable } from '../support/mirror.ts';
import { expect, failure, rejection, test, type Context } from '../support/suite.ts';

const bytes = (text: string) => new TextEncoder().encode(text);
const text = (data: Uint8Array) => new TextDecoder().decode(data);
const codeOf = async (work: () => unknown) => (await rejection((async () => work())())).code;
const storageOf = (t: Context) => toFileSystem(t.storage!);

test('writes, replaces, reads and describes a file', async (t) => {
  const fs = storageOf(t);
  await fs.writeFile(`${t.root}/a`, bytes('the first text'));
  const before = (await fs.stat(`${t.root}/a`))!;
  await fs.writeFile(`${t.root}/a`, bytes('second'));
  const after = (await fs.stat(`${t.root}/a`))!;
  expect(text(await fs.readFile(`${t.root}/a`))).to.equal('second');
  expect(after).to.include({ type: 'file', size: 6 });
  expect(after.mtimeMs).to.be.within(before.mtimeMs, Date.now() + 2000);
  expect(await fs.stat(t.root)).to.include({ type: 'directory' });
  expect(await fs.readdir(t.root)).to.eql(['a']);
});

test('a missing path has no stat, and each failure has its POSIX code', async (t) => {
  const fs = storageOf(t);
  const [file, dir, missing] = [`${t.root}/file`, `${t.root}/dir`, `${t.root}/missing`];
  await fs.writeFile(file, bytes('x'));
  await fs.mkdir(dir);
  await fs.writeFile(`${dir}/inside`, bytes(''));
  expect(await fs.stat(missing)).to.equal(null);
  expect(await fs.stat(`${file}/below`)).to.equal(null);
  expect(await codeOf(() => fs.readFile(missing))).to.equal('ENOENT');
  expect(await codeOf(() => fs.readdir(missing))).to.equal('ENOENT');
  expect(await codeOf(() => fs.unlink(missing))).to.equal('ENOENT');
  expect(await codeOf(() => fs.rename(missing, `${dir}/x`))).to.equal('ENOENT');
  expect(await codeOf(() => fs.mkdir(`${missing}/x`))).to.equal('ENOENT');
  expect(await codeOf(() => fs.writeFile(`${missing}/x`, bytes('')))).to.equal('ENOENT');
  expect(await codeOf(() => fs.mkdir(dir))).to.equal('EEXIST');
  expect(await codeOf(() => fs.writeFile(file, bytes('lost'), { exclusive: true }))).to.equal('EEXIST');
  expect(await codeOf(() => fs.readdir(file))).to.equal('ENOTDIR');
  expect(await codeOf(() => fs.readFile(dir))).to.equal('EISDIR');
  expect(await codeOf(() => fs.writeFile(`${file}/below`, bytes('')))).to.be.oneOf(['ENOTDIR', 'ENOENT']);
  expect(await codeOf(() => fs.unlink(dir))).to.be.oneOf(['EISDIR', 'EPERM', 'ENOTEMPTY']);
  expect(await codeOf(() => fs.rmdir(dir))).to.equal('ENOTEMPTY');
  expect(text(await fs.readFile(file))).to.equal('x');
});

test('rename replaces a file, and moves a directory with its contents', async (t) => {
  const fs = storageOf(t);
  await fs.mkdir(`${t.root}/dir`);
  await fs.writeFile(`${t.root}/dir/a`, bytes('old'));
  await fs.writeFile(`${t.root}/b`, bytes('new'));
  await fs.rename(`${t.root}/b`, `${t.root}/dir/a`);
  await fs.rename(`${t.root}/dir`, `${t.root}/moved`);
  expect(await fs.readdir(t.root)).to.eql(['moved']);
  expect(text(await fs.readFile(`${t.root}/moved/a`))).to.equal('new');
});

test('appends, and reads ranges across what was appended', async (t) => {
  const fs = storageOf(t);
  const path = `${t.root}/log`;
  await fs.writeFile(path, bytes(''));
  // Both methods are optional.
  if (!fs.append) await fs.writeFile(path, bytes('abcdefgh'));
  for (const part of ['abc', '', 'defg', 'h']) await fs.append?.(path, bytes(part));
  const range = async (position: number, length: number) =>
    text(
      await (fs.readRange?.(path, position, length) ?? (await fs.readFile(path)).subarray(position, position + length)),
    );
  expect([await range(0, 3), await range(2, 6), await range(4, 2), await range(6, 99), await range(8, 1)]).to.eql([
    'abc',
    'cdefgh',
    'ef',
    'gh',
    '',
  ]);
  expect(await fs.stat(path)).to.include({ size: 8 });
});

test('keeps symlinks and modes, and follows a symlink in the middle of a path', async (t) => {
  if (t.backend.plain) throw new Inapplicable();
  const fs = storageOf(t);
  await fs.mkdir(`${t.root}/dir`);
  await fs.writeFile(`${t.root}/dir/run`, bytes('x'), { mode: 0o755 });
  await fs.symlink!('dir', `${t.root}/link`);
  await fs.symlink!('nowhere', `${t.root}/dangling`);
  expect(await fs.stat(`${t.root}/link`)).to.include({ type: 'symlink' });
  expect(await fs.readlink!(`${t.root}/link`)).to.equal('dir');
  expect((await fs.stat(`${t.root}/link/run`))!.mode! & 0o100).to.equal(0o100);
  await fs.chmod!(`${t.root}/dir/run`, 0o644);
  expect(await fs.stat(`${t.root}/dir/run`)).to.include({ mode: 0o644 });
  expect(await codeOf(() => fs.writeFile(`${t.root}/dangling`, bytes(''), { exclusive: true }))).to.equal('EEXIST');
  await fs.rename(`${t.root}/link`, `${t.root}/moved`);
  expect(await fs.readlink!(`${t.root}/moved`)).to.equal('dir');
  await fs.unlink(`${t.root}/moved`);
  expect((await fs.readdir(t.root)).toSorted()).to.eql(['dangling', 'dir']);
});

test('git.fs makes parents, copies bytes, and removes only what it is told to', async ({ git, root }) => {
  const data = Uint8Array.of(0, 255, 10);
  await git.fs.writeFile(`${root}/a/b/data`, data);
  data[0] = 9;
  (await git.fs.readFile(`${root}/a/b/data`))[1] = 9;
  expect(await git.fs.readFile(`${root}/a/b/data`)).to.eql(Uint8Array.of(0, 255, 10));
  await git.fs.writeFile(`${root}/a/text`, '\ufeffé\udce9');
  expect(await git.fs.readText(`${root}/a/text`)).to.equal('\ufeffé\udce9');
  await git.fs.rename(`${root}/a/text`, `${root}/new/place`);
  await git.fs.mkdir(`${root}/new`);
  await failure(git.fs.rm(`${root}/a`), 'io', 'ENOTEMPTY');
  await git.fs.rm(`${root}/a`, { recursive: true });
  await git.fs.rm(`${root}/a`, { force: true });
  expect(await git.fs.readdir(root)).to.eql(['new']);
  expect([await git.fs.exists(`${root}/new/place`), await git.fs.exists(`${root}/a`)]).to.eql([true, false]);
});

test('git.fs names the path and the cause of a failure', async ({ git, root }) => {
  for (const call of [git.fs.readFile, git.fs.stat, git.fs.readdir, git.fs.rm].map((method) => method.bind(git.fs))) {
    expect((await failure(call(`${root}/missing`), 'not-found', 'missing')).paths).to.eql([`${root}/missing`]);
  }
  await git.fs.writeFile(`${root}/file`, '');
  await failure(git.fs.mkdir(`${root}/file`), 'already-exists');
  await failure(git.fs.writeFile(`${root}/x`, 5 as any), 'invalid-argument', 'data');
});

test('git.fs.watch reports what each operation changed, and no lock file, until it is stopped', async (t) => {
  const { repo, dir } = await t.repository(
    'commit a; git checkout -qb side; commit d/b; git rm -q a; git commit -qm gone',
  );
  const [seen, witnessed]: string[][][] = [[], []];
  let wake = () => {};
  const stop = await t.git.fs.watch(({ paths }) => seen!.push(paths.map((path) => path.slice(dir.length + 1))));
  await t.git.fs.watch(({ paths }) => (witnessed!.push(paths), wake()));
  const until = async (path: string) => {
    while (!witnessed!.flat().includes(`${dir}/${path}`)) await new Promise<void>((resolve) => (wake = resolve));
  };
  await repo.head();
  await repo.checkout('main');
  await t.git.fs.rename(`${dir}/a`, `${dir}/c`);
  await until('c');
  await stop();
  await t.git.fs.writeFile(`${dir}/late`, '');
  await until('late');
  // Another tab's word of the setup may come late.
  expect(seen!.slice(-2)).to.eql([
    ['.git/HEAD', '.git/index', '.git/logs/HEAD', 'a', 'd', 'd/b'],
    ['a', 'c'],
  ]);
  await failure(t.git.fs.watch('a' as any), 'invalid-argument', 'listener');
});

test('a name that is not UTF-8 is kept, or refused where the storage would change it', async (t) => {
  const { fs } = t.git;
  const [name, dir] = ['caf\udce9', `${t.root}/names`];
  await fs.writeFile(`${dir}/caf\ufffd`, 'other');
  if (t.backend.plain || t.backend.refuses) {
    await failure(fs.writeFile(`${dir}/${name}`, 'mine'), 'io', 'EINVAL');
    await failure(fs.mkdir(`${dir}/sub${name}`), 'io', 'EINVAL');
    await failure(fs.rename(`${dir}/caf\ufffd`, `${dir}/new${name}`), 'io', 'EINVAL');
    expect(await fs.readdir(dir)).to.eql(['caf\ufffd']);
  } else {
    await fs.writeFile(`${dir}/${name}`, 'mine');
    expect(await fs.readdir(dir)).to.eql([name, 'caf\ufffd']);
  }
  expect(await fs.readText(`${dir}/caf\ufffd`)).to.equal('other');
  await fs.rm(dir, { recursive: true });
});

test('a backslash is part of a name, or refused where the storage would take it for a slash', async (t) => {
  const { fs } = t.git;
  const [path, other] = [`${t.root}/names/a\\b`, `${t.root}/names/a/b`];
  await fs.writeFile(other, 'other');
  expect(await fs.exists(path)).to.equal(false);
  if (t.backend.refuses?.test('\\')) {
    await failure(fs.writeFile(path, 'mine'), 'io', 'EINVAL');
    await failure(fs.mkdir(path), 'io', 'EINVAL');
  } else if (!t.backend.plain) {
    await fs.writeFile(path, 'mine');
    expect(await fs.readText(path)).to.equal('mine');
  }
  expect(await fs.readText(other)).to.equal('other');
});
