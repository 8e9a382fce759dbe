// `libgit2-wasm/isomorphic-git`: isomorphic-git's API, built on ours. docs/isomorphic-git.md lists the differences.

import * as api from './api.ts';

export * from './api.ts';
export type * from './core/types.ts';

/** A plain object, so that tests can replace its functions. */
const git: typeof api = { ...api };
export default git;
