// Values for the Authorization header.

import { check, isRecord, rule, type Check } from '../arguments.ts';
import { encodeText } from '../text.ts';
import type { Credentials, TransportOptions } from './options.ts';
import { race } from './timing.ts';

const MAX_ATTEMPTS: number = 5;

const someCredentials: Check = rule(
  'null, { username, password } with no colon in the user name, or { bearer } in printable ASCII',
  (value) => {
    if (!isRecord(value)) return false;
    const { bearer, username, password } = value;
    if (bearer !== undefined) return typeof bearer === 'string' && /^[ -~]+$/.test(bearer);
    return typeof username === 'string' && !username.includes(':') && typeof password === 'string';
  },
);

function authorizationFor(credentials: Credentials): string {
  check('the result of onAuth', credentials, someCredentials);
  const { bearer, username, password } = credentials as Record<string, string | undefined>;
  if (bearer) return `Bearer ${bearer}`;
  const bytes = encodeText(`${username}:${password}`);
  return `Basic ${btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(''))}`;
}

export function authorizationInUrl({ username, password }: URL): string | undefined {
  if (!username && !password) return undefined;
  const toByte = (_: string, hex: string): string => String.fromCharCode(parseInt(hex, 16));
  return `Basic ${btoa(`${username}:${password}`.replace(/%([\da-f]{2})/gi, toByte))}`;
}

/** Blanks the credentials out of a server's words, in case it repeats them. */
export function hideCredentials(text: string, authorization: string | undefined): string {
  if (!authorization) return text;
  const token = authorization.slice(authorization.indexOf(' ') + 1);
  const secrets = [token];
  if (/^Basic ([\da-z+/]{4})*([\da-z+/]{2}==|[\da-z+/]{3}=)?$/i.test(authorization)) {
    const pair = new TextDecoder().decode(Uint8Array.from(atob(token), (byte) => byte.charCodeAt(0)));
    // Without a password, the user name is the token.
    secrets.push(pair.slice(pair.indexOf(':') + 1) || pair.slice(0, -1));
  }
  // Blanking a very short one would only garble the text.
  return secrets.reduce((rest, secret) => (secret.length > 3 ? rest.replaceAll(secret, '***') : rest), text);
}

/** What one call has learned of one origin. */
interface Logins {
  /** By repository, the latest last. */
  accepted: Map<string, string>;
  /** Those that some repository has accepted are kept with the one that refused them: a token may be for a few. */
  refused: Set<string>;
}

const loginsOfCalls: WeakMap<object, Map<string, Logins>> = new WeakMap();

function loginsAt(origin: string, call: object = {}): Logins {
  const origins = loginsOfCalls.get(call) ?? new Map<string, Logins>();
  const logins = origins.get(origin) ?? { accepted: new Map(), refused: new Set() };
  loginsOfCalls.set(call, origins.set(origin, logins));
  return logins;
}

/** The credentials for one repository: those in its URL, those that have worked in this call, and those of `onAuth`. */
export class Authenticator {
  #value: string | undefined;
  /** A user name without a password is tried only after a challenge: the repository may be public. */
  #spare: string | undefined;
  /** What another repository on this origin has accepted, once it is being tried here. */
  #borrowed: string | undefined;
  #attempts: number = 0;
  /** Requests that are refused at the same time share one question. */
  #question: Promise<boolean> | undefined;
  /** The same for a repository and its LFS server. */
  readonly #repository: string;
  readonly #logins: Logins;
  readonly #options: TransportOptions;

  constructor(url: URL, options: TransportOptions) {
    this.#repository = url.pathname.replace(/(\.git)?\/*(info\/(refs|lfs\b.*))?$/, '');
    this.#logins = loginsAt(url.origin, options.call);
    this.#options = options;
    this.#value = url.password ? authorizationInUrl(url) : this.#logins.accepted.get(this.#repository);
    if (!url.password) this.#spare = authorizationInUrl(url);
    if (!this.#isUsable(this.#value)) this.#value = this.#logins.accepted.get(this.#repository);
  }

  /** Whether what would be sent has yet to be accepted. */
  get isUntried(): boolean {
    return this.#isUsable(this.#value) && this.#value !== this.#logins.accepted.get(this.#repository);
  }

  /** Sets the Authorization header, or removes the user's own if that has been refused. */
  sign(headers: Headers): void {
    const value = [this.#value, headers.get('authorization')].find((each) => this.#isUsable(each));
    if (value) headers.set('authorization', value);
    else headers.delete('authorization');
  }

  accepted(sent: string | undefined): void {
    // One of the user's `headers` goes only where those go.
    if (!sent || sent !== this.#value) return;
    this.#logins.accepted.delete(this.#repository);
    this.#logins.accepted.set(this.#repository, sent);
  }

  refused(sent: string | undefined): void {
    const { accepted, refused } = this.#logins;
    if (sent) refused.add([...accepted.values()].includes(sent) ? this.#repository + sent : sent);
  }

  /** Whether this answer asks for other credentials. Hosts hide a repository from a token that is for another. */
  isChallenge(status: number, sent: string | undefined): boolean {
    return (
      status === 401 || ((status === 403 || status === 404) && !!sent && sent === this.#borrowed && this.isUntried)
    );
  }

  /** Whether there is now something other to try than what was refused. */
  async renew(url: string, sent: string | undefined): Promise<boolean> {
    this.refused(sent);
    if (this.#isUsable(this.#value)) return true;
    this.#borrowed = [...this.#logins.accepted.values()].findLast((each) => this.#isUsable(each));
    this.#value = this.#isUsable(this.#spare) ? this.#spare : this.#borrowed;
    return !!this.#value || (this.#question ??= this.#ask(url).finally(() => (this.#question = undefined)));
  }

  /** Hosts ban a client that keeps sending what they have refused. */
  #isUsable(value: string | null | undefined): boolean {
    const { refused } = this.#logins;
    return !!value && !refused.has(value) && !refused.has(this.#repository + value);
  }

  async #ask(url: string): Promise<boolean> {
    const { onAuth, signal } = this.#options;
    while (onAuth && this.#attempts < MAX_ATTEMPTS) {
      const credentials = await race(onAuth({ url, attempt: ++this.#attempts }), signal);
      if (credentials === null || credentials === undefined) break;
      if (this.#isUsable((this.#value = authorizationFor(credentials)))) return true;
    }
    return false;
  }
}
