// The batch API of Git LFS and its basic transfers.

import { isRecord } from '../arguments.ts';
import { GitError } from '../errors.ts';
import { concatBytes, decodeText, encodeText } from '../text.ts';
import { authorizationFor, authorizationInUrl, hideCredentials } from './credentials.ts';
import { Exchange, race, sleep } from './exchange.ts';
import { inBrowser, retryDelay } from './http.ts';
import type { TransportOptions } from './options.ts';
import { printable } from './pkt-line.ts';
import { behindProxy, parseHttpUrl, redactUrl, throughProxy } from './url.ts';

export interface LfsObject {
  /** The SHA-256 of the contents. */
  oid: string;
  size: number;
}

/** Somewhere that keeps contents. Each call goes on past an object that fails, and then throws the first failure. */
export interface LfsStore {
  download(objects: readonly LfsObject[], take: (object: LfsObject, data: Uint8Array) => Promise<void>): Promise<void>;
  /** Reads only those that the store lacks. */
  upload(objects: readonly LfsObject[], read: (object: LfsObject) => Promise<Uint8Array>, ref?: string): Promise<void>;
}

interface Action {
  url: URL;
  headers: Headers;
  /** It needs none of the user's credentials. */
  authenticated?: boolean;
}

type Body = { type: string; data: Uint8Array<ArrayBuffer> };

const JSON_TYPE: string = 'application/vnd.git-lfs+json';
const OBJECTS_PER_BATCH: number = 100;
const TRANSFERS_AT_ONCE: number = 4;
const MAX_JSON_BYTES: number = 16 << 20;
const MAX_AUTH_ATTEMPTS: number = 5;
const MAX_REDIRECTS: number = 20;
const MAX_RETRIES: number = 3;
const MAX_RETRY_DELAY_MS: number = 60_000;

function json(value: unknown): Body {
  return { type: JSON_TYPE, data: encodeText(JSON.stringify(value)) };
}

function parseRecord(bytes: Uint8Array): Record<string, unknown> {
  try {
    const value: unknown = JSON.parse(decodeText(bytes));
    return isRecord(value) ? value : {};
  } catch {
    return {};
  }
}

async function readBody(exchange: Exchange, limit: number): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  try {
    for (let size = 0, part; (part = await exchange.read()); parts.push(part))
      if ((size += part.length) > limit) throw new GitError('corrupt', `the LFS server sent more than ${limit} bytes`);
    return concatBytes(parts);
  } finally {
    exchange.close();
  }
}

/** Runs a few at a time. Only a failure that concerns one object lets the others go on; the first is returned. */
export async function transferEach<Item>(
  items: readonly Item[],
  work: (item: Item) => Promise<void>,
): Promise<GitError | undefined> {
  const queue = items.toReversed();
  let first: GitError | undefined;
  async function drain(): Promise<void> {
    try {
      while (queue.length) {
        await work(queue.pop()!).catch((error: unknown) => {
          if (!(error instanceof GitError) || !['not-found', 'corrupt', 'limit'].includes(error.code)) throw error;
          first ??= error;
        });
      }
    } finally {
      queue.length = 0;
    }
  }
  for (const result of await Promise.allSettled(Array.from({ length: TRANSFERS_AT_ONCE }, drain)))
    if (result.status === 'rejected') throw result.reason;
  return first;
}

export class LfsServer implements LfsStore {
  readonly #url: URL;
  readonly #options: TransportOptions;
  #authorization: string | undefined;
  #authAttempts: number = 0;

  constructor(url: string, options: TransportOptions) {
    const parsed = parseHttpUrl(url);
    if (!parsed) throw new GitError('unsupported', `the LFS server ${redactUrl(url)} has no HTTP URL`);
    this.#authorization = authorizationInUrl(parsed);
    parsed.username = parsed.password = parsed.hash = '';
    parsed.pathname = `${parsed.pathname.replace(/\/+$/, '')}/objects/batch`;
    this.#url = parsed;
    this.#options = options;
  }

  download(objects: readonly LfsObject[], take: Parameters<LfsStore['download']>[1]): Promise<void> {
    return this.#inBatches('download', objects, undefined, async (object, actionFor) => {
      const action = actionFor('download');
      if (!action) throw new GitError('not-found', `the LFS server does not offer ${object.oid}`);
      await take(object, await readBody(await this.#request('GET', action), object.size));
    });
  }

  upload(objects: readonly LfsObject[], read: Parameters<LfsStore['upload']>[1], ref?: string): Promise<void> {
    return this.#inBatches('upload', objects, ref, async (object, actionFor) => {
      const [upload, verify] = [actionFor('upload'), actionFor('verify')];
      if (!upload) return;
      const data = (await read(object)) as Uint8Array<ArrayBuffer>;
      await (await this.#request('PUT', upload, { type: 'application/octet-stream', data })).finish();
      if (verify) await (await this.#request('POST', verify, json({ oid: object.oid, size: object.size }))).finish();
    });
  }

