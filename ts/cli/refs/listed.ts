// The refs of one listing, and what is looked up about them. Each fact is read once, and only if it is asked for.

import type { Branch, ObjectInfo, Oid, Ref } from '../../index.ts';
import { decodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import { shortRefName } from '../core/ref-names.ts';
import { shortener } from '../core/revisions.ts';

export interface ListedRef extends Ref {
  id: Oid;
  /** What stands for the name of a detached HEAD. */
  description?: string;
}

export interface ObjectText {
  whole: string;
  /** The values of the header lines with this key. */
  headers(key: string): string[];
  message: string;
}

export class Facts {
  readonly call: Call;
  readonly #refs: readonly ListedRef[];
  readonly #known: Map<string, Promise<unknown>> = new Map();

  constructor(call: Call, refs: readonly ListedRef[]) {
    this.call = call;
    this.#refs = refs;
  }

  #once<T>(key: string, read: () => Promise<T>): Promise<T> {
    if (!this.#known.has(key)) this.#known.set(key, read());
    return this.#known.get(key) as Promise<T>;
  }

  info(id: Oid): Promise<ObjectInfo> {
    return this.#once(`info ${id}`, () => this.call.repo.objects.info(id));
  }

  /** Only a commit or a tag has headers and a message. */
  text(id: Oid): Promise<ObjectText> {
    return this.#once(`text ${id}`, async () => {
      const { type, data } = await this.call.repo.objects.read(id);
      const whole = decodeText(data);
      const [, head = '', message = ''] = (/commit|tag/.test(type) && /^(.*?)(?:\n\n+(.*))?$/s.exec(whole)) || [];
      const headers = (key: string): string[] =>
        head.split('\n').flatMap((line) => (line.startsWith(`${key} `) ? line.slice(key.length + 1) : []));
      return { whole, headers, message };
    });
  }

  /** What a tag leads to in the end. Undefined for any other object. */
  async peeled(id: Oid): Promise<Oid | undefined> {
    if ((await this.info(id)).type !== 'tag') return undefined;
    return this.#once(`peeled ${id}`, () => this.call.repo.resolve(`${id}^{}`));
  }

  /** `length` is as for `--abbrev`. */
  async shortId(id: Oid, length: string = ''): Promise<string> {
    const shorten = await this.#once(`shortener ${length}`, () => shortener(this.call, length));
    const ofRefs = await this.#once(`short ${length}`, async () => {
      const short = await shorten(this.#refs.map((ref) => ref.id));
      return new Map(this.#refs.map((ref, at) => [ref.id, short[at]!]));
    });
    return ofRefs.get(id) ?? (await shorten([id]))[0]!;
  }

  /** Of all refs, listed or not. */
  names(): Promise<Set<string>> {
    return this.#once('names', async () => {
      const refs = await this.call.repo.refs.list();
      return new Set(['HEAD', ...refs.flatMap(({ name, id }) => (id ? name : []))]);
    });
  }

  async shortName(name: string): Promise<string> {
    return shortRefName(name, await this.names(), this.call.config.boolean('core.warnAmbiguousRefs') !== false);
  }

  async branch(name: string): Promise<Branch | undefined> {
    const read = async (): Promise<Map<string, Branch>> =>
      new Map((await this.call.repo.branches.list()).map((branch) => [`refs/heads/${branch.name}`, branch]));
    return (await this.#once('branches', read)).get(name);
  }

  /** The work tree that has this branch checked out. */
  async workTree(name: string): Promise<string | undefined> {
    const all = await this.#once('worktrees', () => this.call.repo.worktrees.list());
    return all.find(({ branch }) => branch !== null && name === `refs/heads/${branch}`)?.dir;
  }
}
