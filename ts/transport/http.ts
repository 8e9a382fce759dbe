// Smart HTTP's requests to one repository: authentication, redirects, retries and what each status means.

import { GitError, hasCode } from '../errors.ts';
import { decodeText } from '../text.ts';
import { AGENT, readGreeting, type Greeting } from './advertisement.ts';
import { Authenticator, hideCredentials } from './credentials.ts';
import { Exchange, type RequestBody } from './exchange.ts';
import type { TransportOptions } from './options.ts';
import { printable, type PacketReader } from './pkt-line.ts';
import type { Answer } from './remote.ts';
import { Backoff, byStatus, retrying } from './retry.ts';
import { inBrowser } from './runtime.ts';
import { race } from './timing.ts';
import { addressOf, behindProxy, isSignInPage, parseHttpUrl, requireHttpUrl } from './url.ts';

const DISCOVERY_SUFFIX: RegExp = /\/info\/refs[?&]service=[\w-]+$/;
export const MAX_REDIRECTS: number = 20;
const MAX_EXPLANATION_BYTES: number = 2000;
const EXPLANATION_MS: number = 2000;

/** Where a repository is and how it is reached. A redirect leads to a new one. */
interface Place {
  /** The URL of `info/refs`, without credentials. */
  url: URL;
  proxy: TransportOptions['corsProxy'];
  headers: TransportOptions['headers'];
  auth: Authenticator;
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

/** The error for what `libgit2-wasm/proxy` answers in a host's place. Its 403 has nothing to do with credentials. */
export function proxyFailure(name: string, { status, headers }: Response, said: string): GitError | undefined {
  if (!said.startsWith('the CORS proxy ')) return undefined;
  return byStatus(new GitError('network', `cannot reach ${name}: ${printable(said)}`, { status }), headers);
}

export function locationOf({ status, headers }: Response): string | null {
  return status >= 300 && status < 400 ? headers.get('location') : null;
}

export function contentType(response: Response): string {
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

function isRepository(url: URL): boolean {
  return DISCOVERY_SUFFIX.test(url.href) && !isSignInPage(url);
}

export class HttpRemote {
  /** Whether the latest request was sent and not turned down. */
  mayHaveActed: boolean = false;
  readonly #service: 'git-upload-pack' | 'git-receive-pack';
  readonly #options: TransportOptions;
  #place: Place;
  readonly #auths: Map<string, Authenticator> = new Map();
  #asksForVersion2: boolean;

  constructor(url: string, service: 'git-upload-pack' | 'git-receive-pack', options: TransportOptions) {
    const parsed = requireHttpUrl(url);
    const auth = new Authenticator(parsed, options);
    parsed.username = parsed.password = parsed.hash = '';
    // As in git, this goes on the very end, even after a query: some gateways take the path there.
    const base = parsed.href.replace(/\/+$/, '');
    const refs = new URL(`${base}/info/refs${base.includes('?') ? '&' : '?'}service=${service}`);
    this.#place = { url: refs, proxy: options.corsProxy, headers: options.headers, auth };
    this.#service = service;
    this.#options = options;
    this.#asksForVersion2 = service === 'git-upload-pack';
  }

  /** The repository's URL, fit to be shown. */
  get #name(): string {
    const { origin, pathname } = this.#place.url;
    return origin + pathname.replace(/\/info\/refs$/, '');
  }

  /** The same repository's side that serves fetches, with the credentials that work here and no others. */
  forFetching(): HttpRemote {
    const headers = Object.fromEntries(this.#requestHeaders(false));
    const options = { ...this.#options, headers, corsProxy: this.#place.proxy, onAuth: undefined, call: undefined };
    return new HttpRemote(this.#place.url.href.replace(DISCOVERY_SUFFIX, ''), 'git-upload-pack', options);
  }

  discover(): Promise<Greeting> {
    return retrying(this.#options.signal, () => this.#discover());
  }

  async #discover(): Promise<Greeting> {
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
      if (!DISCOVERY_SUFFIX.test(this.#place.url.href))
        throw this.#notGit('a redirect that leads outside a repository');
      return readGreeting(reader, this.#service);
    });
    this.#asksForVersion2 = greeting.version === 2;
    return greeting;
  }

  /** Sends a request to the service. The caller closes the exchange. */
  async post(body: RequestBody): Promise<Exchange> {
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
  async #request(body?: RequestBody): Promise<Exchange> {
    const backoff = new Backoff(this.#options.signal);
    for (let failures = 0; ;) {
      try {
        return await this.#attempt(body);
      } catch (error) {
        const isUnanswered = !body && error instanceof GitError && error.code === 'network' && !error.status;
        // Only the caller can find out what became of a push.
        if ((body && this.#service === 'git-receive-pack' && this.mayHaveActed) || !(await backoff.wait(error)))
          throw error;
        // The server's CORS rules may not allow the Git-Protocol header, which version 0 does without.
        if (isUnanswered && failures++ && inBrowser()) this.#asksForVersion2 = false;
      }
    }
  }

  /** Follows redirects and answers challenges. */
  async #attempt(body?: RequestBody): Promise<Exchange> {
    // The latest place that was a repository's, and what was sent to it: a sign-in page gets no credentials.
    let [home, sent]: [Place, string?] = [this.#place];
    for (let redirects = 0; ;) {
      const asked = this.#place;
      this.mayHaveActed = false;
      const address = this.#address(body !== undefined);
      const headers = this.#requestHeaders(body !== undefined);
      const authorization = headers.get('authorization') ?? undefined;
      this.mayHaveActed = true;
      const exchange = await this.#send(address, headers, 'manual', body);
      const { response } = exchange;
      const { status } = response;
      let location = locationOf(response);
      const isHidden = response.type === 'opaqueredirect';
      const isRedirect = location || isHidden || response.redirected;
      if (asked === home || (isRedirect && isRepository(asked.url))) [home, sent] = [asked, authorization];
      // A fetch of the user's own may follow redirects although told not to.
      if (response.redirected && !body) this.#moveTo(response.url, address);
      const hasStrayed = this.#place !== home || response.redirected;
      // Azure DevOps serves its sign-in page with a 203.
      let wantsSignIn = response.ok
        ? contentType(response) === 'text/html' && (status === 203 || hasStrayed)
        : hasStrayed && (status === 401 || status === 403) && !isRepository(this.#place.url);
      if (response.ok && !wantsSignIn) {
        asked.auth.accepted(authorization);
        return exchange;
      }
      this.mayHaveActed = status >= 500;

      const said = await readExplanation(exchange, this.#options.signal);
      if (isRedirect && ++redirects > MAX_REDIRECTS)
        throw new GitError('http', `${this.#name} redirects in a loop`, { status });
      const ofProxy = !wantsSignIn && proxyFailure(this.#name, response, said);
      if (ofProxy) throw ofProxy;
      if (body) {
        const next = location && parseHttpUrl(location, address);
        wantsSignIn ||=
          !!next && (isSignInPage(next) || (/^30[23]$/.test(`${status}`) && !next.href.endsWith('-pack')));
      } else if (location || isHidden) {
        try {
          location ??= await this.#findHiddenRedirect(address);
        } catch (error) {
          // A sign-in page does not let other sites' pages read it.
          if (!hasCode(error, 'network') || authorization || !(await asked.auth.renew(this.#name, undefined)))
            throw error;
          continue;
        }
        this.#moveTo(location, address);
        if (!(wantsSignIn = isSignInPage(this.#place.url))) continue;
      }
      if (wantsSignIn) this.#place = home;
      else [home, sent] = [this.#place, this.#place.auth === asked.auth ? authorization : undefined];
      if (!(wantsSignIn || home.auth.isChallenge(status, sent)) || !(await home.auth.renew(this.#name, sent)))
        throw byStatus(this.#statusError(status, said, sent, wantsSignIn), response.headers);
    }
  }

  #address(isPost: boolean): string {
    const { url, proxy } = this.#place;
    return addressOf(isPost ? url.href.replace(DISCOVERY_SUFFIX, `/${this.#service}`) : url.href, proxy);
  }

  #requestHeaders(isPost: boolean): Headers {
    const headers = new Headers(this.#place.headers);
    // In a browser this header is ignored, or needs a permission that few servers give.
    if (!headers.has('user-agent') && !inBrowser()) headers.set('user-agent', AGENT);
    this.#place.auth.sign(headers);
    if (this.#asksForVersion2) headers.set('git-protocol', 'version=2');
    if (isPost) {
      headers.set('content-type', `application/x-${this.#service}-request`);
      headers.set('accept', `application/x-${this.#service}-result`);
    }
    return headers;
  }

  async #send(address: string, headers: Headers, redirect: RequestRedirect, body?: RequestBody): Promise<Exchange> {
    const exchange = new Exchange(this.#name, this.#options);
    const request = { method: body ? 'POST' : 'GET', headers: Object.fromEntries(headers), redirect, body };
    await exchange.send(address, request, corsAdvice(this.#place.proxy));
    return exchange;
  }

  /** A browser tells where a redirect leads only by following it, so it is followed without the custom headers. */
  async #findHiddenRedirect(address: string): Promise<string> {
    const headers = new Headers();
    const authorization = this.#requestHeaders(false).get('authorization');
    // The browser drops this header when the origin changes, but behind a proxy it cannot see that happen.
    if (authorization && !this.#place.proxy) headers.set('authorization', authorization);
    const exchange = await this.#send(address, headers, 'follow');
    exchange.close();
    if (exchange.response.redirected) return exchange.response.url;
    throw new GitError('http', `${this.#name} redirects to a place that the browser hides; use the new URL`);
  }

  #moveTo(location: string, address: string): void {
    let url = parseHttpUrl(location, address);
    if (!url) throw this.#notGit('a redirect to something other than an HTTP URL');
    const place = { ...this.#place };
    if (place.proxy && url.origin === new URL(address).origin) {
      const real = typeof place.proxy === 'string' && behindProxy(url.href, place.proxy, place.url.protocol);
      // If the host behind it cannot be told, the proxy's URL is used as it is, and counts as another origin.
      if (real) url = real;
      else place.proxy = undefined;
    }
    url.username = url.password = url.hash = '';
    if (url.origin !== place.url.origin) [place.headers, place.auth] = [undefined, this.#authAt(url)];
    this.#place = { ...place, url };
  }

  /** One for each origin, so that redirects to and fro cannot ask `onAuth` without end. */
  #authAt(url: URL): Authenticator {
    const auth = this.#auths.get(url.origin) ?? new Authenticator(url, this.#options);
    this.#auths.set(url.origin, auth);
    return auth;
  }

  #statusError(status: number, said: string, authorization: string | undefined, wantsSignIn: boolean): GitError {
    const name = this.#name;
    const explanation = printable(hideCredentials(said, authorization));
    const error = (code: 'auth' | 'not-found' | 'http', words: string): GitError =>
      new GitError(code, `${words}${status ? ` (HTTP ${status})` : ''}${explanation && `: ${explanation}`}`, {
        status,
      });
    if (status === 401 || wantsSignIn) {
      const who = wantsSignIn ? `${name}, which leads to a sign-in page,` : name;
      if (authorization) return error('auth', `${who} refused the credentials`);
      return error('auth', `${who} requires authentication; give credentials through onAuth`);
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
