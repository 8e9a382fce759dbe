import type { ConfigEntry, NetworkOptions, Repository } from '../../index.ts';

/** A text that git would open an editor on. */
export interface EditRequest {
  /** The file that holds it, such as `COMMIT_EDITMSG` in the git directory. */
  path: string;
  text: string;
}

/** A commit or a tag that git would have a program sign. */
export interface SignRequest {
  payload: Uint8Array;
  /** What the flag or `user.signingKey` names. */
  key: string | null;
}

/** A line that git would give to `sh`, as for `rebase --exec`. */
export interface ShellRequest {
  line: string;
  /** Where to run it, an absolute path of `git.fs`. */
  cwd: string;
  /** All of its variables: those of `env`, and those that git adds. */
  env: Record<string, string>;
  /** These pass what it prints on to the command's streams. */
  stdout(chunk: string | Uint8Array): void;
  stderr(chunk: string | Uint8Array): void;
  signal: AbortSignal;
}

/** A hook that git would run now, and that the library's `hooks` have no function for. */
export interface HookRequest {
  name: 'prepare-commit-msg' | 'post-rewrite' | 'post-merge' | 'pre-rebase';
  /** As git passes them. */
  args: readonly string[];
  /** What git would write to it. */
  input?: string | undefined;
  repo: Repository;
}

/** A command that is about to run, and what it has found. */
export interface CommandStart {
  /** Such as `push`, also if an alias was typed. */
  command: string;
  args: readonly string[];
  /** After `-C`. */
  cwd: string;
  /** `null` outside a repository. */
  repo: Repository | null;
  /** The weakest first, with those of `-c`. */
  config: readonly ConfigEntry[];
}

/** Options of {@link runGit}. The network options add to those of `createGit`. */
export interface RunOptions extends NetworkOptions {
  /** The working directory, an absolute path of `git.fs`. `/` by default. */
  cwd?: string;
  /** Such as `GIT_AUTHOR_NAME`, `TZ` and `COLUMNS`. The process's own variables are never read. */
  env?: Record<string, string | undefined>;
  /** Read only by a command that takes input. Empty by default. */
  stdin?: string | Uint8Array | AsyncIterable<string | Uint8Array> | ReadableStream<Uint8Array>;
  /** Gets the output in chunks, and is waited for. What it throws stops the command and is rethrown as it is. */
  stdout?: (chunk: Uint8Array) => unknown;
  /** The same for errors, warnings and progress. */
  stderr?: (chunk: Uint8Array) => unknown;
  /** Which streams a person is at. As in git, they get colour, decorations and progress, and `shortlog` reads no input. */
  terminal?: { stdin?: boolean; stdout?: boolean; stderr?: boolean };
  /** Asked where git would open an editor. It returns the edited text; `null` gives the command up. */
  edit?: (request: EditRequest) => string | null | Promise<string | null>;
  /** Asked for an ASCII-armoured signature where `-S`, `tag -s` or a setting calls for one. Without it, such a command fails. */
  sign?: (request: SignRequest) => string | Promise<string>;
  /** Runs a line of shell and returns its exit code. It may call `runGit`. Without it, a flag that needs one is refused. */
  shell?: (request: ShellRequest) => number | Promise<number>;
  /** Called before the command runs, and before any that it runs in turn. It refuses by throwing, and the call rejects with that. */
  onStart?: (start: CommandStart) => unknown;
  /** Runs a hook, if there is one, and returns its exit code. Without it, a hook on the storage gives a warning. */
  hook?: (request: HookRequest) => number | Promise<number>;
  /** Says that the `Git`'s `hooks` run a repository's hook programs. Otherwise `commit` warns that it passes them over. */
  runsHooks?: boolean;
  /** Stops the command, whose exit code is then 130, as after Ctrl-C. */
  signal?: AbortSignal;
}
