// A CORS proxy for git hosts, for any server that speaks Request and Response.

import { aFunction, aName, check, checkOptions, listOf, rule } from '../arguments.ts';
import { GitError } from '../errors.ts';
import { causeOf, undiciVersion, WITHOUT_COPY, withoutTimeLimits } from '../transport/runtime.ts';
import { isSignInPage, parseHttpUrl } from '../transport/url.ts';

/** Options of {@link createCorsProxy}. */
export interface CorsProxyOptions {
  /**
   * The only hosts that requests go to, redirects included: `github.com` or `git.example:8443`. They are reached over
   * HTTPS, unless named as `http://host`.
   */
  allowedHosts: readonly string[];
  /** The pages that may use the proxy, such as `https://app.example`. By default any. */
  allowedOrigins?: readonly string[];
  /** Request headers to pass on, besides those of git and LFS. */
  allowedHeaders?: readonly string[];
  /** The path at which the proxy is served. `/` by default. */
  path?: string;
  /** Used in place of the global `fetch`. */
  fetch?: typeof fetch;
}

interface Route {
  target: URL;
  /** The way to another URL through this proxy, in the form that the client used. */
  through(url: URL): string;
}

const REQUEST_HEADERS: RegExp =
  /^(accept|authorization|content-(type|length|encoding|md5)|git-protocol|range|x-amz-.*|x-ms-blob-type)$/;
const RESPONSE_HEADERS: readonly string[] = ['content-type', 'content-range', 'retry-after', 'lfs-authenticate'];
/** Some hosts speak the smart protocol only to an agent whose name starts so. */
const AGENT: string = 'git/2.0-libgit2-wasm-proxy';
const MAX_REDIRECTS: number = 10;
/** A request up to this size is read whole, so that every runtime states its length and can take a 401 for it. */
const SMALL_BYTES: number = 64 << 10;

function originOf(option: string, text: string): string {
  const url = parseHttpUrl(text.includes('://') ? text : `https://${text}`);
  if (url && url.href === `${url.origin}/` && !text.includes('*')) return url.origin;
  throw new GitError(
    'invalid-argument',
    `each of ${option} must be a host or an origin, without a path, a user or '*'`,
  );
}

function findRoute({ pathname, search }: URL, base: string, hosts: ReadonlySet<string>): Route | undefined {
  if (!`${pathname}/`.startsWith(base)) return undefined;
  const rest = pathname.slice(base.length);
  let route: { target: URL | null; through: Route['through'] };
  if (rest) {
    const [secure, plain] = ['https', 'http'].map((scheme) => parseHttpUrl(`${scheme}://${rest}${search}`));
    const target = plain && hosts.has(plain.origin) && !hosts.has(secure!.origin) ? plain : secure!;
    route = { target, through: (url) => base + url.host + url.pathname + url.search };
  } else if (search.startsWith('?url=')) {
    const target = parseHttpUrl(new URLSearchParams(search).get('url')!);
    route = { target, through: (url) => `${pathname}?url=${encodeURIComponent(url.href)}` };
  } else {
    route = { target: parseHttpUrl(search.slice(1)), through: (url) => `${pathname}?${url.href}` };
  }
  return route.target ? { ...route, target: route.target } : undefined;
}

/** A large file's own address is the server's choice. Most put its hash in it, whole or less its first bytes. */
function isLargeFile({ pathname }: URL): boolean {
  return /\/[\da-f]{60,64}(?![\da-z])/i.test(pathname);
}

function isGitRequest({ method, headers }: Request, url: URL): boolean {
  const { pathname, search } = url;
  const type = headers.get('content-type')?.split(';')[0];
  // A host that decodes the path first would climb out of what was checked here.
  if (/(^|\/|%2f|%5c)(\.|%2e){2}(\/|%2f|%5c|;|$)/i.test(pathname)) return false;
  if (method === 'GET' && pathname.endsWith('/info/refs')) return /^\?service=git-(upload|receive)-pack$/.test(search);
  if (method !== 'POST') return (method === 'GET' || method === 'PUT') && isLargeFile(url);
  const service = /\/(git-(?:upload|receive)-pack)$/.exec(pathname)?.[1];
  if (service) return type === `application/x-${service}-request`;
  return type === 'application/vnd.git-lfs+json' && (/\/(objects\/batch|verify)$/.test(pathname) || isLargeFile(url));
}

/** The origin of the page that asks. A browser leaves `Origin` out of a GET to the page's own. */
function pageOf({ headers, url }: Request): string {
  return headers.get('origin') ?? (headers.get('sec-fetch-site') === 'same-origin' ? new URL(url).origin : '');
}

/** The client knows these from a host's own answers by their first words. */
function refusal(status: number, reason: string): Response {
  return new Response(`the CORS proxy ${reason}\n`, { status, headers: { 'content-type': 'text/plain' } });
}

/**
 * Makes a handler that streams git and LFS requests to `allowedHosts` and nowhere else. It takes every form of
 * `corsProxy`: `proxy/host/path`, `proxy?url` and `proxy?url=encoded`. No cookie passes in either direction.
 */
