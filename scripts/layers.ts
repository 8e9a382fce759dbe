// The order of the source folders. A file may use its own folder and those above it; `check-layers.ts` enforces that.
// A name with a slash at its end stands for the files directly in that folder, and any other for one file.

/** Below `ts/`. */
export const TYPESCRIPT_LAYERS: readonly string[] = [
  './', // errors, text and the checks of arguments
  'fs/',
  'fs/adapters/',
  'fs/browser/',
  'fs/indexed-db/',
  'transport/',
  'proxy/',
  'ssh/',
  'engine/',
  'repository/core/',
  'repository/formats/',
  'repository/store/',
  'repository/diff/',
  'repository/ort/',
  'repository/apply/',
  'repository/operation/',
  'repository/worktree/',
  'repository/refs/',
  'repository/history/',
  'repository/gc/',
  'repository/merge/',
  'repository/remote/',
  'repository/submodules/',
  'repository/',
  'git.ts',
  'worker/',
  'index.ts',
  'browser.ts',
  'worker.ts',
  'proxy.ts',
  'ssh.ts',
  'cli/core/',
  'cli/format/',
  'cli/diff/',
  'cli/walk/',
  'cli/log/',
  'cli/status/',
  'cli/history/',
  'cli/patch/',
  'cli/stash/',
  'cli/worktree/',
  'cli/refs/',
  'cli/branching/',
  'cli/config/',
  'cli/remote/',
  'cli/upkeep/',
  'cli/plumbing/',
  'cli/',
  'cli.ts',
  'just-bash/',
  'bin/',
  'isomorphic-git/core/',
  'isomorphic-git/http/',
  'isomorphic-git/',
];

/**
 * The folders below `ts/` that are built on the public API, with their subfolders. Outside themselves they may import
 * only `PUBLIC_API`.
 */
export const CLIENTS: readonly string[] = ['cli/', 'just-bash/', 'bin/', 'isomorphic-git/'];

/** The entry points, and the helpers for text and its formats, which have no state and reach no repository. */
export const PUBLIC_API: readonly string[] = [
  'index.ts',
  'browser.ts',
  'worker.ts',
  'proxy.ts',
  'ssh.ts',
  'cli.ts',
  'text.ts',
  'arguments.ts',
  'config-values.ts',
  'ref-name.ts',
  'trailers.ts',
  'fs/paths.ts',
  'transport/url.ts',
  'repository/formats/refspec.ts',
  'repository/diff/diff-format.ts',
  'repository/diff/patch-format.ts',
];

/** Below `native/`. */
export const C_LAYERS: readonly string[] = [
  'features/',
  'fast/strings.c', // stands in for a part of libc
  'host/',
  'engine/',
  'fast/',
  'config/',
  'odb/',
  'refs/',
  'repo/',
  'tree/',
  'index/',
  'pack/',
  'diff/',
  'worktree/',
  'history/',
  'commands/',
  'fuzz/',
];

/** In one folder. A C file and its header count as one module, and tests count as none. */
export const MAX_MODULES: number = 25;
