// `--source` and `%S`: the name on the command line by which each commit was reached.

import type { Commit, Oid } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { rangeOf, type Walk } from '../walk/walk.ts';

/** A commit takes the name of the first of its children that a walk by date comes to, whatever order is shown. */
export class Sources {
  readonly #names: Map<Oid, string> = new Map();
  readonly #commits: AsyncIterator<Commit>;

  constructor(call: Call, walk: Pick<Walk, 'start' | 'flags'>) {
    for (const { commit, name, id } of walk.start.tips)
      if (commit && !this.#names.has(commit)) this.#names.set(commit, name ?? id);
    this.#commits = call.repo.log({ ...call.long, ...rangeOf(walk) })[Symbol.asyncIterator]();
  }

  async learn(ids: readonly Oid[]): Promise<void> {
    for (const id of ids) {
      while (!this.#names.has(id)) {
        const { done, value } = await this.#commits.next();
        if (done) break;
        for (const parent of value.parents) if (!this.#names.has(parent)) this.#names.set(parent, this.of(value.id));
      }
    }
  }

  of(id: Oid): string {
    return this.#names.get(id) ?? 'HEAD';
  }

  async close(): Promise<void> {
    await this.#commits.return?.();
  }
}
