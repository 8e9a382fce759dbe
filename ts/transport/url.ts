import { GitError } from '../errors.ts';

/** As in git, a colon before the first slash makes `host:path`, unless it follows a drive letter. */
const SCP_LIKE: RegExp = /^(?![a-z]:)[^/\\]+:/i;

const SIGN_IN: RegExp = /\b(sign[-_]?(in|on)|log[-_]?(in|on)|sso|saml|oauth2?|authorize)\b|_signin/i;

/** Drops the white space around a pasted URL. A path keeps its own, since a folder's name may end in a space. */
export function trimUrl(url: string): string {
  const trimmed = url.trim();
  return SCP_LIKE.test(trimmed) && !/^file:/i.test(url) ? trimmed : url;
}

function malformed(url: string, fault: string): GitError {
  return new GitError('invalid-argument', `not a valid URL: ${JSON.stringify(redactUrl(url))} ${fault}`);
}

/** The URL without its user name and password. Takes any string; a path comes back as it is. */
export function redactUrl(url: string): string {
  const scheme = /^\s*(?:https?:[/\\]*|[a-z][\w+.:-]*:\/\/)/i.exec(url)?.[0];
  if (!scheme) return SCP_LIKE.test(url) ? url.replace(/^[^/]*@(?=.*:)|^[^/@]*:[^/]*@/, '') : url;
  const rest = url.slice(scheme.length).replace(/^[^/?#]*@/, '');
  // What is left may not be a host and port: then a password holds an unescaped '/', '?' or '#'.
  const startsWithHost = /^(?:\[[^\]]*\]|[^:/?#]*)(?::\d+)?(?:[/?#]|$)/.test(rest);
  return scheme + (startsWithHost || /^file:/i.test(scheme) ? rest : rest.slice(rest.lastIndexOf('@') + 1));
}

/** Tells how a remote is reached, or throws `unsupported`. */
export function classifyUrl(url: string): 'http' | 'ssh' | 'git' | 'local' {
  if (/^https?:\/\//i.test(url)) return 'http';
  if (/^file:\/\//i.test(url) || !SCP_LIKE.test(url)) return 'local';
  const [, before, inner] = /^([^/]*?[^\w+.:/-])([a-z+]+:\/\/.*)/is.exec(url) ?? [];
  if (inner) throw malformed(inner, `has ${JSON.stringify(before)} before it`);
  if (/^https?:(?!:)/i.test(url)) throw malformed(url, "needs '//' after the colon");
  const [, scheme = 'ssh', separator] = /^([a-z][\w+.-]*):(:|\/\/)/i.exec(url) ?? [];
  if (separator !== ':' && /^(git|ssh|git\+ssh|ssh\+git)$/i.test(scheme)) return /ssh/i.test(scheme) ? 'ssh' : 'git';
  throw new GitError(
    'unsupported',
    `cannot reach ${redactUrl(url)}: the ${scheme} protocol is not supported; ` +
      `use the repository's https:// URL, with onAuth if it needs credentials`,
  );
}

/** Parses an HTTP URL, or gives null. The parser's own error is dropped, since it quotes the password. */
export function parseHttpUrl(text: string, base?: string): URL | null {
  try {
    const url = new URL(text, base);
    return /^https?:$/.test(url.protocol) ? url : null;
  } catch {
    return null;
  }
}

/** Parses a URL that starts with `http://` or `https://`, or says what is wrong with it. */
export function requireHttpUrl(text: string): URL {
  // The parser would drop these, and so join two lines into one URL.
  if (/[\0-\x1f]/.test(text)) throw new GitError('invalid-argument', 'the URL has a line break or a control character');
  const url = parseHttpUrl(text);
  if (url) return url;
  const [, host, port, rest] = /\/\/(?:[^/?#]*@)?(\[[^\]/]*\]|[^:/?#]*)(:[^/?#]*)?(.*)/.exec(text) ?? [];
  if (!host) throw malformed(text, 'has no host');
  if (port && rest!.includes('@')) throw malformed(text, "has a '/', '?' or '#' in its password; percent-encode that");
  if (!parseHttpUrl(`http://${host}`)) throw malformed(text, 'has a host that is neither a name nor an address');
  throw malformed(text, "has a port that is not a number up to 65535; a path starts with '/', not ':'");
}

/** Whether the target of a redirect is, by its name, a page at which people sign in. */
export function isSignInPage({ hostname, pathname }: URL): boolean {
  const isGit = /\/(info\/refs|git-\w+-pack|objects\/batch|verify)$|[\da-f]{60}/.test(pathname);
  return !isGit && SIGN_IN.test(hostname + pathname);
}

function proxyPrefix(proxy: string): string {
  return /[?=/]$/.test(proxy) ? proxy : `${proxy}/`;
}

/** The URL to request so that a CORS proxy passes the request on to `url`. */
function throughProxy(url: string, proxy: string | ((url: string) => string)): string {
  if (typeof proxy === 'function') return proxy(url);
  if (proxy.endsWith('=')) return proxy + encodeURIComponent(url);
  return proxyPrefix(proxy) + (proxy.endsWith('?') ? url : url.replace(/^https?:\/\//, ''));
}

/** The same, made absolute and checked. Without a proxy, the URL itself. */
export function addressOf(url: string, proxy: string | ((url: string) => string) | undefined): string {
  if (!proxy) return url;
  const proxied = parseHttpUrl(throughProxy(url, proxy), globalThis.location?.href);
  if (proxied && !proxied.username && !proxied.password) return proxied.href;
  throw new GitError('invalid-argument', 'corsProxy must give an HTTP URL without a user name or password');
}

/** Undoes {@link throughProxy}, or gives null. `protocol` stands in where the proxy's form leaves it out. */
export function behindProxy(url: string, proxy: string, protocol: string): URL | null {
  const prefix = parseHttpUrl(proxyPrefix(proxy), url)?.href;
  if (!prefix || !url.startsWith(prefix)) return null;
  const rest = url.slice(prefix.length);
  if (proxy.endsWith('=')) return parseHttpUrl(new URLSearchParams(`url=${rest}`).get('url')!);
  return parseHttpUrl(proxy.endsWith('?') ? rest : `${protocol}//${rest}`);
}

/** The path that a local URL names, which is the URL itself unless it starts with `file://`. */
export function pathOfUrl(url: string): string {
  const [, inFileUrl] = /^file:\/\/[^/]*(?:\/(?=[a-z]:))?(.*)$/is.exec(url) ?? [];
  return inFileUrl?.replace(/(%[\da-f]{2})+/gi, decodeURIComponent) ?? url;
}
