// `walk`, and the three kinds of tree that it lays over each other.

import { parseBoolean } from '../config-values.ts';
import type { FileStat, IndexEntry } from '../index.ts';
import { decodeText, encodeText, hasStrayBytes } from '../text.ts';
import { unless } from './core/call.ts';
import { InternalError } from './core/errors.ts';
import { normalMode, parseTree, SUBMODULE_MODE, TREE_MODE, typeOfMode } from './core/formats.ts';
import { idOrUnborn } from './core/names.ts';
import { readAs } from './objects.ts';
import { inRepository, type Session } from './core/session.ts';
import { readStatus, workId } from './status.ts';
import type { Loose, Place, Stat, Walker, WalkerEntry, WalkerIterate, WalkerMap, WalkerReduce } from './core/types.ts';

interface WalkArgs extends Place {
  trees: Walker[];
  map?: WalkerMap;
  reduce?: WalkerReduce;
  iterate?: WalkerIterate;
}

/** What a kind of tree can tell of an entry. What it leaves out is undefined. */
interface Facts extends Partial<Record<keyof WalkerEntry, () => unknown>> {
  children?(): Children | Promise<Children>;
}

type Children = Map<string, Facts>;
type Source = (session: Session) => Promise<Facts>;

const SOURCE: unique symbol = Symbol('source');

function once<T>(make: () => T): () => T {
  let made: [T] | undefined;
  return () => (made ??= [make()])[0];
}

class Entry {
  /** Not documented, but apps read it. */
  readonly _fullpath: string;
  readonly facts: Facts;
  readonly #answers: Partial<Record<keyof WalkerEntry, Promise<Loose>>> = {};

  constructor(path: string, facts: Facts) {
    this._fullpath = path;
    this.facts = facts;
  }

  #ask(what: keyof WalkerEntry): Promise<Loose> {
    return (this.#answers[what] ??= Promise.resolve(this.facts[what]?.()));
  }

  type(): Promise<Loose> {
    return this.#ask('type');
  }

  mode(): Promise<number> {
    return this.#ask('mode');
  }

  oid(): Promise<string> {
    return this.#ask('oid');
  }

  content(): Promise<Uint8Array | void> {
    return this.#ask('content');
  }

  stat(): Promise<Stat> {
    return this.#ask('stat');
  }
}

function toWalker(source: Source): Walker {
  return Object.freeze({ [SOURCE]: source }) as unknown as Walker;
}

function join(dir: string, name: string): string {
  return dir === '.' ? name : `${dir}/${name}`;
}

function toStat(stat: Partial<FileStat>, mode: number): Stat {
  const { mtimeMs = 0, mtimeNs = BigInt(Math.round(mtimeMs * 1e6)), ctimeNs = mtimeNs } = stat;
  const { dev = 0, ino = 0, uid = 0, gid = 0, size = 0 } = stat;
  const split = (time: bigint): [number, number] => [Number(time / 1_000_000_000n), Number(time % 1_000_000_000n)];
  const [[ctimeSeconds, ctimeNanoseconds], [mtimeSeconds, mtimeNanoseconds]] = [split(ctimeNs), split(mtimeNs)];
  return { ctimeSeconds, ctimeNanoseconds, mtimeSeconds, mtimeNanoseconds, dev, ino, mode, uid, gid, size };
}

function storedFacts(session: Session, oid: string, mode: number): Facts {
  const { repo } = session;
  const type = typeOfMode(mode);
  return {
    type: () => type,
    mode: () => mode,
    oid: () => oid,
    content: async () => (type === 'blob' ? (await readAs(repo, oid, type)).data : undefined),
    async children() {
      const entries = type === 'tree' ? parseTree(oid, (await readAs(repo, oid, type)).data) : [];
      return new Map(entries.map((entry) => [entry.path, storedFacts(session, entry.oid, parseInt(entry.mode, 8))]));
    },
  };
}

export function TREE({ ref = 'HEAD' }: { ref?: string } = {}): Walker {
  return toWalker(async (session) => {
    const { repo } = session;
    const id = await idOrUnborn(repo, ref);
    const tree = id ? (await readAs(repo, id, 'tree')).id : await repo.objects.hash('tree', '');
    return { ...storedFacts(session, tree, TREE_MODE), ...(!id && { children: undefined }) };
  });
}

