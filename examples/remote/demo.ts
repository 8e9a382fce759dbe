// A throwaway remote with a little history, so that the examples run offline.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { serveRepositories, type LoopbackServer } from './http-backend.ts';

const FILES: Readonly<Record<string, string>> = {
  'README.md': '# Demo\n\nA repository to try libgit2-wasm on.\n',
  'greet.js': 'export const greet = (name) => `Hello, ${name}!`;\n',
};

export async function startDemoRemote(): Promise<LoopbackServer> {
  const root = mkdtempSync(join(tmpdir(), 'libgit2-wasm-demo-'));
  const settings = ['-c', 'user.name=Demo', '-c', 'user.email=demo@example.com', '-c', 'commit.gpgSign=false'];
  const git = (...args: string[]): unknown => execFileSync('git', [...settings, ...args], { cwd: root });
  git('init', '--quiet', '--initial-branch=main');
  for (const [name, text] of Object.entries(FILES)) {
    writeFileSync(join(root, name), text);
    git('add', name);
    git('commit', '--quiet', '--no-verify', '--message', `Add ${name}`);
  }
  git('clone', '--quiet', '--bare', '.', 'demo.git');
  const server = await serveRepositories(root);
  return {
    url: `${server.url}/demo.git`,
    async close(): Promise<void> {
      await server.close();
      rmSync(root, { recursive: true });
    },
  };
}
