// One sitting at the IDE that `npm start` serves, in Chromium. Each test goes on from where the last one ended.

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { eventually } from './support/ide.ts';
import { sh } from './support/shell.ts';
import { host, hosted, ide, page, root, ui } from './ide/sitting.ts';
import './ide/first-clone.ts';
import './ide/second-clone.ts';
import './ide/terminal-and-panels.ts';

test('a local folder becomes a repository that git accepts, and an edit never overwrites one made outside', async () => {
  await page.getByRole('link', { name: 'Projects' }).click();
  await page.getByRole('button', { name: 'units In this browser' }).first().waitFor();
  const writeOutside = (text: string) =>
    page.evaluate(`(async () => {
      const folder = await (await navigator.storage.getDirectory()).getDirectoryHandle('local', { create: true });
      globalThis.showDirectoryPicker = async () => folder;
      const file = await (await folder.getFileHandle('notes.txt', { create: true })).createWritable();
      await file.write(${JSON.stringify(text)});
      await file.close();
    })()`);
  await writeOutside('one\n');
  await ui.click('Open a local folder…');
  await ui.answer('Create a repository?');
  await ui.open('notes.txt');
  await writeOutside('outside\n');
  await ui.type('End', 'inside\n');
  await ui.notice('Your version is saved as');
  await eventually(ui.text).toBe('outside\n');

  await ui.click('New file');
  await ui.answer('New file', 'src/new.ts');
  await ui.row('Changes', 'new.ts').waitFor();
  await ui.stageAll();
  await ui.commit('Start');
  await ui.answer('Who is committing?', 'Ada', 'ada@example.com');
  await ui.row('History', 'Start').waitFor();
  await page.reload();
  await ui.row('History', 'Start').waitFor();
  await sh(root, 'git init -q --bare empty.git');
  host.behave(hosted, {});
  await ui.click(/^Push/);
  await ui.answer('Add a remote', `${hosted}/empty.git`);
  await page.locator('.toolbar', { hasText: 'origin/main' }).waitFor();
  expect(await sh(`${root}/empty.git`, 'git fsck --strict; git log --format=%s')).toBe('Start');

  const files = await page.evaluate(async () => {
    const found: [string, number[] | null][] = [];
    const folders: [string, any][] = [['', await navigator.storage.getDirectory()]];
    for (const [parent, folder] of folders) {
      for await (const [name, handle] of folder) {
        const file = await handle.getFile?.();
        found.push([`${parent}/${name}`, file ? [...new Uint8Array(await file.arrayBuffer())] : null]);
        if (!file) folders.push([`${parent}/${name}`, handle]);
      }
    }
    return found;
  });
  for (const [path, bytes] of files) {
    if (bytes) fs.writeFileSync(root + path, Uint8Array.from(bytes));
    else fs.mkdirSync(root + path);
  }
  const script =
    'git fsck --strict; git status --short; git log --format=%s; git ls-files src; cat notes.txt unsaved-*';
  expect(await sh(`${root}/local`, script)).toBe('Start\nsrc/new.ts\noutside\none\ninside');
});

test('Ctrl+C stops every server and removes the demo remote', async () => {
  const demoFolders = () => fs.readdirSync(`${root}/tmp`).filter((name) => name.startsWith('libgit2-wasm-ide-'));
  expect(demoFolders()).toHaveLength(1);
  expect(await ide.stop()).toBe(0);
  expect(demoFolders()).toEqual([]);
  for (const url of [ide.url, ide.demoUrl]) await expect(fetch(url)).rejects.toThrow('fetch failed');
});
