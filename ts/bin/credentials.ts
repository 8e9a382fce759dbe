// Logins for HTTP servers, from git's credential helpers or else from the user.

import { isAbsolute } from 'node:path';
import { parseBoolean } from '../config-values.ts';
import type { Credentials } from '../index.ts';
import { decodeText } from '../text.ts';
import { Refusal, type Session } from './host.ts';
import { runProgram } from './programs.ts';
import { ask } from './prompt.ts';
import { valuesFor } from './url-settings.ts';

/** What helpers are told and what they answer, by the names of their protocol. */
type Fields = Map<string, string>;

const ANSWERS: readonly string[] = ['username', 'password', 'password_expiry_utc', 'oauth_refresh_token', 'quit'];

function lineOf(helper: string): string {
  if (helper.startsWith('!')) return helper.slice(1);
  if (isAbsolute(helper)) return helper;
  // Only the git program knows where those are that come with it.
  const isOnPath = `command -v git-credential-${helper.split(' ')[0]} >/dev/null`;
  return `f() { if ${isOnPath}; then git-credential-${helper} "$@"; else git credential-${helper} "$@"; fi; }; f`;
}

export class Logins {
  readonly #session: Session;
  /** Those that have been sent and not refused, by URL. */
  readonly #given: Map<string, Fields> = new Map();

  constructor(session: Session) {
    this.#session = session;
  }

  /** For `onAuth`. As in git, a login that is refused is forgotten and ends the command. */
  async answer(address: string, attempt: number): Promise<Credentials | null> {
    if (attempt > 1) return this.#tell('erase', address).then(() => null);
    const fields = this.#given.get(address) ?? (await this.#find(this.#withUser(address)));
    this.#given.set(address, fields);
    return { username: fields.get('username')!, password: fields.get('password')! };
  }

  /** Lets the helpers keep the logins that have worked. */
  async store(): Promise<void> {
    for (const address of this.#given.keys()) await this.#tell('store', address);
  }

  /** The library leaves the user's name out of the URL that it asks about. */
  #withUser(address: string): URL {
    const { args, config } = this.#session.current;
    const url = new URL(address);
    const remotes = config.filter(({ key }) => /^remote\..+\.(push)?url$/.test(key)).map(({ value }) => value);
    const known = [...args, ...remotes].filter((text) => URL.canParse(text)).map((text) => new URL(text));
    const pathOf = ({ origin, pathname }: URL): string => origin + pathname.replace(/(\.git)?\/*$/, '');
    url.username = known.find((each) => pathOf(each) === pathOf(url))?.username ?? '';
    return url;
  }

  #values(name: string, url: URL): string[] {
    return valuesFor(this.#session.current.config, 'credential', name, url);
  }

  async #run(helper: string, action: string, fields: Fields): Promise<string[]> {
    const lines = [...fields].map(([name, value]) => `${name}=${value}`);
    // A second line could ask for another host's password.
    if (lines.some((line) => /[\0\r\n]/.test(line)))
      throw new Refusal(128, 'fatal: the URL or the login holds a line break');
    const input = `${lines.join('\n')}\n`;
    const { data } = await runProgram(this.#session, lineOf(helper), [action], { input, output: 'returned' });
    return decodeText(data).split(/\r?\n/);
  }

  async #tell(action: 'store' | 'erase', address: string): Promise<void> {
    const fields = this.#given.get(address);
    if (!this.#given.delete(address)) return;
    for (const helper of this.#values('helper', this.#withUser(address))) await this.#run(helper, action, fields!);
  }

  async #find(url: URL): Promise<Fields> {
    const fields: Fields = new Map(Object.entries({ protocol: url.protocol.slice(0, -1), host: url.host }));
    const isOn = (name: string): boolean | undefined => parseBoolean(this.#values(name, url).at(-1) ?? 'unset');
    if (isOn('usehttppath')) fields.set('path', decodeURIComponent(url.pathname).replace(/^\/|\/+$/g, ''));
    const username = decodeURIComponent(url.username) || this.#values('username', url).at(-1);
    if (username) fields.set('username', username);

    for (const helper of this.#values('helper', url)) {
      for (const line of await this.#run(helper, 'get', fields)) {
        const [name = '', value = ''] = line.split(/=(.*)/s);
        if (ANSWERS.includes(name)) fields.set(name, value);
      }
      if (Number(fields.get('password_expiry_utc')) * 1000 < Date.now())
        for (const name of ['password', 'password_expiry_utc']) fields.delete(name);
      if (fields.has('username') && fields.has('password')) return fields;
      if (parseBoolean(fields.get('quit') ?? ''))
        throw new Refusal(128, 'fatal: the credential helper says to give up');
    }

    const mayAsk = isOn('interactive') !== false && this.#values('interactive', url).at(-1) !== 'never';
    for (const title of ['Username', 'Password']) {
      const name = title.toLowerCase();
      const user = fields.has('username') ? `${encodeURIComponent(fields.get('username')!)}@` : '';
      // Askpass programs and clients look for these words of git's.
      const question = `${title} for '${url.protocol}//${user}${url.host}'`;
      const value =
        fields.get(name) ?? (mayAsk ? await ask(this.#session, `${question}: `, name === 'password') : undefined);
      if (value === undefined)
        throw new Refusal(
          128,
          `fatal: could not read ${question}: no helper has it, and there is no terminal to ask on`,
        );
      fields.set(name, value);
    }
    return fields;
  }
}
