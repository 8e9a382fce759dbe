// What the configuration says about merging into a branch.

import { parseBoolean, parseInteger } from '../../config-values.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { MergeOptions } from './merge.ts';

export interface MergeDefaults extends MergeOptions {
  /** How many of the merged commits the message lists. */
  log: number;
  /** The setting that asks for signatures to be checked, which only a program can do. */
  verifies?: string;
  /** The setting that asks for a strategy whose tree would be nothing like that of `ort`. */
  otherStrategy?: string;
  strategyOptions: readonly string[];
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
  '--autostash': { autostash: true },
  '--no-autostash': { autostash: false },
  '--signoff': { signoff: true },
  '--no-signoff': { signoff: false },
};

/** The strategies that merge both sides path by path, so that `ort` can stand in. Git tries the first of a list first. */
const THREE_WAY: RegExp = /^(ort|recursive|resolve)(\s|$)/;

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

/** A percentage for renames is passed over. */
function strategyOptionsIn(words: readonly string[]): string[] {
  return words.flatMap((word) =>
    word.startsWith('-X') ? word.slice(2).replace(/^(find-renames|rename-threshold)=.*/, 'find-renames') : [],
  );
}

export function mergeDefaults(config: ConfigSnapshot, branch: string | null): MergeDefaults {
  const log = config.get('merge.log') ?? config.get('merge.summary') ?? '0';
  const key = `branch.${branch ?? 'HEAD'}.mergeOptions`;
  const words = splitOptions(config.get(key) ?? '');
  const named = words.find((word) => word.startsWith('-s'));
  const strategy = named?.slice(2) ?? config.get('pull.twohead') ?? 'ort';
  const defaults: MergeDefaults = {
    fastForward: parseFastForward(config.get('merge.ff')),
    log: parseInteger(log) ?? (parseBoolean(log) ? DEFAULT_LOG_LENGTH : 0),
    verifies: config.boolean('merge.verifySignatures') ? 'merge.verifySignatures' : undefined,
    otherStrategy: THREE_WAY.test(strategy) ? undefined : named ? `${named} in ${key}` : `pull.twohead = ${strategy}`,
    strategyOptions: strategyOptionsIn(words),
    autostash: config.boolean('merge.autoStash'),
  };
  for (const word of words) {
    if (Object.hasOwn(FLAGS, word)) Object.assign(defaults, FLAGS[word]);
    else if (word.startsWith('--log=')) defaults.log = parseInt(word.slice('--log='.length));
    else if (word === '--verify-signatures') defaults.verifies = `${word} in ${key}`;
    else if (word.startsWith('-Xsubtree')) defaults.otherStrategy = `${word} in ${key}`;
  }
  return defaults;
}
