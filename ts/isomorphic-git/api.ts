// Every name that isomorphic-git exports.

export { getRemoteInfo, getRemoteInfo2, listServerRefs } from './advertisement.ts';
export { checkout } from './checkout.ts';
export { commit } from './commit.ts';
export { addRemote, deleteRemote, getConfig, getConfigAll, listRemotes, setConfig } from './config.ts';
export * as Errors from './core/errors.ts';
export { clone, fastForward, fetch, pull } from './fetch.ts';
export { findMergeBase, isDescendent, log } from './history.ts';
export { abortMerge, cherryPick, merge } from './merge.ts';
export { addNote, listNotes, readNote, removeNote } from './notes.ts';
export {
  expandOid,
  hashBlob,
  readBlob,
  readCommit,
  readObject,
  readTag,
  readTree,
  writeBlob,
  writeCommit,
  writeObject,
  writeTag,
  writeTree,
} from './objects.ts';
export { indexPack, packObjects } from './packs.ts';
export { push } from './push.ts';
export {
  annotatedTag,
  branch,
  currentBranch,
  deleteBranch,
  deleteRef,
  deleteTag,
  expandRef,
  listBranches,
  listRefs,
  listTags,
  renameBranch,
  resolveRef,
  tag,
  writeRef,
} from './refs.ts';
export { findRoot, init } from './core/session.ts';
export { add, listFiles, remove, resetIndex, updateIndex } from './stage.ts';
export { stash } from './stash.ts';
export { isIgnored, status, statusMatrix } from './status.ts';
export { STAGE, TREE, walk, WORKDIR } from './walk.ts';

/** The version of isomorphic-git that this stands in for. */
export function version(): string {
  return '1.45.7';
}
