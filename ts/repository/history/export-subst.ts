// Filling in `$Format:…$` in the files of an archive that have the `export-subst` attribute.

import { decodeText, encodeText } from '../../text.ts';
import type { WarningOptions } from '../../types.ts';
import type { RepositoryCore } from '../core/core.ts';
import type { Commit } from '../formats/commit-format.ts';
import { abbreviate } from '../store/objects.ts';

interface ExportSubstOptions extends WarningOptions {
  expandFormat?: (format: string) => string | Promise<string>;
}

async function placeholdersOf(core: RepositoryCore, commit: Commit): Promise<Record<string, string>> {
  const { id, tree, parents, message } = commit;
  const h = await core.run((turn) => abbreviate(turn, id));
  const values: Record<string, string> = { H: id, h, T: tree, P: parents.join(' '), B: message, n: '\n', '%': '%' };
  for (const who of ['author', 'committer'] as const) {
    const { name, email, date, utcOffset } = commit[who];
    const [day, clock] = new Date(Number(date) + utcOffset * 60_000).toISOString().split(/[T.]/);
    const zone = (utcOffset < 0 ? '-' : '+') + new Date(Math.abs(utcOffset) * 60_000).toISOString().slice(11, 16);
    const own = {
      n: name,
      e: email,
      t: `${Number(date) / 1000}`,
      s: day!,
      i: `${day} ${clock} ${zone.replace(':', '')}`,
      I: `${day}T${clock}${utcOffset ? zone : 'Z'}`,
    };
    for (const [letter, value] of Object.entries(own)) values[who[0]! + letter] = value;
  }
  return values;
}

export async function substitute(
  core: RepositoryCore,
  commit: Commit,
  path: string,
  data: Uint8Array,
  options: ExportSubstOptions,
): Promise<Uint8Array> {
  const values = await placeholdersOf(core, commit);
  const fillIn = (placeholder: string, name: string): string => {
    const message = `${placeholder} in '${path}' is left as it is; expandFormat can fill it in`;
    if (!(name in values)) core.environment.engine.warn({ code: 'unsupported', message, path }, options);
    return values[name] ?? placeholder;
  };
  const { expandFormat = (format) => format.replace(/%([ac]?.)/g, fillIn) } = options;
  // Splitting on a captured group puts the formats at the odd positions.
  const parts = decodeText(data).split(/\$Format:([^$]*)\$/);
  for (let at = 1; at < parts.length; at += 2) parts[at] = await expandFormat(parts[at]!);
  return encodeText(parts.join(''));
}
