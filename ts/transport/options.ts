import { aCount, aFunction, aName, either, recordOf, rule, aString, type Checks } from '../arguments.ts';
import type { ProgressOptions } from '../types.ts';

/** A user name with a password or access token, sent as HTTP Basic authentication, or a bearer token. */
export type Credentials = { username: string; password: string } | { bearer: string };

/** How to reach a remote. Given to `createGit` as defaults, and to each call that uses the network. */
export interface NetworkOptions {
  /** Used in place of the global `fetch`. Requests carry no cookies unless this adds them. */
  fetch?: typeof fetch;
  /** Added to every request, until a redirect leads to another origin. */
  headers?: Record<string, string>;
  /**
   * A proxy for servers that refuse cross-origin requests. `https://proxy` is asked for `https://proxy/host/path`.
   * One that ends in `?` is followed by the whole URL, and one that ends in `=` by the percent-encoded URL.
   * A function gives the URL to ask for in place of its argument. The proxy sees all credentials.
   */
  corsProxy?: string | ((url: string) => string);
  /**
   * Asked for credentials when the server answers 401, and again each time it refuses them, up to 5 times.
   * `attempt` counts from 1. After a redirect, `url` may be on another host. Return `null` to give up.
   */
  onAuth?: (request: { url: string; attempt: number }) => Credentials | null | Promise<Credentials | null>;
  /** How many milliseconds the server may stay silent before the call fails: 300,000 by default, 0 for no limit. */
  stallTimeout?: number;
}

export interface TransportOptions extends NetworkOptions, ProgressOptions {
  /** The most that a list of refs, or any other answer but a pack, may take. */
  maxAdvertisementBytes?: number;
}

function areHeaders(value: unknown): boolean {
  try {
    return recordOf(aString).accepts(value) && Boolean(new Headers(value as Record<string, string>));
  } catch {
    return false;
  }
}

export const networkChecks: Checks<NetworkOptions> = {
  fetch: aFunction,
  headers: rule('a plain object of valid HTTP header names and values', areHeaders),
  corsProxy: either(aName, aFunction),
  onAuth: aFunction,
  stallTimeout: aCount,
};
