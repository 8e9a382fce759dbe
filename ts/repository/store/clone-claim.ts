// A clone that is killed cannot clean up. So its first write is a note in the git directory, and its last removes that.
// The note says who is cloning, so that another tab or process can tell a running clone from an abandoned one.

import type { Engine } from '../../engine/engine.ts';
import { GitError } from '../../errors.ts';
import { acquireLock, hasWebLocks, isLockHeld } from '../../fs/browser/web-locks.ts';
import { codeOf } from '../../fs/errors.ts';
import type { FileSystem } from '../../fs/file-system.ts';
import { makeDirectories, readTextIfPresent, removeAll } from '../../fs/operations.ts';
import { displayPath } from '../../fs/paths.ts';
import { encodeText } from '../../text.ts';

export const CLONE_NOTE: string = 'CLONE_IN_PROGRESS';
/** In a submodule's git directory, from when it gets a work tree until that is filled. */
export const CHECKOUT_NOTE: string = 'CHECKOUT_PENDING';
/** Beside the note, while a clone checks out among other files: the paths that it writes. */
export const CLONE_RECORD: string = 'CLONE_WRITES';
const LOCK: string = 'libgit2-wasm/clone/';
/** A running clone renews its note's time, for those who cannot see its process. */
const RENEW_MS: number = 30_000;
const LAPSE_MS: number = 300_000;
/** Stands for this copy of the library, of which each tab and worker has its own. */
const COPY: string = Math.random().toString(36).slice(2);
/** The notes of this copy's clones. */
const running: Set<string> = new Set();
let clones: number = 0;

interface Runtime {
  origin?: string;
  Deno?: { permissions: { querySync(which: { name: string }): { state: string } } };
  process?: {
    pid: number;
    kill(pid: number, signal: 0): void;
    getBuiltinModule?(name: string): { hostname(): string; readlinkSync(path: string): string };
  };
}

/** The ids of this process and thread, and the place where those ids and Web Locks mean the same as here. */
function whoAmI(): [pid: string, thread: string, place: string] {
  const { process, Deno, origin } = globalThis as Runtime;
  // Deno would ask its user.
  const mayAsk = ['run', 'sys', 'read'].every(
    (name) => (Deno?.permissions.querySync({ name }).state ?? 'granted') === 'granted',
  );
  if (!process?.getBuiltinModule || !mayAsk) return ['', '', (!Deno && hasWebLocks() && origin) || COPY];
  const pid = String(process.pid);
  let [thread, place] = [pid, COPY];
  try {
    place = process.getBuiltinModule('node:os').hostname();
    // On Linux, containers may share a host's name but not its ids, and a worker has an id of its own.
    const { readlinkSync } = process.getBuiltinModule('node:fs');
    place += readlinkSync('/proc/self/ns/pid');
    thread = readlinkSync('/proc/thread-self').split(`${pid}/task/`)[1] ?? pid;
  } catch {
    // Elsewhere the name and the process must do.
  }
  return [pid, thread, place];
}

function hasEnded(thread: number): boolean {
  try {
    // Signal 0 is not sent: it only asks.
    if (thread > 0) (globalThis as Runtime).process!.kill(thread, 0);
    return false;
  } catch (error) {
    return codeOf(error) === 'ESRCH';
  }
}

/** Whether the clone that wrote this text at `path` may still be running. */
export async function isRunning(fs: FileSystem, path: string, text: string): Promise<boolean> {
  // A browser may still report the lock of a clone that has just ended.
  if (text.startsWith(`${COPY} `)) return running.has(text);
  if (hasWebLocks() && (await isLockHeld(LOCK + text))) return true;
  // A note that is not whole was cut off, or is of a release that had only the Web Lock.
  const [, copy, pid, thread, place] = /^(\w+) \d+ (\d*) (\d*) (.*)\n$/.exec(text) ?? [];
  if (!copy) return false;
  const [ownPid, , ownPlace] = whoAmI();
  if (place === ownPlace && ((pid === ownPid && hasWebLocks()) || hasEnded(Number(thread)))) return false;
  const renewed = (await fs.stat(path))?.mtimeMs;
  return !renewed || Date.now() - renewed < LAPSE_MS;
}

export function stillRunning(dir: string): GitError {
  const paths = [displayPath(dir)];
  const advice = 'if that was stopped, delete the directory or wait 5 minutes';
  return new GitError('already-exists', `another clone into '${paths[0]}' is running; ${advice}`, { paths });
}

export class CloneClaim {
  readonly #text: string = `${COPY} ${clones++} ${whoAmI().join(' ')}\n`;
  readonly #dir: string;
  /** Set from the first write on, unless another clone was quicker. */
  #path: string | undefined;
  #written: boolean = false;

  constructor(dir: string) {
    this.#dir = dir;
  }

  /** Others take the claim's note for that of a running clone until `work` settles. */
  async hold<T>(work: () => Promise<T>, engine?: Engine): Promise<T> {
    const unlock = hasWebLocks() ? await acquireLock(LOCK + this.#text) : undefined;
    const timer = setInterval(() => void engine?.cleanUp(({ fs }) => this.#renew(fs)), RENEW_MS);
    (timer as { unref?(): void }).unref?.();
    running.add(this.#text);
    try {
      return await work();
    } finally {
      clearInterval(timer);
      running.delete(this.#text);
      unlock?.();
    }
  }

  async #renew(fs: FileSystem): Promise<void> {
    if (!this.#written || !(await this.owns(fs))) return;
    await (fs.touch ? fs.touch(this.#path!) : fs.writeFile(this.#path!, encodeText(this.#text)));
  }

  /** False if the path is taken. */
  async #create(fs: FileSystem, path: string): Promise<boolean> {
    try {
      await fs.writeFile(path, encodeText(this.#text), { exclusive: true });
      return true;
    } catch (error) {
      if (codeOf(error) === 'EEXIST') return false;
      throw error;
    }
  }

  async stake(fs: FileSystem, gitDir: string): Promise<void> {
    this.#path = `${gitDir}/${CLONE_NOTE}`;
    await makeDirectories(fs, gitDir);
    this.#written = await this.#create(fs, this.#path);
    if (this.#written) return;
    this.#path = undefined;
    throw stillRunning(this.#dir);
  }

  /**
   * Replaces an abandoned note. Of several who try at once, only the one who creates the next name gets it. One who was
   * killed there is succeeded in the same way.
   */
  async takeOver(fs: FileSystem, path: string, abandoned: string): Promise<void> {
    const next = `${path}+`;
    if (!(await this.#create(fs, next))) {
      const rival = await readTextIfPresent(fs, next);
      if (rival === null || (await isRunning(fs, next, rival))) throw stillRunning(this.#dir);
      await this.takeOver(fs, next, rival);
    }
    if ((await readTextIfPresent(fs, path)) === abandoned) return fs.rename(next, path);
    await removeAll(fs, next);
    throw stillRunning(this.#dir);
  }

  /** Whether the directory is this clone's to empty. It is lost to another if this one stands still for too long. */
  async owns(fs: FileSystem): Promise<boolean> {
    return !!this.#path && (!this.#written || (await readTextIfPresent(fs, this.#path)) === this.#text);
  }

  async confirm(fs: FileSystem): Promise<void> {
    if (!(await this.owns(fs)))
      throw new GitError('stale', `'${displayPath(this.#dir)}' was deleted or taken by another clone meanwhile`);
  }

  /** The clone is complete. */
  async withdraw(fs: FileSystem): Promise<void> {
    await this.confirm(fs);
    await fs.unlink(this.#path!);
  }
}
