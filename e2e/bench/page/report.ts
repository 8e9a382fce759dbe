/** What was measured, and what to check the work by. */
export interface Report {
  milliseconds: number;
  head?: string | null;
  commits?: number;
  objects?: number;
  files?: number;
  changed?: string[];
}

export const AUTHOR: { name: string; email: string } = { name: 'Bench', email: 'bench@example.com' };

/** Times the second of two commits, as an editor that has the repository open would make it. */
export async function timeCommit(
  commit: (path: string, text: string) => Promise<void>,
  readCommitted: (path: string) => Promise<Uint8Array>,
): Promise<Report> {
  const [path, text] = ['bench-notes.md', `${crypto.randomUUID()}\n`];
  await commit(path, `Before ${text}`);
  const began = performance.now();
  await commit(path, text);
  const milliseconds = performance.now() - began;
  if (new TextDecoder().decode(await readCommitted(path)) !== text) throw new Error('the commit lacks the edit');
  return { milliseconds };
}
