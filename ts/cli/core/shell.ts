// Having the host run a line of shell.

import type { Call } from './call.ts';
import { failure } from './exit.ts';

/** To be called before anything is changed. `what` names the flag or the step that needs it. */
export function requireShell({ shell }: Call, what: string): void {
  if (!shell) throw failure(`${what} is not supported here: there is no shell to run it`, 129);
}

/** Resolves to the exit code. `changes` add to the command's variables, and `undefined` removes one. */
export async function runShell(call: Call, line: string, cwd: string, changes: Call['env'] = {}): Promise<number> {
  requireShell(call, `'${line}'`);
  const { out, err, signal } = call;
  const variables = { ...call.env };
  // A git in that line must find the same repository from anywhere, and the settings of `-c`.
  for (const name of ['GIT_DIR', 'GIT_WORK_TREE']) variables[name] &&= call.absolute(variables[name]);
  const overrides = call.config.entries.filter(({ scope }) => scope === 'command');
  if (overrides.length) variables['GIT_CONFIG_COUNT'] = String(overrides.length);
  for (const [at, { key, value }] of overrides.entries())
    Object.assign(variables, { [`GIT_CONFIG_KEY_${at}`]: key, [`GIT_CONFIG_VALUE_${at}`]: value });
  const env = Object.fromEntries(
    Object.entries({ ...variables, ...changes }).filter((entry): entry is [string, string] => entry[1] !== undefined),
  );
  await call.flush();
  signal.throwIfAborted();
  const status = await call.shell!({ line, cwd, env, signal, stdout: out.write, stderr: err.write });
  signal.throwIfAborted();
  if (!Number.isInteger(status)) throw new TypeError(`shell must return an exit code, and gave ${String(status)}`);
  return status;
}

export function quoteWord(word: string): string {
  return `'${word.replace(/['!]/g, "'\\$&'")}'`;
}

/** The words in `text` that are quoted in that way. */
export function unquoteWords(text: string): string[] {
  return (text.match(/(?:'[^']*'|\\.)+/g) ?? []).map((word) => word.replace(/'([^']*)'|\\(.)/g, '$1$2'));
}
