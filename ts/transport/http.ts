// Smart HTTP's requests to one repository: authentication, redirects, retries and what each status means.

import { GitError } from '../errors.ts';
import { decodeText } from '../text.ts';
import { AGENT, readGreeting, type Greeting } from './advertisement.ts';
import { Authenticator, hideCredentials } from './credentials.ts';
import { Exchange, race, sleep } from './exchange.ts';
import type { TransportOptions } from './options.ts';
import { printable, type PacketReader } from './pkt-line.ts';
import type { Answer } from './remote.ts';
import { addressOf, behindProxy, parseHttpUrl, redactUrl } from './url.ts';

const DISCOVERY_SUFFIX: RegExp = /\/info\/refs[?&]service=[\w-]+$/;
export const MAX_REDIRECTS: number = 20;
const MAX_RETRIES: number = 3;
const MAX_RETRY_DELAY_MS: number = 60_000;
const MAX_EXPLANATION_BYTES: number = 2000;
const EXPLANATION_MS: number = 2000;

/** Only browsers keep scripts from setting a cookie header, and only they enforce CORS. */
export function inBrowser(): boolean {
  return !new Request('http://localhost', { headers: { cookie: 'a=b' } }).headers.has('cookie');
}

/** Waits as long as a busy server asks. False at once for any other answer, or if it is time to give up. */
export async function waitIfBusy(
  { status, headers }: Response,
  retries: number,
  signal?: AbortSignal,
): Promise<boolean> {
  const after = headers.get('retry-after') ?? '';
  const asked = /^\d+$/.test(after) ? Number(after) * 1000 : Date.parse(after) - Date.now();
  const ms = Number.isNaN(asked) ? 1000 * 2 ** retries : asked;
  if ((status !== 429 && status !== 503) || retries >= MAX_RETRIES || ms > MAX_RETRY_DELAY_MS) return false;
  await sleep(ms, signal);
  return true;
}

/** What to add to the error when a server cannot be reached. */
export function corsAdvice(proxy: TransportOptions['corsProxy']): string {
  const wayOut = proxy ? 'check that corsProxy allows this host and these headers' : 'set corsProxy';
  return inBrowser() ? `. If the server is up, it may refuse cross-origin requests (CORS): ${wayOut}` : '';
}

/** The start of what the server says about a failure, if it is plain text or JSON. Closes the exchange. */
export async function readExplanation(exchange: Exchange, signal: AbortSignal | undefined): Promise<string> {
  let text = '';
  if (/^text\/plain$|json$/.test(contentType(exchange.response))) {
    // The status is the error: a body that breaks or never ends must not hide it.
    text = await race(exchange.reader.peek(MAX_EXPLANATION_BYTES), undefined, EXPLANATION_MS, () => '').catch(() => '');
  }
  exchange.close();
  signal?.throwIfAborted();
  return decodeText(Uint8Array.from(text, (byte) => byte.charCodeAt(0)));
}

function contentType(response: Response): string {
  return (response.headers.get('content-type') ?? '').split(';')[0]!.trim().toLowerCase();
}

/** Reads what is wanted from a response, and releases the connection whatever happens. */
export async function consume<T>(exchange: Answer, read: (reader: PacketReader) => Promise<T>): Promise<T> {
  try {
    const result = await read(exchange.reader);
    await exchange.finish();
    return result;
  } finally {
    exchange.close();
  }
}

export class HttpRemote {
  /** Whether the latest request was sent and not turned down. */
  mayHaveActed: boolean = false;
  readonly #service: 'git-upload-pack' | 'git-receive-pack';
  readonly #options: TransportOptions;
  /** The URL of `info/refs`, without credentials. A redirect changes it. */
  #url: URL;
  #proxy: TransportOptions['corsProxy'];
  #headers: TransportOptions['headers'];
  readonly #auth: Authenticator;
  #asksForVersion2: boolean;

