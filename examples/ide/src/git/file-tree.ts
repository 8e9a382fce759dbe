// The folders and files of the tree. Here a folder's path ends in `/`, and the root's is empty.

import fuzzysort, { type Snapshot as Searchable } from 'fuzzysort';
import type { Workspace } from './workspace.ts';

const MAX_FOUND: number = 200;

export const isFolder = (path: string): boolean => path.endsWith('/');
export const parentOf = (path: string): string => path.slice(0, path.slice(0, -1).lastIndexOf('/') + 1);
export const foldersAbove = (path: string): string[] => (path ? [...foldersAbove(parentOf(path)), parentOf(path)] : []);

/** Git knows most paths. The others are looked for only in open folders, since `node_modules` may be among them. */
export class FileTree {
  readonly expanded: Set<string> = new Set(['']);
  readonly #workspace: Workspace;
  #source: { tracked: string[]; untracked: string } | undefined;
  #files: string[] = [];
  #searchable: Searchable | undefined;
  #known: Map<string, Set<string>> = new Map();
  /** By folder, the paths that git does not list, and whether each is ignored. */
  readonly #others: Map<string, Map<string, boolean>> = new Map();

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  isIgnored(path: string): boolean {
    return this.#others.get(parentOf(path))?.get(path) ?? false;
  }

  /** The best matches first. An ignored file is found only once its folder has been open. */
  find(typed: string): string[] {
    const others = [...this.#others.values()].flatMap((paths) => [...paths.keys()].filter((path) => !isFolder(path)));
    this.#searchable ??= fuzzysort.snapshot([...new Set([...this.#files, ...others])]);
    return fuzzysort.go(typed, this.#searchable, { limit: MAX_FOUND, threshold: 0 }).map(({ target }) => target);
  }

  rows(folder: string = ''): string[] {
    return [...new Set([...(this.#known.get(folder) ?? []), ...(this.#others.get(folder)?.keys() ?? [])])]
      .sort((a, b) => Number(isFolder(b)) - Number(isFolder(a)) || (a < b ? -1 : 1))
      .flatMap((path) => (this.expanded.has(path) ? [path, ...this.rows(path)] : path));
  }

  /** Takes in the workspace's snapshot. Typing does not change which files there are, so a large tree is then kept. */
  update(): void {
    const { tracked, changes } = this.#workspace.snapshot;
    const added = changes.filter(({ worktree }) => worktree === 'untracked').map(({ path }) => path);
    const untracked = added.join('\0');
    if (tracked === this.#source?.tracked && untracked === this.#source.untracked) return;
    this.#source = { tracked, untracked };
    this.#files = [...new Set([...tracked, ...added])];
    this.#searchable = undefined;
    this.#known = new Map();
    for (const path of this.#files) this.#add(path);
  }

  /** Looks in those of the folders that are open for what git does not list. */
  async look(folders: Iterable<string>): Promise<void> {
    const open = [...new Set(folders)].filter((folder) => this.expanded.has(folder));
    const lookIn = async (folder: string): Promise<void> => {
      const found = await this.#findOthers(folder);
      const before = this.#others.get(folder) ?? new Map<string, boolean>();
      if (found.size !== before.size || [...found.keys()].some((path) => !before.has(path)))
        this.#searchable = undefined;
      this.#others.set(folder, found);
    };
    await Promise.all(open.map(lookIn));
  }

  #add(path: string): void {
    const parent = parentOf(path);
    if (!this.#known.has(parent) && parent) this.#add(parent);
    this.#known.set(parent, (this.#known.get(parent) ?? new Set<string>()).add(path));
  }

  async #findOthers(folder: string): Promise<Map<string, boolean>> {
    const { git, repo } = this.#workspace;
    const others = new Map<string, boolean>();
    async function note(name: string): Promise<void> {
      const path = (await git.fs.stat(`/${name}`)).type === 'directory' ? `${name}/` : name;
      others.set(path, await repo.isIgnored(path));
    }
    // A folder or a file may be gone by the time that it is asked about.
    const names = await git.fs.readdir(`/${folder}`).catch(() => []);
    const known = this.#known.get(folder);
    const paths = names.filter((name) => name !== '.git').map((name) => folder + name);
    await Promise.allSettled(paths.filter((path) => !known?.has(path) && !known?.has(`${path}/`)).map(note));
    return others;
  }
}
