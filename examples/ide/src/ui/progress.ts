// A progress bar with a Cancel button. It is modal, so nothing is typed into a file that git is replacing.

import type { Progress, ProgressOptions, ProgressPhase } from 'libgit2-wasm';
import { openDialog } from './dialogs.ts';
import { button, h } from './dom.ts';

const PHASES: Partial<Record<ProgressPhase, string>> = {
  receiving: 'Receiving objects',
  resolving: 'Resolving deltas',
  checkout: 'Writing files',
  packing: 'Packing objects',
  sending: 'Sending',
  lfs: 'Transferring large files',
};

function describe({ phase, done, total, bytes, message }: Progress): string {
  if (message) return message;
  const count = total ? `: ${done.toLocaleString()} of ${total.toLocaleString()}` : '';
  const size = bytes ? ` (${(bytes / 1e6).toFixed(1)} MB)` : '';
  return `${PHASES[phase] ?? 'Working'}${count}${size}`;
}

export async function withProgress<Result>(
  title: string,
  work: (options: ProgressOptions) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const bar = h('progress', { 'aria-label': title });
  const status = h('p', { class: 'label muted' }, 'Starting…');
  const cancel = (): void => {
    status.textContent = 'Cancelling…';
    controller.abort();
  };
  const dialog = openDialog(title, bar, status, h('footer', {}, button('Cancel', cancel)));
  dialog.classList.add('delayed');
  dialog.addEventListener('cancel', (event) => {
    event.preventDefault();
    cancel();
  });

  function onProgress(progress: Progress): void {
    if (controller.signal.aborted) return;
    status.textContent = describe(progress);
    if (progress.total) bar.value = progress.done / progress.total;
  }
  try {
    return await work({ signal: controller.signal, onProgress });
  } finally {
    dialog.close();
  }
}
