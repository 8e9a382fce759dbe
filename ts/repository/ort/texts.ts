// Comparing and merging texts that are in no repository.

import {
  aString,
  anInteger,
  check,
  checkOptions,
  listOf,
  oneOf,
  rule,
  signalChecks,
  someContent,
  type Checks,
} from '../../arguments.ts';
import type { GlobalCalls } from '../../engine/engine.ts';
import { encodeText } from '../../text.ts';
import type { SignalOption } from '../../types.ts';
import { ConfigSnapshot } from '../core/config-snapshot.ts';
import type { Environment } from '../core/core.ts';
import {
  countLines,
  diffAlgorithm,
  diffChecks,
  hunkRules,
  hunksIn,
  readHunksText,
  type DiffOptions,
  type FileDiff,
} from '../diff/diff.ts';
import { conflictStyle, FAVORS, STYLES, type Favor } from './merge-file.ts';

/** Options of {@link Git.diffText}. */
export type TextDiffOptions = Pick<
  DiffOptions,
  'context' | 'functionContext' | 'algorithm' | 'ignoreWhitespace' | 'ignoreBlankLines' | 'signal'
> & {
  /** One of git's built-in diff drivers, such as `python`. It says which lines start a function, and so head a hunk. */
  driver?: string;
};

/** How two texts differ. `patch` has only the hunks, with no names before them. */
export type TextDiff = Pick<FileDiff, 'binary' | 'additions' | 'deletions' | 'hunks' | 'patch'>;

/** Options of {@link Git.mergeText}. */
export interface TextMergeOptions extends Pick<DiffOptions, 'algorithm' | 'signal'> {
  /** What conflict markers call each side; by default `['base', 'ours', 'theirs']`. */
  labels?: readonly [string, string, string];
  /** By default `merge.conflictStyle`, or `merge`. */
  style?: 'merge' | 'diff3' | 'zdiff3';
  /** Settles every conflict; `union` takes the lines of both sides. */
  favor?: Favor | 'union';
  /** The length of a conflict marker; 7 by default. */
  markerSize?: number;
}

/** The result of {@link Git.mergeText}. */
export interface TextMerge {
  /** Bytes that are not UTF-8 are as in {@link DiffLine.text}. */
  text: string;
  /** How many places in it have conflict markers. */
  conflicts: number;
}

const { context, functionContext, algorithm, ignoreWhitespace, ignoreBlankLines }: Checks<DiffOptions> = diffChecks;

const textMergeChecks: Checks<TextMergeOptions> = {
  ...signalChecks,
  algorithm,
  labels: rule('three strings', (value) => listOf(aString).accepts(value) && (value as string[]).length === 3),
  style: oneOf(...STYLES),
  favor: oneOf('ours', 'theirs', 'union'),
  markerSize: anInteger(1, 1000),
};

/** Copied, since the caller may reuse the array before this call's turn comes. */
function toBytes(name: string, text: string | Uint8Array): Uint8Array {
  check(name, text, someContent);
  return typeof text === 'string' ? encodeText(text) : new Uint8Array(text);
}

function withConfig<Result>(
  { engine }: Environment,
  { signal }: SignalOption,
  work: (native: GlobalCalls, config: ConfigSnapshot) => Promise<Result>,
): Promise<Result> {
  return engine.run(
    async ({ native, overrides }) =>
      work(native, new ConfigSnapshot(await native.config_list_global(null, null), overrides)),
    { signal },
  );
}

export async function diffText(
  environment: Environment,
  before: string | Uint8Array,
  after: string | Uint8Array,
  options: TextDiffOptions = {},
): Promise<TextDiff> {
  checkOptions(options, {
    ...signalChecks,
    context,
    functionContext,
    algorithm,
    ignoreWhitespace,
    ignoreBlankLines,
    driver: aString,
  });
  const [old, now] = [toBytes('before', before), toBytes('after', after)];
  return withConfig(environment, options, async (native, config) => {
    const reply = await native.texts_diff(old, now, ...hunkRules(config, options), options.driver ?? '');
    const binary = reply.done && (old.length !== now.length || old.some((byte, at) => byte !== now[at]));
    const patch = reply.done ? '' : readHunksText(reply);
    return {
      binary,
      additions: countLines(patch, '+'),
      deletions: countLines(patch, '-'),
      hunks: hunksIn(patch),
      patch,
    };
  });
}

export async function mergeText(
  environment: Environment,
  base: string | Uint8Array,
  ours: string | Uint8Array,
  theirs: string | Uint8Array,
  options: TextMergeOptions = {},
): Promise<TextMerge> {
  checkOptions(options, textMergeChecks);
  const texts = [toBytes('base', base), toBytes('ours', ours), toBytes('theirs', theirs)] as const;
  const { labels = ['base', 'ours', 'theirs'], markerSize = 7 } = options;
  return withConfig(environment, options, async (native, config) => {
    const [favor, style] = [FAVORS.indexOf(options.favor), conflictStyle(config, options.style)];
    const flags = diffAlgorithm(config, options.algorithm ?? 'myers');
    const reply = await native.texts_merge(...texts, labels, markerSize, favor, style, flags);
    return { text: reply.longText(), conflicts: reply.number() };
  });
}
