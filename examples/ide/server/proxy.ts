// The CORS proxy on Node's HTTP server. Deno, Bun and workerd take `createCorsProxy`'s handler as it is.

import type { IncomingMessage, RequestListener, ServerResponse } from 'node:http';
import { pipeline } from 'node:stream/promises';
import { createCorsProxy, type CorsProxyOptions } from 'libgit2-wasm/proxy';

export function proxyListener(options: CorsProxyOptions): RequestListener {
  const proxy = createCorsProxy(options);

  async function relay(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const { method, url, headers } = request;
    const gone = new AbortController();
    response.on('close', () => gone.abort());
    const body = method === 'POST' || method === 'PUT' ? request : null;
    // Node's Request takes a stream as its body, which the DOM's types do not know.
    const init = { method, headers, body, duplex: 'half', signal: gone.signal } as unknown as RequestInit;
    const answer = await proxy(new Request(`http://${headers.host}${url}`, init));
    await pipeline(answer.body ?? [], response.writeHead(answer.status, Object.fromEntries(answer.headers)));
  }

  return (request, response) => void relay(request, response).catch(() => response.destroy());
}
