// Reading every file: grep and archive.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import type { GrepOptions } from 'libgit2-wasm';
import { rowOf } from './contenders.ts';
import { once, type Row } from './measure.ts';
import { git, type Workload } from './workload.ts';

export function filesRows({ checkout }: Workload): Row[] {
  const prepare = async (): Promise<string> => checkout;
  // Text that is not UTF-8 is decoded differently.
  const comparable = (output: string): string => output.replace(/^HEAD:|[^\n -~]/gm, '').trimEnd();
  function grepRow(name: string, pattern: string | RegExp, options: GrepOptions, ...words: string[]): Row {
    const args = ['-c', 'core.quotePath=false', 'grep', '-nI', ...words];
    const expected = once(async () => comparable(await git(checkout, ...args)));
    return rowOf({
      name: `Grep for ${name}`,
      prepare,
      async ours(repo) {
        let output = '';
        for await (const { path, line, text } of repo.grep(pattern, options)) output += `${path}:${line}:${text}\n`;
        return output;
      },
      git: [`git '${args.join("' '")}'`, String],
      check: async (output) => assert.ok(comparable(output) === (await expected()), 'not as git grep'),
    });
  }
  let archived: string | undefined;
  return [
    grepRow('a word in the work tree', 'TODO', {}, '-F', 'TODO'),
    grepRow('a word in a commit', 'TODO', { rev: 'HEAD' }, '-F', 'TODO', 'HEAD'),
    grepRow('a RegExp in the work tree', /[a-z]+_(error|fail)/, {}, '-E', '[a-z]+_(error|fail)'),
    rowOf({
      name: 'Archive as tar',
      prepare,
      async ours(repo) {
        const hash = createHash('sha1');
        for await (const chunk of repo.archive('HEAD')) hash.update(chunk);
        return hash.digest('hex');
      },
      git: ['git archive HEAD | sha1sum', (output) => output.slice(0, 40)],
      check: (sum) => assert.equal(sum, (archived ??= sum)),
    }),
  ];
}
