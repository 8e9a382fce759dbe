// A repository to measure on when none is given: the same one every time.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync } from 'node:fs';
import { pipeline } from 'node:stream/promises';
import { git } from './workload.ts';

const FILES: number = 3000;
const COMMITS: number = 3000;
const EDITS_PER_COMMIT: number = 3;

/** The input for `git fast-import`. */
function* history(): Generator<string> {
  let state = 1;
  const random = (below: number): number => (state = (state * 48271) % 2147483647) % below;
  const line = (): string => `  const value${random(500)} = compute(${random(1e6)}, 'text ${random(1e4)}');\n`;
  const files = Array.from({ length: FILES }, () => Array.from({ length: 20 + random(200) }, line));
  const change = (number: number): string => {
    const text = files[number]!.join('');
    return `M 100644 inline src/area${number % 20}/part${number % 300}/file${number}.js\ndata ${text.length}\n${text}\n`;
  };

  for (let commit = 0; commit < COMMITS; commit++) {
    const message = `Change ${commit}\n`;
    yield `commit refs/heads/main\ncommitter Bench <bench@example.com> ${1.6e9 + commit * 600} +0000\ndata ${message.length}\n${message}`;
    if (commit === 0) yield* files.map((_, number) => change(number));
    for (let edit = 0; commit > 0 && edit < EDITS_PER_COMMIT; edit++) {
      // As in real projects, a few files get most of the edits.
      const number = random(1 + random(1 + random(FILES)));
      files[number]!.splice(random(files[number]!.length), random(3), line(), line());
      yield change(number);
    }
  }
}

export async function generateRepository(dir: string): Promise<string> {
  mkdirSync(dir);
  await git(dir, 'init', '--quiet', '--bare', '--initial-branch=main');
  const importer = spawn('git', ['fast-import', '--quiet'], { cwd: dir, stdio: ['pipe', 'inherit', 'inherit'] });
  await Promise.all([pipeline(history(), importer.stdin), once(importer, 'exit')]);
  await git(dir, 'repack', '-qadf');
  return dir;
}
