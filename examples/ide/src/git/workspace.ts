// The open project: its state, what is being looked at, and the one way in which it is changed.

import type { Git, Oid, Repository } from 'libgit2-wasm';
import { clearNotices, showError } from '../ui/notices.ts';
import { Autosave } from './autosave.ts';
import type { OpenProject, Project } from './projects.ts';
import { readEdits, readSnapshot, type Snapshot } from './snapshot.ts';

export type View =
  | { kind: 'file'; path: string; line?: number }
  | { kind: 'diff'; path: string; staged: boolean }
  | { kind: 'commit'; id: Oid; path?: string };

/** Each file has a tab. All diffs share one, and so do all commits. */
export function tabOf(view: View | null): string {
  return view?.kind === 'file' ? `/${view.path}` : (view?.kind ?? '');
}

/** A change to one of these may change what git says of any file. */
const AFFECTS_ALL: RegExp = /\/\.git(ignore|attributes|modules)?(\/|$)/;
const MAX_EDITED: number = 100;

function focusMain(): boolean {
  const element = document.querySelector<HTMLElement>('main .cm-content, main .scroller');
  element?.focus();
  return element === document.activeElement;
}

export class Workspace {
  readonly project: Project;
  readonly git: Git;
  readonly repo: Repository;
  readonly autosave: Autosave;
  snapshot: Snapshot;
  view: View | null = null;
  tabs: View[];
  /** The file to which the history is narrowed. */
  historyOf: string | null = null;
  readonly #renderers: (() => void | Promise<void>)[] = [];
  #commandsRunning: number = 0;
  #reading: Promise<void> = Promise.resolve();
  /** What the next read has to look at. */
  #stale: string[] | 'all' | undefined;

  private constructor({ project, git, repo }: OpenProject, autosave: Autosave, snapshot: Snapshot) {
    this.project = project;
    this.git = git;
    this.repo = repo;
    this.autosave = autosave;
    this.snapshot = snapshot;
    this.tabs = JSON.parse(this.recall('tabs') ?? '[]') as View[];
    const readme = snapshot.tracked.includes('README.md') ? { kind: 'file', path: 'README.md' } : null;
    this.#setView(JSON.parse(this.recall('view') ?? JSON.stringify(readme)) as View | null);
  }

  static async start(opened: OpenProject): Promise<Workspace> {
    const { project, git, repo } = opened;
    const autosave = new Autosave(git.fs, project.id);
    await autosave.flush().catch(showError);
    const workspace = new Workspace(opened, autosave, await readSnapshot(repo));
    // This hears our own saves and other tabs. What other programs do to a local folder is found on coming back.
    await git.fs.watch(({ paths }) => {
      if (workspace.#commandsRunning) return;
      void workspace.refresh(paths.some((path) => AFFECTS_ALL.test(path)) ? 'all' : paths.map((path) => path.slice(1)));
    });
    if (project.folder) addEventListener('focus', () => void workspace.refresh());
    return workspace;
  }

  /** Small things that outlast a reload, such as a half-written commit message. */
  remember(name: string, value: string): void {
    localStorage.setItem(`${this.project.id}/${name}`, value);
  }

  recall(name: string): string | null {
    return localStorage.getItem(`${this.project.id}/${name}`);
  }

  /** Calls `renderer` whenever the snapshot or the view has changed. */
  onRender(renderer: () => void | Promise<void>): void {
    this.#renderers.push(renderer);
  }

  async render(): Promise<void> {
    await Promise.all(this.#renderers.map(async (renderer) => renderer())).catch(showError);
  }

  /** Shows something in the main panel, and with `focus` moves the keyboard there. */
  async show(view: View | null, focus: boolean = false): Promise<void> {
    this.#setView(view);
    const rendered = this.render();
    // An editor that is open already need not wait for git.
    const isFocused = focus && focusMain();
    await rendered;
    if (focus && !isFocused && this.view === view) focusMain();
  }

  closeTabs(isClosed: (view: View) => boolean): Promise<void> {
    const { view, tabs } = this;
    const at = tabs.findIndex((each) => tabOf(each) === tabOf(view));
    this.tabs = tabs.filter((each) => !isClosed(each));
    return this.show(view && isClosed(view) ? (this.tabs[at] ?? this.tabs.at(-1) ?? null) : view);
  }

  showHistory(path: string | null): Promise<void> {
    this.historyOf = path;
    return this.render();
  }

  #setView(view: View | null): void {
    this.view = view;
    const tab = view?.kind === 'file' ? { kind: view.kind, path: view.path } : view;
    const at = this.tabs.findIndex((each) => tabOf(each) === tabOf(tab));
    if (tab) this.tabs[at < 0 ? this.tabs.length : at] = tab;
    this.remember('view', JSON.stringify(tab));
    this.remember('tabs', JSON.stringify(this.tabs));
  }

  /** Reads the state again, or only that of some paths. Calls that come while a read is under way share the next one. */
  refresh(edited: string[] | 'all' = 'all'): Promise<void> {
    const read = async (): Promise<void> => {
      const stale = this.#stale!;
      this.#stale = undefined;
      const isAll = stale === 'all' || stale.length > MAX_EDITED;
      this.snapshot = await (isAll ? readSnapshot(this.repo) : readEdits(this.repo, this.snapshot, stale));
      await this.render();
    };
    if (!this.#stale) this.#reading = this.#reading.then(read).catch(showError);
    this.#stale = edited === 'all' || this.#stale === 'all' ? 'all' : (this.#stale ?? []).concat(edited);
    return this.#reading;
  }

  /** Every git command goes through here. Edits are saved first, so git sees them and refuses to overwrite them. */
  async run(command: (repo: Repository) => Promise<unknown>): Promise<void> {
    clearNotices();
    this.#commandsRunning++;
    try {
      await this.autosave.flush();
      await command(this.repo);
    } catch (error) {
      showError(error);
    }
    this.#commandsRunning--;
    await this.refresh();
  }
}
