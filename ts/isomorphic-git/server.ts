// Requests to one server, through the app's `http` and with its `onAuth` family.

import type { NetworkOptions, Repository } from '../index.ts';
import { decodeText, encodeText } from '../text.ts';
import { HttpError, UnknownTransportError, UrlParseError, UserCanceledError } from './core/errors.ts';
import { chunksOf, collect } from './http/bodies.ts';
import type { ProgressArgs } from './core/progress.ts';
import type {
  AuthCallback,
  AuthFailureCallback,
  AuthSuccessCallback,
  GitAuth,
  GitHttpRequest,
  GitHttpResponse,
  HttpClient,
} from './core/types.ts';

export type Service = 'git-upload-pack' | 'git-receive-pack';

export interface ServerArgs extends ProgressArgs {
  http: HttpClient;
  corsProxy?: string;
  headers?: Record<string, string>;
  onAuth?: AuthCallback;
  onAuthFailure?: AuthFailureCallback;
  onAuthSuccess?: AuthSuccessCallback;
  signal?: AbortSignal;
}

const DISCOVERY: RegExp = /\/info\/refs[?&]service=([\w-]+)$/;
const OF_SERVICE: RegExp = /\/(info\/refs[?&]service=)?git-(upload|receive)-pack$/;

function checkTransport(url: string): void {
  const [, host, path] = /^[^/@:]+@([^/:]+):(.*)/s.exec(url) ?? [];
  if (host) throw new UnknownTransportError(url, 'ssh', `https://${host}/${path}`);
  const [, scheme] = /^(\w+)(?::\/\/|::)/.exec(url) ?? [];
  if (!scheme) throw new UrlParseError(url);
  if (/^https?$/i.test(scheme)) return;
  throw new UnknownTransportError(
    url,
    scheme,
    scheme === 'ssh' ? url.replace(/^ssh:\/\/([^/@]*@)?/, 'https://') : undefined,
  );
}

function decodePart(text: string | undefined): string | undefined {
  try {
    return text && decodeURIComponent(text);
  } catch {
    return text;
  }
}

function originOf(url: string): string | undefined {
  return /^\w+:\/\/[^/?]*/.exec(url)?.[0].toLowerCase();
}

/** Apps' clients expect an array, whatever the type says, and of Buffers where there are any. */
function toBody(bytes: Uint8Array): GitHttpRequest['body'] {
  const { Buffer } = globalThis as { Buffer?: { from(buffer: ArrayBufferLike, at: number, size: number): Uint8Array } };
  return [Buffer?.from(bytes.buffer, bytes.byteOffset, bytes.length) ?? bytes] as never;
}

export class Server {
  /** Without credentials. */
  readonly url: string;
  /** Those of the latest answer. */
  answerHeaders: Record<string, string> | undefined;
  /** Whether anything has been posted to the service that takes pushes. */
  wasPushedTo: boolean = false;
  readonly #args: ServerArgs;
  readonly #config: Repository['config'] | undefined;
  readonly #advertisements: Map<string, Uint8Array> = new Map();
  /** Where requests go: through the proxy, or where the first one was redirected to. */
  #base: string;
  #auth: GitAuth = {};
  #headers: Record<string, string>;
  /** The latest Authorization header that was made of a name and a password. */
  #basic: string | undefined;
  #hasAsked: boolean = false;

  constructor(url: string, args: ServerArgs, config?: Repository['config']) {
    checkTransport(url);
    const [, start, username, password, rest] = /^(\w+:\/\/)([^/:]*)(?::([^/]*))?@([^@/]*(?:\/.*)?)$/s.exec(url) ?? [];
    this.url = start ? start + rest! : url;
    this.#args = args;
    this.#config = config;
    this.#base = this.#proxied(this.url.replace(/\/+$/, ''));
    this.#headers = { ...args.headers };
    if (start) this.#logIn({ username: decodePart(username), password: decodePart(password) });
  }

