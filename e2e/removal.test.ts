// On a disk where removing is slow, a file is held while its name goes, and is let go on another thread.

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit } from 'libgit2-wasm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sh } from './support/shell.ts';

const EXT4 = { type: 0xef53, bavail: 1e8 };
const DISKS = {
  ext4: [EXT4, true],
  NFS: [{ ...EXT4, type: 0x6969 }, false],
  'a nearly full ext4': [{ ...EXT4, bavail: 100 }, false],
} as const;

test.each(Object.entries(DISKS))('slow removals on %s leave what git leaves', async (_, [disk, holds]) => {
  const dir = fs.realpathSync(fs.mkdtempSync(`${tmpdir()}/removal-`));
  onTestFinished(() => (vi.restoreAllMocks(), fs.rmSync(dir, { recursive: true })));
  await sh(
    dir,
    `git init -q; commit a; git branch side; mkdir -p d/e kept; touch d/e/{1..250} kept/x; ln -s ../a d/link
     git add .; git commit -qm more; echo mine >kept/draft`,
  );
  const countHeld = () =>
    fs.readdirSync('/proc/self/fd').filter((name) => {
      const link = `/proc/self/fd/${name}`;
      return fs.lstatSync(link, { throwIfNoEntry: false }) && fs.readlinkSync(link).startsWith(dir);
    }).length;
  const { unlinkSync } = fs;
  vi.spyOn(fs, 'statfsSync').mockReturnValue(disk as never);
  // None is let go by a thread until the checkout is over, as when the app keeps them all busy.
  const close = vi.spyOn(fs, 'close').mockImplementation(() => undefined);
  vi.spyOn(fs, 'unlinkSync').mockImplementation((path) => {
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 0.3);
    unlinkSync(path);
  });
  await using git = await createGit({ fs });
  await (await git.open(dir)).checkout('side');
  const most = countHeld();
  for (const [descriptor] of close.mock.calls) fs.closeSync(descriptor);
  vi.restoreAllMocks();
  expect([most > 0, most <= 100, countHeld()]).toEqual([holds, true, 0]);
  expect(await sh(dir, 'git fsck --strict; ls; git status -s -uall')).toBe('a\nkept\n?? kept/draft');
});
