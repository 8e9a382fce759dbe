import { GitError } from '../errors.ts';

/** A file system's failure, with its POSIX name in `code` as Node's have. */
export function fsError(code: string, path: string): Error & { code: string } {
  return Object.assign(new Error(`${code}: '${path}'`), { code });
}

/** The POSIX name of a file system's failure, also of one that a GitError wraps. */
export function codeOf(error: unknown): string | undefined {
  if (error instanceof GitError) return codeOf(error.cause);
  const code: unknown = (error as { code?: unknown } | null)?.code;
  return typeof code === 'string' ? code : undefined;
}

/** Nothing is there, or a parent is a file. */
export function isAbsence(error: unknown): boolean {
  return codeOf(error) === 'ENOENT' || codeOf(error) === 'ENOTDIR';
}

export function isDenial(error: unknown): boolean {
  return codeOf(error) === 'EACCES' || codeOf(error) === 'EPERM';
}
