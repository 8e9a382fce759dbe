// A small Git LFS server: the batch API and basic transfers, with the contents in one folder.

import { createHash } from 'node:crypto';
import fs from 'node:fs';
import type { RecordedRequest } from './git-host.ts';

type Answer = [status: number, body: string | Uint8Array, headers?: Record<string, string>];

const TYPE = 'application/vnd.git-lfs+json';
const json = (status: number, value: unknown): Answer => [status, JSON.stringify(value), { 'content-type': TYPE }];

/** `base` is the URL under which the actions are offered. */
export function serveLfs(dir: string, base: string, request: RecordedRequest, damaged: boolean): Answer {
  const { method, url, headers, body } = request;
  const [, prefix, name = ''] = /^(.*\.git\/info\/lfs)\/(objects\/batch|verify|[\da-f]{64})$/.exec(url) ?? [];
  const has = (oid: string) => fs.existsSync(`${dir}/${oid}`);
  if (!prefix) return json(404, { message: 'no such endpoint' });
  if (method === 'POST' && !(headers.accept?.startsWith(TYPE) && headers['content-type']?.startsWith(TYPE)))
    return json(406, { message: 'wrong media type' });

  if (name === 'objects/batch') {
    const { operation, objects } = JSON.parse(body) as { operation: string; objects: { oid: string; size: number }[] };
    const action = (to: string) => ({ href: `${base}${prefix}/${to}`, header: { 'X-Ticket': to } });
    const answers = objects.map(({ oid, size }) => {
      if (operation === 'upload')
        return has(oid) ? { oid, size } : { oid, size, actions: { upload: action(oid), verify: action('verify') } };
      if (has(oid)) return { oid, size, actions: { download: action(oid) } };
      return { oid, size, error: { code: 404, message: 'no such object' } };
    });
    return json(200, { transfer: 'basic', objects: answers });
  }
  if (headers['x-ticket'] !== name) return json(403, { message: "the action's header is missing" });
  if (name === 'verify') return json(has(JSON.parse(body).oid) ? 200 : 404, {});
  if (method === 'GET') {
    const contents = fs.readFileSync(`${dir}/${name}`);
    if (damaged) contents[0]! ^= 1;
    return [200, contents, { 'content-type': 'application/octet-stream' }];
  }
  if (createHash('sha256').update(body, 'latin1').digest('hex') !== name) return json(422, { message: 'wrong hash' });
  fs.mkdirSync(dir, { recursive: true });
  fs.writeFileSync(`${dir}/${name}`, body, 'latin1');
  return [200, ''];
}
