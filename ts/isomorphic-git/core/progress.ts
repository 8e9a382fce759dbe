// Our progress reports as isomorphic-git's `onProgress` and `onMessage` take them.

import type { Progress, ProgressPhase } from '../../index.ts';
import type { MessageCallback, ProgressCallback } from './types.ts';

export interface ProgressArgs {
  onProgress?: ProgressCallback;
  onMessage?: MessageCallback;
}

const PHASES: Readonly<Partial<Record<ProgressPhase, string>>> = {
  receiving: 'Receiving objects',
  resolving: 'Resolving deltas',
  checkout: 'Updating workdir',
};

export function progressTo({ onProgress, onMessage }: ProgressArgs): ((progress: Progress) => void) | undefined {
  if (!onProgress && !onMessage) return undefined;
  return ({ phase, done, total, message }) => {
    // A meter that is still running ends its line with a carriage return.
    if (phase === 'remote') void onMessage?.(message + (total && !message!.endsWith('done.') ? '\r' : '\n'));
    const name = phase === 'remote' ? total && message!.split(':')[0] : PHASES[phase];
    if (name) void onProgress?.({ phase: name, loaded: done, total: total! });
  };
}
