// What the configuration says about merging into a branch.

import { parseBoolean, parseInteger } from '../../config-values.ts';
import type { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { StrategyOptions } from '../ort/merge-file.ts';
import type { MergeOptions } from './merge.ts';

export interface MergeDefaults extends MergeOptions {
  /** How many of the merged commits the message lists. */
  log: number;
  /** The setting that asks for signatures to be checked, which only a program can do. */
  verifies?: string;
  /** The setting that asks for a strategy whose tree would be nothing like that of `ort`. */
  otherStrategy?: string;
  strategyOptions: StrategyOptions;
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
};

const STRATEGY_OPTIONS: Readonly<Record<string, StrategyOptions>> = {
  default: { algorithm: 'myers' },
  myers: { algorithm: 'myers' },
  minimal: { algorithm: 'minimal' },
  patience: { algorithm: 'patience' },
  histogram: { algorithm: 'histogram' },
  renormalize: { renormalize: true },
  'no-renormalize': { renormalize: false },
  'find-renames': { renames: true },
  'rename-threshold': { renames: true },
  'no-renames': { renames: false },
};

/** The flags of xdiff.h. */
const WHITESPACE: Readonly<Record<string, number>> = {
  'ignore-all-space': 2,
  'ignore-space-change': 4,
  'ignore-space-at-eol': 8,
  'ignore-cr-at-eol': 16,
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

function parseStrategyOptions(words: readonly string[]): StrategyOptions {
  const options: StrategyOptions = {};
  for (const word of words.filter((each) => each.startsWith('-X'))) {
    const name = word
      .slice('-X'.length)
      .replace(/^diff-algorithm=|=.*/, '')
      .toLowerCase();
    Object.assign(options, STRATEGY_OPTIONS[name]);
    options.whitespace = (options.whitespace ?? 0) | (WHITESPACE[name] ?? 0);
  }
  return options;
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
    strategyOptions: parseStrategyOptions(words),
  };
  for (const word of words) {
    if (Object.hasOwn(FLAGS, word)) Object.assign(defaults, FLAGS[word]);
    else if (word.startsWith('--log=')) defaults.log = parseInt(word.slice('--log='.length));
    else if (word === '--verify-signatures') defaults.verifies = `${word} in ${key}`;
    else if (word.startsWith('-Xsubtree')) defaults.otherStrategy = `${word} in ${key}`;
  }
  return defaults;
}
