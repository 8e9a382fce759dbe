// Apps write their own `fs` for isomorphic-git, and give it only as much of node:fs as that asks for.

import { messageOf } from '../../errors.ts';
import { isPromise } from '../awaitable.ts';
import { codeOf, fsError } from '../errors.ts';
import type { NodeStats } from './node-like.ts';

type Method = (...args: unknown[]) => unknown;
type Methods = Record<string, Method | undefined>;

interface LooseStats extends Partial<NodeStats> {
  mtime?: Date;
  isDirectory(): boolean;
  isSymbolicLink?(): boolean;
}

const NAMES: readonly string[] = [
  'lstat',
  'readdir',
  'readFile',
  'writeFile',
  'appendFile',
  'mkdir',
  'rmdir',
  'unlink',
  'rename',
  'symlink',
  'readlink',
  'chmod',
  'flush',
];

/** Some have the POSIX name only in the message, and some have only words. */
function withCode(error: unknown): unknown {
  const words = messageOf(error);
  if (/^E[A-Z]+$/.test(codeOf(error) ?? '')) return error;
  const code =
    /^(?:Error: )?(E[A-Z]+)[:,]/.exec(words)?.[1] ??
    (/already exists/i.test(words) ? 'EEXIST' : /not (be )?found|not exist|no such/i.test(words) && 'ENOENT');
  return code ? Object.assign(new Error(words, { cause: error }), { code }) : error;
}

/** Some leave out the mode or the inode, or give the same mode to everything. */
function toNodeStats(stats: LooseStats | null, path: string): object {
  if (!stats) throw fsError('ENOENT', path);
  const { size, mtimeNs, ctimeNs, ino, dev, uid, gid } = stats;
  const type = stats.isSymbolicLink?.() ? 0o120000 : stats.isDirectory() ? 0o40000 : stats.isFile?.() && 0o100000;
  const mode = (type || 0) | (Number(stats.mode ?? 0o644) & 0o777);
  const mtimeMs = Number(stats.mtimeMs ?? stats.mtime) || 0;
  return { mode, size: size ?? 0, mtimeMs, mtimeNs, ctimeNs, ino, dev, uid, gid };
}

/** Some read `data.buffer`, and some call `data.toString('base64')`. */
function toBuffer(data: Uint8Array): Uint8Array {
  const whole = data.length === data.buffer.byteLength ? data : new Uint8Array(data);
  const { Buffer } = globalThis as { Buffer?: { from(buffer: ArrayBufferLike): Uint8Array } };
  return Buffer?.from(whole.buffer) ?? whole;
}

/** The callback comes where isomorphic-git puts it, unless the method's length says that it takes no options. */
function withCallback(name: string, method: Method, args: unknown[]): Promise<unknown> {
  const given = name === 'lstat' ? [args[0]] : /^read(File|link)/.test(name) ? [args[0], args[1] ?? {}] : [...args];
  if (/^read|^write/.test(name) && given.length > 1 && method.length === given.length) given.pop();
  return new Promise((resolve, reject) => {
    method(...given, (error: unknown, result: unknown) => (error ? reject(error) : resolve(result)));
  });
}

/** The methods of `fs.promises`, from an object whose own take callbacks or answer loosely. */
export function asPromises(source: object, mayTakeCallbacks: boolean): object {
  const methods = source as Methods;
  const find = (name: string): Method | undefined =>
    (methods[name] ?? (name === 'lstat' ? methods['stat'] : undefined))?.bind(source);
  // Only trying tells: a method that takes a callback may return a promise too.
  const takesCallbacks = new Promise<boolean>((resolve) => {
    const result = mayTakeCallbacks ? find('lstat')!('/', () => resolve(true)) : Promise.resolve();
    const settle = (): void => resolve(false);
    if (isPromise(result) || (result as LooseStats | undefined)?.isDirectory)
      Promise.resolve(result).then(settle, settle);
  }).catch(() => false);

  async function call(name: string, args: unknown[]): Promise<unknown> {
    const method = find(name)!;
    if (args[1] instanceof Uint8Array && name.endsWith('File')) args[1] = toBuffer(args[1]);
    try {
      const result = await ((await takesCallbacks) ? withCallback(name, method, args) : method(...args));
      return name === 'lstat' ? toNodeStats(result as LooseStats, String(args[0])) : result;
    } catch (error) {
      // A name that is not UTF-8 is given as bytes, which few expect.
      if (error instanceof TypeError && args.slice(0, name.endsWith('File') ? 1 : 2).some(ArrayBuffer.isView))
        throw fsError(name === 'lstat' ? 'ENOENT' : 'EINVAL', String(args[0]));
      throw withCode(error);
    }
  }

  return Object.fromEntries(NAMES.filter(find).map((name) => [name, (...args: unknown[]) => call(name, args)]));
}
