// `libgit2-wasm/isomorphic-git/http/web`: the `http` argument, by fetch().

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

export async function request(given: GitHttpRequest): Promise<GitHttpResponse> {
  const { url, method = 'GET', headers = {}, body, signal, fetchOptions } = given;
  // Most browsers cannot stream an upload.
  const response = await fetch(url, {
    ...fetchOptions,
    method,
    headers,
    body: body && (await collect(body)),
    ...(signal && { signal }),
  });
  return {
    url: response.url,
    method,
    statusCode: response.status,
    statusMessage: response.statusText,
    headers: Object.fromEntries(response.headers),
    body: chunksOf(response.body ?? (await response.arrayBuffer())),
  };
}

const client: HttpClient = { request };
export default client;
