// What every function does around its work: it checks that the arguments are there, and gives errors their classes.

import { GitError } from '../../index.ts';
import {
  CheckoutConflictError,
  InternalError,
  MissingParameterError,
  NotFoundError,
  UnmergedPathsError,
  UnsafeFilepathError,
} from './errors.ts';

export function failsWith(error: unknown, ...codes: GitError['code'][]): error is GitError {
  return error instanceof GitError && codes.includes(error.code);
}

/** Undefined in place of a failure with one of these codes. */
export function unless<T>(work: Promise<T>, ...codes: GitError['code'][]): Promise<T | undefined> {
  return work.catch((error: unknown) => (failsWith(error, ...codes) ? undefined : Promise.reject(error)));
}

function translate(error: GitError): Error {
  const { code, message, paths = [], cause } = error;
  // Apps look for the codes of their own file system, such as ENOSPC.
  if (code === 'io' && cause instanceof Error && 'code' in cause) return cause;
  if (code === 'unmerged') return new UnmergedPathsError(paths);
  if (code === 'local-changes') return new CheckoutConflictError(paths);
  if (code === 'unsafe-path') return new UnsafeFilepathError(paths[0] ?? message);
  if (code === 'not-found') return Object.assign(new NotFoundError(paths[0] ?? message), { message });
  return new InternalError(message);
}

export async function call<Args extends object, T>(
  name: string,
  args: Args,
  required: readonly (keyof Args & string)[],
  work: () => Promise<T>,
): Promise<T> {
  try {
    const missing = required.find((key) => args?.[key] === undefined);
    if (missing) throw new MissingParameterError(missing);
    return await work();
  } catch (thrown) {
    const error = thrown instanceof GitError ? translate(thrown) : thrown;
    if (error !== thrown && error !== (thrown as GitError).cause) (error as Error).cause = thrown;
    if (error instanceof Object) Reflect.set(error, 'caller', `git.${name}`);
    throw error;
  }
}
