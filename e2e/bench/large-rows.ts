// How cloning scales. These need some 3 GB of disk, so they run only when asked for: `--only Large`.

import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { createCipheriv } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { serveRepositories } from '../../examples/remote/http-backend.ts';
import { OURS, type Row } from './measure.ts';
import { git } from './workload.ts';

const FILES_PER_COMMIT: number = 100;
/** For a pack of 1 GB. */
const MAX_PEAK_MB: number = 300;

/** The input for `git fast-import`: files that do not compress, the same ones every time. */
function* history(files: number, size: number): Generator<string | Uint8Array> {
  const noise = createCipheriv('aes-128-ctr', new Uint8Array(16), new Uint8Array(16));
  for (let file = 0; file < files; file++) {
    const commit = Math.floor(file / FILES_PER_COMMIT);
    if (file % FILES_PER_COMMIT === 0)
      yield `commit refs/heads/main\ncommitter Bench <bench@example.com> ${1.6e9 + commit} +0000\ndata 0\n`;
    yield `M 100644 inline ${commit % 50}/${commit}/${file}\ndata ${size}\n`;
    yield noise.update(new Uint8Array(size));
  }
}

/** Generates a repository, and has another process clone it. Gives the milliseconds and the peak MB of that. */
async function cloneGenerated(scratch: string, files: number, size: number, kind: string): Promise<number[]> {
  const dir = fs.mkdtempSync(`${scratch}/large-`);
  const server = await serveRepositories(dir);
  try {
    await git(dir, 'init', '--quiet', '--bare', '--initial-branch=main', 'source');
    const importer = spawn('git', ['-c', 'core.compression=0', 'fast-import', '--quiet', '--depth=0'], {
      cwd: `${dir}/source`,
      stdio: ['pipe', 'inherit', 'inherit'],
    });
    await Promise.all([pipeline(history(files, size), importer.stdin), once(importer, 'exit')]);
    const program = fileURLToPath(new URL('child-clone.ts', import.meta.url));
    const args = ['--import', 'tsx', program, `${server.url}/source`, `${dir}/clone`, kind];
    const { stdout } = await promisify(execFile)(process.execPath, args);
    assert.equal(await git(`${dir}/clone`, 'rev-parse', 'HEAD'), await git(`${dir}/source`, 'rev-parse', 'HEAD'));
    await git(`${dir}/clone`, 'fsck', '--connectivity-only');
    return stdout.split(' ').map(Number);
  } finally {
    await server.close();
    fs.rmSync(dir, { recursive: true });
  }
}

export function largeRows(scratch: string): Row[] {
  const row = (name: string, files: number, size: number, kind: string): Row => ({
    name: `Large: ${name}`,
    contenders: {
      async [OURS]() {
        const [ms, peak] = await cloneGenerated(scratch, files, size, kind);
        console.log(`${name}: the process peaked at ${peak!.toFixed(0)} MB`);
        if (files * size >= 1e9) assert.ok(peak! < MAX_PEAK_MB, `a clone may take ${MAX_PEAK_MB} MB`);
        return ms!;
      },
    },
  });
  return [
    row('bare clone of 30,000 small files', 30_000, 200, 'bare'),
    row('bare clone of 300,000 small files', 300_000, 200, 'bare'),
    row('clone of 1,000 files of 1 MB', 1000, 1e6, 'checkout'),
  ];
}
