// The batch API of Git LFS and its basic transfers.

import { isRecord } from '../arguments.ts';
import { GitError, hasCode } from '../errors.ts';
import { concatBytes, decodeText, encodeText } from '../text.ts';
import { authorizationInUrl } from './credentials.ts';
import type { Exchange, RequestBody } from './exchange.ts';
import { JSON_TYPE, LfsClient, parseRecord, type Action, type Body } from './lfs-client.ts';
import type { TransportOptions } from './options.ts';
import { Backoff, byStatus, passing, retrying, type RetryPolicy } from './retry.ts';
import { parseHttpUrl, redactUrl, requireHttpUrl } from './url.ts';

export interface LfsObject {
  /** The SHA-256 of the contents. */
  oid: string;
  size: number;
}

/** Where the contents of one download go. What has come stays if the connection breaks. */
export interface Intake {
  size: number;
  add(piece: Uint8Array): Promise<void> | void;
  /** Forgets what has come. */
  restart(): Promise<void> | void;
}

/** Somewhere that keeps contents. Each call goes on past an object that fails, and then throws such a failure. */
export interface LfsStore {
  download(
    objects: readonly LfsObject[],
    take: (object: LfsObject, fill: (intake: Intake) => Promise<void>) => Promise<void>,
  ): Promise<void>;
  /** Reads only those that the store lacks. */
  upload(objects: readonly LfsObject[], read: (object: LfsObject) => Promise<RequestBody>, ref?: string): Promise<void>;
}

/** The settings of git-lfs that have these names. Times are in seconds. */
export interface LfsSettings {
  batchSize: number;
  concurrentTransfers: number;
  maxRetries: number;
  maxRetryDelay: number;
  maxRetryTime: number;
  maxVerifies: number;
  rewriteHref?: (href: string) => string;
}

export interface LfsOptions extends TransportOptions {
  lfsSettings?: LfsSettings;
}

/** A batch has failed as a whole, which says nothing of whether the server has its objects. */
export class BatchError extends GitError {}

type Operation = 'download' | 'upload';
/** What a batch's answer says of one object. */
type Entry = Record<string, unknown>;
/** Does `work` with the object's link of this name, again and with a new link if need be. False if there is no link. */
type UseLink = (name: Operation | 'verify', work: (action: Action) => Promise<void>) => Promise<boolean>;

export const LFS_DEFAULTS: LfsSettings = {
  batchSize: 100,
  // Half as many as in git-lfs, since a browser holds each upload whole.
  concurrentTransfers: 4,
  maxRetries: 8,
  maxRetryDelay: 10,
  maxRetryTime: 300,
  maxVerifies: 3,
};
const MAX_JSON_BYTES: number = 16 << 20;
/** An action that ends sooner than this counts as expired. */
const EXPIRY_MARGIN_MS: number = 5000;
/** A store refuses a lapsed link with any of these. */
const LAPSED_STATUSES: readonly unknown[] = [400, 401, 403, 404, 410];
/** If this many new links are refused too, age is not the reason. */
const MAX_NEW_LINKS: number = 2;
/** Git-lfs does not wait before it repeats a batch, so being offline is soon found out. */
const BATCH_DELAY_MS: number = 250;

function json(value: unknown): Body {
  return { type: JSON_TYPE, data: encodeText(JSON.stringify(value)) };
}

async function readInto(exchange: Exchange, limit: number, intake: Omit<Intake, 'restart'>): Promise<void> {
  try {
    for (let part; (part = await exchange.read()); await intake.add(part))
      if (intake.size + part.length > limit)
        throw new GitError('corrupt', `the LFS server sent more than ${limit} bytes`);
  } finally {
    exchange.close();
  }
}

async function readJson(exchange: Exchange): Promise<Uint8Array> {
  const parts: Uint8Array[] = [];
  const intake = { size: 0, add: (part: Uint8Array): void => void (parts.push(part), (intake.size += part.length)) };
  await readInto(exchange, MAX_JSON_BYTES, intake);
  return concatBytes(parts);
}

/** `_links` is the name that `actions` had in the first version of the API. */
function linkOf({ actions, _links }: Entry, name: string): unknown {
  return (Object(actions) as Entry)[name] ?? (Object(_links) as Entry)[name];
}

function hasExpired(link: unknown, askedAt: number): boolean {
  const { expires_in: seconds, expires_at: date } = Object(link) as Entry;
  const end = seconds ? askedAt + Number(seconds) * 1000 : Date.parse(date as string);
  // Some servers write "never" as the year 1.
  return end > 0 && end < Date.now() + EXPIRY_MARGIN_MS;
}

