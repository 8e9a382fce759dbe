// Configuration files, damaged. One is read or refused as by git, and setting a key in it changes nothing else.

import assert from 'node:assert/strict';
import fs from 'node:fs';
import fc from 'fast-check';
import { createGit, GitError } from 'libgit2-wasm';
import { encodeText } from '../../../ts/text.ts';
import { sh } from '../../support/shell.ts';
import { askGit, edited, editsWith, fromBytes, orRefusal, textOf, toBytes, type Edit, type Target } from '../target.ts';

const SAMPLE = '[a]\n\tk = v w ; note\n\tflag\n[a "B \\"c"] k = " q#\\t" \\\n x\n# note\n[A.b]\r\nk=1\r\n[z]\nk = end';
const WORDS = [...'[]"\\\n\r\t\v\f\0 =;#.-kn'.split(''), '\\\n', '\\\r\n', '\xef\xbb\xbf', '[a]', '[a ""]', 'k=2\n'];

interface Input {
  edits: Edit[];
  key: string;
  value: string;
}

export async function prepare(dir: string): Promise<Target<Input>> {
  await sh(dir, 'git init -q repo');
  const file = `${dir}/repo/.git/config`;
  const { config } = await (await createGit({ fs })).open(`${dir}/repo`);
  /** Each entry is a key, a line end and a value. */
  const listedByGit = (): string[] | undefined =>
    askGit(dir, ['config', '--file', file, '--list', '-z'])
      ?.split('\0')
      .slice(0, -1)
      .map((entry) => (entry.includes('\n') ? entry : `${entry}\ntrue`));
  return {
    inputs: fc.record({
      edits: editsWith(WORDS),
      key: fc.constantFrom('a.k', 'a.flag', 'a.new', 'a.B "c.k', 'a.b.k', 'z.k', 'z.new', 'new.k'),
      value: textOf('"\\\n\r\t\b ;#=[k'.split(''), 4),
    }),
    async check({ edits, key, value }) {
      const text = edited(SAMPLE, edits);
      fs.writeFileSync(file, toBytes(text));
      const [ours, theirs] = [await orRefusal(config.list(), 'corrupt'), listedByGit()];
      const entries = ours instanceof GitError ? undefined : ours.map((each) => `${each.key}\n${each.value}`);
      assert.deepEqual(
        entries?.map((entry) => fromBytes(encodeText(entry))),
        theirs,
        JSON.stringify(text),
      );
      if (!theirs) return 'refused';
      await config.set(key, value, { all: true });
      const isSet = (entry: string): boolean => entry.startsWith(`${key}\n`);
      const after = listedByGit();
      assert.deepEqual(
        [after?.filter(isSet), after?.filter((entry) => !isSet(entry))],
        [[`${key}\n${value}`], theirs.filter((entry) => !isSet(entry))],
        `${JSON.stringify(text)} became ${JSON.stringify(fs.readFileSync(file, 'latin1'))}`,
      );
      return 'read';
    },
  };
}