export function STAGE(): Walker {
  return toWalker(async ({ repo }) => {
    const stats = once(
      async () => new Map((await repo.index.entries({ stat: true })).map((each) => [each.path, each.stat])),
    );
    const directories = new Map<string, Children>([['.', new Map()]]);
    const directory = (children: Children): Facts => ({ type: () => 'tree', children: () => children });
    const put = (path: string, facts: Facts): void => {
      const end = path.lastIndexOf('/');
      const parent = end < 0 ? '.' : path.slice(0, end);
      if (!directories.has(parent)) put(parent, directory(directories.set(parent, new Map()).get(parent)!));
      directories.get(parent)!.set(path.slice(end + 1), facts);
    };
    // Of a conflict, our side is shown if there is one.
    const entries = (await repo.index.entries()).sort((a, b) => Number(a.stage === 2) - Number(b.stage === 2));
    for (const { path, id, mode } of entries) {
      const stat = async (): Promise<Stat> => toStat((await stats()).get(path) ?? {}, mode);
      put(path, { type: () => typeOfMode(mode), mode: () => mode, oid: () => id, stat });
    }
    return directory(directories.get('.')!);
  });
}

export function WORKDIR({ refresh }: { refresh?: boolean } = {}): Walker {
  return toWalker(async (session) => {
    const { repo, files } = session;
    if (repo.dir === null) throw new InternalError('WORKDIR needs a dir');
    const convertsLineEnds = once(async () => parseBoolean((await repo.config.get('core.autocrlf')) ?? 'false'));
    const staged = once(async () => new Map((await repo.index.entries()).map((entry) => [entry.path, entry])));
    const changed = once(async () => {
      const entries = await readStatus(session, { untracked: false, refresh });
      return new Set(entries.flatMap(({ path, worktree }) => (worktree ? path : [])));
    });
    const isCurrent = async ({ path, mode, assumeUnchanged, skipWorktree }: IndexEntry): Promise<boolean> =>
      mode !== SUBMODULE_MODE && !assumeUnchanged && !skipWorktree && !(await changed()).has(path);

    function factsAt(path: string): Facts {
      const file = `${repo.dir}/${path}`;
      // Nothing is known of a socket or a pipe.
      const stat = once(() => unless(files.stat(file), 'not-found'));
      const mode = async (): Promise<number> => {
        const { type, mode: bits = 0 } = (await stat()) ?? {};
        return type === 'directory' ? TREE_MODE : type === 'symlink' ? 0o120000 : normalMode(bits);
      };
      return {
        type: async () => ((await stat()) ? typeOfMode(await mode()) : 'special'),
        stat: async () => toStat((await stat()) ?? {}, await mode()),
        mode,
        async oid() {
          const entry = (await stat())?.type === 'directory' ? undefined : (await staged()).get(path);
          return entry && (await isCurrent(entry)) ? entry.id : workId(session, path);
        },
        async content() {
          const type = (await stat())?.type;
          if (type !== 'file') return type === 'symlink' ? encodeText(await files.readlink(file)) : undefined;
          const data = await files.readFile(file);
          if (!(await convertsLineEnds()) || data.includes(0)) return data;
          const text = decodeText(data);
          return hasStrayBytes(text) ? data : encodeText(text.replaceAll('\r\n', '\n'));
        },
        async children() {
          const names = (await stat())?.type === 'directory' ? await files.readdir(file) : [];
          return new Map(names.map((name) => [name, factsAt(join(path, name))]));
        },
      };
    }
    return factsAt('.');
  });
}

export function walk(args: WalkArgs): Promise<Loose> {
  return inRepository('walk', args, ['trees'], async (session) => {
    const {
      map = async (_: string, entries: unknown): Promise<unknown> => entries,
      reduce = async (parent: unknown, children: unknown[]): Promise<unknown> =>
        parent === undefined ? children.flat() : [parent, ...children.flat()],
      iterate = (each, children): Promise<unknown[]> => Promise.all(Array.from(children, each)),
    } = args;

    async function visit(entries: (Entry | null)[]): Promise<Loose> {
      const path = entries.find(Boolean)!._fullpath;
      const parent: unknown = await map(path, entries);
      if (parent === null) return undefined;
      const lists: (Children | undefined)[] = [];
      for (const entry of entries) lists.push(await entry?.facts.children?.());
      const names = [...new Set(lists.flatMap((list) => (list ? [...list.keys()] : [])))].sort();
      const rows = names.map((name) =>
        lists.map((list) => (list?.has(name) ? new Entry(join(path, name), list.get(name)!) : null)),
      );
      const results = await iterate(visit as Loose, rows.values() as Loose);
      return reduce(
        parent,
        results.filter((result) => result !== undefined),
      );
    }

    const sources = args.trees.map((tree) => (tree as unknown as Record<typeof SOURCE, Source>)[SOURCE]);
    return visit(await Promise.all(sources.map(async (source) => new Entry('.', await source(session)))));
  });
}
