import fs from 'node:fs';
import { extname, join } from 'node:path';
import { listenOnLoopback } from '../../examples/remote/http-backend.ts';

const TYPES = { '.html': 'text/html', '.js': 'text/javascript', '.wasm': 'application/wasm' };

/** Serves a folder as it is, with this Content-Security-Policy. */
export function serveFolder(root: string, policy: string) {
  return listenOnLoopback((request, response) => {
    const file = join(root, new URL(request.url!, 'http://localhost').pathname.replace(/\/$/, '/index.html'));
    if (!fs.existsSync(file)) return void response.writeHead(404).end();
    const body = fs.readFileSync(file);
    const type = TYPES[extname(file) as keyof typeof TYPES] ?? 'application/octet-stream';
    response.writeHead(200, { 'content-type': type, 'content-length': body.length, 'content-security-policy': policy });
    response.end(body);
  });
}
