// The placeholder `%(describe)`, which `log` and `for-each-ref` have.

import { parseBoolean } from '../../config-values.ts';
import type { Oid } from '../../index.ts';
import { printedBy, type Call } from '../core/call.ts';
import type { Stream } from '../core/output.ts';

/** The flags of `describe` that options such as `tags,abbrev=4` stand for. Undefined if one is unknown. */
export function describeWords(options: string): string[] | undefined {
  const words: string[] = [];
  for (const option of options.split(',').filter(Boolean)) {
    const isOn = /^tags(=|$)/.test(option) ? parseBoolean(option.slice('tags='.length) || 'true') : undefined;
    if (isOn !== undefined) words.push(isOn ? '--tags' : '--no-tags');
    else if (/^(abbrev=\d+$|(match|exclude)=.)/s.test(option)) words.push(`--${option}`);
    else return undefined;
  }
  return words;
}

/** Empty if no tag is behind the commit. */
export async function describeCommit(call: Call, id: Oid, options: string): Promise<string> {
  const err: Stream = { ...call.err, write() {}, line() {} };
  return (await printedBy(call, (inner) => inner.run(['describe', ...describeWords(options)!, id], { err }))).trimEnd();
}
