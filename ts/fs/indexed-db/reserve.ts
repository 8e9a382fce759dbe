// Room that is kept so that a full store can still record a deletion. It is in a database of its own, which a release
// that knows nothing of it never sees.

import { Database } from './database.ts';

export const RESERVE_PREFIX: string = 'libgit2-wasm/reserve/';
const KEY: string = 'reserve';
/** Chromium gives a value's room back at once only if it is over 64 KiB. */
export const MIN_RESERVE_BYTES: number = 96 * 1024;
/** As much as fits. */
const SIZES: readonly number[] = [...[1024, 768, 512, 256].map((kibibytes) => kibibytes * 1024), MIN_RESERVE_BYTES];
const MAX_RANDOM_BYTES: number = 65536;

/** Browsers compress what they store. */
function noise(size: number): Uint8Array {
  const data = new Uint8Array(size);
  for (let at = 0; at < size; at += MAX_RANDOM_BYTES) crypto.getRandomValues(data.subarray(at, at + MAX_RANDOM_BYTES));
  return data;
}

export class Reserve {
  readonly #name: string;
  #database: Database | undefined;

  constructor(name: string) {
    this.#name = name;
  }

  async #open(): Promise<Database> {
    return (this.#database ??= await Database.open(this.#name, RESERVE_PREFIX));
  }

  /** False also if that cannot be told. */
  exists(): Promise<boolean> {
    return this.#open()
      .then((database) => database.read<number>('chunks', (table) => table.count(KEY)))
      .then(Boolean, () => {
        // Somebody may have deleted the database, so it is opened anew next time.
        this.#database = undefined;
        return false;
      });
  }

  /** Takes no more than `limit` bytes. False where there is no room. */
  async make(limit: number): Promise<boolean> {
    for (const size of SIZES.filter((each) => each <= limit)) {
      try {
        await (await this.#open()).write(({ chunks }) => chunks.put(noise(size), KEY));
        return true;
      } catch {
        // A smaller one may fit.
      }
    }
    return false;
  }

  /** Gives the number of bytes that it had. */
  async giveUp(): Promise<number> {
    if (!(await this.exists())) return 0;
    const database = await this.#open();
    const data = await database.read<Uint8Array>('chunks', (table) => table.get(KEY)).catch(() => undefined);
    await database.write(({ chunks }) => chunks.delete(KEY));
    return data?.length ?? SIZES[0]!;
  }
}
