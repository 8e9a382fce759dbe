// What the configuration says about merging into a branch.

import { parseBoolean, type ConfigSnapshot } from './config-snapshot.ts';
import type { MergeOptions } from './merge.ts';

export interface MergeDefaults extends MergeOptions {
  /** How many of the merged commits the message lists. */
  log: number;
  /** The setting that asks for signatures to be checked, which only a program can do. */
  verifies?: string;
  /** The setting that asks for a strategy, or an option of one, that there is not. */
  otherStrategy?: string;
}

const DEFAULT_LOG_LENGTH: number = 20;

const FLAGS: Readonly<Record<string, Partial<MergeDefaults>>> = {
  '--ff': { fastForward: 'auto' },
  '--no-ff': { fastForward: 'never' },
  '--ff-only': { fastForward: 'only' },
  '--squash': { squash: true },
  '--no-squash': { squash: false },
  '--commit': { commit: true },
  '--no-commit': { commit: false },
  '--allow-unrelated-histories': { allowUnrelatedHistories: true },
  '--log': { log: DEFAULT_LOG_LENGTH },
  '--no-log': { log: 0 },
  '--no-verify-signatures': { verifies: undefined },
  '-Xours': { favor: 'ours' },
  '-Xtheirs': { favor: 'theirs' },
  '-sort': { otherStrategy: undefined },
  '-srecursive': { otherStrategy: undefined },
};

/** Reads the value of `merge.ff` or `pull.ff`. */
export function parseFastForward(value: string | undefined): MergeOptions['fastForward'] {
  if (value === undefined || value === 'only') return value;
  return parseBoolean(value) === false ? 'never' : 'auto';
}

/** The words of a command line, with each strategy and option of one in its shortest spelling. */
function splitOptions(line: string): string[] {
  return line
    .replace(/["']/g, '')
    .replace(/(?<!\S)(-X|--strategy-option)[=\s]*/g, '-X')
    .replace(/(?<!\S)(-s|--strategy)[=\s]*/g, '-s')
    .split(/\s+/);
}

export function mergeDefaults(config: ConfigSnapshot, branch: string | null): MergeDefaults {
  const log = config.get('merge.log') ?? config.get('merge.summary') ?? '0';
  const strategy = config.get('pull.twohead') ?? 'ort';
  const defaults: MergeDefaults = {
    fastForward: parseFastForward(config.get('merge.ff')),
    log: parseInt(log) || (parseBoolean(log) ? DEFAULT_LOG_LENGTH : 0),
    verifies: config.boolean('merge.verifySignatures') ? 'merge.verifySignatures' : undefined,
    otherStrategy: /^(ort|recursive)(\s|$)/.test(strategy) ? undefined : `pull.twohead = ${strategy}`,
  };
  const key = `branch.${branch ?? 'HEAD'}.mergeOptions`;
  for (const word of splitOptions(config.get(key) ?? '')) {
    if (Object.hasOwn(FLAGS, word)) Object.assign(defaults, FLAGS[word]);
    else if (word.startsWith('--log=')) defaults.log = parseInt(word.slice('--log='.length));
    else if (word === '--verify-signatures') defaults.verifies = `${word} in ${key}`;
    else if (/^-[sX]/.test(word)) defaults.otherStrategy = `${word} in ${key}`;
  }
  return defaults;
}
