// Single requests to an LFS server and to the links that it gives: redirects, and whose credentials go where.

import { isRecord } from '../arguments.ts';
import { GitError } from '../errors.ts';
import { AGENT } from './advertisement.ts';
import { Authenticator, hideCredentials } from './credentials.ts';
import { Exchange, type RequestBody } from './exchange.ts';
import { contentType, corsAdvice, locationOf, MAX_REDIRECTS, proxyFailure, readExplanation } from './http.ts';
import type { TransportOptions } from './options.ts';
import { printable } from './pkt-line.ts';
import { byStatus } from './retry.ts';
import { inBrowser } from './runtime.ts';
import { addressOf, behindProxy, isSignInPage, parseHttpUrl } from './url.ts';

export interface Action {
  url: URL;
  headers: Headers;
  /** It needs none of the user's credentials. */
  authenticated?: boolean;
}

export interface Body {
  type: string;
  data: RequestBody;
}

export const JSON_TYPE: string = 'application/vnd.git-lfs+json';
const ABSENT_STATUSES: readonly number[] = [404, 405, 410, 501];

export function parseRecord(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isRecord(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

export class LfsClient {
  /** Where batches go. It follows the server's redirects. */
  #url: URL;
  /** The only origin that gets the user's `headers`. */
  readonly #home: string;
  readonly #options: TransportOptions;
  /** For the server's origin, and those that it has redirected to. */
  readonly #auths: Map<string, Authenticator>;
  /** The request that is trying new credentials. The others wait, so that wrong ones are refused once. */
  #trial: Promise<unknown> | undefined;

  constructor(server: URL, options: TransportOptions) {
    this.#auths = new Map([[(this.#home = server.origin), new Authenticator(server, options)]]);
    this.#url = new URL(`${server.origin}${server.pathname.replace(/\/+$/, '')}/objects/batch${server.search}`);
    this.#options = options;
  }

  get origin(): string {
    return this.#url.origin;
  }

  /** Asks until the answer is a success. Without an action, this is a batch. */
  async request(method: string, link: Action | undefined, body?: Body): Promise<Exchange> {
    const { corsProxy, signal } = this.#options;
    const first = link ?? { url: this.#url, headers: new Headers() };
    // A browser tells where a redirect leads only by following it.
    let follows = false;
    for (let action = first, previous = first, redirects = 0; ;) {
      const { url } = action;
      const address = addressOf(url.href, corsProxy);
      const { exchange, sent } = await this.#send(method, action, address, body, follows);
      const { response } = exchange;
      const { status } = response;
      // A sign-in page answers 200 to anything, even to an upload. A file itself may be a web page.
      const hasStrayed = body && (redirects || (!follows && response.redirected)) && status === 200;
      // Web frameworks call an empty answer HTML.
      const isPage = contentType(response) === 'text/html' && response.headers.get('content-length') !== '0';
      let wantsSignIn = isPage && (status === 203 || !!hasStrayed);
      // Following may have dropped the body.
      if (
        response.ok &&
        !wantsSignIn &&
        !(follows && response.redirected && (body || isSignInPage(new URL(response.url))))
      ) {
        this.#authFor(action)?.accepted(sent);
        if (!link) this.#url = url;
        return exchange;
      }

      const said = await readExplanation(exchange, signal);
      const location: string | null | false = follows ? response.redirected && response.url : locationOf(response);
      const next = location && parseHttpUrl(location, address);
      if (follows && !next)
        throw new GitError('http', `${nameOf(url)} redirects to a place that the browser hides; set lfs.url`);
      if ((follows = response.type === 'opaqueredirect')) continue;
      if (wantsSignIn) action = previous;
      else if (next && ++redirects <= MAX_REDIRECTS) {
        const real = (typeof corsProxy === 'string' && behindProxy(next.href, corsProxy, url.protocol)) || next;
        if (url.protocol === 'https:' && real.protocol !== 'https:')
          throw new GitError('http', `${nameOf(url)} redirects from HTTPS to HTTP`, { status });
        if (!(wantsSignIn = isSignInPage(real))) {
          [previous, action] = [action, this.#redirected(action, real)];
          continue;
        }
      }
      const ofProxy = proxyFailure(nameOf(url), response, said);
      if (ofProxy) throw ofProxy;
      const auth = this.#authFor(action);
      if (auth && (wantsSignIn || auth.isChallenge(status, sent))) {
        const repository = nameOf(action.url.origin === this.#url.origin ? this.#url : action.url);
        // What a sign-in page was sent says nothing of what the server refused.
        const refused = action.url === url ? sent : this.#headersFor(action)['authorization'];
        if (await auth.renew(repository.replace(/(\/info\/lfs)?\/objects\/batch$/, ''), refused)) continue;
      }
      const words = `${nameOf(action.url)} ${wantsSignIn ? 'leads to a sign-in page' : 'refused the LFS request'}`;
      if (wantsSignIn) throw new GitError('auth', words, { status });
      throw byStatus(this.refusal(words, status, parseRecord(said)?.['message'] ?? said, sent), response.headers);
    }
  }

  /** Whether the user's own credentials go with this action. */
  signs(action: Action): boolean {
    return this.#authFor(action) !== undefined;
  }

  refusal(words: string, status: number, message: unknown, sent?: string): GitError {
    const code = status === 401 || status === 403 ? 'auth' : ABSENT_STATUSES.includes(status) ? 'not-found' : 'http';
    sent ??= this.#headersFor({ url: this.#url, headers: new Headers() })['authorization'];
    const reason = typeof message === 'string' && message ? `: ${printable(hideCredentials(message, sent))}` : '';
    return new GitError(code, `${words}${status ? ` (HTTP ${status})` : ''}${reason}`, { status: status || undefined });
  }

  #authFor({ url, authenticated }: Action): Authenticator | undefined {
    return authenticated ? undefined : this.#auths.get(url.origin);
  }

  /** Nothing secret goes along to another origin. If the user's credentials were due, it may ask for its own. */
  #redirected(action: Action, url: URL): Action {
    url.username = url.password = '';
    if (url.origin === action.url.origin) return { ...action, url };
    if (this.signs(action) && !this.#auths.has(url.origin))
      this.#auths.set(url.origin, new Authenticator(url, this.#options));
    return { url, headers: new Headers() };
  }

  async #send(
    method: string,
    action: Action,
    address: string,
    body: Body | undefined,
    follows: boolean,
  ): Promise<{ exchange: Exchange; sent: string | undefined }> {
    const auth = this.#authFor(action);
    while (auth?.isUntried && this.#trial) await this.#trial;
    const headers = this.#headersFor(action, body, follows);
    const sent = headers['authorization'];
    const exchange = new Exchange(nameOf(action.url), this.#options);
    const request = { method, headers, redirect: follows ? 'follow' : 'manual', body: body?.data } as const;
    const answered = exchange.send(address, request, corsAdvice(this.#options.corsProxy));
    if (auth?.isUntried) {
      const note = (): void => (exchange.response.status === 401 ? auth.refused(sent) : undefined);
      this.#trial = answered.then(note, () => {}).finally(() => (this.#trial = undefined));
    }
    await answered;
    return { exchange, sent };
  }

  /** With `follows`, the request may leave the origin. */
  #headersFor(action: Action, body?: Body, follows?: boolean): Record<string, string> {
    const headers = new Headers(action.url.origin === this.#home && !follows ? this.#options.headers : undefined);
    if (!headers.has('user-agent') && !inBrowser()) headers.set('user-agent', AGENT);
    if (action.authenticated) headers.delete('authorization');
    this.#authFor(action)?.sign(headers);
    if (body) headers.set('content-type', body.type);
    if (body?.type === JSON_TYPE) headers.set('accept', JSON_TYPE);
    for (const [name, value] of action.headers) headers.set(name, value);
    // A browser drops this header when the origin changes, but behind a proxy it cannot see that happen.
    if (follows && this.#options.corsProxy) headers.delete('authorization');
    return Object.fromEntries(headers);
  }
}

/** The query is left out: it often holds a signature. */
function nameOf({ origin, pathname }: URL): string {
  return origin + pathname;
}
