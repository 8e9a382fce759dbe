// A git remote for examples and tests: `git http-backend` behind a CGI bridge. For loopback only.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type RequestListener, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';

export interface GitRequest {
  method: string;
  /** The path below the folder of repositories, with its query: `/demo.git/info/refs?service=git-upload-pack`. */
  url: string;
  headers: IncomingHttpHeaders;
  body: Readable;
}

export interface GitResponse {
  status: number;
  headers: Record<string, string>;
  body: AsyncIterable<Uint8Array>;
}

export interface LoopbackServer {
  url: string;
  close(): Promise<void>;
}

/** Answers one request for a repository under `root`. Anyone may push. */
export async function runHttpBackend(
  root: string,
  request: GitRequest,
  env: NodeJS.ProcessEnv = process.env,
): Promise<GitResponse> {
  const [path = '', query = ''] = request.url.split('?');
  const backend = spawn('git', ['http-backend'], {
    stdio: ['pipe', 'pipe', 'ignore'],
    env: {
      ...env,
      GIT_PROJECT_ROOT: root,
      GIT_HTTP_EXPORT_ALL: '1',
      GIT_PROTOCOL: String(request.headers['git-protocol'] ?? ''),
      REMOTE_USER: 'anonymous',
      REQUEST_METHOD: request.method,
      PATH_INFO: decodeURIComponent(path),
      QUERY_STRING: query,
      CONTENT_TYPE: request.headers['content-type'] ?? '',
      HTTP_CONTENT_ENCODING: request.headers['content-encoding'] ?? '',
    },
  });
  await once(backend, 'spawn');
  // The backend may answer without reading all of the request, which breaks this pipe harmlessly.
  backend.stdin.on('error', () => request.body.resume());
  request.body.on('error', () => backend.stdin.destroy()).pipe(backend.stdin);
  return parseCgiOutput(backend.stdout);
}

async function parseCgiOutput(output: Readable): Promise<GitResponse> {
  const chunks: AsyncIterableIterator<Buffer> = output[Symbol.asyncIterator]();
  let start = Buffer.alloc(0);
  while (!start.includes('\r\n\r\n')) {
    const chunk = await chunks.next();
    if (chunk.done) throw new Error('git http-backend ended without an answer');
    start = Buffer.concat([start, chunk.value]);
  }
  const bodyAt = start.indexOf('\r\n\r\n') + 4;
  const fields = start.toString('latin1', 0, bodyAt).matchAll(/^([\w-]+): (.*)$/gm);
  const { status = '200', ...headers } = Object.fromEntries(
    Array.from(fields, (field): [string, string] => [field[1]!.toLowerCase(), field[2]!]),
  );
  async function* body(): AsyncGenerator<Uint8Array> {
    try {
      yield start.subarray(bodyAt);
      yield* chunks;
    } finally {
      output.destroy();
    }
  }
  return { status: parseInt(status), headers, body: body() };
}

/** Streams an answer. If either side fails, the connection is dropped, as a real server would drop it. */
export async function sendResponse(response: ServerResponse, answer: Promise<GitResponse>): Promise<void> {
  try {
    const { status, headers, body } = await answer;
    await pipeline(body, response.writeHead(status, headers));
  } catch {
    response.destroy();
  }
}

export async function listenOnLoopback(listener: RequestListener, port: number = 0): Promise<LoopbackServer> {
  const server = createServer({ keepAliveTimeout: 120_000 }, listener).listen(port, '127.0.0.1');
  await once(server, 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async close(): Promise<void> {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}

/** Answers for every repository under `root`. */
export function gitListener(root: string, env?: NodeJS.ProcessEnv): RequestListener {
  return (request, response) => {
    const { method = 'GET', url = '/', headers } = request;
    void sendResponse(response, runHttpBackend(root, { method, url, headers, body: request }, env));
  };
}

export function serveRepositories(root: string): Promise<LoopbackServer> {
  return listenOnLoopback(gitListener(root));
}
