// just-bash on the project's files, with our `git`. The panels follow it as they follow any change to the files.

import { Bash, getCommandNames, type CommandName } from 'just-bash';
import { runGit, type ShellRequest } from 'libgit2-wasm/cli';
import { gitCommand, toShellFs, type GitCommandOptions, type ShellCommand } from 'libgit2-wasm/just-bash';
import type { Workspace } from '../git/workspace.ts';
import { onAuth } from '../ui/credentials.ts';
import { editText } from '../ui/dialogs.ts';
import type { Prompt } from './prompt.ts';

/** The shell does not tell a command where its output goes, so a line that has one of these gets no colour. */
const CAPTURES_OUTPUT: RegExp = /[|>`]|\$\(/;

/** These need Node's zlib. */
const NEED_NODE: string[] = ['gzip', 'gunzip', 'zcat'];

/** Whether a line has only `git` and `cd`, with nothing piped or redirected. */
function isOnlyGit(line: string): boolean {
  const unquoted = line.replace(/\\.|'[^']*'|"[^"$`]*"/g, '_');
  return unquoted.split(/&&|;/).every((command) => /^\s*((git|cd)(\s[^|<>`&(]*)?)?$/.test(command));
}

export class Shell {
  readonly #workspace: Workspace;
  readonly #bash: Bash;
  /** Each line runs in a new shell, which is given the variables and the directory that the last one left. */
  #env: Record<string, string> = { HOME: '/', PWD: '/' };

  constructor(workspace: Workspace) {
    this.#workspace = workspace;
    const commands = getCommandNames().filter((name) => !NEED_NODE.includes(name)) as CommandName[];
    this.#bash = new Bash({ fs: toShellFs(workspace.git.fs), cwd: '/', commands });
  }

  get cwd(): string {
    return this.#env['PWD'] ?? '/';
  }

  /** Resolves to what the line has left to print. */
  async run(line: string, columns: number, prompt: Prompt): Promise<string> {
    const { git, autosave } = this.#workspace;
    const { signal } = prompt;
    const options: GitCommandOptions = {
      onAuth,
      edit: ({ path, text }) => editText(path.slice(path.lastIndexOf('/') + 1), text),
      terminal: { stdout: !CAPTURES_OUTPUT.test(line) },
      env: { COLUMNS: String(columns), TERM: 'xterm-256color' },
    };
    this.#bash.registerCommand(isOnlyGit(line) ? this.#liveGit(options, prompt) : gitCommand(git, options));
    try {
      await autosave.flush();
      const { stdout, stderr, env } = await this.#bash.exec(line, { cwd: this.cwd, env: this.#env, signal });
      if (!signal.aborted) this.#env = env;
      return signal.aborted ? stdout : stdout + stderr;
    } catch (error) {
      return signal.aborted ? '' : `${error instanceof Error ? error.message : String(error)}\n`;
    }
  }

  /** The shell has no live input or output, so this `git` goes past it, straight to the terminal. */
  #liveGit(options: GitCommandOptions, prompt: Prompt): ShellCommand {
    const { git } = this.#workspace;
    const forScripts = gitCommand(git, { ...options, terminal: {} });
    const write = (chunk: Uint8Array): Promise<void> => prompt.write(chunk);
    let isInScript = false;
    const shell = async ({ line, cwd, env, signal, stdout }: ShellRequest): Promise<number> => {
      isInScript = true;
      const result = await this.#bash.exec(line, { cwd, env, replaceEnv: true, signal });
      isInScript = false;
      stdout(result.stdout + result.stderr);
      return result.exitCode;
    };
    async function execute(
      ...[args, context]: Parameters<ShellCommand['execute']>
    ): ReturnType<ShellCommand['execute']> {
      if (isInScript) return forScripts.execute(args, context);
      const { cwd, exportedEnv, signal } = context;
      const streams = { stdin: prompt.input(), stdout: write, stderr: write };
      const terminal = { stdin: true, stdout: true, stderr: true };
      const env = { ...options.env, ...exportedEnv };
      const exitCode = await runGit(git, args, { ...options, ...streams, terminal, shell, cwd, env, signal });
      return { stdout: '', stderr: '', exitCode, stdoutKind: 'bytes', stdoutEncoding: 'binary' };
    }
    return { name: 'git', execute };
  }

  /** What may follow the start of a path, for each file that fits. */
  async complete(word: string): Promise<string[]> {
    const { fs } = this.#bash;
    const start = word.slice(word.lastIndexOf('/') + 1);
    const folder = fs.resolvePath(this.cwd, word.slice(0, word.length - start.length));
    const names = (await fs.readdir(folder).catch(() => [])).filter((name) => name.startsWith(start));
    const only = names.length === 1 && (await fs.lstat(fs.resolvePath(folder, names[0]!)).catch(() => null));
    const end = !only ? '' : only.isDirectory ? '/' : ' ';
    // A name stays one word, whatever it holds.
    const quoted = (text: string): string =>
      /^[\p{L}\p{N}_.-]*$/u.test(text) ? text : `'${text.replaceAll("'", "'\\''")}'`;
    return names.filter((name) => !/\p{Cc}/u.test(name)).map((name) => quoted(name.slice(start.length)) + end);
  }
}
