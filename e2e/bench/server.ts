// The benchmark's remote, in a process of its own so that it does not share a thread with what is measured.
// It prints its URL, and stops when its input ends.

import { text } from 'node:stream/consumers';
import { gitListener, listenOnLoopback } from '../../examples/remote/http-backend.ts';

const server = await listenOnLoopback((request, response) => {
  response.setHeader('access-control-allow-origin', '*').setHeader('access-control-allow-headers', '*');
  if (request.method === 'OPTIONS') response.end();
  else gitListener(process.argv[2]!)(request, response);
});
console.log(server.url);
await text(process.stdin);
await server.close();
