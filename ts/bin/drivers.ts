// The programs that the configuration names for the `filter` and `merge` attributes, as the library's callbacks.

import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { parseBoolean } from '../config-values.ts';
import type { CallbackContext, CallbackOptions, ConfigEntry, Filter, MergeDriver } from '../index.ts';
import { Refusal, type Session } from './host.ts';
import { quoted, runProgram } from './programs.ts';
import { requireTrust } from './trust.ts';

/** The line with each placeholder such as `%f` filled in. */
function fill(line: string, values: Record<string, string>): string {
  return line.replace(/%(.)/g, (all, letter: string) =>
    letter === '%' ? '%' : Object.hasOwn(values, letter) ? quoted(values[letter]!) : all,
  );
}

function filterFor(session: Session, name: string, direction: keyof Filter): Filter['clean'] {
  const key = `filter.${name}.${direction}`;
  return async (data, { repo, path }) => {
    // A submodule has its own.
    const line = await repo.config.get(key);
    if (line) requireTrust(session, repo, key);
    const result =
      line && (await runProgram(session, fill(line, { f: path }), [], { repo, input: data, output: 'returned' }));
    if (result && result.status === 0) return result.data;
    const words = `${key} has failed for '${path}'`;
    if (parseBoolean((await repo.config.get(`filter.${name}.required`)) ?? ''))
      throw new Refusal(128, `fatal: ${words}`);
    if (result) await session.stderr(`error: ${words}, which is taken as it is\n`);
    return data;
  };
}

function mergeDriverFor(session: Session, key: string): MergeDriver<[CallbackContext]> {
  return async ({ path, base, ours, theirs, labels: [S, X, Y], markerSize }, { repo }) => {
    const line = await repo.config.get(key);
    if (!line) return { data: ours, clean: false };
    requireTrust(session, repo, key);
    const folder = mkdtempSync(`${tmpdir()}/merge-`);
    const stored = (name: string, data: Uint8Array | null): string => {
      writeFileSync(`${folder}/${name}`, data ?? '');
      return `${folder}/${name}`;
    };
    try {
      const files = { O: stored('base', base), A: stored('ours', ours), B: stored('theirs', theirs) };
      const filled = fill(line, { ...files, L: String(markerSize), P: path, S, X, Y });
      const { status } = await runProgram(session, filled, [], { repo, output: 'user' });
      if (status === null || status > 128) throw new Refusal(128, `fatal: ${key} has failed for '${path}'`);
      return { data: readFileSync(files.A), clean: status === 0 };
    } finally {
      rmSync(folder, { recursive: true });
    }
  };
}

/** Empty if the configuration names none. LFS is built in. */
export function driversFor(session: Session, config: readonly ConfigEntry[]): CallbackOptions {
  const filters = new Map<string, Filter>();
  const drivers = new Map<string, MergeDriver<[CallbackContext]>>();
  for (const { key } of config) {
    const [, filter, direction] = /^filter\.(.+)\.(clean|smudge)$/.exec(key) ?? [];
    const driver = /^merge\.(.+)\.driver$/.exec(key)?.[1];
    if (driver) drivers.set(driver, mergeDriverFor(session, key));
    if (filter && filter !== 'lfs')
      filters.set(filter, {
        ...filters.get(filter),
        [direction!]: filterFor(session, filter, direction as keyof Filter),
      });
  }
  return {
    ...(filters.size > 0 && { filters: Object.fromEntries(filters) }),
    ...(drivers.size > 0 && { mergeDrivers: Object.fromEntries(drivers) }),
  };
}
