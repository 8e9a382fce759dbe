export { gitCommand } from './command.ts';
export { fromShellFs } from './from-shell.ts';
export { toShellFs } from './to-shell.ts';

export type { GitCommandOptions, ShellCommand } from './command.ts';
export type { ShellEncoding, ShellFs, ShellStat } from './shell-fs.ts';
