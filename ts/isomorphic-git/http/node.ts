// `libgit2-wasm/isomorphic-git/http/node`: the `http` argument, by Node's own client, so that an `agent` works.

import http from 'node:http';
import https from 'node:https';
import type { GitHttpRequest, GitHttpResponse, HttpClient } from '../core/types.ts';
import { chunksOf, collect } from './bodies.ts';

export type {
  GitHttpRequest,
  GitHttpResponse,
  GitProgressEvent,
  HttpClient,
  HttpFetch,
  ProgressCallback,
} from '../core/types.ts';

const MAX_REDIRECTS: number = 10;
/** What may follow a redirect to another origin. The app's own headers may hold secrets. */
const HARMLESS_HEADERS: RegExp = /^(accept|content-type|git-protocol|user-agent)$/i;

function send(url: URL, options: https.RequestOptions, body?: Uint8Array): Promise<http.IncomingMessage> {
  return new Promise((resolve, reject) => {
    let isAnswered = false;
    const sent = (url.protocol === 'https:' ? https : http).request(url, options, (response) => {
      isAnswered = true;
      // Whoever reads the body is told of its failure.
      resolve(response.on('error', () => undefined));
    });
    if (options.timeout) sent.on('timeout', () => sent.destroy(new Error(`${url.host} timed out`)));
    sent.on('error', (error: NodeJS.ErrnoException) => {
      // The server had closed a connection that was kept open. A push may have arrived all the same.
      const isStale = !isAnswered && sent.reusedSocket && error.code === 'ECONNRESET';
      if (isStale && !(body && url.pathname.endsWith('git-receive-pack'))) resolve(send(url, options, body));
      else reject(error);
    });
    sent.end(body);
  });
}

export async function request(given: GitHttpRequest): Promise<GitHttpResponse> {
  const { method = 'GET', agent, signal, fetchOptions } = given;
  const body = given.body && (await collect(given.body));
  let { headers = {} } = given;
  for (let url = new URL(given.url), redirects = 0; ; redirects++) {
    const response = await send(
      url,
      { ...fetchOptions, method, headers, ...(agent && { agent }), ...(signal && { signal }) },
      body,
    );
    const { statusCode = 0, statusMessage = '' } = response;
    const location = statusCode >= 300 && statusCode < 400 && redirects < MAX_REDIRECTS && response.headers.location;
    if (!location) {
      const answered = response.headers as Record<string, string>;
      return { url: url.href, method, statusCode, statusMessage, headers: answered, body: chunksOf(response) };
    }
    response.resume();
    const next = new URL(location, url);
    if (next.origin !== url.origin)
      headers = Object.fromEntries(Object.entries(headers).filter(([name]) => HARMLESS_HEADERS.test(name)));
    url = next;
  }
}

const client: HttpClient = { request };
export default client;
