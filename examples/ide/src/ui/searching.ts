// What the searches of the files and of the history have in common.

const PAUSE_MS: number = 200;

/** Calls `search` once the typing has paused. */
export function onPause(input: HTMLElement, search: () => unknown): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  input.addEventListener('input', () => {
    clearTimeout(timer);
    timer = setTimeout(search, PAUSE_MS);
  });
}

/** The source of a RegExp that matches this very text. */
export function literally(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
}
