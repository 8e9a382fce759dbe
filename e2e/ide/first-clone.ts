// Cloning, editing, staging, merging and syncing.

import fs from 'node:fs';
import { expect, test } from 'vitest';
import { controlsOf, eventually } from '../support/ide.ts';
import { browser, host, hosted, ide, page, root, ui, withGit } from './sitting.ts';

test('npm start serves the app and opens a browser on it, with the demo remote filled in', async () => {
  await page.goto(ide.url);
  expect(await page.getByLabel('Repository URL').inputValue()).toBe(ide.demoUrl);
  await eventually(() => fs.readFileSync(`${root}/opened`, 'utf8')).toBe(ide.url);
});

test('a host that the proxy does not allow is explained', async () => {
  await ui.clone(`${ide.url}other.git`);
  await ui.notice('Add it to examples/ide/server/allowed-hosts.ts');
});

test('a clone asks for credentials and shows progress, and cancelling it leaves nothing', async () => {
  host.behave(hosted, { auth: { username: 'ada', password: 'token' }, stallAfter: 2500 });
  await ui.clone(`${hosted}/teammate`);
  await ui.answer('Sign in', 'ada', 'wrong');
  await page.getByText('That was not accepted').waitFor();
  await ui.answer('Sign in', 'ada', 'token');
  await eventually(() => page.getByRole('progressbar').getAttribute('value').then(Number)).toBeGreaterThan(0);
  await ui.click('Cancel');
  await ui.notice('Cancelled');
  await host.released(hosted);
  expect(await page.evaluate('indexedDB.databases()')).toMatchObject([{ name: 'ide-projects' }]);
});

test('the demo is cloned, with its tree, its graph and its blame', async () => {
  await ui.clone(ide.demoUrl);
  await eventually(ui.text).toContain('# Units');
  await ui.list('History').press('End');
  await ui.row('History', 'Convert metric lengths').waitFor();
  expect(await ui.row('History', "Merge branch 'mass'").locator('circle.merge').count()).toBe(1);

  await ui.list('Files').press('Home');
  for (const key of ['ArrowDown', 'ArrowRight', 'ArrowDown', 'ArrowDown', 'Enter']) await page.keyboard.press(key);
  await eventually(ui.text).toContain('export function convert');
  await ui.click('Blame');
  const blamed = await withGit(`git blame -sl --root src/convert.ts | cut -c1-7 | uniq`);
  await eventually(() => page.locator('.blame code').allTextContents()).toEqual(blamed.split('\n'));
  await page.locator('.blame code').nth(1).click();
  await page.getByRole('heading', { name: 'Add masses' }).waitFor();
  await eventually(() => page.locator('del').allTextContents()).toEqual(['const SCALES: Scale[] = [LENGTH];']);
});

test('one hunk of two is staged, committed and pushed', async () => {
  await ui.open('src/convert.ts');
  await ui.type('Home', '// first\n');
  await ui.type('End', '// last\n');
  await ui.row('Files', 'convert.ts').getByLabel('modified').waitFor();
  await ui.row('Changes', 'convert.ts').click();
  await eventually(() => page.locator('ins').allTextContents()).toEqual(['// first', '// last']);
  await page.getByRole('button', { name: 'Stage hunk' }).last().press('Enter');
  await eventually(ui.changes).toEqual(['src/convert.ts, modified, staged', 'src/convert.ts, modified, not staged']);

  await ui.commit('Add a last line');
  await ui.answer('Who is committing?', 'Ada', 'ada@example.com');
  await eventually(ui.counts).toEqual(['', '1']);
  await ui.click(/^Push/);
  await ui.dialog.getByText('with the password “demo”').waitFor();
  await ui.answer('Sign in', 'ada', 'demo');
  await eventually(ui.counts).toEqual(['', '']);
  expect(await withGit(`git show --format='%an: %s' | grep -E '^(Ada|[+-]/)'`)).toBe('Ada: Add a last line\n+// last');
});

test('a branch switch does not overwrite what was just typed, and a reload keeps everything', async () => {
  await ui.open('src/format.ts');
  await ui.type('End', '// typed before a switch\n');
  await ui.switchTo('precision');
  await ui.notice('Commit, stash or discard them');
  await page.getByLabel('Commit message').fill('Half a message');

  // With the store's lock held, the worker cannot save before the page goes.
  await page.evaluate(`new Promise((held) => navigator.locks.request(
    'libgit2-wasm/store/' + new URLSearchParams(location.search).get('project'), () => new Promise(held)))`);
  // Nor can it read, and tabs change all the same.
  for (const name of ['convert.ts', 'format.ts']) {
    await page.getByRole('tab', { name, exact: true }).click();
    await page.locator(`:focus[aria-label="Text of src/${name}"]`).waitFor();
  }
  await ui.type('End', '// typed before a reload\n');
  await page.getByText('Saving…').waitFor();
  await page.reload();
  await eventually(ui.text).toMatch(/before a switch\n\/\/ typed before a reload\n$/);
  await eventually(ui.changes).toEqual(['src/convert.ts, modified, not staged', 'src/format.ts, modified, not staged']);
  expect(await page.getByLabel('Commit message').inputValue()).toBe('Half a message');
});