/** That an object is absent may be tolerated, so it must not hide any other failure. */
function graver(first: GitError | undefined, next: GitError | undefined): GitError | undefined {
  return !first || (first.code === 'not-found' && next && next.code !== 'not-found') ? next : first;
}

/** Runs a few at a time. Only a failure that concerns one object lets the others go on; one of those is returned. */
export async function transferEach<Item>(
  items: readonly Item[],
  work: (item: Item) => Promise<void>,
  atOnce: number = LFS_DEFAULTS.concurrentTransfers,
): Promise<GitError | undefined> {
  const queue = items.toReversed();
  let first: GitError | undefined;
  async function drain(): Promise<void> {
    try {
      while (queue.length) {
        await work(queue.pop()!).catch((error: unknown) => {
          if (
            !(error instanceof GitError) ||
            error instanceof BatchError ||
            !['not-found', 'corrupt', 'limit'].includes(error.code)
          )
            throw error;
          first = graver(first, error);
        });
      }
    } finally {
      queue.length = 0;
    }
  }
  for (const result of await Promise.allSettled(Array.from({ length: Math.min(atOnce, items.length) }, drain)))
    if (result.status === 'rejected') throw result.reason;
  return first;
}

export class LfsServer implements LfsStore {
  readonly #client: LfsClient;
  readonly #signal: AbortSignal | undefined;
  readonly #settings: LfsSettings;
  readonly #policy: RetryPolicy;

  constructor(url: string, options: LfsOptions) {
    if (!/^https?:/i.test(url)) throw new GitError('unsupported', `the LFS server ${redactUrl(url)} has no HTTP URL`);
    this.#client = new LfsClient(requireHttpUrl(url), options);
    this.#signal = options.signal;
    const { maxRetries, maxRetryDelay, maxRetryTime } = (this.#settings = options.lfsSettings ?? LFS_DEFAULTS);
    this.#policy = { retries: maxRetries, maxDelayMs: maxRetryDelay * 1000, maxAskedMs: maxRetryTime * 1000 };
  }

  download(objects: readonly LfsObject[], take: Parameters<LfsStore['download']>[1]): Promise<void> {
    return this.#inBatches('download', objects, undefined, (object, useLink) =>
      take(object, async (intake) => {
        if (!(await useLink('download', (action) => this.#get(action, object.size, intake))))
          throw new GitError('not-found', `the LFS server does not offer ${object.oid}`);
      }),
    );
  }

  upload(objects: readonly LfsObject[], read: Parameters<LfsStore['upload']>[1], ref?: string): Promise<void> {
    const send = async (method: string, action: Action, body: Body): Promise<void> =>
      (await this.#client.request(method, action, body)).finish();
    return this.#inBatches('upload', objects, ref, async (object, useLink) => {
      let data: RequestBody | undefined;
      const wasLacking = await useLink('upload', async (action) => {
        data ??= await read(object);
        await send('PUT', action, { type: 'application/octet-stream', data });
      });
      if (wasLacking)
        await useLink('verify', (action) => send('POST', action, json({ oid: object.oid, size: object.size })));
    });
  }

  /** Goes on after what an earlier try has brought, if the server can. */
  async #get(action: Action, size: number, intake: Intake): Promise<void> {
    const from = intake.size;
    if (from && from < size) {
      const headers = new Headers([...action.headers, ['range', `bytes=${from}-`]]);
      const exchange = await this.#client.request('GET', { ...action, headers }).catch((error: unknown) => {
        if ((error as GitError).status !== 416) throw error;
      });
      // A browser may hide this header. The hash is checked in any case.
      const start = Number(/\d+/.exec(exchange?.response.headers.get('content-range') ?? '') ?? from);
      if (exchange?.response.status === 206 && start === from) return readInto(exchange, size, intake);
      exchange?.close();
    }
    await intake.restart();
    return readInto(await this.#client.request('GET', action), size, intake);
  }

