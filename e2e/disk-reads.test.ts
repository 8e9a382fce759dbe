// With the runtime's own node:fs, large files are read straight into wasm memory and grep reads without a stat.

import crypto from 'node:crypto';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { createGit } from 'libgit2-wasm';
import { expect, onTestFinished, test, vi } from 'vitest';
import { sh } from './support/shell.ts';
import { collect } from './support/suite.ts';

/** Each entry takes over 250 bytes. */
const stage = (count: number) => `id=$(git hash-object -w /dev/null)
  seq -f "100644 $id\t%0200g" ${count} | git update-index --index-info`;

async function setUp(script: string) {
  const dir = fs.mkdtempSync(`${tmpdir()}/disk-reads-`);
  onTestFinished(async () => {
    vi.restoreAllMocks();
    await sh(dir, 'git fsck --strict').finally(() => fs.rmSync(dir, { recursive: true }));
  });
  await sh(dir, script);
  const countEntries = async () => {
    await using git = await createGit({ fs });
    return (await (await git.open(dir)).index.entries()).length;
  };
  return { dir, countEntries, index: `${dir}/.git/index` };
}

test.for(['sha1', 'sha256'])("a large index's checksum is checked, with node:crypto or without: %s", async (format) => {
  const { index, countEntries } = await setUp(`git init -q --object-format=${format}; ${stage(4500)}`);
  const whole = fs.readFileSync(index);
  const createHash = vi.spyOn(crypto, 'createHash');
  for (const isRefused of [false, true]) {
    if (isRefused)
      createHash.mockClear().mockImplementation(() => {
        throw new Error('not in FIPS mode');
      });
    expect(await countEntries()).toBe(4500);
    expect(createHash).toHaveBeenCalledWith(format);
    // In the first entry's time, which nothing else would notice.
    fs.writeFileSync(index, Buffer.from(whole).fill(1, 12, 13));
    await expect(countEntries()).rejects.toMatchObject({ code: 'corrupt' });
    fs.writeFileSync(index, whole);
  }
});

test('a large file is read whole, whatever size it had a moment before', async () => {
  const { index, countEntries } = await setUp(`git init -q; ${stage(400)}`);
  const { lstatSync } = fs;
  let error = 0n;
  vi.spyOn(fs, 'lstatSync').mockImplementation(((path: string, options: object) => {
    const stat = lstatSync(path, options) as unknown as { size: bigint };
    if (path === index) stat.size += error;
    return stat;
  }) as never);
  for (error of [-5000n, -1n, 0n, 1n, 5000n]) expect(await countEntries(), `off by ${error}`).toBe(400);
});

test("grep passes over what has taken a file's place, and reads a long file to its end", async () => {
  const { dir } = await setUp(`git init -q; echo needle | tee link pipe folder gone plain long untracked
    git add . ':!untracked'; rm link pipe folder gone; ln -s untracked link; mkfifo pipe; mkdir folder
    { seq 400000; echo needle; } >long`);
  await using git = await createGit({ fs });
  const found = await collect((await git.open(dir)).grep('needle'));
  expect(found.map(({ path, line, text }) => `${path}:${line}:${text}`).join('\n')).toBe(
    await sh(dir, 'git grep -n needle'),
  );
  expect(found).toHaveLength(2);
});
