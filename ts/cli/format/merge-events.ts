// The lines "Auto-merging …" and "CONFLICT …".

import type { MergeEvent } from '../../index.ts';
import { compareNames } from '../../text.ts';
import type { Call } from '../core/call.ts';

function relocation({ paths: [, path, from], labels: [own, other] }: MergeEvent): string {
  const how = from ? `${from} renamed to ${path} in ${own},` : `${path} added in ${own}`;
  return `${how} inside a directory that was renamed in ${other}`;
}

/** `all` are the events of its merge. */
function conflictOf(event: MergeEvent, all: readonly MergeEvent[]): string {
  const [path, second, third] = event.paths;
  const [own, other] = event.labels;
  switch (event.type) {
    case 'modify/delete':
      return `${path} deleted in ${other} and modified in ${own}.  Version ${own} of ${path} left in tree.`;
    case 'rename/delete':
      return `${second} renamed to ${path} in ${own}, but deleted in ${other}.`;
    case 'rename/rename':
      return `${path} renamed to ${second} in ${own} and to ${third} in ${other}.`;
    case 'rename involved in collision':
      return `rename of ${second} -> ${path} has content conflicts AND collides with another path; this may result in nested conflict markers.`;
    case 'file/directory':
      return `directory in the way of ${second} from ${own}; moving it to ${path} instead.`;
    case 'distinct types':
      return `${path} had different types on each side; renamed ${third ? 'both' : 'one'} of them so each can be recorded somewhere.`;
    case 'file location':
      return `${relocation(event)}, suggesting it should perhaps be moved to ${path}.`;
    case 'directory rename split':
      return `Unclear where to rename ${path} to; it was renamed to multiple other directories, with no destination getting a majority of the files.`;
    case 'implicit dir rename': {
      const rivals = all.filter(({ type, paths }) => type === event.type && paths[0] === path);
      const sources = rivals.map(({ paths }) => paths[1]).join(', ');
      return third
        ? `Existing file/dir at ${path} in the way of implicit directory rename(s) putting the following path(s) there: ${sources}.`
        : `Cannot map more than one path to ${path}; implicit directory renames tried to put these paths there: ${sources}`;
    }
    default:
      return `Merge conflict in ${path}`;
  }
}

function lineOf(event: MergeEvent, all: readonly MergeEvent[]): string {
  const [path, ...origins] = event.paths;
  if (event.type === 'merged') return `Auto-merging ${path}`;
  if (event.type === 'moved') return `Path updated: ${relocation(event)}; moving it to ${path}.`;
  const lead = event.type === 'submodule' ? `Failed to merge submodule ${path}\n` : '';
  if (event.type !== 'binary') return `${lead}CONFLICT (${event.type}): ${conflictOf(event, all)}`;
  const names = event.labels.map((label, side) => (origins[0] === origins[1] ? label : `${label}:${origins[side]}`));
  return `warning: Cannot merge binary files: ${path} (${names.join(' vs. ')})`;
}

export function printMergeEvents({ out }: Call, events: readonly MergeEvent[] = []): void {
  const sorted = events.toSorted((a, b) => compareNames(a.paths[0]!, b.paths[0]!));
  for (const line of new Set(sorted.map((event) => lineOf(event, events)))) out.line(line);
}
