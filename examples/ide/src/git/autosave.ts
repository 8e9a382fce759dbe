// Writes what is typed to the work tree, and never loses it or writes it over a version that the editor has not seen.

import type { Files } from 'libgit2-wasm';
import { showError, warn } from '../ui/notices.ts';

const DELAY_MS: number = 300;

interface Draft {
  text: string;
  /** What the file may hold for the draft to replace it: the text that was edited, or one being written. */
  replaces: string[];
}

export class Autosave {
  readonly #fs: Files;
  readonly #prefix: string;
  readonly #drafts: Map<string, Draft> = new Map();
  #saving: Promise<void> = Promise.resolve();
  #timer: ReturnType<typeof setTimeout> | undefined;

  constructor(fs: Files, projectId: string) {
    this.#fs = fs;
    this.#prefix = `${projectId}/draft/`;
    for (const [key, value] of Object.entries<string>(localStorage)) {
      if (key.startsWith(this.#prefix)) this.#drafts.set(key.slice(this.#prefix.length), JSON.parse(value) as Draft);
    }
    // A page that is closing cannot wait for the worker, but it can write to localStorage.
    addEventListener('beforeunload', (event) => this.#keepDrafts() || event.preventDefault());
    document.addEventListener('visibilitychange', () => this.#keepDrafts());
  }

  /** The text of a file that is not saved yet. */
  draftOf(path: string): string | undefined {
    return this.#drafts.get(path)?.text;
  }

  edit(path: string, before: string, text: string): void {
    this.#drafts.set(path, Object.assign(this.#drafts.get(path) ?? { replaces: [before] }, { text }));
    this.#timer ??= setTimeout(() => void this.flush().catch(showError), DELAY_MS);
  }

  /** Saves all drafts. One that cannot be saved stays, and is tried again the next time. */
  flush(): Promise<void> {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    const saveAll = async (): Promise<void> => {
      for (const [path, draft] of this.#drafts) await this.#save(path, draft);
    };
    return (this.#saving = this.#saving.then(saveAll, saveAll));
  }

  async #save(path: string, draft: Draft): Promise<void> {
    const stored = await this.#fs.readText(`/${path}`).catch(() => null);
    const { text } = draft;
    if (stored !== null && (stored === text || draft.replaces.includes(stored))) {
      draft.replaces = [stored, text];
      await this.#fs.writeFile(`/${path}`, text);
    } else {
      const copy = `unsaved-${Date.now()}-${path.split('/').at(-1)}`;
      await this.#fs.writeFile(`/${copy}`, text);
      warn(`${path} was changed elsewhere while you were editing it.`, `Your version is saved as ${copy}.`);
    }
    if (draft.text !== text) return;
    this.#drafts.delete(path);
    localStorage.removeItem(this.#prefix + path);
  }

  #keepDrafts(): boolean {
    try {
      for (const [path, draft] of this.#drafts) localStorage.setItem(this.#prefix + path, JSON.stringify(draft));
      return true;
    } catch {
      return false;
    }
  }
}
