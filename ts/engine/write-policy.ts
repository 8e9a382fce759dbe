// core.sharedRepository and core.fsync. C, libgit2 and TypeScript all write through one FileSystem, so these are obeyed there.

import { after, attempt } from '../fs/awaitable.ts';
import type { Awaitable, FileSystem } from '../fs/file-system.ts';
import { shortcutsOf } from '../fs/shortcuts.ts';

/** As the configuration has them; empty if they are not set. */
export interface WriteSettings {
  sharedRepository: string;
  fsync: string;
  fsyncObjectFiles: string;
}

/** Permission bits to add to those that the umask leaves, or with `exact` to put in their place. */
interface Sharing {
  bits: number;
  exact: boolean;
}

interface Policy {
  sharing: Sharing | Error | undefined;
  /** The names in `COMPONENTS` whose files are flushed. */
  flushed: ReadonlySet<string>;
}

/** The paths in a git directory that each component of core.fsync stands for. */
const COMPONENTS: Readonly<Record<string, RegExp>> = {
  'loose-object': /^objects\/[\da-f]{2}\//,
  pack: /^objects\/pack\/.*\.pack$/,
  'pack-metadata': /^objects\/pack\/.*\.(idx|rev|mtimes)$/,
  'commit-graph': /^objects\/info\/commit-graph/,
  index: /^(worktrees\/[^/]+\/)?index$/,
  reference: /^(worktrees\/[^/]+\/)?(refs\/|packed-refs$|[A-Z_]*HEAD$)/,
};
const GROUPS: Readonly<Record<string, readonly string[]>> = {
  objects: ['loose-object', 'pack'],
  'derived-metadata': ['pack-metadata', 'commit-graph'],
  committed: ['loose-object', 'pack', 'reference'],
  added: ['loose-object', 'pack', 'reference', 'index'],
  all: Object.keys(COMPONENTS),
};
const FLUSHED_BY_DEFAULT: readonly string[] = ['pack', 'pack-metadata', 'commit-graph'];
const STORED_OBJECTS: RegExp = /^objects\/([\da-f]{2}|pack)\//;
const SET_GROUP_ID: number = 0o2000;

/** Gives an error for a value that makes no sense. As in git, that stops writing and not reading. */
function parseSharing(value: string): Sharing | Error | undefined {
  if (/^(umask|false|no|off|0*)$/i.test(value)) return undefined;
  if (/^(group|true|yes|on|0*1)$/i.test(value)) return { bits: 0o660, exact: false };
  if (/^(all|world|everybody|0*2)$/.test(value)) return { bits: 0o664, exact: false };
  if (/^[0-7]*[67][0-7]{2}$/.test(value)) return { bits: parseInt(value, 8) & 0o666, exact: true };
  const choices = "'umask', 'group', 'all', or a mode that lets the owner read and write";
  return new Error(`core.sharedRepository is '${value}', and must be ${choices}`);
}

/** Whatever their order, the words that add are applied last. As in git, the start of a name will do. */
function parseFlushed({ fsync, fsyncObjectFiles }: WriteSettings): Set<string> {
  const words = fsync.split(/[,\s]+/).filter((word) => word && word !== '-');
  const componentsOf = (word: string): readonly string[] =>
    [...Object.keys(COMPONENTS), ...Object.keys(GROUPS)]
      .filter((name) => name.startsWith(word))
      .flatMap((name) => GROUPS[name] ?? name);
  const removed = words.flatMap((word) => (word.startsWith('-') ? componentsOf(word.slice(1)) : []));
  return new Set([
    ...(words.includes('none') ? [] : FLUSHED_BY_DEFAULT.filter((name) => !removed.includes(name))),
    ...words.flatMap(componentsOf),
    ...(/^(true|yes|on|1)$/i.test(fsyncObjectFiles) ? ['loose-object'] : []),
  ]);
}

function sharedMode(mode: number, isDirectory: boolean, { bits, exact }: Sharing): number {
  const wanted = exact ? bits : mode | bits;
  if (!isDirectory) return mode & 0o100 ? wanted | ((bits & 0o444) >> 2) : wanted;
  // So that what is made inside belongs to the directory's group, whoever makes it.
  return wanted | ((wanted & 0o444) >> 2) | (wanted & 0o060 ? SET_GROUP_ID : 0);
}

