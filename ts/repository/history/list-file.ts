// Reading a file that history can do without, such as a mailmap.

import { isDenial } from '../../fs/errors.ts';
import { statTarget } from '../../fs/links.ts';
import { readTextIfPresent } from '../../fs/operations.ts';
import { resolvePath } from '../../fs/paths.ts';
import type { RepositoryTurn } from '../core/core.ts';

/** `path` starts from the work tree, if it is relative. What cannot be read counts as empty, after a warning. */
export async function readListFile(
  turn: RepositoryTurn,
  kind: string,
  path: string,
  { followsLinks = true, isRequired = false }: { followsLinks?: boolean; isRequired?: boolean } = {},
): Promise<string> {
  const absolute = resolvePath(path, { cwd: () => turn.dir ?? turn.gitDir });
  const passOver = (why: string): void =>
    turn.outer.warn({ code: 'io', message: `passing over ${kind} '${path}': ${why}`, path });
  try {
    const stat = await (followsLinks ? statTarget(turn.fs, absolute) : turn.fs.stat(absolute));
    if (stat?.type === 'file') return (await readTextIfPresent(turn.fs, absolute)) ?? '';
    if (stat || isRequired) passOver(stat ? `it is a ${stat.type}` : 'there is no such file');
  } catch (error) {
    if (!isDenial(error)) throw error;
    passOver('it may not be read');
  }
  return '';
}
