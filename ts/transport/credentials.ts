// Values for the Authorization header.

import { check, isRecord, rule, type Check } from '../arguments.ts';
import { encodeText } from '../text.ts';
import type { Credentials } from './options.ts';

const someCredentials: Check = rule(
  'null, { username, password } with no colon in the user name, or { bearer } in printable ASCII',
  (value) => {
    if (!isRecord(value)) return false;
    const { bearer, username, password } = value;
    if (bearer !== undefined) return typeof bearer === 'string' && /^[ -~]+$/.test(bearer);
    return typeof username === 'string' && !username.includes(':') && typeof password === 'string';
  },
);

export function authorizationFor(credentials: Credentials): string {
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
  if (authorization.startsWith('Basic ')) {
    const pair = new TextDecoder().decode(Uint8Array.from(atob(token), (byte) => byte.charCodeAt(0)));
    // Without a password, the user name is the token.
    secrets.push(pair.slice(pair.indexOf(':') + 1) || pair.slice(0, -1));
  }
  // Blanking a very short one would only garble the text.
  return secrets.reduce((rest, secret) => (secret.length > 3 ? rest.replaceAll(secret, '***') : rest), text);
}
