// A git host for tests: the real `git http-backend`, made to behave as the hosts that people meet.

import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { listenOnLoopback, runHttpBackend, sendResponse } from '../../examples/remote/http-backend.ts';
import { gitEnvironment } from './shell.ts';

/** How a repository is served. Plain data, so that a test in any runtime can ask for it. */
export interface Behaviour {
  /** Ignore the Git-Protocol header, as servers that only know version 0 do. */
  v0?: boolean;
}

export interface RecordedRequest {
  method: string;
  url: string;
  headers: IncomingMessage['headers'];
  /** One character for each byte. */
  body: string;
  responseBytes: number;
}

export async function startGitHost() {
  const sites = new Map<string, { root: string; behaviour: Behaviour; requests: RecordedRequest[] }>();

  async function answer(request: IncomingMessage, response: ServerResponse) {
    const [, id = '', url = ''] = /^\/([^/]*)(.*)$/.exec(request.url!)!;
    const site = sites.get(id)!;
    const { method = 'GET', headers } = request;
    response.setHeader('access-control-allow-origin', '*');
    if (method === 'OPTIONS') {
      const allowed = { 'access-control-allow-headers': headers['access-control-request-headers'] ?? '' };
      return { status: 204, headers: allowed, body: Readable.from([]) };
    }
    const body = await buffer(request);
    const record = { method, url, headers: { ...headers }, body: body.toString('latin1'), responseBytes: 0 };
    site.requests.push(record);
    if (site.behaviour.v0) delete headers['git-protocol'];
    const real = await runHttpBackend(site.root, { method, url, headers, body: Readable.from([body]) }, gitEnvironment);
    async function* counted() {
      for await (const chunk of real.body) {
        record.responseBytes += chunk.length;
        yield chunk;
      }
    }
    return { ...real, body: counted() };
  }

  const server = await listenOnLoopback((request, response) => void sendResponse(response, answer(request, response)));
  const siteOf = (url: string) => sites.get(new URL(url).pathname.split('/')[1]!)!;

  return {
    /** Serves the repositories under `root`, and returns the URL of that folder. */
    serve(root: string, behaviour: Behaviour = {}) {
      const id = `site${sites.size}`;
      sites.set(id, { root, behaviour, requests: [] });
      return `${server.url}/${id}`;
    },
    /** Changes how a URL is served from now on. */
    behave(url: string, behaviour: Behaviour) {
      siteOf(url).behaviour = behaviour;
    },
    /** The requests since this was last called, without CORS preflights. */
    takeRequests: (url: string) => siteOf(url).requests.splice(0),
    close: () => server.close(),
  };
}
