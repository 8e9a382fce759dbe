// `ls-files --eol`: the line ends that a file has in the index and the work tree, and those that its attributes ask for.

import type { IndexEntry } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { typeAt } from '../core/paths.ts';

const [LF, CR, END_OF_FILE]: readonly number[] = [10, 13, 26];
/** The control characters that text has: backspace, tab, form feed and escape. */
const TEXTUAL: readonly number[] = [8, 9, 12, 27];

function lineEndsOf(data: Uint8Array): string {
  let [hasLf, hasCrlf, printable, others] = [false, false, 0, -Number(data.at(-1) === END_OF_FILE)];
  for (let at = 0; at < data.length; at++) {
    const byte = data[at]!;
    if (!byte || (byte === CR && data[++at] !== LF)) return '-text';
    if (byte === CR) hasCrlf = true;
    else if (byte === LF) hasLf = true;
    else if (byte === 127 || (byte < 32 && !TEXTUAL.includes(byte))) others++;
    else printable++;
  }
  return printable >> 7 < others ? '-text' : hasLf ? (hasCrlf ? 'mixed' : 'lf') : hasCrlf ? 'crlf' : 'none';
}

function ruleOf({ crlf, text = crlf, eol }: Record<string, string | boolean | undefined>): string {
  if (text === false) return '-text';
  const end = eol === 'lf' || eol === 'crlf' ? eol : text === 'input' && 'lf';
  return (text === 'auto' ? 'text=auto' : text === true || end ? 'text' : '') + (end ? ` eol=${end}` : '');
}

/** It ends in a tab. */
export async function describeLineEnds(call: Call, path: string, entry: IndexEntry | undefined): Promise<string> {
  const { repo, git } = call;
  const staged = entry && entry.mode < 0o120000 ? lineEndsOf((await repo.objects.read(entry.id)).data) : '';
  const present = (await typeAt(call, path)) === 'file' ? lineEndsOf(await git.fs.readFile(`${repo.dir}/${path}`)) : '';
  return `i/${staged.padEnd(5)} w/${present.padEnd(5)} attr/${ruleOf(await repo.attributes(path)).padEnd(17)}\t`;
}
