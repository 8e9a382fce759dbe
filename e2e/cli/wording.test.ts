import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { reword } from '../../ts/cli/core/wording.ts';
import { compare } from '../support/transcript.ts';

/** The commands that can fail with a message that needs the option, and so must have words for it. */
const TOLD_BY: Record<string, string[]> = {
  force: ['worktree/add', 'worktree/rm'],
  sparse: ['worktree/add'],
  rev: ['history/blame'],
  allowUnrelatedHistories: ['branching/merge', 'remote/pull'],
};
/** What no command line leads to, and the names of directories. */
const LEFT = /^(objects|refs|config|to|from|commit|exec|sign|base|strategy)$/;

test("the library's messages name no option that the command has no words for", () => {
  const files = ['ts/repository', 'ts/transport', 'ts/engine', 'ts/fs', 'native'].flatMap((dir) =>
    readdirSync(dir, { recursive: true, encoding: 'utf8' }).map((name) => `${dir}/${name}`),
  );
  const lines = files
    .filter((file) => /\.(ts|c)$/.test(file) && !/\.test\.|generated/.test(file))
    .flatMap((file) =>
      readFileSync(file, 'utf8')
        .replace(/^\s*(\/\*[^]*?\*\/|\/\/.*)/gm, '')
        .split('\n'),
    );
  const named = lines.flatMap((source) => {
    const line = source.replaceAll('\\`', '`');
    return [...line.matchAll(/`([a-zA-Z][\w.]*)(?:: [^`$]*)?`/g)].map(([, option]) => ({ option: option!, line }));
  });
  expect(named.map(({ option }) => option)).toContain('zeroContext');
  const untranslated = named.filter(
    ({ option, line }) => reword(line).includes(`'${option}'`) && !line.includes(`'${option}'`),
  );
  expect(untranslated.filter(({ option }) => !TOLD_BY[option] && !LEFT.test(option))).toEqual([]);
  for (const [option, commands] of Object.entries(TOLD_BY))
    for (const name of commands)
      expect(readFileSync(`ts/cli/${name}.ts`, 'utf8'), name).toMatch(RegExp(`\\b${option}: (\\w+\\(|')`));
});

test('only a patch that lacks context is said to need --unidiff-zero', async () => {
  const results = await compare(
    'commit a "$(seq 9)"; git show >../new; sed -i s/5/five/ a; git diff -U0 >../bare; git checkout -q a',
    `git apply ../bare # says: needs --unidiff-zero
    git apply --reject ../bare; rm a.rej
    echo other >a; git apply -R ../new`,
  );
  expect(results[2]!.stderr).not.toContain('context');
});
