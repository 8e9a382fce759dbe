// Who the user is.

import type { Identity } from '../../index.ts';
import type { Call } from '../core/call.ts';
import { Exit } from '../core/exit.ts';

export const tidy = (text: string): string => text.replace(/[<>\n]/g, '').trim();

/** Without a date, for which the library then takes the environment's or the clock's. */
export function configuredPerson({ env, config }: Call, role: 'author' | 'committer'): Identity {
  const [name, email] = ['name', 'email'].map(
    (part) => env[`GIT_${role}_${part}`.toUpperCase()] ?? (config.get(`${role}.${part}`) || config.get(`user.${part}`)),
  );
  const address = email ?? env['EMAIL'];
  if (name && tidy(name) && address !== undefined) return { name: tidy(name), email: tidy(address) };
  throw new Exit(
    128,
    `fatal: the ${role} has no name or no address. Please tell me who you are.\n` +
      '  git config user.name <name>\n  git config user.email <address>\n' +
      'Where there is a home folder, --global sets them for every repository.',
  );
}
