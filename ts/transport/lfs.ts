// The batch API of Git LFS and its basic transfers.

import { isRecord } from '../arguments.ts';
import { GitError } from '../errors.ts';
import { concatBytes, decodeText, encodeText } from '../text.ts';
import { AGENT } from './advertisement.ts';
import { Authenticator, authorizationInUrl, hideCredentials } from './credentials.ts';
import { Exchange } from './exchange.ts';
import { corsAdvice, inBrowser, MAX_REDIRECTS, readExplanation, waitIfBusy } from './http.ts';
import type { TransportOptions } from './options.ts';
import { printable } from './pkt-line.ts';
import { addressOf, behindProxy, parseHttpUrl, redactUrl } from './url.ts';

export interface LfsObject {
  /** The SHA-256 of the contents. */
  oid: string;
  size: number;
}

/** Somewhere that keeps contents. Each call goes on past an object that fails, and then throws such a failure. */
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

type Operation = 'download' | 'upload';
/** What a batch's answer says of one object. */
type Entry = Record<string, unknown>;
type Body = { type: string; data: Uint8Array<ArrayBuffer> };

const JSON_TYPE: string = 'application/vnd.git-lfs+json';
const OBJECTS_PER_BATCH: number = 100;
const TRANSFERS_AT_ONCE: number = 4;
const MAX_JSON_BYTES: number = 16 << 20;
/** An action that ends sooner than this counts as expired. */
const EXPIRY_MARGIN_MS: number = 5000;
/** There is no such object, or no LFS server at all. */
const ABSENT_STATUSES: readonly number[] = [404, 405, 410, 501];

function json(value: unknown): Body {
  return { type: JSON_TYPE, data: encodeText(JSON.stringify(value)) };
}

