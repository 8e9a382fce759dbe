// The notes that a log shows under a commit's message.

import type { Oid } from '../../index.ts';
import { decodeText } from '../../text.ts';
import type { Call } from '../core/call.ts';
import type { Operands } from '../core/parse.ts';
import { wildcard } from '../core/wildcards.ts';

/** `isBare` leaves out the headings and the indentation. */
export type NoteReader = (id: Oid, isBare: boolean) => Promise<string>;

const USUAL_REF: string = 'refs/notes/commits';

/** `--notes` alone stands for the configured refs, and `--no-notes` forgets those before it. */
function patternsOf({ env, config }: Call, { inOrder }: Operands): string[] {
  const given = inOrder.filter(({ key }) => key === 'notes');
  const asked = given.slice(given.findLastIndex(({ isNegated }) => isNegated) + 1);
  const named = asked.flatMap(({ text }) => text?.replace(/^((refs\/)?notes\/)?/, 'refs/notes/') ?? []);
  if (asked.length && named.length === asked.length) return named;
  const others = env['GIT_NOTES_DISPLAY_REF']?.split(':') ?? config.all('notes.displayRef');
  return [env['GIT_NOTES_REF'] ?? config.get('core.notesRef') ?? USUAL_REF, ...others, ...named];
}

export async function noteReader(call: Call, operands: Operands): Promise<NoteReader> {
  const { refs, notes, objects } = call.repo;
  const existing = (await refs.list({ prefix: 'refs/notes/' })).map(({ name }) => name);
  const blobs = new Map<string, Map<Oid, Oid>>();
  for (const ref of patternsOf(call, operands).flatMap((pattern) => existing.filter(wildcard(pattern))))
    blobs.set(ref, new Map((await notes.list({ ref })).map(({ target, id }) => [target, id])));
  return async (id, isBare) => {
    let shown = '';
    for (const [ref, byTarget] of blobs) {
      if (!byTarget.has(id)) continue;
      const text = decodeText((await objects.read(byTarget.get(id)!)).data).replace(/\n$/, '');
      if (!isBare) shown += ref === USUAL_REF ? '\nNotes:\n' : `\nNotes (${ref.slice('refs/notes/'.length)}):\n`;
      for (const line of text ? text.replace(/\n$/, '').split('\n') : []) shown += `${isBare ? '' : '    '}${line}\n`;
    }
    return shown;
  };
}