test('the keyboard stages, unstages and discards', async () => {
  await ui.list('Changes').press('End');
  await page.keyboard.press('Space');
  await eventually(ui.changes).toEqual(['src/format.ts, modified, staged', 'src/convert.ts, modified, not staged']);
  for (const key of ['Home', 'Space']) await page.keyboard.press(key);
  await eventually(ui.changes).toEqual(['src/convert.ts, modified, not staged', 'src/format.ts, modified, not staged']);
  for (const key of ['End', 'Delete', 'Tab', 'Enter']) await page.keyboard.press(key);
  await eventually(ui.changes).toEqual(['src/convert.ts, modified, not staged']);
  await eventually(ui.text).not.toContain('typed');
});

test('a pull that conflicts is resolved after a reload, and the merge reaches the remote', async () => {
  await withGit(`sed -i '1i // theirs' src/convert.ts; git commit -qam 'Add a first line'; git push -q`);
  await ui.click('Fetch');
  await ui.notice('Fetched');
  await ui.stageAll();
  await ui.commit('Add my first line');
  await eventually(ui.counts).toEqual(['1', '1']);
  await ui.click(/^Push/);
  await ui.answer('Sign in', 'ada', 'demo');
  await ui.notice('pull and then push again');

  await ui.click(/^Pull/);
  await eventually(ui.changes).toEqual(['src/convert.ts, conflicted, conflicts']);
  await page.reload();
  await ui.click('Keep both');
  await ui.click('Mark as resolved');
  await eventually(ui.changes).toEqual(['src/convert.ts, modified, staged']);
  await ui.click('Commit the merge');
  await eventually(ui.counts).toEqual(['', '2']);
  await ui.click(/^Push/);
  await ui.answer('Sign in', 'ada', 'demo');
  await eventually(ui.counts).toEqual(['', '']);
  expect(await withGit('git log -2 --format=%s --no-walk=unsorted HEAD^1 HEAD^2; head -3 src/convert.ts')).toMatch(
    /^Add my first line\nAdd a first line\n\/\/ first\n\/\/ theirs\nimport/,
  );
});

test('a merge is aborted, then settled with one whole side on a new branch, which is published', async () => {
  await ui.switchTo('topic');
  await page.getByText('Not published').waitFor();
  const merge = async () => {
    await ui.click('Merge…');
    await ui.answer('Merge into topic', 'origin/precision');
    await eventually(ui.text).toContain('<<<<<<<');
  };
  await merge();
  await ui.click('Abort');
  await ui.answer('Abort the merge?');
  await eventually(ui.text).not.toContain('<<<<<<<');
  await merge();
  await ui.click('Take theirs');
  await ui.answer('Take theirs?');
  await eventually(ui.changes).toEqual(['src/format.ts, modified, staged']);
  await ui.click('Commit the merge');
  await eventually(ui.changes).toEqual([]);
  await ui.click(/^Push/);
  await ui.notice('Pushed');
  expect(
    await withGit('git diff origin/topic origin/precision src/format.ts; git log -1 --format=%s origin/topic'),
  ).toBe("Merge remote-tracking branch 'origin/precision' into topic");
  await ui.switchTo('main');
  await eventually(ui.text).toContain('toFixed');
});

test('names and messages that look like HTML are text, and an edit keeps line ends and stray bytes', async () => {
  const html = '<img src=x onerror=alert(1)>';
  await withGit(`printf '${html}\\r\\n\\377\\r\\n' >'${html}'; git add .
    git commit -qm '<b>bold</b>' -m '${html}' --author '&lt;i&gt;x <i@example.com>'
    git push -q origin main 'main:refs/heads/<b>branch</b>'`);
  await ui.click(/^Pull/);
  await ui.row('History', 'origin/<b>branch</b>').click();
  await page.getByRole('heading', { name: '<b>bold</b>' }).waitFor();
  await page.getByText('&lt;i&gt;x <i@example.com>').waitFor();
  await page.locator('ins', { hasText: html }).waitFor();
  expect(await page.locator('#app :is(img[src=x], b, i)').count()).toBe(0);

  await ui.open(html);
  await ui.type('End', 'more\n');
  await ui.row('Changes', html).waitFor();
  expect(await page.locator('#app :is(img[src=x], b, i)').count()).toBe(0);
  await ui.stageAll();
  await ui.commit('Add more');
  await eventually(ui.counts).toEqual(['', '1']);
  await ui.click(/^Push/);
  await eventually(ui.counts).toEqual(['', '']);
  expect(await withGit(`cat '${html}'`)).toBe(`${html}\r\n\udcff\r\nmore\r`);
});

