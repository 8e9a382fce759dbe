// Clones a remote to disk, commits, pushes and prints the log. After `npm run build`:
//
//   npx tsx examples/node/main.ts

import fs from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { createGit } from 'libgit2-wasm';
import { startDemoRemote } from '../remote/demo.ts';

const remote = await startDemoRemote();
const dir: string = fs.mkdtempSync(join(tmpdir(), 'libgit2-wasm-clone-'));
try {
  await using git = await createGit({ fs, config: { 'user.name': 'Example', 'user.email': 'you@example.com' } });

  const repo = await git.clone(remote.url, dir);
  console.log(`Cloned ${remote.url} to ${repo.dir}`);

  await git.fs.writeFile(join(dir, 'notes.md'), 'Written from Node.\n');
  await repo.add('notes.md');
  await repo.commit({ message: 'Add notes' });

  const { updates } = await repo.push();
  for (const { ref, status } of updates) console.log(`Pushed ${ref} (${status})`);

  for await (const { id, message } of repo.log({ from: 'origin/main' })) console.log(id.slice(0, 7), message.trim());
} finally {
  fs.rmSync(dir, { recursive: true });
  await remote.close();
}