export function createCorsProxy(options: CorsProxyOptions): (request: Request) => Promise<Response> {
  const names = listOf(aName);
  const aPath = rule("a path that starts with '/'", (value) => typeof value === 'string' && /^\/(?!\/)/.test(value));
  checkOptions(options, {
    allowedHosts: names,
    allowedOrigins: names,
    allowedHeaders: names,
    path: aPath,
    fetch: aFunction,
  });
  check('allowedHosts', options.allowedHosts, names);
  const hosts = new Set(options.allowedHosts.map((host) => originOf('allowedHosts', host)));
  const origins = options.allowedOrigins?.map((origin) => originOf('allowedOrigins', origin));
  const ownHeaders = new Set(options.allowedHeaders?.map((name) => name.toLowerCase()));
  const base = (options.path ?? '/').replace(/\/?$/, '/');
  const isAllowed = (url: URL): boolean => hosts.has(url.origin) && !url.username && !url.password;
  /** The hosts that have redirected an upload. */
  const redirecting = new Set<string>();

  async function forward(request: Request, route: Route): Promise<Response> {
    const { fetch = globalThis.fetch } = options;
    const { method, signal } = request;
    const isSmall = request.body && Number(request.headers.get('content-length') ?? NaN) <= SMALL_BYTES;
    const body = isSmall ? await request.arrayBuffer() : request.body;
    const sparesCopy = body && !isSmall && !redirecting.has(route.target.origin) && (undiciVersion() || 8) < 8;
    const passed = [...request.headers].filter(([name]) => REQUEST_HEADERS.test(name) || ownHeaders.has(name));
    let headers = Object.fromEntries(passed);
    for (let url = route.target, redirects = 0; redirects <= MAX_REDIRECTS; redirects++) {
      const init = { method, headers: { 'user-agent': AGENT, ...headers }, body, signal, duplex: 'half' };
      // Unless credentials are omitted, the standard makes a 401 to a streamed body a network error.
      const manner = { credentials: 'omit', redirect: 'manual', ...(sparesCopy && WITHOUT_COPY) };
      const response = await fetch(url.href, withoutTimeLimits({ ...init, ...manner })).catch((error: unknown) => {
        // This upload is lost, but the client's next try is told where to go.
        if (sparesCopy && causeOf(error).message.includes('redirect')) redirecting.add(url.origin);
        throw error;
      });
      const { status } = response;
      const location = status >= 300 && status < 400 && response.headers.get('location');
      if (!location)
        return new Response(response.body, {
          status,
          headers: [...response.headers].filter(([name]) => RESPONSE_HEADERS.includes(name)),
        });
      await response.body?.cancel();
      const next = parseHttpUrl(location, url.href);
      if (next && isSignInPage(next)) return new Response(null, { status: 401 });
      if (!next || !isAllowed(next))
        return refusal(
          403,
          `does not follow a redirect to ${next?.origin ?? 'that place'}, which is not in allowedHosts`,
        );
      // A git client has to learn of a redirect, since its later requests go to the new place too.
      if (method !== 'GET' || !isLargeFile(route.target))
        return new Response(null, { status, headers: { location: route.through(next) } });
      if (!isLargeFile(next)) return refusal(403, 'passes only git and LFS requests');
      if (next.origin !== url.origin) headers = Object.fromEntries(passed.filter(([name]) => name === 'range'));
      url = next;
    }
    return refusal(502, 'was redirected in a loop');
  }

  async function answer(request: Request): Promise<Response> {
    // A page can read why a request is refused only if its preflight has passed.
    if (request.method === 'OPTIONS') {
      const headers = {
        'access-control-allow-methods': 'GET, POST, PUT',
        'access-control-allow-headers': request.headers.get('access-control-request-headers') ?? '',
        'access-control-max-age': '7200',
      };
      return new Response(null, { status: 204, headers });
    }
    if (origins && !origins.includes(pageOf(request))) return refusal(403, 'does not have this page in allowedOrigins');
    const route = findRoute(new URL(request.url), base, hosts);
    if (!route) return refusal(400, `takes ${base}host/path, ${base}?url and ${base}?url=encoded`);
    if (!isAllowed(route.target)) return refusal(403, `does not have ${route.target.origin} in allowedHosts`);
    if (!isGitRequest(request, route.target)) return refusal(403, 'passes only git and LFS requests');
    return forward(request, route).catch((error: unknown) =>
      refusal(502, `cannot reach ${route.target.origin}: ${causeOf(error).message}`),
    );
  }

  return async (request) => {
    const response = await answer(request);
    const origin = request.headers.get('origin') ?? '';
    const added = {
      // A page that is not allowed gets nothing but its refusal, and may read that.
      'access-control-allow-origin': origins?.includes(origin) ? origin : '*',
      'access-control-expose-headers': RESPONSE_HEADERS.join(', '),
      'cache-control': 'no-store',
      // What a host sends must never run as a page of the proxy's origin.
      'content-security-policy': 'sandbox',
      'x-content-type-options': 'nosniff',
    };
    for (const [name, value] of Object.entries(added)) response.headers.set(name, value);
    return response;
  };
}
