// What the program has of its process, and what the command has found.

import type { CommandStart, RunOptions } from '../cli.ts';
import { normalizeKey } from '../config-values.ts';
import type { ConfigEntry } from '../index.ts';

export type Environment = Record<string, string | undefined>;

export interface Host extends Required<Pick<RunOptions, 'cwd' | 'stdin' | 'stdout' | 'terminal' | 'signal'>> {
  env: Environment;
  columns: number | undefined;
  stderr(chunk: Uint8Array | string): Promise<void>;
  /** Standard input, output and error, for the programs that are started. */
  descriptors: [number, number, number];
}

export interface Session extends Host {
  /** The command that runs now. Its `config` lacks what a repository says that is not trusted. */
  current: CommandStart;
}

/** A program has refused, or may not be run. The message is printed as it is. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

export function setting(config: readonly ConfigEntry[], key: string): string | undefined {
  return config.findLast((entry) => entry.key === normalizeKey(key))?.value;
}

export function expandHome(env: Environment, path: string): string {
  return path.replace(/^~(?=\/|$)/, () => env['HOME'] ?? '~');
}