  constructor(url: string, service: 'git-upload-pack' | 'git-receive-pack', options: TransportOptions) {
    const parsed = parseHttpUrl(url);
    if (!parsed) throw new GitError('invalid-argument', `not a valid HTTP URL: ${redactUrl(url)}`);
    this.#auth = new Authenticator(parsed, options);
    parsed.username = parsed.password = parsed.hash = '';
    // As in git, this goes on the very end, even after a query: some gateways take the path there.
    const base = parsed.href.replace(/\/+$/, '');
    this.#url = new URL(`${base}/info/refs${base.includes('?') ? '&' : '?'}service=${service}`);
    this.#service = service;
    this.#options = options;
    this.#proxy = options.corsProxy;
    this.#headers = options.headers;
    this.#asksForVersion2 = service === 'git-upload-pack';
  }

  /** The repository's URL, fit to be shown. */
  get #name(): string {
    return this.#url.origin + this.#url.pathname.replace(/\/info\/refs$/, '');
  }

  /** The same repository's side that serves fetches, with the credentials that work here and no others. */
  forFetching(): HttpRemote {
    const headers = Object.fromEntries(this.#requestHeaders(false));
    const options = { ...this.#options, headers, corsProxy: this.#proxy, onAuth: undefined };
    return new HttpRemote(this.#url.href.replace(DISCOVERY_SUFFIX, ''), 'git-upload-pack', options);
  }

  async discover(): Promise<Greeting> {
    const exchange = await this.#request();
    const greeting = await consume(exchange, async (reader) => {
      const type = contentType(exchange.response);
      // Some proxies lose the content type, so the first bytes may vouch for the answer too.
      const start = await reader.peek(14);
      if (type !== `application/x-${this.#service}-advertisement` && !/^[\da-f]{4}(# service=|version 2)/.test(start)) {
        if (type === 'text/html' || /^\s*</.test(start)) throw this.#webPage();
        if (!/^[\da-f]{14}$|^$/.test(start)) throw this.#notGit(`'${printable(type)}' content`);
        throw new GitError(
          'unsupported',
          `${this.#name} speaks only git's dumb HTTP protocol; serve it with a smart server such as git http-backend`,
        );
      }
      if (!DISCOVERY_SUFFIX.test(this.#url.href)) throw this.#notGit('a redirect that leads outside a repository');
      return readGreeting(reader, this.#service);
    });
    this.#asksForVersion2 = greeting.version === 2;
    return greeting;
  }

  /** Sends a request to the service. The caller closes the exchange. */
  async post(body: Uint8Array<ArrayBuffer>): Promise<Exchange> {
    const exchange = await this.#request(body);
    if (contentType(exchange.response) !== 'text/html') return exchange;
    exchange.close();
    throw this.#webPage();
  }

  #notGit(what: string, advice: string = ''): GitError {
    return new GitError('protocol', `${this.#name} answered with ${what}, not as a git server; check the URL${advice}`);
  }

  #webPage(): GitError {
    return this.#notGit('an HTML page', ', and if it is a login page, give credentials in the URL or in headers');
  }

  /** Asks until the answer is a success. Without a body, this is the discovery request. */
  async #request(body?: Uint8Array<ArrayBuffer>): Promise<Exchange> {
    for (let redirects = 0, retries = 0; ;) {
      this.mayHaveActed = false;
      const address = this.#address(body !== undefined);
      this.mayHaveActed = true;
      const exchange = new Exchange(this.#name, this.#options);
      try {
        await this.#send(exchange, address, this.#requestHeaders(body !== undefined), 'manual', body);
      } catch (error) {
        // The server's CORS rules may not allow the Git-Protocol header, which version 0 does without.
        if (body || !exchange.unreachable || !this.#asksForVersion2 || !inBrowser()) throw error;
        this.#asksForVersion2 = false;
        continue;
      }
      const { response } = exchange;
      const { status } = response;
      // A fetch of the user's own may follow redirects although told not to.
      if (response.redirected && !body) this.#moveTo(response.url, address);
      if (response.ok) return exchange;
      this.mayHaveActed = status >= 500;

      const explanation = await readExplanation(exchange, this.#options.signal);
      const location = status >= 300 && status < 400 && response.headers.get('location');
      if (!body && (location || response.type === 'opaqueredirect')) {
        if (++redirects > MAX_REDIRECTS) throw new GitError('http', `${this.#name} redirects in a loop`, { status });
        this.#moveTo(location || (await this.#findHiddenRedirect(address)), address);
        continue;
      }
      if (status === 401 && (await this.#auth.renew(this.#name, this.#auth.value))) continue;
      // A push that got such an answer from a gateway may have been carried out behind it.
      const repeatable = !body || this.#service === 'git-upload-pack';
      if (!repeatable || !(await waitIfBusy(response, retries++, this.#options.signal)))
        throw this.#statusError(status, explanation);
    }
  }

  #address(isPost: boolean): string {
    const url = isPost ? this.#url.href.replace(DISCOVERY_SUFFIX, `/${this.#service}`) : this.#url.href;
    return addressOf(url, this.#proxy);
  }

  #requestHeaders(isPost: boolean): Headers {
    const headers = new Headers(this.#headers);
    // In a browser this header is ignored, or needs a permission that few servers give.
    if (!headers.has('user-agent') && !inBrowser()) headers.set('user-agent', AGENT);
    if (this.#auth.value) headers.set('authorization', this.#auth.value);
    if (this.#asksForVersion2) headers.set('git-protocol', 'version=2');
    if (isPost) {
      headers.set('content-type', `application/x-${this.#service}-request`);
      headers.set('accept', `application/x-${this.#service}-result`);
    }
    return headers;
  }

  #send(
    exchange: Exchange,
    address: string,
    headers: Headers,
    redirect: RequestRedirect,
    body?: Uint8Array<ArrayBuffer>,
  ): Promise<void> {
    const init = { method: body ? 'POST' : 'GET', headers: Object.fromEntries(headers), redirect, body };
    return exchange.send(address, init, corsAdvice(this.#proxy));
  }

  /** A browser tells where a redirect leads only by following it, so it is followed without the custom headers. */
  async #findHiddenRedirect(address: string): Promise<string> {
    const headers = new Headers();
    const authorization = this.#requestHeaders(false).get('authorization');
    // The browser drops this header when the origin changes, but behind a proxy it cannot see that happen.
    if (authorization && !this.#proxy) headers.set('authorization', authorization);
    const exchange = new Exchange(this.#name, this.#options);
    await this.#send(exchange, address, headers, 'follow');
    exchange.close();
    if (exchange.response.redirected) return exchange.response.url;
    throw new GitError('http', `${this.#name} redirects to a place that the browser hides; use the new URL`);
  }

  #moveTo(location: string, address: string): void {
    let url = parseHttpUrl(location, address);
    if (!url) throw this.#notGit('a redirect to something other than an HTTP URL');
    if (this.#proxy && url.origin === new URL(address).origin) {
      const real = typeof this.#proxy === 'string' && behindProxy(url.href, this.#proxy, this.#url.protocol);
      // If the host behind it cannot be told, the proxy's URL is used as it is, and counts as another origin.
      if (real) url = real;
      else this.#proxy = undefined;
    }
    if (url.origin !== this.#url.origin) {
      this.#headers = undefined;
      this.#auth.forget();
    }
    url.username = url.password = url.hash = '';
    this.#url = url;
  }

  #statusError(status: number, said: string): GitError {
    const name = this.#name;
    const authorization = this.#requestHeaders(false).get('authorization') ?? undefined;
    const explanation = printable(hideCredentials(said, authorization));
    const error = (code: 'auth' | 'not-found' | 'http', words: string): GitError =>
      new GitError(code, `${words}${status ? ` (HTTP ${status})` : ''}${explanation && `: ${explanation}`}`, {
        status,
      });
    if (status === 401) {
      if (authorization) return error('auth', `${name} refused the credentials`);
      return error('auth', `${name} requires authentication; give credentials through onAuth`);
    }
    if (status === 403) return error('auth', `access to ${name} is forbidden`);
    if (status === 404 || status === 410) return error('not-found', `repository ${name} was not found, or is private`);
    if (status === 413) return error('http', `the request is too large for ${name}`);
    if (status === 429) return error('http', `${name} got too many requests; try again later`);
    if (status >= 500) return error('http', `the server of ${name} failed or is unavailable`);
    if (status < 400) return error('http', `${name} redirected a request other than the first; use the new URL`);
    return error('http', `${name} refused the request`);
  }
}
