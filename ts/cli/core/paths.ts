// Paths as a person types and reads them: from the working directory, where the library's are from the root.

import { isWithin, relativePath } from '../../fs/paths.ts';
import type { FileStat, GlobOption } from '../../index.ts';
import { quoteName } from '../../repository/diff/patch-format.ts';
import type { Call } from './call.ts';
import { fatal } from './exit.ts';

/** Short magic, long magic, or a bare colon. */
const MAGIC: RegExp = /^:(?:([!^/]+):?|\(([^)]*)\)|:?)/;

/** A path from the command line, as one from the repository's root. The root itself is the empty string. */
export function fromRoot(call: Call, path: string): string {
  // Without a work tree, paths are from the root already.
  const root = !call.inRepository || call.repo.dir === null ? call.cwd : call.absolute(call.repo.dir);
  const start = isWithin(call.cwd, root) ? call.cwd : root;
  // A backslash escapes a wildcard here, and must not be taken for Windows's separator.
  const absolute = call.absolute(/^(\/|[a-z]:[\\/])/i.test(path) ? path : `${start}/${path}`);
  if (!isWithin(absolute, root)) throw fatal(`'${path}' is outside the repository at '${root}'`);
  return absolute === root ? '' : relativePath(root, absolute);
}

function toPattern(call: Call, typed: string): string {
  if (typed === '') throw fatal('an empty string is not a path; use . to name everything');
  const isLiteral = call.env['GIT_LITERAL_PATHSPECS'] === '1';
  const [lead = '', short = '', long = ''] = (!isLiteral && MAGIC.exec(typed)) || [];
  const rest = typed.slice(lead.length);
  const magic = long.split(',').filter(Boolean);
  if (/[!^]/.test(short)) magic.push('exclude');
  if (isLiteral || !/[*?[\\]/.test(rest)) magic.push('literal');
  const path = short.includes('/') || magic.includes('top') ? rest : fromRoot(call, rest);
  // Wildcards in the name of the working directory stand for themselves.
  const shared = !magic.includes('literal') && path.startsWith(call.prefix) ? call.prefix : '';
  const pattern = shared.replace(/[*?[\\]/g, '\\$&') + path.slice(shared.length);
  const slash = pattern && rest.endsWith('/') && !pattern.endsWith('/') ? '/' : '';
  return `:(${magic.join()})${pattern}${slash}`;
}

/** Options for a call of the library that is to take these pathspecs. With none it takes every path. */
export function pathspecs(call: Call, typed: readonly string[]): { paths?: string[] } & GlobOption {
  return typed.length ? { paths: typed.map((each) => toPattern(call, each)), glob: true } : {};
}

/** The same for a command that by default keeps to the working directory. */
export function pathspecsHere(call: Call, typed: readonly string[]): { paths?: string[] } & GlobOption {
  const isAllExcluding = typed.every((each) => /^:([/]?[!^]|\([^)]*exclude)/.test(each));
  return pathspecs(call, isAllExcluding && call.prefix ? ['.', ...typed] : typed);
}

/** A path from the root, as one from the working directory. A final slash stays. */
export function fromHere({ prefix }: Pick<Call, 'prefix'>, path: string): string {
  if (path.startsWith(prefix)) return path.slice(prefix.length) || './';
  const way = relativePath(`/${prefix}`, `/${path}`);
  return path.endsWith('/') || /(^|\/)\.\.?$/.test(way) ? `${way}/` : way;
}

/** In C's quotes if it has an unusual character, which with `core.quotePath` is any beyond ASCII too. */
export function quotePath({ config }: Pick<Call, 'config'>, path: string, evenForSpace: boolean = false): string {
  if (/^[!#-[\]-~]*$/.test(path)) return path;
  const quoted = quoteName(path, config.boolean('core.quotePath') ?? true);
  return quoted === path && evenForSpace && path.includes(' ') ? `"${path}"` : quoted;
}

/** A revision from the command line. In `HEAD:./file` and `:../file`, the path is from the working directory. */
export function revision(call: Call, typed: string): string {
  const [, start, path] = /^([^:]*:(?:[0-3]:)?)(\.\.?\/.*)$/s.exec(typed) ?? [];
  return path ? start + fromRoot(call, path) : typed;
}

/** What is at a path from the work tree's root, if anything can be seen there. */
export async function typeAt({ git, repo }: Call, path: string): Promise<FileStat['type'] | undefined> {
  return (await git.fs.stat(`${repo.dir}/${path}`).catch(() => undefined))?.type;
}
