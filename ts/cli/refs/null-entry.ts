// Entries of a reflog that lead to no commit. The library writes none, but they count in `@{n}`.

import type { Oid } from '../../index.ts';
import { printedBy, type Call } from '../core/call.ts';
import { SILENT } from '../core/output.ts';

/** Adds one to a log that is there. `name` is HEAD, or a ref that all work trees have. */
export async function logNullEntry(call: Call, name: string, from: Oid | null, message?: string): Promise<void> {
  const { repo, git } = call;
  const path = `${name === 'HEAD' ? repo.gitDir : repo.commonDir}/logs/${name}`;
  if (!(await git.fs.exists(path))) return;
  const err = { ...call.err, ...SILENT };
  const who = (await printedBy(call, (inner) => inner.run(['var', 'GIT_COMMITTER_IDENT'], { err }))).trim();
  const none = '0'.repeat(repo.objectFormat === 'sha1' ? 40 : 64);
  const entry = `${from ?? none} ${none} ${who}${message ? `\t${message}` : ''}\n`;
  if (who) await git.fs.writeFile(path, (await git.fs.readText(path)) + entry);
}
