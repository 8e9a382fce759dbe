// A throwaway remote that behaves as the big hosts do: it sends no CORS headers, and asks for a password on a push.

import { mkdtempSync, rmSync } from 'node:fs';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { devNull, tmpdir } from 'node:os';
import { join } from 'node:path';
import { gitListener, listenOnLoopback } from '../../remote/http-backend.ts';
import { writeDemoHistory } from './demo-history.ts';

/** Without the user's own git configuration, which may sign commits or run hooks. */
const ENVIRONMENT: NodeJS.ProcessEnv = {
  PATH: process.env['PATH'],
  GIT_CONFIG_GLOBAL: devNull,
  GIT_CONFIG_NOSYSTEM: '1',
};

function hasPassword({ headers }: IncomingMessage): boolean {
  const credentials = Buffer.from(headers.authorization?.replace('Basic ', '') ?? '', 'base64');
  return /^[^:]*:demo$/.test(credentials.toString());
}

/** Listens on `port`, or on any other if that is taken, until the process ends. Resolves to the repository's URL. */
export async function startDemoRemote(port: number): Promise<string> {
  const root = mkdtempSync(join(tmpdir(), 'libgit2-wasm-ide-'));
  process.on('exit', () => rmSync(root, { recursive: true, force: true, maxRetries: 3 }));
  writeDemoHistory(root, 'units.git', ENVIRONMENT);

  function serve(request: IncomingMessage, response: ServerResponse): void {
    if (request.url?.includes('git-receive-pack') && !hasPassword(request)) {
      response.writeHead(401, { 'www-authenticate': 'Basic realm="demo"' }).end();
    } else {
      gitListener(root, ENVIRONMENT)(request, response);
    }
  }
  const server = await listenOnLoopback(serve, port).catch(() => listenOnLoopback(serve));
  return `${server.url}/units.git`;
}
