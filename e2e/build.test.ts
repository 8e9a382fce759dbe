import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { afterAll, expect, test } from 'vitest';

const scratch = fs.mkdtempSync(`${tmpdir()}/libgit2-wasm-build-`);
afterAll(() => fs.rmSync(scratch, { recursive: true }));

test('sources that do not match their checksum are refused', () => {
  fs.writeFileSync(`${scratch}/libgit2_1.9.7+ds.orig.tar.xz`, 'something else');
  const { status, stderr } = spawnSync('bash', ['wasm-build.sh', '--sources', scratch], { encoding: 'utf8' });
  expect(stderr).toMatch(/has no tarball of libgit2 1\.9\.\d+ with SHA-256 [\da-f]{64}/);
  expect(status).toBe(1);
});

test('a host that cannot provision the toolchain is told what to install', () => {
  const bin = `${scratch}/bin`;
  fs.mkdirSync(bin);
  for (const name of ['bash', 'dirname', 'mkdir']) fs.symlinkSync(`/usr/bin/${name}`, `${bin}/${name}`);
  const env = { PATH: bin, LIBGIT2_WASM_CACHE: `${scratch}/cache` };
  const { status, stderr } = spawnSync('bash', ['wasm-build.sh'], { encoding: 'utf8', env });
  expect(stderr).toMatch(/emsdk install 3\.1\.69/);
  expect(status).toBe(1);
});
