// Which lines of a file start a function, by its `diff` attribute.

import type { Call } from '../core/call.ts';
import { toRegExp } from '../core/patterns.ts';

/** It takes a line without its end. */
export type FunctionTest = (line: string) => boolean | Promise<boolean>;

export async function functionTest(call: Call, path: string): Promise<FunctionTest> {
  const { git, config } = call;
  const driver = (call.inRepository ? (await call.repo.attributes(path))['diff'] : undefined) ?? 'default';
  const extended = config.get(`diff.${driver}.xfuncname`);
  const configured = extended ?? config.get(`diff.${driver}.funcname`);
  if (configured) {
    const patterns = configured.split('\n').map((each) => ({
      isNegated: each[0] === '!',
      pattern: toRegExp(each.replace(/^!/, ''), extended ? 'extended' : 'basic'),
    }));
    return (line) => patterns.find(({ pattern }) => pattern.test(line.replace(/\r$/, '')))?.isNegated === false;
  }
  if (typeof driver !== 'string' || driver === 'default') return (line) => /^[a-z_$]/i.test(line);
  // The library has the built-in patterns, and heads a hunk with the line before it if they take that.
  return async (line) =>
    /^@@[^@]*@@ /.test((await git.diffText(`${line}\n`, `${line}\n.\n`, { context: 0, driver })).patch);
}
