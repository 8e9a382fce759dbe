import type { Call } from './call.ts';
import { failure } from './exit.ts';

/**
 * Has the user edit a text in this file of the git directory, which keeps the result. `instead` says how to do without
 * an editor: "pass the message with -m or -F".
 */
export async function editText(
  call: Call,
  name: string,
  text: string,
  instead: string,
  status: number = 1,
): Promise<string> {
  const { git, env, config, edit } = call;
  const path = `${call.repo.gitDir}/${name}`;
  await git.fs.writeFile(path, text);
  const forTodo = name.endsWith('todo') ? (env['GIT_SEQUENCE_EDITOR'] ?? config.get('sequence.editor')) : undefined;
  // Scripts name a program that does nothing, to accept the text as it is.
  if (/^(:|true)$/.test(forTodo ?? env['GIT_EDITOR'] ?? config.get('core.editor') ?? '')) return text;
  if (!edit) throw failure(`there is no editor here; ${instead}`, status);
  await call.flush();
  const edited = await edit({ path, text });
  call.signal.throwIfAborted();
  if (edited === null) throw failure(`the editor gave no text; ${instead}`, status);
  await git.fs.writeFile(path, edited);
  return edited;
}
