// `git config edit`.

import type { Call } from '../core/call.ts';
import { failure, fatal } from '../core/exit.ts';
import type { Values } from '../core/flags.ts';
import { placeOf, type PLACE_FLAGS } from './place.ts';

type Flags = Values<typeof PLACE_FLAGS>;

export async function configFile(call: Call, flags: Flags): Promise<string> {
  const { config, options } = placeOf(call, flags, true);
  if (options.file) return options.file;
  if (options.scope === 'worktree' && call.config.boolean('extensions.worktreeConfig'))
    return `${call.repo.gitDir}/config.worktree`;
  if (options.scope !== 'global') return `${call.repo.commonDir}/config`;
  const { GIT_CONFIG_GLOBAL: named, HOME: home, XDG_CONFIG_HOME: settings = home && `${home}/.config` } = call.env;
  const usual = home && `${home}/.gitconfig`;
  const other = settings && `${settings}/git/config`;
  const isOther = other && !(usual && (await call.git.fs.exists(usual))) && (await call.git.fs.exists(other));
  const file = named || (isOther ? other : usual) || (await config.list({ ...options, details: true })).at(-1)?.file;
  if (!file) throw fatal("the user's file cannot be found, since HOME is not set");
  return call.absolute(file);
}

export async function editConfig(call: Call, flags: Flags): Promise<void> {
  const { git, edit } = call;
  const path = await configFile(call, flags);
  if (/^(:|true)$/.test(call.env['GIT_EDITOR'] ?? call.config.get('core.editor') ?? '')) return;
  if (!edit) throw failure("there is no editor here; change settings with 'git config set'");
  const read = async (): Promise<string> => ((await git.fs.exists(path)) ? git.fs.readText(path) : '');
  const text = await read();
  await call.flush();
  const edited = await edit({ path, text });
  call.signal.throwIfAborted();
  if (edited === null) throw failure('the editor gave no text');
  // An editor may have saved the file itself.
  if (edited !== text && edited !== (await read())) await git.fs.writeFile(path, edited);
}
