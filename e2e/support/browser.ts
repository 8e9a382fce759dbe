// A page of a Vite production build in a real browser, served with no special headers.

import { execFileSync } from 'node:child_process';
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { fileURLToPath } from 'node:url';
import { chromium } from 'playwright-core';
import { build, preview } from 'vite';

export function findTool(name: string) {
  const script = fileURLToPath(new URL('../../scripts/tool.sh', import.meta.url));
  return execFileSync('bash', [script, name], { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] }).trim();
}

export function launchChromium() {
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? findTool('chromium'), args: ['--disable-quic'] });
}

/** Builds the folder's index.html and serves the result on loopback. */
export async function serveApp(folder: URL) {
  const outDir = mkdtempSync(`${tmpdir()}/libgit2-wasm-app-`);
  const config = {
    root: fileURLToPath(folder),
    configFile: false,
    logLevel: 'warn',
    build: { outDir, emptyOutDir: true, chunkSizeWarningLimit: 2000 },
    preview: { host: '127.0.0.1', port: 0 },
  } as const;
  await build(config);
  const server = await preview(config);
  return {
    url: server.resolvedUrls!.local[0]!,
    async close() {
      await server.close();
      rmSync(outDir, { recursive: true });
    },
  };
}
