// What every operation on a repository starts from.

import type { Engine, RepositoryCalls, Turn } from '../engine/engine.ts';
import { GitError } from '../errors.ts';
import type { FileSystem } from '../fs/file-system.ts';
import { tidyPath } from '../fs/paths.ts';
import type { Limits } from '../limits.ts';
import type { NetworkOptions } from '../transport/options.ts';
import type { ObjectFormat, ProgressOptions } from '../types.ts';
import { ConfigSnapshot } from './config-snapshot.ts';

/** What one Git gives to all its repositories. */
export interface Environment {
  engine: Engine;
  network: NetworkOptions;
  limits: Required<Limits>;
  /** Makes a user's directory absolute. */
  resolve(path: string): string;
}

/** Where a repository is. Paths are absolute and tidy. */
export interface Location {
  /** The path by which the engine knows it. */
  entry: string;
  dir: string | null;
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

export async function locate(turn: Turn, path: string, discover: boolean = false): Promise<Location> {
  const reply = await turn.native.repository_locate(path, discover);
  const entry = tidyPath(reply.string());
  const dir = reply.optionalString();
  return {
    entry,
    dir: dir && tidyPath(dir),
    gitDir: tidyPath(reply.string()),
    commonDir: tidyPath(reply.string()),
    objectFormat: reply.flag() ? 'sha256' : 'sha1',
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
    config: async () => (config ??= new ConfigSnapshot(await native.config_list())),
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

  /** Queues work on this repository. It must not wait for the network, a user's callback or another turn. */
  run<T>(work: (turn: RepositoryTurn) => Promise<T>, options?: ProgressOptions): Promise<T> {
    if (this.#closed) return Promise.reject(new GitError('closed', 'this repository has been closed'));
    return this.environment.engine.run((turn) => work(enter(turn, this.location)), options);
  }

  async close(): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    await this.environment.engine.run((turn) => turn.forget(this.location.entry)).catch(() => undefined);
  }
}

/** The work tree, or `bare-repository`. */
export function workTreeOf({ dir, gitDir }: Location): string {
  if (dir === null)
    throw new GitError('bare-repository', `this needs a work tree, and '${gitDir}' is a bare repository`);
  return dir;
}
