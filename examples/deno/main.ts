// Clones a remote into memory, commits, pushes and prints the log. After `npm run build`:
//
//   npx deno run -RWE --allow-run=git --allow-net=127.0.0.1 examples/deno/main.ts
//
// The library needs only to read its wasm file and to reach the remote. The rest is for the demo remote.

import { createGit } from 'libgit2-wasm';
import { startDemoRemote } from '../remote/demo.ts';

const remote = await startDemoRemote();
try {
  await using git = await createGit();
  const repo = await git.clone(remote.url, '/demo', { depth: 1 });
  await git.fs.writeFile('/demo/greet.js', `// Edited in ${navigator.userAgent}\n`);
  console.log(await repo.status());

  await repo.commit({ message: 'Edit greet.js', all: true, author: { name: 'Example', email: 'you@example.com' } });
  const { updates } = await repo.push();
  for (const { ref, status } of updates) console.log(`Pushed ${ref} (${status})`);

  for await (const { id, message } of repo.log({ from: 'origin/main' })) console.log(id.slice(0, 7), message.trim());
} finally {
  await remote.close();
}
