// Asks for a password when a remote wants one. It is kept in memory only, until the page is closed.

import type { Credentials } from 'libgit2-wasm';
import { ask } from './dialogs.ts';

/** Put into the page by `npm start`. */
export const DEMO_URL: string | undefined = document.querySelector<HTMLMetaElement>('meta[name=demo-remote]')?.content;

const byOrigin: Map<string, Credentials> = new Map();

export async function onAuth({ url, attempt }: { url: string; attempt: number }): Promise<Credentials> {
  const { origin, host } = new URL(url);
  if (attempt > 1) byOrigin.delete(origin);
  const hint =
    url === DEMO_URL
      ? 'The demo takes any user name, with the password “demo”.'
      : 'Most hosts want an access token as the password.';
  const credentials =
    byOrigin.get(origin) ??
    (await ask({
      title: `Sign in to ${host}`,
      text: attempt > 1 ? `That was not accepted. ${hint}` : hint,
      fields: {
        username: { label: 'User name', autocomplete: 'username' },
        password: { label: 'Password or token', type: 'password', autocomplete: 'current-password' },
      },
      submit: 'Sign in',
    }));
  // What a callback throws is what the operation rejects with.
  if (!credentials) throw new DOMException('The user did not sign in', 'AbortError');
  byOrigin.set(origin, credentials);
  return credentials;
}
