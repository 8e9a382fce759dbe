import type { Call } from './call.ts';
import { unsupported } from './exit.ts';

/** Fails if git would copy notes to the commits that this rewrites. They would be left behind. */
export function refuseToLeaveNotes({ config, env }: Call, action: 'amend' | 'rebase'): void {
  const isAsked = env['GIT_NOTES_REWRITE_REF'] ?? config.get('notes.rewriteRef');
  if (isAsked && config.boolean(`notes.rewrite.${action}`) !== false)
    throw unsupported(`copying notes, as notes.rewriteRef asks unless notes.rewrite.${action} is false,`);
}