  async #batch(operation: Operation, wanted: readonly LfsObject[], ref?: string): Promise<Map<unknown, Entry>> {
    const objects = wanted.map(({ oid, size }) => ({ oid, size }));
    const request = json({ operation, transfers: ['basic'], ref: ref && { name: ref }, objects });
    const ask = async (): Promise<Uint8Array> => readJson(await this.#client.request('POST', undefined, request));
    const body = await retrying(this.#signal, ask, { ...this.#policy, maxFaultDelayMs: BATCH_DELAY_MS }).catch(
      (error: unknown) => {
        const isOurs = hasCode(error, 'not-found') && error.status;
        throw isOurs ? new BatchError(error.code, error.message, error) : error;
      },
    );
    const { objects: entries, transfer, hash_algo: hash } = parseRecord(decodeText(body)) ?? {};
    if (!Array.isArray(entries) || (transfer || 'basic') !== 'basic' || (hash || 'sha256') !== 'sha256')
      throw new GitError('protocol', `${this.#client.origin} did not answer as an LFS server with basic transfers`);
    return new Map(entries.filter(isRecord).map((entry) => [entry['oid'], entry]));
  }

  async #inBatches(
    operation: Operation,
    all: readonly LfsObject[],
    ref: string | undefined,
    transfer: (object: LfsObject, useLink: UseLink) => Promise<void>,
  ): Promise<void> {
    const { batchSize, concurrentTransfers } = this.#settings;
    let first: GitError | undefined;
    for (let at = 0; at < all.length; at += batchSize) {
      const objects = all.slice(at, at + batchSize);
      const askedAt = Date.now();
      const entries = await this.#batch(operation, objects, ref);
      const each = (object: LfsObject): Promise<void> => {
        const renew = async (): Promise<Entry | undefined> =>
          (await this.#batch(operation, [object], ref)).get(object.oid);
        return transfer(object, this.#linksOf(object, entries.get(object.oid), askedAt, renew));
      };
      first = graver(first, await transferEach(objects, each, concurrentTransfers));
    }
    if (first) throw first;
  }

  /** As in git-lfs, each retry of a transfer starts with a new batch, and a verification is repeated as it is. */
  #linksOf(
    { oid }: LfsObject,
    entry: Entry | undefined,
    askedAt: number,
    renew: () => Promise<Entry | undefined>,
  ): UseLink {
    return async (name, work) => {
      const verifies = name === 'verify';
      const policy = verifies ? { ...this.#policy, retries: this.#settings.maxVerifies - 1 } : this.#policy;
      const backoff = new Backoff(this.#signal, policy);
      for (let tries = 0, newLinks = 0; ; tries++) {
        if ((tries && !verifies) || (entry && hasExpired(linkOf(entry, name), askedAt))) {
          const renewedAt = Date.now();
          const renewed = await renew();
          // Once a server has the contents it may offer nothing, though it has yet to verify them.
          if (!verifies || (renewed && linkOf(renewed, name))) [entry, askedAt] = [renewed, renewedAt];
        }
        let action: Action | undefined;
        try {
          if ((action = this.#actionOf(oid, entry, name))) await work(action);
          return action !== undefined;
        } catch (error) {
          const status = error instanceof GitError && error.code !== 'network' && error.status;
          // The user's own credentials do not get better with a new link.
          const isFinal = !action || !status || (status === 401 && this.#client.signs(action));
          if (!isFinal && LAPSED_STATUSES.includes(status) && (verifies || newLinks++ < MAX_NEW_LINKS))
            passing(error, 0);
          if (!(await backoff.wait(error))) throw error;
        }
      }
    };
  }

  #actionOf(oid: string, entry: Entry | undefined, name: string): Action | undefined {
    if (!entry) throw new GitError('protocol', `the LFS server's answer leaves out ${oid}`);
    if (entry['error']) {
      const { code, message = entry['error'] } = Object(entry['error']) as Entry;
      throw byStatus(this.#client.refusal(`the LFS server refused ${oid}`, Number(code), message));
    }
    const link = linkOf(entry, name) as { href: string; header?: Record<string, string> } | undefined | null;
    if (link === undefined || link === null) return undefined;
    try {
      const url = parseHttpUrl(this.#settings.rewriteHref?.(link.href) ?? link.href)!;
      const headers = new Headers(link.header ?? {});
      const inUrl = authorizationInUrl(url);
      if (inUrl && !headers.has('authorization')) headers.set('authorization', inUrl);
      url.username = url.password = '';
      // How the body is framed is for fetch() to say.
      for (const framing of ['transfer-encoding', 'content-length']) headers.delete(framing);
      return { url, headers, authenticated: entry['authenticated'] === true || headers.has('authorization') };
    } catch {
      throw new GitError('protocol', `the LFS server's ${name} action has no valid URL or headers`);
    }
  }
}
