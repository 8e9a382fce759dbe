// FETCH_HEAD: a line for each ref that the last fetch took, with a mark on those that are not to be merged.

import { GitError } from '../../errors.ts';
import { redactUrl } from '../../transport/url.ts';
import type { Oid } from '../../types.ts';
import { REF_KINDS } from './refs.ts';

export interface FetchedRef {
  /** On the remote. */
  name: string;
  id: Oid;
  /** The local ref to store it in, if any. */
  destination?: string;
  force: boolean;
  /** How FETCH_HEAD lists it: for `git pull` to merge, only for the record, or not at all. */
  listed: 'merge' | 'not-for-merge' | false;
}

/** A line that is for merging. */
export interface FetchedHead {
  id: Oid;
  /** Such as `branch 'topic' of https://example.com/project`. */
  description: string;
}

function describe(name: string): string {
  const [prefix = '', kind] = Object.entries(REF_KINDS).find(([start]) => name.startsWith(start)) ?? [];
  return name === 'HEAD' ? '' : `${kind ? `${kind} ` : ''}'${name.slice(prefix.length)}' of `;
}

/** What is to be merged comes first, so that the name `FETCH_HEAD` resolves to it. */
export function formatFetchHead(fetched: readonly FetchedRef[], url: string): string {
  const origin = redactUrl(url)
    .replace(/\/+$/, '')
    .replace(/(?<=..)\.git$/s, '')
    .replaceAll('\n', '\\n');
  const lines = (listed: FetchedRef['listed'], marker: string): string[] =>
    fetched
      .filter((ref) => ref.listed === listed)
      .map(({ id, name }) => `${id}\t${marker}\t${describe(name)}${origin}\n`);
  return [...lines('merge', ''), ...lines('not-for-merge', 'not-for-merge')].join('');
}

export function headsToMerge(fetchHead: string): FetchedHead[] {
  return (fetchHead.match(/[^\n]*\n|[^\n]+/g) ?? []).flatMap((line, at) => {
    const [, id, marker, description] = /^([\da-f]{40}|[\da-f]{64})\t([^\t]*)\t([^\n]*)/.exec(line) ?? [];
    if (!id) throw new GitError('corrupt', `line ${at + 1} of FETCH_HEAD names nothing to merge; fetch again`);
    return marker ? [] : { id, description: description! };
  });
}
