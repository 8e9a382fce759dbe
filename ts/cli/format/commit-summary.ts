import type { Oid, Signature } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { shortId } from '../core/revisions.ts';
import { dateFormat } from './date.ts';
import { formatShortstat, formatSummary } from './diffstat.ts';
import { inLogEncoding } from './encoding.ts';
import { subjectOf } from './message.ts';

/**
 * Prints "[main 1a2b3c4] subject" and the totals of a commit that was just made. `showsDate` is for one whose author date
 * is not the present, and `isFirst` for the first of its branch.
 */
export async function printCommitSummary(
  call: Call,
  id: Oid,
  {
    showsDate = false,
    isFirst = false,
    wasDetached = false,
  }: { showsDate?: boolean; isFirst?: boolean; wasDetached?: boolean } = {},
): Promise<void> {
  const { repo, out } = call;
  const { message, author, committer, parents } = await repo.objects.readCommit(id);
  const place = `${(!wasDetached && (await repo.head()).branch) || 'detached HEAD'}${isFirst ? ' (root-commit)' : ''}`;
  const nameOf = ({ name, email }: Signature): string => `${name} <${email}>`;
  out.line(`[${place} ${await shortId(call, id)}] ${inLogEncoding(call, subjectOf(message))}`);
  if (nameOf(author) !== nameOf(committer)) out.line(` Author: ${nameOf(author)}`);
  if (showsDate) out.line(` Date: ${dateFormat(call)(author)}`);
  if (parents.length > 1) return;
  const files = await repo.changes({
    ...call.warns,
    from: parents[0] ?? null,
    to: id,
    renames: true,
    lineCounts: true,
  });
  out.write(formatShortstat(files) + formatSummary(call, files));
}
