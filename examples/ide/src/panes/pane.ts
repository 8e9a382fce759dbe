/** What the main panel shows. */
export interface Pane {
  elements: HTMLElement[];
  /** Called at the start, and whenever the repository may have changed. */
  update?(): Promise<void>;
  /** Called before another pane takes its place. */
  leave?(): void;
}