export class WritePolicies {
  /** The file system, obeying them. */
  readonly fs: FileSystem;
  readonly #plain: FileSystem;
  /** By git directory, with its slash. Most repositories set nothing, and are not in here. */
  readonly #policies: Map<string, Policy> = new Map();

  constructor(fs: FileSystem) {
    this.#plain = fs;
    this.fs = {
      ...fs,
      mkdir: (path) => this.#create(path, () => fs.mkdir(path)),
      writeFile: (path, data, options) => this.#create(path, () => fs.writeFile(path, data, options)),
      ...(fs.append && {
        append: (path: string, data: Uint8Array) =>
          path.includes('/logs/') ? this.#create(path, () => fs.append!(path, data)) : fs.append!(path, data),
      }),
      rename: (from, to) => this.#publish(from, to),
      ...(fs.flush && { flush: (path: string) => (this.#decidesFlush(path) ? undefined : fs.flush!(path)) }),
    };
    const shortcuts = shortcutsOf.get(fs);
    if (shortcuts) shortcutsOf.set(this.fs, shortcuts);
  }

  /** Returns whether the repository is shared. */
  set(gitDir: string, settings: WriteSettings): boolean {
    this.#policies.delete(gitDir);
    if (!Object.values(settings).some(Boolean)) return false;
    const sharing = parseSharing(settings.sharedRepository);
    this.#policies.set(gitDir, { sharing, flushed: parseFlushed(settings) });
    return sharing !== undefined;
  }

  #find(path: string): (Policy & { name: string }) | undefined {
    for (const [gitDir, policy] of this.#policies) {
      const name = `${path}/`.startsWith(gitDir) ? path.slice(gitDir.length) : undefined;
      // A submodule's repository has settings of its own, and a file that is set aside goes back to the work tree.
      if (name !== undefined && !/^(worktrees\/[^/]+\/)?(modules\/|tmp_old_)/.test(name)) return { ...policy, name };
    }
    return undefined;
  }

  /** Packs are flushed when they get their names, which tell their component. */
  #decidesFlush(path: string): boolean {
    const policy = this.#find(path);
    return policy !== undefined && (!policy.flushed.size || policy.name.startsWith('objects/pack/'));
  }

  #changeMode(path: string, change: (mode: number, isDirectory: boolean) => number): Awaitable<void> {
    const fs = this.#plain;
    return after(fs.stat(path), (stat) => {
      if (!fs.chmod || stat?.mode === undefined || stat.type === 'symlink') return undefined;
      const mode = change(stat.mode, stat.type === 'directory');
      // A file that was there before may be another user's, whose git has seen to it.
      return mode === stat.mode
        ? undefined
        : attempt(
            () => fs.chmod!(path, mode),
            () => undefined,
          );
    });
  }

  #create(path: string, step: () => Awaitable<void>): Awaitable<void> {
    const sharing = this.#find(path)?.sharing;
    // The configuration can always be corrected.
    if (sharing instanceof Error && !path.endsWith('/config.lock')) throw sharing;
    if (!sharing || sharing instanceof Error) return step();
    return after(step(), () => this.#changeMode(path, (mode, isDirectory) => sharedMode(mode, isDirectory, sharing)));
  }

  /** Git writes each file that matters under another name first. */
  #publish(from: string, to: string): Awaitable<void> {
    const fs = this.#plain;
    const policy = this.#find(to);
    if (!policy) return fs.rename(from, to);
    const flushes = [...policy.flushed].some((component) => COMPONENTS[component]!.test(policy.name));
    // Nobody else has any business changing an object.
    const seals = policy.sharing && STORED_OBJECTS.test(policy.name);
    return after(flushes ? fs.flush?.(from) : undefined, () =>
      after(seals ? this.#changeMode(from, (mode) => mode & ~0o222) : undefined, () => fs.rename(from, to)),
    );
  }
}
