// Plays a scenario, and writes down each answer and what the repository holds in the end.

import { SCENARIOS } from './scenarios.ts';

export type Stage = ReturnType<typeof createStage>;

interface Setting {
  fs: any;
  dir: string;
  url: string;
}

/** As JSON, without what depends on the place or the time. */
function describe(value: unknown, dir: string) {
  const plain = (key: string, each: any) => {
    if (key === 'packfile' || (key === 'headers' && each?.['content-type'])) return undefined;
    if (each instanceof Uint8Array || each?.type === 'Buffer') return `bytes ${Array.from(each.data ?? each).join()}`;
    const isObject = each && typeof each === 'object' && !Array.isArray(each);
    return isObject ? Object.fromEntries(Object.entries(each).sort(([a], [b]) => (a < b ? -1 : 1))) : each;
  };
  return JSON.stringify(value, plain)?.replaceAll(dir, 'DIR');
}

function createStage(players: { git: any; http: unknown }[], { fs, dir, url }: Setting) {
  const transcript: string[] = [];
  let turn = 0;
  const note = (what: string, value: unknown) => void transcript.push(`${what}: ${describe(value, dir)}`);

  /** The players take turns. Arguments that need the library, as `trees` does, are given as a function. */
  async function quietly(name: string, given: any = {}) {
    const { git, http } = players[turn++ % players.length]!;
    try {
      return await git[name]({ fs, http, dir, ...(typeof given === 'function' ? given(git) : given) });
    } catch (error) {
      const { code, data, caller } = error as any;
      if (!(error instanceof git.Errors[code ?? 'InternalError']) || code === 'InternalError') throw error;
      note(`${name} failed`, { code, data, caller });
      return undefined;
    }
  }

  async function write(files: Record<string, string | null>) {
    for (const [path, text] of Object.entries(files)) {
      for (const { index } of `/${path}`.matchAll(/\//g))
        await fs.promises.mkdir(`${dir}/${path.slice(0, index)}`.slice(0, -1)).catch(() => {});
      await (text === null ? fs.promises.unlink(`${dir}/${path}`) : fs.promises.writeFile(`${dir}/${path}`, text));
    }
  }

  async function call(name: string, args?: unknown) {
    const result = await quietly(name, args);
    note(name, result);
    return result;
  }

  let timestamp = 1_700_000_000;
  const author = () => ({ name: 'Ada', email: 'ada@example.com', timestamp: timestamp++, timezoneOffset: -90 });

  return {
    transcript,
    dir,
    url,
    note,
    write,
    call,
    quietly,
    author,
    read: async (path: string) => note(path, await fs.promises.readFile(`${dir}/${path}`, 'utf8').catch(() => null)),
    async commit(files: Record<string, string | null>) {
      await write(files);
      for (const [filepath, text] of Object.entries(files))
        await quietly(text === null ? 'remove' : 'add', { filepath });
      return call('commit', { message: Object.keys(files).join(), author: author() });
    },
  };
}

export async function play(scenario: string, players: Parameters<typeof createStage>[0], setting: Setting) {
  const stage = createStage(players, setting);
  await SCENARIOS[scenario]!(stage);
  for (const ref of ['HEAD', ...(await stage.call('listRefs', { filepath: 'refs' }))])
    await stage.call('resolveRef', { ref, depth: 2 });
  for (const [path] of await stage.call('statusMatrix')) await stage.read(path);
  return stage.transcript;
}
