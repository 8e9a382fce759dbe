// The folders and files of the tree. Here a folder's path ends in `/`, and the root's is empty.

import type { Workspace } from './workspace.ts';

export const isFolder = (path: string): boolean => path.endsWith('/');
export const parentOf = (path: string): string => path.slice(0, path.slice(0, -1).lastIndexOf('/') + 1);
export const foldersAbove = (path: string): string[] => (path ? [...foldersAbove(parentOf(path)), parentOf(path)] : []);

/** Git knows most paths. The others are looked for only in open folders, since `node_modules` may be among them. */
export class FileTree {
  readonly expanded: Set<string> = new Set(['']);
  readonly #workspace: Workspace;
  #source: { tracked: string[]; untracked: string } | undefined;
  #files: string[] = [];
  #known: Map<string, Set<string>> = new Map();
  /** By folder, the paths that git does not list, and whether each is ignored. */
  readonly #others: Map<string, Map<string, boolean>> = new Map();

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
  }

  /** Every tracked or untracked file. It is the same array for as long as they are the same. */
  get files(): string[] {
    return this.#files;
  }

  isIgnored(path: string): boolean {
    return this.#others.get(parentOf(path))?.get(path) ?? false;
  }

  /** The files that only open folders have shown. */
  otherFiles(): string[] {
    return [...this.#others.values()].flatMap((paths) => [...paths.keys()].filter((path) => !isFolder(path)));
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
    this.#known = new Map();
    for (const path of this.#files) this.#add(path);
  }

  /** Looks in those of the folders that are open for what git does not list. */
  async look(folders: Iterable<string>): Promise<void> {
    const open = [...new Set(folders)].filter((folder) => this.expanded.has(folder));
    await Promise.all(open.map(async (folder) => this.#others.set(folder, await this.#findOthers(folder))));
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