  async #inBatches(
    operation: 'download' | 'upload',
    all: readonly LfsObject[],
    ref: string | undefined,
    transfer: (object: LfsObject, actionFor: (name: string) => Action | undefined) => Promise<void>,
  ): Promise<void> {
    let first: GitError | undefined;
    for (let at = 0; at < all.length; at += OBJECTS_PER_BATCH) {
      const objects = all.slice(at, at + OBJECTS_PER_BATCH).map(({ oid, size }) => ({ oid, size }));
      const request = json({ operation, transfers: ['basic'], ref: ref && { name: ref }, objects });
      const exchange = await this.#request('POST', { url: this.#url, headers: new Headers() }, request);
      const answer = parseRecord(await readBody(exchange, MAX_JSON_BYTES));
      if (!Array.isArray(answer['objects']) || (answer['transfer'] || 'basic') !== 'basic')
        throw new GitError('protocol', `${this.#url.origin} did not answer as an LFS server with basic transfers`);
      const entries = new Map(answer['objects'].filter(isRecord).map((entry) => [entry['oid'], entry]));
      const failure = await transferEach(objects, async (object) => {
        const entry = entries.get(object.oid);
        if (!entry) throw new GitError('protocol', `the LFS server's answer leaves out ${object.oid}`);
        const { error } = entry;
        if (isRecord(error)) throw this.#refusal(`the LFS server refused ${object.oid}`, Number(error['code']), error);
        await transfer(object, (name) => this.#actionOf(entry, name));
      });
      first ??= failure;
    }
    if (first) throw first;
  }

  #actionOf({ actions, authenticated }: Record<string, unknown>, name: string): Action | undefined {
    const action = isRecord(actions) && actions[name];
    if (!isRecord(action)) return undefined;
    try {
      const url = parseHttpUrl(action['href'] as string)!;
      const headers = new Headers((action['header'] ?? {}) as Record<string, string>);
      const inUrl = authorizationInUrl(url);
      if (inUrl && !headers.has('authorization')) headers.set('authorization', inUrl);
      url.username = url.password = '';
      // How the body is framed is for fetch() to say.
      for (const framing of ['transfer-encoding', 'content-length']) headers.delete(framing);
      return { url, headers, authenticated: authenticated === true || headers.has('authorization') };
    } catch {
      throw new GitError('protocol', `the LFS server's ${name} action has no valid URL or headers`);
    }
  }

  /** Asks until the answer is a success. The user's headers and credentials go only to the server's own origin. */
  async #request(method: string, first: Action, body?: Body): Promise<Exchange> {
    const { corsProxy, signal } = this.#options;
    let redirect: RequestRedirect = 'manual';
    for (let action = first, redirects = 0, retries = 0; ;) {
      const { url } = action;
      const isOwn = url.origin === this.#url.origin;
      const sent = this.#authorization;
      const headers = new Headers(isOwn && redirect === 'manual' ? this.#options.headers : undefined);
      if (action.authenticated) headers.delete('authorization');
      else if (isOwn && sent) headers.set('authorization', sent);
      if (body) headers.set('content-type', body.type);
      if (body?.type === JSON_TYPE) headers.set('accept', JSON_TYPE);
      for (const [name, value] of action.headers) headers.set(name, value);
      // A browser drops this header when the origin changes, but behind a proxy it cannot see that happen.
      if (redirect === 'follow' && corsProxy) headers.delete('authorization');

      // The query is left out of the name: it often holds a signature.
      const name = url.origin + url.pathname;
      const address = corsProxy ? parseHttpUrl(throughProxy(url.href, corsProxy), globalThis.location?.href) : url;
      if (!address) throw new GitError('invalid-argument', 'corsProxy must give an HTTP URL');
      const exchange = new Exchange(name, this.#options);
      const advice = inBrowser()
        ? '. If the server is up, it may refuse cross-origin requests (CORS): see corsProxy'
        : '';
      await exchange.send(
        address.href,
        { method, headers: Object.fromEntries(headers), redirect, body: body?.data },
        advice,
      );
      const { response } = exchange;
      if (response.ok) return exchange;

      const { status } = response;
      const explanation = parseRecord(await readBody(exchange, MAX_JSON_BYTES).catch(() => new Uint8Array()));
      const keepsRequest = status === 307 || status === 308 || (!body && status >= 300 && status < 400);
      const location = keepsRequest && response.headers.get('location');
      const next = location && parseHttpUrl(location, address.href);
      const delay = retryDelay(response, retries);
      if (response.type === 'opaqueredirect' && redirect === 'manual' && !body) {
        redirect = 'follow';
      } else if (next && ++redirects <= MAX_REDIRECTS) {
        const real = (typeof corsProxy === 'string' && behindProxy(next.href, corsProxy, url.protocol)) || next;
        action = real.origin === url.origin ? { ...action, url: real } : { url: real, headers: new Headers() };
      } else if ((status === 429 || status === 503) && ++retries <= MAX_RETRIES && delay <= MAX_RETRY_DELAY_MS) {
        await sleep(delay, signal);
      } else if (status !== 401 || !isOwn || action.authenticated || !(await this.#authenticate(sent))) {
        throw this.#refusal(`${name} refused the LFS request`, status, explanation);
      }
    }
  }

  /** Whether there are other credentials to try than those that were refused. */
  async #authenticate(refused: string | undefined): Promise<boolean> {
    const { onAuth, signal } = this.#options;
    if (refused !== this.#authorization) return true;
    if (!onAuth || this.#authAttempts >= MAX_AUTH_ATTEMPTS) return false;
    const url = this.#url.origin + this.#url.pathname.replace(/(\/info\/lfs)?\/objects\/batch$/, '');
    const credentials = await race(onAuth({ url, attempt: ++this.#authAttempts }), signal);
    if (credentials) this.#authorization = authorizationFor(credentials);
    return Boolean(credentials);
  }

  #refusal(words: string, status: number, { message }: Record<string, unknown>): GitError {
    const code = status === 401 || status === 403 ? 'auth' : status === 404 || status === 410 ? 'not-found' : 'http';
    const reason = typeof message === 'string' ? `: ${printable(hideCredentials(message, this.#authorization))}` : '';
    return new GitError(code, `${words}${status ? ` (HTTP ${status})` : ''}${reason}`, { status: status || undefined });
  }
}
