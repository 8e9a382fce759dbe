/** What was measured, and what to check the work by. */
export interface Report {
  milliseconds: number;
  head: string | null;
  commits?: number;
  objects?: number;
  changed?: string[];
}
