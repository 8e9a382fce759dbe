// Progress on standard error, one line that rewrites itself for each phase.

import type { Progress, ProgressOptions } from '../../index.ts';
import type { Call } from './call.ts';

const TITLES: Partial<Record<Progress['phase'], string>> = {
  receiving: 'Receiving objects',
  resolving: 'Resolving deltas',
  checkout: 'Updating files',
  rebasing: 'Rebasing',
  blame: 'Blaming lines',
  packing: 'Compressing objects',
  sending: 'Writing objects',
  lfs: 'Transferring LFS objects',
};
const REDRAW_MS: number = 100;

function describe({ phase, done, total, bytes }: Progress): string {
  const count = total ? `${String(Math.floor((100 * done) / total)).padStart(3)}% (${done}/${total})` : done;
  const size = !bytes
    ? ''
    : bytes < 2 ** 20
      ? `, ${(bytes / 2 ** 10).toFixed(2)} KiB`
      : `, ${(bytes / 2 ** 20).toFixed(2)} MiB`;
  return `${TITLES[phase] ?? phase}: ${count}${size}`;
}

/** Runs a long call of the library. A server's own words are shown even where progress is not. */
export async function withProgress<T>(
  call: Call,
  flags: { quiet?: boolean | number; progress?: boolean },
  work: (options: ProgressOptions) => Promise<T>,
): Promise<T> {
  const isShown = flags.progress ?? (call.terminal.stderr && !flags.quiet);
  let current: Progress | undefined;
  let drawnAt = 0;
  const endLine = (ending: string): void => {
    if (current) call.err.line(describe(current) + ending);
    current = undefined;
  };
  const onProgress = (progress: Progress): void => {
    if (progress.phase !== current?.phase) endLine(', done.');
    if (progress.phase === 'remote') {
      const isCount = /^[A-Z][a-z]+ (objects|deltas): |^Total \d/.test(progress.message ?? '');
      const isUnfinished = isCount && /\(\d+\/\d+\)\s*$/.test(progress.message!);
      if (isShown || !isCount) call.err.write(`remote: ${progress.message}${isUnfinished ? '\r' : '\n'}`);
    } else if (isShown) {
      current = progress;
      if (performance.now() - drawnAt < REDRAW_MS) return;
      drawnAt = performance.now();
      call.err.write(`${describe(progress)}\r`);
      // The engine may go on for long without letting a timer run.
      void call.flush();
    }
  };
  try {
    const result = await work({ ...call.long, onProgress });
    endLine(', done.');
    return result;
  } finally {
    endLine('');
  }
}
