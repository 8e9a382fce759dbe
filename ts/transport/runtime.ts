// Where runtimes' fetch() differs.

import { messageOf } from '../errors.ts';

interface Dispatcher {
  dispatch(options: object, handler: object): boolean;
}

/** The major version of undici, which is Node's fetch(). 0 in other runtimes. */
export function undiciVersion(): number {
  const { process } = globalThis as { process?: { versions?: Record<string, string> } };
  return (!inBrowser() && parseInt(process?.versions?.['undici'] ?? '')) || 0;
}

/** Only browsers keep scripts from setting a cookie header, and only they enforce CORS. */
export function inBrowser(): boolean {
  return !new Request('http://localhost', { headers: { cookie: 'a=b' } }).headers.has('cookie');
}

/** The program's own dispatcher, which may lead through a proxy, without its waits of 300 s. */
const untimed: Dispatcher = {
  dispatch(options, handler) {
    const slot = (version: number): Dispatcher | undefined =>
      Reflect.get(globalThis, Symbol.for(`undici.globalDispatcher.${version}`));
    const usual = ('onRequestStart' in handler && slot(2)) || slot(1)!;
    return usual.dispatch({ ...options, headersTimeout: 0, bodyTimeout: 0 }, handler);
  },
};

/**
 * Lifts the time limits that Node and Bun put on a request. The options are not enumerable, so that a fetch of the
 * user's own which spreads them keeps its own dispatcher.
 */
export function withoutTimeLimits(init: object): RequestInit {
  const hidden = (value: unknown): PropertyDescriptor => ({ value, writable: true, configurable: true });
  return Object.defineProperties(init, { dispatcher: hidden(untimed), timeout: hidden(false) });
}

/** Unless it is given these, undici before version 8 keeps a copy of a streamed body, for a redirect. */
export const WITHOUT_COPY: RequestInit = { redirect: 'error', window: null };

/** Node says only "fetch failed", and gives the reason as the cause of that, or one for each address that it tried. */
export function causeOf(error: unknown): { message: string; code: string } {
  const { cause = error } = Object(error) as Error;
  const { errors, code } = Object(cause) as { errors?: unknown[]; code?: unknown };
  return { message: messageOf(errors?.[0] ?? cause) || messageOf(error), code: String(code) };
}
