import { GitError } from '../../errors.ts';
import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { EMPTY_TREE, readTree } from './objects.ts';
import { formatTree, TREE_MODE, type TreeFields } from '../formats/tree-format.ts';

/** Patches files deep in a tree, reading only the directories above them, each once. */
export class TreeEditor {
  readonly #turn: RepositoryTurn;
  readonly #root: Oid;
  /** By path, which is empty or ends in a slash. */
  readonly #directories: Map<string, Map<string, TreeFields>> = new Map();

  constructor(turn: RepositoryTurn, root: Oid) {
    this.#turn = turn;
    this.#root = root;
  }

  async #entriesOf(dir: string): Promise<Map<string, TreeFields>> {
    if (!this.#directories.has(dir)) {
      const entry = dir ? await this.find(dir.slice(0, -1)) : { mode: TREE_MODE, id: this.#root };
      const entries = entry?.mode === TREE_MODE ? await readTree(this.#turn, entry.id) : [];
      this.#directories.set(dir, new Map(entries.map((each) => [each.name, each])));
    }
    return this.#directories.get(dir)!;
  }

  async find(path: string): Promise<TreeFields | undefined> {
    const at = path.lastIndexOf('/') + 1;
    return (await this.#entriesOf(path.slice(0, at))).get(path.slice(at));
  }

  /** Stores the new tree. Each edit is named by its whole path, and a mode of 0 deletes. */
  async write(edits: readonly TreeFields[], dir: string = ''): Promise<Oid> {
    const empty = EMPTY_TREE[this.#turn.objectFormat];
    const entries = await this.#entriesOf(dir);
    const groups = new Map<string, TreeFields[]>();
    for (const edit of edits) {
      const name = edit.name.slice(dir.length).split('/', 1)[0]!;
      if (!groups.has(name)) groups.set(name, []);
      groups.get(name)!.push(edit);
    }
    for (const [name, group] of groups) {
      const path = dir + name;
      const old = entries.get(name);
      const own = group.find((edit) => edit.name === path);
      const file = own ?? (old?.mode === TREE_MODE ? undefined : old);
      const id = await this.write(
        group.filter((edit) => edit !== own),
        `${path}/`,
      );
      if (file?.mode && id !== empty)
        throw new GitError('patch-failed', `'${path}' would be both a file and a directory`, { paths: [path] });
      if (file?.mode) entries.set(name, { ...file, name });
      else if (id === empty) entries.delete(name);
      else entries.set(name, { name, mode: TREE_MODE, id });
    }
    if (dir && !entries.size) return empty;
    return (await this.#turn.native.objects_write('tree', formatTree([...entries.values()]))).string();
  }
}
