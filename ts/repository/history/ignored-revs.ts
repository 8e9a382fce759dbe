// The commits that blame looks through.

import type { Oid } from '../../types.ts';
import type { RepositoryTurn } from '../core/core.ts';
import { anId } from '../store/object-checks.ts';
import { commitsAmong, presentAmong } from '../store/objects.ts';
import { readListFile } from './list-file.ts';

const KEY: string = 'blame.ignoreRevsFile';

/** Git stops at a missing file or a bad line. But the setting is often the user's own, and meant for any repository. */
export async function readIgnoredRevs(turn: RepositoryTurn): Promise<Oid[]> {
  const ids: Oid[] = [];
  for (const value of (await turn.config()).list(KEY)) {
    const given = value.replace(/^:\(optional\)/, '');
    const path = (await turn.native.config_path(KEY, given)).string();
    const text = await readListFile(turn, KEY, path, { isRequired: given === value });
    for (const [line] of text.replace(/#.*/g, '').matchAll(/\S.*/g)) {
      const id = line.trim().toLowerCase();
      if (anId(turn.objectFormat).accepts(id)) ids.push(id);
      else
        turn.outer.warn({ code: 'invalid-state', message: `passing over '${line}' in '${path}': not a full id`, path });
    }
  }
  return commitsAmong(turn, await presentAmong(turn, ids));
}
