// Storage that takes several spellings for one name, as the disks of macOS and Windows do.

import type { FileSystem } from 'libgit2-wasm';
import { intercepted } from '../support/backends.ts';
import { statusLines } from '../support/porcelain.ts';
import { expect, failure, test, type Context } from '../support/suite.ts';

/** Names under `root` keep the spelling that they were made with, and answer to any that folds alike. */
function folding(storage: Context['storage'], root: string, fold: (name: string) => string): FileSystem {
  const inner: any = intercepted(storage, () => {});
  async function stored(path: string): Promise<string> {
    if (!path.startsWith(`${root}/`) || (await inner.stat(path))) return path;
    const at = path.lastIndexOf('/');
    const [dir, name] = [await stored(path.slice(0, at)), path.slice(at + 1)];
    const names: string[] = (await inner.stat(dir))?.type === 'directory' ? await inner.readdir(dir) : [];
    return `${dir}/${names.find((each) => fold(each) === fold(name)) ?? name}`;
  }
  const special: Record<string, unknown> = {
    synchronous: false,
    cwd: inner.cwd,
    watch: inner.watch,
    transaction: inner.transaction && ((work: any) => inner.transaction((fs: any) => work(folding(fs, root, fold)))),
    symlink: inner.symlink && (async (target: string, path: string) => inner.symlink(target, await stored(path))),
    async rename(from: string, to: string) {
      const [source, target] = [await stored(from), await stored(to)];
      return inner.rename(source, source === target ? source.replace(/[^/]*$/, to.split('/').at(-1)!) : target);
    },
  };
  return new Proxy(inner, {
    get: (_, name: string) =>
      name in special || typeof inner[name] !== 'function'
        ? special[name]
        : async (path: string, ...rest: unknown[]) => inner[name](await stored(path), ...rest),
  });
}

async function start(t: Context, fold: (name: string) => string, paths: string[]) {
  const git = await t.anotherGit({ fs: folding(t.storage, t.root, fold) });
  const { repo, dir, sh, write } = t.beside(await git.init(`${t.root}/repo`));
  for (const path of paths) await write(path, `${path}\n`);
  await repo.add('.');
  await repo.commit({ message: 'start' });
  return {
    repo,
    sh,
    write: (path: string, text: string) => git.fs.writeFile(`${dir}/${path}`, text),
    rename: (from: string, to: string) => t.git.fs.rename(`${dir}/${from}`, `${dir}/${to}`),
    status: async () => statusLines(await repo.status()),
    listed: async () => (await git.fs.readdir(dir)).filter((name) => name !== '.git'),
  };
}

test('where case does not matter, either spelling is the tracked file', async (t) => {
  const { repo, write, rename, status } = await start(t, (name) => name.toLowerCase(), ['readme', 'src/a', 'été']);
  expect(await repo.config.get('core.ignoreCase')).to.equal('true');
  await rename('readme', 'README');
  await rename('src', 'Src');
  await rename('été', 'Été');
  expect(await status()).to.eql([]);
  expect(await repo.clean({ paths: ['README', 'Src', 'Été'] })).to.eql([]);
  for (const spelling of ['readme', 'README', 'ReadMe']) {
    await write('readme', spelling);
    await repo.add(spelling);
    expect(await status()).to.eql(['M  readme']);
  }
  await write('.gitignore', '*.LOG\n');
  for (const path of ['Src/b', 'Src/c', 'x.log']) await write(path, '');
  await repo.add(['Src/b', 'SRC/C']);
  expect(await status()).to.eql(['?? .gitignore', 'M  readme', 'A  src/b', 'A  src/c']);
});

test('a rename that changes only case can be made, checked out and applied', async (t) => {
  const { repo, status, listed } = await start(t, (name) => name.toLowerCase(), ['readme', 'src/a', 'étoile']);
  await repo.checkout('upper', { create: true });
  // Only an inode can tell that two cases of an accented letter name one file.
  const upper = (await t.git.fs.stat(t.root)).ino ? 'Étoile' : 'éToile';
  if (upper !== 'Étoile') await failure(repo.move('étoile', 'Étoile'), 'already-exists');
  await repo.move('readme', 'README');
  await repo.move('src', 'Src');
  await repo.move('étoile', upper);
  expect(await status()).to.eql(['R  readme -> README', 'R  src/a -> Src/a', `R  étoile -> ${upper}`]);
  await repo.commit({ message: 'upper' });
  const { patch } = await repo.diff({ to: 'main' });
  for (const [step, names] of [
    [() => repo.checkout('main'), 'readme src étoile'],
    [() => repo.checkout('upper'), `README Src ${upper}`],
    [() => repo.apply(patch, { to: 'both' }), 'readme src étoile'],
    [() => repo.reset('HEAD', { mode: 'hard' }), `README Src ${upper}`],
    [() => repo.apply(patch), 'readme src étoile'],
  ] as const) {
    await step();
    expect((await listed()).join(' ')).to.equal(names);
  }
  expect(await status()).to.eql([]);
});

test('where Unicode forms do not matter, names are tracked composed', async (t) => {
  const [composed, decomposed] = ['caf\u00e9', 'cafe\u0301'];
  const { repo, sh, write, status } = await start(t, (name) => name.normalize(), [decomposed, `${decomposed}s/a`]);
  expect(await sh('git config core.precomposeUnicode; git ls-files')).to.equal(`true\n${composed}\n${composed}s/a`);
  for (const spelling of [composed, decomposed]) {
    await write(composed, spelling);
    await repo.add(spelling);
    expect(await status()).to.eql([`M  ${composed}`]);
  }
  await repo.restore(decomposed, { staged: true, worktree: true });
  await repo.move(decomposed, `${decomposed}s`);
  expect(await status()).to.eql([`R  ${composed} -> ${composed}s/${composed}`]);

  // As it is committed on a system where the forms differ.
  await sh(`commit ${decomposed}2`);
  expect(await repo.clean()).to.eql([]);
  await write(`${composed}2`, 'new');
  await repo.add(`${decomposed}2`);
  expect(await status()).to.eql([`M  ${decomposed}2`]);
  await repo.reset('@~', { mode: 'hard' });
  await repo.apply(`--- /dev/null\n+++ b/${decomposed}3\n@@ -0,0 +1 @@\n+x\n`);
  expect(await status()).to.eql([`?? ${composed}3`]);
});
