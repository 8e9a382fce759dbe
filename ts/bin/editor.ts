import { readFileSync } from 'node:fs';
import type { EditRequest } from '../cli.ts';
import { decodeText } from '../text.ts';
import { setting, type Session } from './host.ts';
import { runProgram } from './programs.ts';

let editing: boolean = false;

/** Ctrl-C is then the editor's to interpret. */
export function isEditing(): boolean {
  return editing;
}

function chooseEditor({ env, current: { config }, terminal }: Session, path: string): string | undefined {
  const isDumb = !env['TERM'] || env['TERM'] === 'dumb';
  const forTodo = path.endsWith('todo') && (env['GIT_SEQUENCE_EDITOR'] ?? setting(config, 'sequence.editor'));
  const named = env['GIT_EDITOR'] ?? setting(config, 'core.editor') ?? ((!isDumb && env['VISUAL']) || env['EDITOR']);
  return forTodo || named || (isDumb || !terminal.stdin ? undefined : 'vi');
}

/** The text as the user's editor leaves it, or `null` if there is none or it fails. */
export async function edit(session: Session, { path }: EditRequest): Promise<string | null> {
  const editor = chooseEditor(session, path);
  if (!editor) return null;
  editing = true;
  const { status } = await runProgram(session, editor, [path], { output: 'user' }).finally(() => (editing = false));
  return status === 0 ? decodeText(readFileSync(path)) : null;
}
