import type { Oid } from '../../index.ts';
import type { Call } from './call.ts';
import { unsupported } from './exit.ts';
import { wildcard } from './wildcards.ts';

/** Fails if git would copy a note from one of the commits that this rewrites. It would be left behind. */
export async function refuseToLeaveNotes(
  { config, env, repo }: Call,
  action: 'amend' | 'rebase',
  listCommits: () => Promise<Oid[]>,
): Promise<void> {
  const patterns = env['GIT_NOTES_REWRITE_REF']?.split(':') ?? config.all('notes.rewriteRef');
  if (!patterns.length || config.boolean(`notes.rewrite.${action}`) === false) return;
  const noted = new Set<Oid>();
  for (const { name } of await repo.refs.list({ prefix: 'refs/notes/' }))
    if (patterns.some((pattern) => wildcard(pattern)(name)))
      for (const { target } of await repo.notes.list({ ref: name })) noted.add(target);
  if (noted.size && (await listCommits()).some((id) => noted.has(id)))
    throw unsupported(`copying notes, as notes.rewriteRef asks unless notes.rewrite.${action} is false,`);
}
