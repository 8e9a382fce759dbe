// What every operation on a repository starts from.

import type { Engine, RepositoryCalls, Turn } from '../../engine/engine.ts';
import { AbsentError } from '../../engine/failure.ts';
import type { Recode } from '../../engine/host.ts';
import { Questions, UnansweredError, type Question } from '../../engine/questions.ts';
import { GitError, messageOf } from '../../errors.ts';
import type { FileSystem } from '../../fs/file-system.ts';
import { tidyPath } from '../../fs/paths.ts';
import type { Limits } from '../../limits.ts';
import type { NetworkOptions } from '../../transport/options.ts';
import { race } from '../../transport/timing.ts';
import type { ObjectFormat, ProgressOptions } from '../../types.ts';
import { ConfigSnapshot } from './config-snapshot.ts';
import { namingEveryLock } from './locks.ts';

/** What one Git gives to all its repositories. */
export interface Environment {
  engine: Engine;
  network: NetworkOptions;
  limits: Required<Limits>;
  /** Where the user's configuration is. */
  home: string | null;
  configFiles: string[] | undefined;
  /** Makes a user's directory absolute. */
  resolve(path: string): string;
  /** Fetches what work lacked. False if files in LFS are to be left as their pointers instead. */
  fetchAbsent(core: RepositoryCore, absent: AbsentError, options: RunOptions, call: object): Promise<boolean>;
  /** The user's hooks and filters, each by its `Question.name`. */
  callbacks: ReadonlyMap<string, Callback>;
  recode: Recode;
}

export type Callback = (core: RepositoryCore, question: Question, signal?: AbortSignal) => Promise<unknown>;

/** A call's own options, as far as they bear on fetching what it turns out to lack. */
export interface RunOptions extends NetworkOptions, ProgressOptions {
  /** The remote that the call's `headers` and `onAuth` are meant for. */
  remote?: string;
  lfs?: 'auto' | 'required' | 'pointers';
}

export type Runner = <T>(work: (turn: RepositoryTurn) => Promise<T>) => Promise<T>;

/** Where a repository is. Paths are absolute and tidy. */
export interface Location {
  /** The key by which the engine knows it. */
  entry: string;
  dir: string | null;
  /** The same by way of the symlinks through which it was opened. */
  openedAs?: string;
  /** As `git rev-parse --is-bare-repository`. A git directory that was opened by its own path has no `dir` either. */
  bare: boolean;
  gitDir: string;
  /** What linked work trees share: objects, most refs, configuration. Otherwise the same as `gitDir`. */
  commonDir: string;
  objectFormat: ObjectFormat;
}

/** One turn in the engine's queue, on one repository. Nothing else runs until the turn's work returns. */
export interface RepositoryTurn extends Location {
  native: RepositoryCalls;
  fs: FileSystem;
  /** For reaching other repositories in the same turn. */
  outer: Turn;
  /** Read once in a turn, and again after `configChanged`. */
  config(): Promise<ConfigSnapshot>;
  configChanged(): void;
}

/** With `givenGitDir`, `path` is its work tree. */
export async function locate(
  turn: Turn,
  path: string,
  discover: boolean = false,
  givenGitDir?: string,
): Promise<Location> {
  const reply = await turn.native.repository_locate(path, discover, givenGitDir ?? null);
  const bare = reply.flag();
  const key = reply.strings();
  const [, , dir, gitDir, commonDir, objectFormat] = key;
  return {
    entry: key.join('\0'),
    dir: dir ? tidyPath(dir) : null,
    bare,
    gitDir: tidyPath(gitDir!),
    commonDir: tidyPath(commonDir!),
    objectFormat: objectFormat as ObjectFormat,
  };
}

export function enter(outer: Turn, location: Location): RepositoryTurn {
  const native = outer.repository(location.entry);
  let config: ConfigSnapshot | undefined;
  return {
    ...location,
    native,
    fs: outer.fs,
    outer,
    config: async () => (config ??= new ConfigSnapshot(await native.config_list(), outer.overrides)),
    configChanged: () => (config = undefined),
  };
}

export class RepositoryCore {
  readonly environment: Environment;
  readonly location: Location;
  #closed: boolean = false;

  constructor(environment: Environment, location: Location) {
    this.environment = environment;
    this.location = location;
  }

  /**
   * Queues work on this repository. It must not wait for the network, a user's callback or another turn.
   * If it lacks promised objects or contents in LFS, they are fetched and it runs again from its start: so it must read
   * blobs and write the work tree before it changes anything else. The same goes for what it asks of a callback.
   */
  run<T>(work: (turn: RepositoryTurn) => Promise<T>, options?: RunOptions): Promise<T> {
    return this.attempt((run) => run(work), options);
  }

  /** The same for an operation that has to start over as a whole. It takes its turns through `run`. */
  async attempt<T>(operation: (run: Runner) => Promise<T>, options: RunOptions = {}): Promise<T> {
    let lacked: string | undefined;
    let call: object | undefined;
    const { callbacks, recode } = this.environment;
    const questions = new Questions(callbacks);
    const turnOptions = { ...options, questions, recode };
    for (let leavesPointers = false; ;) {
      try {
        const result = await operation((work) => this.#runOnce(work, turnOptions, leavesPointers));
        for (const question of questions.afterwards) await this.#tell(question, options);
        return result;
      } catch (error) {
        questions.afterwards.length = 0;
        if (error instanceof UnansweredError) {
          await questions.answer((question) => this.ask(question, options.signal));
          continue;
        }
        if (!(error instanceof AbsentError) || lacked === error.items.join()) throw error;
        lacked = error.items.join();
        if (!(await this.environment.fetchAbsent(this, error, options, (call ??= {})))) leavesPointers = true;
      }
    }
  }

  /** Runs a callback, if the user has given it. Not for use inside a turn. */
  async ask(question: Question, signal?: AbortSignal): Promise<unknown> {
    const { engine, callbacks } = this.environment;
    const callback: Callback | undefined = question.callback ?? callbacks.get(question.name);
    return callback && engine.runLong(signal, (own) => race(callback(this, question, own), own));
  }

  /** The work is done by now, so a failure must not look as if it were not. */
  async #tell(question: Question, options: RunOptions): Promise<void> {
    await this.ask(question, options.signal).catch((error: unknown) => {
      const code = error instanceof GitError ? error.code : 'invalid-state';
      this.environment.engine.warn({ code, message: `${question.name} failed: ${messageOf(error)}` }, options);
    });
  }

  #runOnce<T>(work: (turn: RepositoryTurn) => Promise<T>, options: RunOptions, leavesPointers: boolean): Promise<T> {
    if (this.#closed) return Promise.reject(new GitError('closed', 'this repository has been closed'));
    return this.environment.engine.run(async (turn) => {
      if (leavesPointers) await turn.native.lfs_leave_pointers(true);
      try {
        return await work(enter(turn, this.location));
      } catch (error) {
        throw await namingEveryLock(error, turn.fs, this.location);
      } finally {
        if (leavesPointers) await turn.native.lfs_leave_pointers(false);
      }
    }, options);
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    await this.environment.engine.run((turn) => turn.forget(this.location.entry)).catch(() => undefined);
  }
}

/** The work tree, or `bare-repository`. */
export function workTreeOf({ dir, gitDir, bare }: Location): string {
  if (dir !== null) return dir;
  const why = bare ? 'is a bare repository' : 'was opened without one, or it has moved; open the work tree itself';
  throw new GitError('bare-repository', `this needs a work tree, and '${gitDir}' ${why}`);
}
