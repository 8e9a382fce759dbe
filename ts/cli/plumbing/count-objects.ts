import type { Call } from '../core/call.ts';
import { command, type Command } from '../core/command.ts';
import { unsupported } from '../core/exit.ts';
import { toggle } from '../core/flags.ts';
import { expectOperands } from '../core/parse.ts';

interface StoredFile {
  /** From the directory of objects. */
  name: string;
  size: number;
}

/** Git asks the disk how much room a file takes, which a file system here cannot tell. */
const BLOCK: number = 4096;
const LOOSE: RegExp = /^[\da-f]{2}\/([\da-f]{38}|[\da-f]{62})$/;
const OF_A_PACK: RegExp = /^(pack\/.*)\.(pack|idx|rev|bitmap|keep|promisor|mtimes)$/;
/** In a pack's index of version 2, the sorted ids follow the number of them. */
const COUNT_AT: number = 8 + 255 * 4;

function withUnit(bytes: number): string {
  const power = [3, 2, 1].find((each) => bytes > 1024 ** each);
  if (!power) return bytes === 1 ? '1 byte' : `${bytes} bytes`;
  // Git cuts gibibytes off, and rounds the others.
  const hundredths = Math.floor(((bytes + [5, 5243, 0][power - 1]!) * 100) / 1024 ** power);
  return `${(hundredths / 100).toFixed(2)} ${'KMG'[power - 1]}iB`;
}

async function listStored({ git: { fs } }: Call, store: string): Promise<StoredFile[]> {
  const files: StoredFile[] = [];
  for (const dir of (await fs.readdir(store)).filter((name) => /^([\da-f]{2}|pack)$/.test(name))) {
    const names = (await fs.readdir(`${store}/${dir}`)).map((name) => `${dir}/${name}`);
    const stats = await Promise.all(names.map((name) => fs.stat(`${store}/${name}`)));
    names.forEach((name, at) => files.push({ name, size: stats[at]!.size }));
  }
  return files;
}

function countIn(index: Uint8Array): number {
  if (index[0] !== 0xff || index.length < COUNT_AT + 4) throw unsupported("a pack's index that is not of version 2");
  return new DataView(index.buffer, index.byteOffset).getUint32(COUNT_AT);
}

function isIn(index: Uint8Array, { name }: StoredFile): boolean {
  const id = name.match(/[\da-f]{2}/g)!.map((digits) => parseInt(digits, 16));
  for (let [low, high] = [0, countIn(index)]; low < high;) {
    const middle = (low + high) >>> 1;
    const order = id.map((byte, at) => byte - index[COUNT_AT + 4 + middle * id.length + at]!).find(Boolean);
    if (!order) return true;
    [low, high] = order < 0 ? [low, middle] : [middle + 1, high];
  }
  return false;
}

export const countObjects: Command = command({
  summary: 'Count the loose objects, and the room that they take in blocks of 4 KiB',
  usage: '[-v] [-H]',
  flags: {
    verbose: toggle('-v --verbose', 'Count packs and stray files too'),
    human: toggle('-H --human-readable', 'Give sizes with their units'),
  },
  async run(call, { verbose, human }, { all }) {
    expectOperands(all, 0);
    const { git, out } = call;
    const sizeOf = (some: readonly StoredFile[], unit: number = 1): string => {
      const bytes = some.reduce((sum, { size }) => sum + Math.ceil(size / unit) * unit, 0);
      return human ? withUnit(bytes) : String(Math.floor(bytes / 1024));
    };
    const store = `${call.repo.commonDir}/objects`;
    const files = await listStored(call, store);
    const loose = files.filter(({ name }) => LOOSE.test(name));
    if (!verbose) return out.line(`${loose.length} objects, ${sizeOf(loose, BLOCK)}${human ? '' : ' kilobytes'}`);
    if (await git.fs.exists(`${store}/info/alternates`)) throw unsupported('-v in a repository that borrows objects');
    const names = new Set(files.map(({ name }) => name));
    const isWhole = (name: string): boolean =>
      ['pack', 'idx'].every((end) => names.has(`${OF_A_PACK.exec(name)?.[1]}.${end}`));
    const packed = files.filter(({ name }) => /\.(pack|idx)$/.test(name) && isWhole(name));
    const garbage = files.filter(({ name }) => !LOOSE.test(name) && !isWhole(name) && !name.includes('/multi-pack-'));
    let [inPacks, onlyLoose] = [0, loose];
    for (const { name } of packed.filter((file) => file.name.endsWith('.idx'))) {
      const index = await git.fs.readFile(`${store}/${name}`);
      inPacks += countIn(index);
      onlyLoose = onlyLoose.filter((file) => !isIn(index, file));
    }
    out.line(`count: ${loose.length}\nsize: ${sizeOf(loose, BLOCK)}`);
    out.line(`in-pack: ${inPacks}\npacks: ${packed.length / 2}\nsize-pack: ${sizeOf(packed)}`);
    out.line(`prune-packable: ${loose.length - onlyLoose.length}`);
    out.line(`garbage: ${garbage.length}\nsize-garbage: ${sizeOf(garbage)}`);
  },
});