function parseRecord(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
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

function hasExpired({ actions }: Entry, askedAt: number): boolean {
  return Object.values(isRecord(actions) ? actions : {})
    .filter(isRecord)
    .some(({ expires_in: seconds, expires_at: date }) => {
      const end = seconds ? askedAt + Number(seconds) * 1000 : Date.parse(date as string);
      // Some servers write "never" as the year 1.
      return end > 0 && end < Date.now() + EXPIRY_MARGIN_MS;
    });
}

/** That an object is absent may be tolerated, so it must not hide any other failure. */
function graver(first: GitError | undefined, next: GitError | undefined): GitError | undefined {
  return !first || (first.code === 'not-found' && next && next.code !== 'not-found') ? next : first;
}

/** Runs a few at a time. Only a failure that concerns one object lets the others go on; one of those is returned. */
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
          first = graver(first, error);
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
  readonly #auth: Authenticator;

  constructor(url: string, options: TransportOptions) {
    const parsed = parseHttpUrl(url);
    if (!parsed) throw new GitError('unsupported', `the LFS server ${redactUrl(url)} has no HTTP URL`);
    this.#auth = new Authenticator(parsed, options);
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

  async #batch(operation: Operation, wanted: readonly LfsObject[], ref?: string): Promise<Map<unknown, Entry>> {
    const objects = wanted.map(({ oid, size }) => ({ oid, size }));
    const request = json({ operation, transfers: ['basic'], ref: ref && { name: ref }, objects });
    const exchange = await this.#request('POST', { url: this.#url, headers: new Headers() }, request);
    const answer = parseRecord(decodeText(await readBody(exchange, MAX_JSON_BYTES))) ?? {};
    if (!Array.isArray(answer['objects']) || (answer['transfer'] || 'basic') !== 'basic')
      throw new GitError('protocol', `${this.#url.origin} did not answer as an LFS server with basic transfers`);
    return new Map(answer['objects'].filter(isRecord).map((entry) => [entry['oid'], entry]));
  }

  async #inBatches(
    operation: Operation,
    all: readonly LfsObject[],
    ref: string | undefined,
    transfer: (object: LfsObject, actionFor: (name: string) => Action | undefined) => Promise<void>,
  ): Promise<void> {
    let first: GitError | undefined;
    for (let at = 0; at < all.length; at += OBJECTS_PER_BATCH) {
      const objects = all.slice(at, at + OBJECTS_PER_BATCH);
      const askedAt = Date.now();
      const entries = await this.#batch(operation, objects, ref);
      const failure = await transferEach(objects, async (object) => {
        let entry = entries.get(object.oid);
        if (entry && hasExpired(entry, askedAt)) entry = (await this.#batch(operation, [object], ref)).get(object.oid);
        if (!entry) throw new GitError('protocol', `the LFS server's answer leaves out ${object.oid}`);
        const { error } = entry;
        if (isRecord(error))
          throw this.#refusal(`the LFS server refused ${object.oid}`, Number(error['code']), error['message']);
        await transfer(object, (name) => this.#actionOf(entry, name));
      });
      first = graver(first, failure);
    }
    if (first) throw first;
  }

  #actionOf({ actions, authenticated }: Entry, name: string): Action | undefined {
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

  /** The user's headers and credentials go only to the server's own origin. With `follows`, the request may leave it. */
  #headersFor(action: Action, body: Body | undefined, follows: boolean): Record<string, string> {
    const isOwn = action.url.origin === this.#url.origin;
    const headers = new Headers(isOwn && !follows ? this.#options.headers : undefined);
    if (!headers.has('user-agent') && !inBrowser()) headers.set('user-agent', AGENT);
    if (action.authenticated) headers.delete('authorization');
    else if (isOwn && this.#auth.value) headers.set('authorization', this.#auth.value);
    if (body) headers.set('content-type', body.type);
    if (body?.type === JSON_TYPE) headers.set('accept', JSON_TYPE);
    for (const [name, value] of action.headers) headers.set(name, value);
    // A browser drops this header when the origin changes, but behind a proxy it cannot see that happen.
    if (follows && this.#options.corsProxy) headers.delete('authorization');
    return Object.fromEntries(headers);
  }

  /** Asks until the answer is a success. */
  async #request(method: string, first: Action, body?: Body): Promise<Exchange> {
    const { corsProxy, signal } = this.#options;
    // A browser tells where a redirect leads only by following it.
    let follows = false;
    for (let action = first, redirects = 0, retries = 0; ;) {
      const { url } = action;
      // The query is left out of the name: it often holds a signature.
      const name = url.origin + url.pathname;
      const address = addressOf(url.href, corsProxy);
      const sent = this.#auth.value;
      const headers = this.#headersFor(action, body, follows);
      const exchange = new Exchange(name, this.#options);
      const redirect: RequestRedirect = follows ? 'follow' : 'manual';
      await exchange.send(address, { method, headers, redirect, body: body?.data }, corsAdvice(corsProxy));
      const { response } = exchange;
      // Following may have dropped the body.
      if (response.ok && !(follows && body && response.redirected)) return exchange;

      const { status } = response;
      const said = await readExplanation(exchange, signal);
      const location: string | null | false = follows
        ? response.redirected && response.url
        : status >= 300 && status < 400 && response.headers.get('location');
      const next = location && parseHttpUrl(location, address);
      if (follows && !next)
        throw new GitError('http', `${name} redirects to a place that the browser hides; set lfs.url`);
      if ((follows = response.type === 'opaqueredirect')) continue;
      if (next && ++redirects <= MAX_REDIRECTS) {
        const real = (typeof corsProxy === 'string' && behindProxy(next.href, corsProxy, url.protocol)) || next;
        real.username = real.password = '';
        action = real.origin === url.origin ? { ...action, url: real } : { url: real, headers: new Headers() };
        continue;
      }
      if (status === 401 && url.origin === this.#url.origin && !action.authenticated) {
        const repository = this.#url.origin + this.#url.pathname.replace(/(\/info\/lfs)?\/objects\/batch$/, '');
        if (await this.#auth.renew(repository, sent)) continue;
      } else if (await waitIfBusy(response, retries++, signal)) continue;
      const message = parseRecord(said)?.['message'] ?? said;
      throw this.#refusal(`${name} refused the LFS request`, status, message, headers['authorization']);
    }
  }

  #refusal(words: string, status: number, message?: unknown, sent: string | undefined = this.#auth.value): GitError {
    const code = status === 401 || status === 403 ? 'auth' : ABSENT_STATUSES.includes(status) ? 'not-found' : 'http';
    const reason = typeof message === 'string' && message ? `: ${printable(hideCredentials(message, sent))}` : '';
    return new GitError(code, `${words}${status ? ` (HTTP ${status})` : ''}${reason}`, { status: status || undefined });
  }
}
