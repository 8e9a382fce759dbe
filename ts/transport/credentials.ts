// Values for the Authorization header.

import { check, isRecord, rule, type Check } from '../arguments.ts';
import { encodeText } from '../text.ts';
import { race } from './exchange.ts';
import type { Credentials, TransportOptions } from './options.ts';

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

/** The credentials for one server: those in its URL, and then those that `onAuth` gives. */
export class Authenticator {
  /** What to send, if anything. */
  value: string | undefined;
  /** A user name without a password is tried only after a 401: the repository may be public. */
  #spare: string | undefined;
  #attempts: number = 0;
  /** Requests that are refused at the same time share one question. */
  #question: Promise<boolean> | undefined;
  readonly #options: TransportOptions;

  constructor(url: URL, options: TransportOptions) {
    if (url.password) this.value = authorizationInUrl(url);
    else this.#spare = authorizationInUrl(url);
    this.#options = options;
  }

  forget(): void {
    this.value = this.#spare = undefined;
  }

  /** Whether there is now something other to try than what was refused. */
  async renew(url: string, refused: string | undefined): Promise<boolean> {
    if (refused !== this.value) return true;
    if (!this.#spare) return (this.#question ??= this.#ask(url).finally(() => (this.#question = undefined)));
    [this.value, this.#spare] = [this.#spare, undefined];
    return true;
  }

  async #ask(url: string): Promise<boolean> {
    const { onAuth, signal } = this.#options;
    if (!onAuth || this.#attempts >= MAX_ATTEMPTS) return false;
    const credentials = await race(onAuth({ url, attempt: ++this.#attempts }), signal);
    if (credentials === null || credentials === undefined) return false;
    this.value = authorizationFor(credentials);
    return true;
  }
}
