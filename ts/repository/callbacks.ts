// The callbacks that stand in for the programs that git would run.

import { aFunction, aString, check, checkOptions, someContent, type Check } from '../arguments.ts';
import type { Question } from '../engine/questions.ts';
import { GitError } from '../errors.ts';
import type { Awaitable } from '../fs/file-system.ts';
import { tidyPath } from '../fs/paths.ts';
import { encodeText } from '../text.ts';
import type { Oid, RefUpdate } from '../types.ts';
import { RepositoryCore, type Callback } from './core/core.ts';
import { takeMerged, type MergeDriver } from './ort/merge-driver.ts';
import { createRepository, type Repository } from './repository.ts';
import { open } from './store/open.ts';

/** What every hook, filter and merge driver is told. */
export interface CallbackContext {
  /** The repository concerned, which may be a submodule. The callback may use it freely. */
  repo: Repository;
  /** Aborts when the call no longer waits for the callback. */
  signal?: AbortSignal;
}

/** Functions in place of git's hooks. One that runs beforehand refuses by throwing, and the call rejects with that. */
export interface Hooks {
  /** `tree` is what would be committed. What the hook stages is committed too, unless `paths` left it out already. */
  preCommit?: (context: CallbackContext & { tree: Oid }) => unknown;
  /** May return another message. */
  commitMsg?: (message: string, context: CallbackContext) => Awaitable<string | void>;
  /** What it throws goes to `onWarning`. */
  postCommit?: (context: CallbackContext & { id: Oid }) => unknown;
  /** `from` is `null` for a new clone or work tree, and `paths` is set by `restore`. What it throws goes to `onWarning`. */
  postCheckout?: (context: CallbackContext & { from: Oid | null; to: Oid | null; paths?: string[] }) => unknown;
  /** `updates` is what the remote is about to be asked for, each with the local ref that it comes from, if any. */
  prePush?: (
    context: CallbackContext & { remote: string; url: string; updates: (RefUpdate & { source: string | null })[] },
  ) => unknown;
}

/** Functions in place of a `filter` attribute's programs. A string is taken as UTF-8. */
export interface Filter {
  /** From a file's contents to what is stored. The same contents must always give the same result. */
  clean?: (data: Uint8Array, context: CallbackContext & { path: string }) => Awaitable<Uint8Array | string>;
  /** From what is stored to the file's contents. */
  smudge?: (data: Uint8Array, context: CallbackContext & { path: string }) => Awaitable<Uint8Array | string>;
}

/** The options of {@link createGit} that stand in for programs. */
export interface CallbackOptions {
  hooks?: Hooks;
  /** By the name that the `filter` attribute gives. */
  filters?: Record<string, Filter>;
  /** By the name that the `merge` attribute or `merge.default` gives. */
  mergeDrivers?: Record<string, MergeDriver<[context: CallbackContext]>>;
}

const hookChecks: Record<keyof Hooks, Check> = {
  preCommit: aFunction,
  commitMsg: aFunction,
  postCommit: aFunction,
  postCheckout: aFunction,
  prePush: aFunction,
};

async function repositoryOf(core: RepositoryCore, { home }: Question): Promise<Repository> {
  const { dir, commonDir } = core.location;
  const isOther = home && ![dir, commonDir].includes(tidyPath(home));
  // Its own, so that a callback which closes it does not close the caller's.
  return createRepository(
    isOther ? await open(core.environment, home) : new RepositoryCore(core.environment, core.location),
  );
}

function toBytes(name: string, result: unknown): Uint8Array {
  check(name, result, someContent);
  // Copied, since the callback may use the array again for the next file.
  return typeof result === 'string' ? encodeText(result) : new Uint8Array(result as Uint8Array);
}

/** Each callback by its {@link Question.name}. */
export function bindCallbacks({ hooks = {}, filters = {}, mergeDrivers = {} }: CallbackOptions): Map<string, Callback> {
  const bound = new Map<string, Callback>();
  const bind = (
    name: string,
    owner: object,
    method: string,
    take: (name: string, result: unknown) => unknown,
  ): void => {
    const given = (owner as Record<string, ((...args: unknown[]) => unknown) | undefined>)[method];
    if (!given) return;
    bound.set(`${name}.${method}`, async (core, question, signal) => {
      const context = { ...question.details, repo: await repositoryOf(core, question), signal };
      const args = question.input === undefined ? [context] : [question.input, context];
      return take(`the result of ${question.name}`, await given.apply(owner, args));
    });
  };

  checkOptions(hooks, hookChecks, 'hooks');
  for (const hook of Object.keys(hookChecks)) {
    bind('hooks', hooks, hook, (name, result) => {
      if (hook === 'commitMsg' && result !== undefined) check(name, result, aString);
      return result;
    });
  }
  for (const [name, filter] of Object.entries(filters)) {
    if (name === 'lfs') throw new GitError('invalid-argument', 'filters.lfs cannot be given, since LFS is built in');
    checkOptions(filter, { clean: aFunction, smudge: aFunction }, `filters.${name}`);
    for (const direction of ['clean', 'smudge']) bind(`filters.${name}`, filter, direction, toBytes);
  }
  for (const name of Object.keys(mergeDrivers)) bind('mergeDrivers', mergeDrivers, name, takeMerged);
  return bound;
}
