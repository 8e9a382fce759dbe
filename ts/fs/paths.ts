// Inside the library every path is POSIX and absolute. `C:\app` is `/C:/app`.

const DRIVE: RegExp = /^[a-z]:(?:[\\/]|$)/i;
const NEEDS_TIDYING: RegExp = /\/\/|\/\.\.?(?:\/|$)/;

/** Removes `.`, `..` and spare slashes. A relative path is taken from the root. */
export function tidyPath(path: string): string {
  if (path[0] === '/' && !NEEDS_TIDYING.test(path)) return path.at(-1) === '/' ? path.slice(0, -1) || '/' : path;
  const names: string[] = [];
  for (const name of path.split('/')) {
    if (name === '..') names.pop();
    else if (name && name !== '.') names.push(name);
  }
  return `/${names.join('/')}`;
}

/** A backslash separates only in a path that looks like Windows's; after a slash it is part of a name. */
function toPosix(path: string): string {
  const plain = path.replace(/^\\\\\?\\/, '');
  if (DRIVE.test(plain)) return `/${plain[0]!.toUpperCase()}${plain.slice(1).replaceAll('\\', '/')}`;
  return /^[^/]*\\/.test(plain) ? plain.replaceAll('\\', '/') : plain;
}

/** Makes a user's path absolute, asking for the working directory only if it is relative. */
export function resolvePath(path: string, from: { cwd?(): string }): string {
  const posix = toPosix(path);
  return tidyPath(posix.startsWith('/') ? posix : `${toPosix(from.cwd?.() ?? '/')}/${posix}`);
}

/** The form to show to users, which Windows accepts too. */
export function displayPath(path: string): string {
  return DRIVE.test(path.slice(1)) ? path.slice(1) : path;
}

export function parentOf(path: string): string {
  return path.slice(0, path.lastIndexOf('/')) || '/';
}

export function childOf(dir: string, name: string): string {
  return dir === '/' ? `/${name}` : `${dir}/${name}`;
}

/** Whether a path is a directory, or lies under it. */
export function isWithin(path: string, dir: string): boolean {
  return path === dir || path.startsWith(childOf(dir, ''));
}

/** Whether this is a pack that is still being received, which is of use only to the operation that receives it. */
export function isIncomingPack(path: string): boolean {
  return /\/objects\/pack\/tmp_pack_[\da-f]{16}[^/]*$/.test(path);
}

/** The way from a directory to a path. Both are absolute and tidy. */
export function relativePath(from: string, to: string): string {
  const start = from.split('/').filter(Boolean);
  const end = to.split('/').filter(Boolean);
  let shared = 0;
  while (shared < start.length && start[shared] === end[shared]) shared++;
  return [...start.slice(shared).fill('..'), ...end.slice(shared)].join('/') || '.';
}
