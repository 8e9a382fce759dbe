import {
  aCount,
  aFunction,
  aName,
  either,
  isRecord,
  recordOf,
  rule,
  aString,
  type Check,
  type Checks,
} from '../arguments.ts';
import type { ProgressOptions } from '../types.ts';

/** A user name with a password or access token, sent as HTTP Basic authentication, or a bearer token. */
export type Credentials = { username: string; password: string } | { bearer: string };

/** What {@link NetworkOptions.connect} is asked for. No part starts with `-`, and `user` and `host` are plain words. */
export interface ConnectRequest {
  /** For `ssh`, run `command` on the host. For `git`, only open a TCP connection, by default to port 9418. */
  protocol: 'ssh' | 'git';
  user?: string;
  /** A name, or an IP address without brackets. */
  host: string;
  port?: number;
  service: 'git-upload-pack' | 'git-receive-pack' | 'git-lfs-authenticate';
  /** The repository, not quoted. Never put it in a command line: use `command`. */
  path: string;
  /** The service with its arguments, quoted for the server's shell. */
  command: string;
  /** Variables to set for the command. Without them, the older protocol version 0 is spoken. */
  env: Record<string, string>;
  /** `core.sshCommand`, if configuration that can be trusted sets it. */
  sshCommand?: string;
}

/** A byte stream to a service. */
export interface Connection {
  /** The service's output. Cancelling it ends the connection. A `GitError` from it fails the call with that error. */
  readable: ReadableStream<Uint8Array>;
  /** The service's input. Closing it must leave `readable` open. */
  writable: WritableStream<Uint8Array>;
}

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
   * Asked for credentials when the server answers 401 or redirects to a sign-in page, and again each time it refuses
   * them, up to 5 times. Those that work serve the rest of the call on that origin; refused ones are not sent again.
   * `attempt` counts from 1. After a redirect, `url` may be on another host. Return `null` to give up.
   */
  onAuth?: (request: { url: string; attempt: number }) => Credentials | null | Promise<Credentials | null>;
  /** Reaches `ssh://`, `user@host:path` and `git://` URLs. `libgit2-wasm/ssh` has one for Node, Deno and Bun. */
  connect?: (request: ConnectRequest) => Connection | Promise<Connection>;
  /** How many milliseconds the server may stay silent before the call fails: 300,000 by default, 0 for no limit. */
  stallTimeout?: number;
}

export interface TransportOptions extends NetworkOptions, ProgressOptions {
  /** The most that a list of refs, or any other answer but a pack, may take. */
  maxAdvertisementBytes?: number;
  /** Stands for the user's call. Its requests share what they learn of credentials. */
  call?: object;
  sshCommand?: string;
}

function areHeaders(value: unknown): boolean {
  try {
    return recordOf(aString).accepts(value) && Boolean(new Headers(value as Record<string, string>));
  } catch {
    return false;
  }
}

export const aConnection: Check = rule(
  '{ readable, writable }, two web streams of bytes',
  (value) => isRecord(value) && 'getReader' in Object(value['readable']) && 'getWriter' in Object(value['writable']),
);

export const networkChecks: Checks<NetworkOptions> = {
  fetch: aFunction,
  headers: rule('a plain object of valid HTTP header names and values', areHeaders),
  corsProxy: either(aName, aFunction),
  onAuth: aFunction,
  connect: aFunction,
  stallTimeout: aCount,
};
