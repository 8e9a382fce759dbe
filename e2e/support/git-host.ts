// A git host for tests: the real `git http-backend`, made to behave as the hosts that people meet.

import { once } from 'node:events';
import { readFile } from 'node:fs/promises';
import type { IncomingMessage, ServerResponse } from 'node:http';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import {
  listenOnLoopback,
  runHttpBackend,
  sendResponse,
  type GitResponse,
} from '../../examples/remote/http-backend.ts';
import type { Behaviour } from './git-host-behaviour.ts';
import { alter, altersAnswers } from './git-host-damage.ts';
import { serveLfs } from './lfs-server.ts';
import { gitEnvironment } from './shell.ts';

export type { Behaviour };

export interface RecordedRequest {
  method: string;
  url: string;
  headers: IncomingMessage['headers'];
  /** One character for each byte. */
  body: string;
  responseBytes: number;
  proxied: boolean;
}

interface Site {
  root: string;
  behaviour: Behaviour;
  requests: RecordedRequest[];
  busyAnswers: number;
  openResponses: Set<ServerResponse>;
}

function reply(status: number, text: string | Uint8Array = '', headers: Record<string, string> = {}): GitResponse {
  return { status, headers: { 'content-type': 'text/plain', ...headers }, body: Readable.from([Buffer.from(text)]) };
}

function authorization(auth: NonNullable<Behaviour['auth']>) {
  if ('bearer' in auth) return `Bearer ${auth.bearer}`;
  return `Basic ${Buffer.from(`${auth.username}:${auth.password}`).toString('base64')}`;
}

/** The answer of whatever stands in front of git, if the request does not get through. */
async function intercept(site: Site, prefix: string, { method, url, headers }: RecordedRequest) {
  const { auth, requireHeader, status, body, contentType = 'text/plain', busy, redirect, ...flags } = site.behaviour;
  if (redirect && url.startsWith(redirect.from)) {
    const location = (redirect.to.startsWith('/') ? prefix : '') + redirect.to + url.slice(redirect.from.length);
    return reply(redirect.status ?? 301, '', { location });
  }
  if (flags.html) return reply(200, '<!doctype html><title>Sign in</title>', { 'content-type': 'text/html' });
  if (flags.dumb) return reply(200, await readFile(site.root + url.replace(/\/info\/refs.*/, '/.git/info/refs')));
  if (flags.postOnly && method !== 'POST') return null;
  if (flags.hang) return new Promise<never>(() => {});
  if (status !== undefined) return reply(status, body, { 'content-type': contentType, 'retry-after': '0' });
  if (busy && site.busyAnswers++ < busy.times) {
    return reply(busy.status ?? 429, '', busy.retryAfter === undefined ? {} : { 'retry-after': busy.retryAfter });
  }
  if (auth && headers.authorization !== authorization(auth)) {
    return reply(401, '', { 'www-authenticate': `${'bearer' in auth ? 'Bearer' : 'Basic'} realm="git"` });
  }
  if (requireHeader && headers[requireHeader[0].toLowerCase()] !== requireHeader[1]) return reply(403);
  return null;
}

async function runGit({ root, behaviour }: Site, record: RecordedRequest, response: ServerResponse) {
  const { method, url } = record;
  const headers = { ...record.headers, ...(behaviour.v0 && { 'git-protocol': undefined }) };
  const input = Readable.from([Buffer.from(record.body, 'latin1')]);
  const hook = behaviour.onlyObjects && {
    GIT_CONFIG_COUNT: '1',
    GIT_CONFIG_KEY_0: 'uploadpack.packObjectsHook',
    GIT_CONFIG_VALUE_0: `cat >/dev/null; printf '%s\\n' ${behaviour.onlyObjects.join(' ')} | git pack-objects -q --stdout; :`,
  };
  const real = await runHttpBackend(root, { method, url, headers, body: input }, { ...gitEnvironment, ...hook });
  async function* altered() {
    const { bytes, ending } = alter(url, await buffer(real.body), behaviour);
    if (ending === 'end') return yield bytes;
    response.flushHeaders();
    yield bytes;
    // Unlike destroying the socket, this first sends what was written.
    if (ending === 'cut') setImmediate(() => response.socket?.end());
    if (!response.closed) await once(response, 'close');
  }
  async function* counted() {
    for await (const chunk of altersAnswers(behaviour) ? altered() : real.body) {
      record.responseBytes += chunk.length;
      yield chunk;
    }
  }
  return { ...real, body: counted() };
}

export async function startGitHost() {
  const sites = new Map<string, Site>();

  async function answer(request: IncomingMessage, response: ServerResponse): Promise<GitResponse> {
    const { method = 'GET', headers } = request;
    const target = request.url!.startsWith('/proxy?url=') ? decodeURIComponent(request.url!) : request.url!;
    const [, proxy = '', id = '', url = ''] = /^(\/proxy(?:\/|\?(?:url=)?http:\/\/)[^/]*)?\/([^/]*)(.*)$/.exec(target)!;
    const site = sites.get(id);
    if (!site) return reply(404);
    const { cors = site.behaviour.proxy && !proxy ? false : undefined } = site.behaviour;
    if (cors !== false) {
      response.setHeader('access-control-allow-origin', '*');
      response.setHeader('access-control-expose-headers', 'retry-after');
    }
    if (method === 'OPTIONS') {
      const allowed = cors ? cors.join(', ') : (headers['access-control-request-headers'] ?? '');
      response.setHeader('access-control-allow-methods', 'PUT');
      return reply(204, '', { 'access-control-allow-headers': allowed, 'access-control-max-age': '0' });
    }
    site.openResponses.add(response.on('close', () => site.openResponses.delete(response)));
    const body = (await buffer(request)).toString('latin1');
    const record = { method, url, headers, body, responseBytes: 0, proxied: proxy !== '' };
    site.requests.push(record);
    const { lfs } = site.behaviour;
    const isElsewhere = `http://${headers.host}` === elsewhere.url;
    const refusal = isElsewhere ? null : await intercept(site, `${proxy}/${id}`, record);
    if (refusal || !lfs || !url.includes('/info/lfs/')) return refusal ?? runGit(site, record, response);
    const base = `${(lfs === 'elsewhere' ? elsewhere : server).url}/${id}`;
    return reply(...serveLfs(`${site.root}/lfs-contents`, base, record, lfs === 'damaged'));
  }

  const listen = () => listenOnLoopback((request, response) => void sendResponse(response, answer(request, response)));
  const [server, elsewhere] = [await listen(), await listen()];
  const siteOf = (url: string) => sites.get(new URL(url).pathname.split('/')[1]!)!;

  return {
    /** Serves the repositories under `root`, and returns the URL of that folder. */
    serve(root: string, behaviour: Behaviour = {}) {
      const id = `site${sites.size}`;
      sites.set(id, { root, behaviour, requests: [], busyAnswers: 0, openResponses: new Set() });
      return `${server.url}/${id}`;
    },
    /** Changes how a URL is served from now on. */
    behave(url: string, behaviour: Behaviour) {
      Object.assign(siteOf(url), { behaviour, busyAnswers: 0 });
    },
    /** The requests since this was last called, without CORS preflights. */
    takeRequests: (url: string) => siteOf(url).requests.splice(0),
    /** Resolves once every response has ended or its client has let go of it. */
    async released(url: string) {
      await Promise.all([...siteOf(url).openResponses].map((response) => once(response, 'close')));
    },
    close: async () => void (await Promise.all([server.close(), elsewhere.close()])),
  };
}
