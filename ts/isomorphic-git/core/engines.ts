// One engine for each `fs`. It holds no timer or descriptor, so it goes with its `fs` and needs no closing.

import { resolvePath } from '../../fs/paths.ts';
import { createGit, type Git, type NodeFsLike } from '../../index.ts';
import type { Place } from './types.ts';

type Methods = Record<string, ((...args: unknown[]) => unknown) | undefined>;

interface NodeProcess {
  platform?: string;
  getBuiltinModule?(name: string): Methods;
}

export interface Storage {
  git: Git;
  /** The engine's name for a path of the app's. */
  locate(path: string): string;
  hasSymlinks: boolean;
  hasModes: boolean;
}

/** Where the engine sees a relative path that starts with this many `..`. */
const ANCHOR: RegExp = /^\/\.relative(\d+)(?:\/|$)/;
const ONE_PATH: string =
  'readFile writeFile appendFile unlink readdir mkdir rmdir rm stat lstat readlink chmod open utimes';
const TWO_PATHS: string = 'rename symlink';
/** isomorphic-git leaves the pointers of Git LFS as they are, and a checkout is given no `http` to do more with. */
const CONFIG: Record<string, string> = { 'lfs.fetchExclude': '*' };

const { process }: { process?: NodeProcess } = globalThis as object;
const engines: WeakMap<object, Promise<Git>> = new WeakMap();
const relativeViews: WeakMap<object, object> = new WeakMap();

function areNodes(given: Methods, own: Methods): boolean {
  return `${ONE_PATH} ${TWO_PATHS}`.split(' ').every((name) => given[name] === own[name]);
}

/** The object whose methods are to be called. Apps often wrap the same `promises` anew for each call. */
function methodsOf(given: object): Methods {
  // isomorphic-git's own wrapper, from `isomorphic-git/models`.
  const fs = ((given as Methods)['_original_unwrapped_fs'] ?? given) as Methods;
  const { promises, lstatSync } = fs;
  const node = process?.getBuiltinModule?.('fs');
  // To isomorphic-git, node:fs and its `promises` are the same, and the first is several times as fast.
  if (node && areNodes((promises ?? fs) as Methods, node['promises'] as unknown as Methods)) return node;
  if (!promises || !lstatSync) return (promises ?? fs) as Methods;
  // A copy of node:fs with `promises` of its own means those to be used.
  return lstatSync === node?.['lstatSync'] && promises !== node['promises'] ? (promises as unknown as Methods) : fs;
}

function isRelative(path: string | undefined): boolean {
  return path !== undefined && !/^([/\\]|[a-z]:)/i.test(path);
}

function anchor(path: string): string {
  if (!isRelative(path)) return path;
  const names: string[] = [];
  let up = 0;
  for (const name of path.split(/[/\\]/)) {
    if (name === '..') up += Number(names.pop() === undefined);
    else if (name && name !== '.') names.push(name);
  }
  return [`/.relative${up}`, ...names].join('/');
}

/** The engine's paths are absolute, but only an app's own `fs` knows where its relative ones start. */
function relativeView(fs: Methods): object {
  const restore = (path: unknown): unknown =>
    typeof path === 'string' && ANCHOR.test(path)
      ? path.replace(ANCHOR, (_, up: string) => '../'.repeat(Number(up))).replace(/\/$/, '') || '.'
      : path;
  const view: Methods = {};
  for (const name of ONE_PATH.split(' '))
    if (fs[name]) view[name] = (path, ...rest) => fs[name]!(restore(path), ...rest);
  for (const name of TWO_PATHS.split(' '))
    if (fs[name]) view[name] = (from, to, ...rest) => fs[name]!(restore(from), restore(to), ...rest);
  return view;
}

export async function storageOf({ fs, dir, gitdir }: Place): Promise<Storage> {
  if ('withOverrides' in fs) return { git: fs, locate: (path) => path || '.', hasSymlinks: false, hasModes: false };
  const methods = methodsOf(fs);
  // LightningFS, which has `flush`, takes relative paths from its root, as the engine does.
  const needsView = (isRelative(dir) || isRelative(gitdir)) && !methods['lstatSync'] && !methods['flush'];
  if (needsView && !relativeViews.has(methods)) relativeViews.set(methods, relativeView(methods));
  const key = needsView ? relativeViews.get(methods)! : methods;
  if (!engines.has(key)) {
    const hasPromises = 'promises' in fs && !methods['lstatSync'];
    const starting = createGit({ fs: (hasPromises ? { promises: key } : key) as NodeFsLike, config: CONFIG });
    engines.set(key, starting);
    starting.catch(() => engines.delete(key));
  }
  const isPosix = process?.platform !== 'win32';
  const cwd = (): string => (methods['realpathSync']?.('.') as string | undefined) ?? '/';
  return {
    git: await engines.get(key)!,
    locate: needsView ? anchor : (path) => resolvePath(path, { cwd }),
    hasSymlinks: isPosix && !!methods['symlink'],
    hasModes: isPosix && !!methods['chmod'] && !!methods['open'],
  };
}
