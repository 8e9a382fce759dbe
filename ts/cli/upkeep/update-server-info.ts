import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';

/** A server may be reading the file, so it changes in one step. One that is right keeps its time, for caches. */
async function replace({ git: { fs } }: Call, path: string, text: string, force: boolean | undefined): Promise<void> {
  if (!force && (await fs.exists(path)) && (await fs.readText(path)) === text) return;
  const temporary = `${path}_${Math.random().toString(36).slice(2)}`;
  try {
    await fs.writeFile(temporary, text);
    await fs.rename(temporary, path);
  } finally {
    await fs.rm(temporary, { force: true });
  }
}

async function listRefs(call: Call): Promise<string> {
  const { refs, objects, resolve } = call.repo;
  let text = '';
  for (const { name, id } of await refs.list()) {
    if (!id) continue;
    text += `${id}\t${name}\n`;
    if ((await objects.info(id)).type === 'tag') text += `${await resolve(`${id}^{}`)}\t${name}^{}\n`;
  }
  return text;
}

async function listPacks({ git: { fs } }: Call, dir: string): Promise<string> {
  const files = new Set((await fs.exists(dir)) ? await fs.readdir(dir) : []);
  const packs = [...files].filter((name) => name.endsWith('.pack') && files.has(name.replace(/pack$/, 'idx')));
  return `${packs.map((name) => `P ${name}\n`).join('')}\n`;
}

export const updateServerInfo: Command = command({
  summary: 'List the refs and packs in files, for a server that only hands out files',
  usage: '[-f]',
  flags: { force: toggle('-f --force', 'Write the lists even if they have not changed') },
  async run(call, { force }, { all }) {
    expectOperands(all, 0);
    const { commonDir } = call.repo;
    await replace(call, `${commonDir}/info/refs`, await listRefs(call), force);
    await replace(call, `${commonDir}/objects/info/packs`, await listPacks(call, `${commonDir}/objects/pack`), force);
  },
});
