import { anObject, check } from '../arguments.ts';
import { runGit, type RunOptions, type ShellRequest } from '../cli.ts';
import type { Git } from '../index.ts';
import { concatBytes, decodeText } from '../text.ts';
import { fromLatin1, toLatin1 } from './encodings.ts';

/** Options of {@link gitCommand}. The shell's exported variables add to `env`. */
export type GitCommandOptions = Omit<RunOptions, 'cwd' | 'stdin' | 'stdout' | 'stderr' | 'signal'>;

/** One of just-bash's `customCommands`. */
export interface ShellCommand {
  name: string;
  execute(
    args: string[],
    context: {
      cwd: string;
      exportedEnv?: Record<string, string>;
      stdin: unknown;
      signal?: AbortSignal;
      exec?(
        line: string,
        options: { cwd: string; env: Record<string, string>; replaceEnv: boolean; signal: AbortSignal },
      ): Promise<{ stdout: string; stderr: string; exitCode: number; stdoutKind?: string }>;
    },
  ): Promise<{ stdout: string; stderr: string; exitCode: number; stdoutKind: 'bytes'; stdoutEncoding: 'binary' }>;
}

type Exec = NonNullable<Parameters<ShellCommand['execute']>[1]['exec']>;

async function runIn(exec: Exec, { line, cwd, env, signal, stdout, stderr }: ShellRequest): Promise<number> {
  const result = await exec(line, { cwd, env, replaceEnv: true, signal });
  stdout(result.stdoutKind === 'bytes' ? fromLatin1(result.stdout) : result.stdout);
  stderr(result.stderr);
  return result.exitCode;
}

/** Makes `git` for just-bash. The shell must have the same files: see {@link fromShellFs} and {@link toShellFs}. */
export function gitCommand(git: Git, options: GitCommandOptions = {}): ShellCommand {
  check('options', options, anObject);
  return {
    name: 'git',
    async execute(args, { cwd, exportedEnv, stdin, signal, exec }) {
      const out: Uint8Array[] = [];
      const err: Uint8Array[] = [];
      const exitCode = await runGit(git, args, {
        shell: exec && ((request) => runIn(exec, request)),
        ...options,
        cwd,
        signal,
        env: { ...options.env, ...exportedEnv },
        // The shell gives an empty string where nothing is piped in.
        stdin: stdin ? fromLatin1(stdin as string) : undefined,
        stdout: (chunk) => out.push(chunk),
        stderr: (chunk) => err.push(chunk),
      });
      const [stdout, stderr] = [toLatin1(concatBytes(out)), decodeText(concatBytes(err))];
      return { stdout, stderr, exitCode, stdoutKind: 'bytes', stdoutEncoding: 'binary' };
    },
  };
}