test('a second tab sees what the first one types', async () => {
  const second = await browser.newPage();
  await second.goto(page.url());
  await eventually(controlsOf(second).text).toContain('more');
  await ui.type('End', 'from the first tab');
  await eventually(controlsOf(second).text).toContain('from the first tab');
  await second.close();
});

test('undo reaches back past another file and past the diff', async () => {
  await ui.open('src/format.ts');
  const before = await ui.text();
  await ui.type('Home', '// a slip\n');
  await ui.open('package.json');
  await ui.row('Changes', 'format.ts').click();
  await page.locator('ins', { hasText: 'a slip' }).waitFor();
  await ui.click('Edit');
  await ui.editor.press('Control+z');
  await eventually(ui.text).toBe(before);
  await ui.row('Changes', 'format.ts').waitFor({ state: 'detached' });
});

test('a save asks git about that file alone', async () => {
  await page.evaluate(`{
    const send = Worker.prototype.postMessage;
    globalThis.statusCalls = [];
    Worker.prototype.postMessage = function (...args) {
      const text = JSON.stringify(args[0]);
      if (text.includes('["status"]')) statusCalls.push(text);
      send.apply(this, args);
    };
  }`);
  await ui.type('Home', '// again\n');
  await ui.row('Changes', 'format.ts').waitFor();
  await ui.editor.press('Control+z');
  await ui.row('Changes', 'format.ts').waitFor({ state: 'detached' });
  expect(await page.evaluate('statusCalls')).toEqual(Array(2).fill(expect.stringContaining('["src/format.ts"]')));
});

test('an ignored file stays in the tree, and a notice does not speak of the API', async () => {
  await ui.create('.gitignore', '.env\nbuild/\n');
  await ui.create('build/out.js', 'made');
  await ui.create('.env', 'SECRET=1');
  await ui.row('Files', 'build').click();
  await eventually(() => page.getByTitle('Ignored by git').allTextContents()).toEqual(['build', '.env']);
  await ui.row('Files', 'build').click();
  await ui.row('Files', 'out.js').click();
  await eventually(ui.text).toBe('made');
  expect((await ui.changes()).join()).not.toMatch(/env|build/);

  await ui.commit('Nothing yet');
  await ui.notice('Nothing is staged');
  expect(await page.getByRole('alert').textContent()).toBe('Nothing is staged.Stage a file or a hunk, then commit.');
  await ui.switchTo('unpublished');
  await ui.click(/^Pull/);
  await ui.notice('has no upstream');
  expect(await page.getByRole('alert').textContent()).not.toContain('`');
  await ui.switchTo('main');
});

test('a conflict with a deletion says so, and which choice deletes the file', async () => {
  await withGit(`git rm -q docs/units.md; git commit -qm 'Drop the list'; git push -q`);
  await ui.open('docs/units.md');
  await ui.type('End', '- Time: `s`\n');
  await ui.row('Changes', 'units.md').waitFor();
  await ui.stageAll();
  await ui.commit('List times');
  await eventually(ui.counts).toEqual(['', '1']);
  await ui.open('src/format.ts');
  await ui.type('End', '// not committed\n');
  await ui.click(/^Pull/);
  await ui.notice('Your uncommitted changes are put aside');
  await page.getByText('Their side deleted this file, and ours changed it.').waitFor();
  expect(await page.locator('.banner button').allTextContents()).toEqual(['Delete the file', 'Keep the file']);
  await ui.click('Delete the file');
  await ui.answer('Delete the file?');
  await eventually(ui.changes).toEqual(['docs/units.md, deleted, staged']);
  await ui.click('Commit the merge');
  await eventually(ui.counts).toEqual(['', '2']);
  expect(await ui.changes()).toEqual(['src/format.ts, modified, not staged']);
  await ui.click(/^Push/);
  await eventually(ui.counts).toEqual(['', '']);
  expect(await withGit('git ls-files docs .gitignore')).toBe('.gitignore');
});

test('every commit has its dot, however many lanes there are', async () => {
  await withGit(`for n in $(seq 30); do
      echo "$(GIT_COMMITTER_DATE="2040-01-01T00:00:$((n + 10))" git commit-tree -p @ -m "Lane $n" @^{tree}):refs/heads/lane-$n"
    done | xargs git push -q origin`);
  await ui.click('Fetch');
  await ui.row('History', 'Lane 30').waitFor();
  await ui.list('History').evaluate((list) => (list.scrollTop = 26 * 26));
  const graph = ui.row('History', 'origin/lane-1Lane 1').locator('svg');
  const [whole, dot] = [(await graph.boundingBox())!, (await graph.locator('circle').boundingBox())!];
  expect(await graph.locator('path').count()).toBe(30);
  expect(dot.x + dot.width).toBeLessThanOrEqual(whole.x + whole.width);
});
