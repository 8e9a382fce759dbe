// Unmerged paths in a diff of the index and the work tree.

import type { Conflict } from '../../index.ts';
import { workTreeOf, type Call } from '../core/call.ts';
import { unsupported } from '../core/exit.ts';
import { formatCombinedPatch, formatCombinedRecord } from './combined.ts';
import { differs, storedText, withTexts, type Pair } from './pairs.ts';
import type { DiffStyle } from './style.ts';

export type Stage = Exclude<keyof Conflict, 'path'>;

/** For a conflict in which our side has no file, so that the library has not looked at the work tree. */
async function fromWorkTree(call: Call, pair: Pair): Promise<Pair> {
  const file = `${workTreeOf(call)}/${pair.path}`;
  const { type, mode = 0 } = (await call.git.fs.exists(file)) ? await call.git.fs.stat(file) : {};
  if (!type || type === 'directory') return { ...pair, texts: async () => ['', ''] };
  const text = await (type === 'file' ? call.git.fs.readText(file) : call.git.fs.readlink(file));
  return {
    ...pair,
    newMode: type === 'symlink' ? 0o120000 : mode & 0o100 ? 0o100755 : 0o100644,
    newId: await call.repo.objects.hash('blob', text),
    texts: async () => ['', text],
  };
}

/**
 * Prints the combined diff of each file that both sides have, if a patch is shown and no `stage` is chosen. Any other
 * conflict stays in the list as a mark, followed by how the work tree differs from that stage.
 */
export async function expandConflicts(
  call: Call,
  style: DiffStyle,
  pairs: readonly Pair[],
  stage: Stage | undefined,
  combines: 'dense' | 'full' | undefined,
): Promise<Pair[]> {
  if (!pairs.some(({ status }) => status === 'conflicted')) return [...pairs];
  if (style.flags.reverse) throw unsupported('-R while there are conflicts');
  const conflicts = new Map((await call.repo.conflicts()).map((conflict) => [conflict.path, conflict]));
  const expanded: Pair[] = [];
  for (const given of pairs) {
    const conflict = conflicts.get(given.path);
    if (given.status !== 'conflicted' || !conflict) {
      expanded.push(given);
      continue;
    }
    const pair = conflict.ours ? given : await fromWorkTree(call, given);
    const { path, newMode } = pair;
    const against = ({ id, mode }: NonNullable<Conflict['ours']>): Pair => {
      const status = !newMode ? 'deleted' : mode >> 12 === newMode >> 12 ? 'modified' : 'typechange';
      return { ...pair, status, oldId: id, oldMode: mode, unhashed: ['new'] };
    };
    const readResult = async (): Promise<string> => {
      if (!style.lines.ignoreWhitespace && pair.texts) return (await pair.texts())[1];
      return (await (await fromWorkTree(call, pair)).texts!())[1];
    };
    if (combines && !stage && conflict.ours && conflict.theirs) {
      const sides = [conflict.ours, conflict.theirs].map((side): Pair => ({
        ...against(side),
        status: 'modified',
        newId: null,
      }));
      const isListed = ['raw', 'nameOnly', 'nameStatus'].some((form) => (style.forms as Set<string>).has(form));
      if (isListed) call.out.write(await formatCombinedRecord(call, style, sides));
      else if (style.forms.has('patch'))
        call.out.write(await formatCombinedPatch(call, style, sides, combines === 'dense', await readResult()));
      continue;
    }
    expanded.push({ path, status: 'conflicted', oldMode: null, oldId: null, newMode, newId: null, bodies: [] });
    const side = conflict[stage ?? 'ours'];
    if (!side || (side.id === pair.newId && side.mode === newMode)) continue;
    const texts = async (): Promise<[string, string]> => [
      await storedText(call, side.id, side.mode),
      await readResult(),
    ];
    const changed = side === conflict.ours ? against(side) : await withTexts(call, style, against(side), await texts());
    if (differs(changed)) expanded.push(changed);
  }
  return expanded;
}