  #proxied(url: string): string {
    const { corsProxy } = this.#args;
    if (!corsProxy) return url;
    return corsProxy.endsWith('?') ? corsProxy + url : `${corsProxy}/${url.replace(/^https?:\/\//i, '')}`;
  }

  #logIn(auth: GitAuth): void {
    const { username = '', password = '', headers } = (this.#auth = auth);
    Object.assign(this.#headers, headers);
    // What is handed back with the headers of the failed try must not keep that try's login.
    const isOwn = headers?.['Authorization'] && headers['Authorization'] !== this.#basic;
    if ((!username && !password) || isOwn) return;
    this.#basic = `Basic ${btoa(String.fromCharCode(...encodeText(`${username}:${password}`)))}`;
    this.#headers['Authorization'] = this.#basic;
  }

  /** Whether there is something new to try. */
  async #askForLogin(): Promise<boolean> {
    const ask = this.#hasAsked ? this.#args.onAuthFailure : this.#args.onAuth;
    if (!ask) return false;
    const known = { ...this.#auth, headers: { ...this.#headers } };
    for (const scope of this.#hasAsked ? [] : [`${this.url}.`, `${originOf(this.url)}.`, '']) {
      const username = known.username ?? (await this.#config?.get(`credential.${scope}username`));
      if (username) known.username = username;
    }
    const auth = await ask(this.url, known);
    if (auth?.cancel) throw new UserCanceledError();
    if (auth) this.#logIn(auth);
    return (this.#hasAsked = Boolean(auth));
  }

  /** Fails unless the answer is 200. `path` follows the repository's URL. */
  async request(path: string, headers: Record<string, string>, bytes?: Uint8Array): Promise<GitHttpResponse> {
    const { http, onAuthSuccess, onProgress, signal } = this.#args;
    for (let isRetry = false; ; isRetry = true) {
      signal?.throwIfAborted();
      const url = this.#base + path;
      const body = bytes && { body: toBody(bytes), onProgress };
      const method = bytes ? 'POST' : 'GET';
      const response = await http.request({ url, method, headers: { ...this.#headers, ...headers }, signal, ...body });
      const { statusCode, statusMessage } = response;
      if (statusCode === 200) {
        if (isRetry) await onAuthSuccess?.(this.url, this.#auth);
        if (!bytes && response.url !== url && DISCOVERY.test(response.url ?? '')) this.#moveTo(response.url);
        this.answerHeaders = response.headers;
        return response;
      }
      const text = decodeText(await collect(response.body).catch(() => new Uint8Array()));
      // Azure DevOps answers 203, with a sign-in page.
      if ((statusCode !== 401 && statusCode !== 203) || !(await this.#askForLogin()))
        throw new HttpError(statusCode, statusMessage, text);
    }
  }

  #moveTo(url: string): void {
    if (originOf(url) !== originOf(this.#base)) [this.#headers, this.#auth] = [{}, {}];
    this.#base = url.replace(DISCOVERY, '');
  }

  /** The answer in protocol version 0 is asked for once, and serves the engine too. */
  async discover(service: Service, version: 1 | 2 = 1): Promise<Uint8Array> {
    const known = this.#advertisements.get(service);
    if (known) return known;
    const headers: Record<string, string> = version === 2 ? { 'Git-Protocol': 'version=2' } : {};
    const bytes = await collect((await this.request(`/info/refs?service=${service}`, headers)).body);
    if (version === 1) this.#advertisements.set(service, bytes);
    return bytes;
  }

  post(service: Service, bytes: Uint8Array, headers: Record<string, string> = {}): Promise<GitHttpResponse> {
    this.wasPushedTo ||= service === 'git-receive-pack';
    const types = { 'content-type': `application/x-${service}-request`, accept: `application/x-${service}-result` };
    return this.request(`/${service}`, { ...headers, ...types }, bytes);
  }

  /** A request of Git LFS. Only the repository's own origin gets its credentials. */
  #requestElsewhere(url: string, { method, headers }: RequestInit, bytes?: Uint8Array): Promise<GitHttpResponse> {
    const own = new Headers(originOf(url) === originOf(this.url) ? this.#headers : {});
    new Headers(headers).forEach((value, name) => own.set(name, value));
    const request = { url: this.#proxied(url), method, headers: Object.fromEntries(own), signal: this.#args.signal };
    return this.#args.http.request({ ...request, body: bytes && toBody(bytes) });
  }

  /** For one call of the engine. What the app's client or callbacks throw ends it, and comes out as it is. */
  transport(): NetworkOptions & { signal: AbortSignal } {
    const controller = new AbortController();
    const stop = (error: unknown): never => {
      controller.abort(error);
      throw error;
    };
    const answer = async (url: string, init: RequestInit): Promise<Response> => {
      const service = /git-\w+-pack$/.exec(url)?.[0] as Service;
      if (DISCOVERY.test(url)) {
        const headers = { 'content-type': `application/x-${service}-advertisement` };
        return new Response((await this.discover(service)) as BodyInit, { headers });
      }
      const bytes = init.body ? await collect(init.body) : undefined;
      const response = await (OF_SERVICE.test(url)
        ? this.post(service, bytes!)
        : this.#requestElsewhere(url, init, bytes));
      const chunks = chunksOf(response.body);
      const body = new ReadableStream<Uint8Array>({
        async pull(stream): Promise<void> {
          const { value } = await chunks.next().catch(stop);
          if (value) stream.enqueue(value);
          else stream.close();
        },
        cancel: () => void chunks.return(undefined).catch(() => undefined),
      });
      const { statusCode: status, headers } = response;
      return new Response([204, 205, 304].includes(status) ? null : body, { status, headers });
    };
    const { signal } = this.#args;
    signal?.addEventListener('abort', () => controller.abort(signal.reason), { once: true });
    return {
      fetch: (url, init) => answer(url as string, init!).catch(stop),
      signal: controller.signal,
      stallTimeout: 0,
    };
  }
}
