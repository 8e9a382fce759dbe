// The benchmark's remote, in a process of its own so that it does not share a thread with what is measured.
// It prints its URL, and stops when its input ends.

import { text } from 'node:stream/consumers';
import { listenOnLoopback, runHttpBackend, sendResponse } from '../../examples/remote/http-backend.ts';

const server = await listenOnLoopback((request, response) => {
  const { method = 'GET', url = '/', headers } = request;
  response.setHeader('access-control-allow-origin', '*').setHeader('access-control-allow-headers', '*');
  if (method === 'OPTIONS') response.end();
  else void sendResponse(response, runHttpBackend(process.argv[2]!, { method, url, headers, body: request }));
});
console.log(server.url);
await text(process.stdin);
await server.close();
