/** How a repository is served. Plain data, so that a test in any runtime can ask for it. */
export interface Behaviour {
  /** Serve Git LFS too. `elsewhere` puts the contents on another origin, and `damaged` changes them on their way out. */
  lfs?: 'plain' | 'elsewhere' | 'damaged';
  /** Ignore the Git-Protocol header, as servers that only know version 0 do. */
  v0?: boolean;
  /** Answer 401 to a request without these credentials. */
  auth?: { username: string; password: string } | { bearer: string };
  /** Answer 403 to a request without this header and value. */
  requireHeader?: [name: string, value: string];
  /** Answer every request with this status, and let it be retried without a wait. */
  status?: number;
  /** The body that goes with `status`, and its content type (text/plain by default). */
  body?: string;
  contentType?: string;
  /** Answer the first `times` requests with `status` (429 by default). */
  busy?: { times: number; status?: number; retryAfter?: string };
  /** Apply `auth`, `requireHeader`, `status`, `busy` and `hang` to POST requests only. */
  postOnly?: boolean;
  /** Never answer. */
  hang?: boolean;
  /** Answer every request with an HTML login page and status 200. */
  html?: boolean;
  /** Serve `info/refs` as a plain file, which `git update-server-info` must have written. */
  dumb?: boolean;
  /** Redirect paths below the site that start with `from` (`/old/`) to `to`: another such path, or a loopback URL. */
  redirect?: { from: string; to: string; status?: number };
  /** The request headers that a CORS preflight allows (all by default), or false to send no CORS headers at all. */
  cors?: string[] | false;
  /**
   * Be reachable from a browser only through a CORS proxy. The proxy is at `/proxy` on the same origin, takes
   * `/proxy/host/path`, `/proxy?url` and `/proxy?url=encoded`, and leads to nothing but this host's own sites.
   */
  proxy?: boolean;
  /** Leave these capabilities out of the advertisement. */
  dropCapabilities?: string[];
  /** Replace the first match of a regular expression in each packet of each answer (a character for each byte). */
  rewrite?: [pattern: string, replacement: string];
  /** Drop the connection after this many bytes of a response that holds a pack. */
  cutAfter?: number;
  /** Stop sending after this many bytes of a response that holds a pack, and keep the connection open. */
  stallAfter?: number;
  /** Send a well-framed response whose pack lacks this many bytes at its end. */
  truncatePack?: number;
  /** Send a well-framed response in which the byte at this offset of the pack is flipped. Negative: from the end. */
  corruptPackAt?: number;
  /** Whatever is asked for, send a sound pack of just these objects. */
  onlyObjects?: string[];
  /** Send half of the pack, then this fatal error. */
  sidebandError?: string;
  /** Carry out a push, then drop the connection after this many bytes of the report. */
  cutReportAfter?: number;
}
