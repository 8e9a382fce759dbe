import type { ObjectFormat, Oid } from '../types.ts';
import type { StreamedBody } from './exchange.ts';

/** A ref that a remote offers. */
export interface RemoteRef {
  /** The full name, such as `HEAD` or `refs/heads/main`. */
  name: string;
  id: Oid;
  /** The ref that this one points to, if it is symbolic. */
  target?: string;
  /** The object under an annotated tag. */
  peeled?: Oid;
}

export interface Advertisement {
  objectFormat: ObjectFormat;
  refs: RemoteRef[];
  /** The full name of the branch that HEAD points to, if that branch has no commit yet and the remote says so. */
  unbornHead?: string;
  /** The refs that a repository on this file system has but cannot offer. A directory of them ends in a slash. */
  unreadable?: string[];
}

/** The local side of finding the commits that both ends have. */
export interface Negotiator {
  /**
   * Takes the commits that the remote has acknowledged since the last call, and gives up to `count` more to offer,
   * newest first and none an ancestor of an acknowledged one. Empty when there are no more.
   */
  next(acknowledged: readonly Oid[], count: number): Promise<Oid[]>;
}

/** Where history is to end. At most one is set; with none, it ends where it does now. */
export interface HistoryLimit {
  /** How many commits to get from each tip. */
  depth?: number;
  /** How many commits to get behind those at which it ends now. */
  deepen?: number;
  /** The date of the oldest commit to get. */
  since?: Date;
  /** The remote's refs whose history is to be left out. */
  shallowExclude?: readonly string[];
}

export interface PackRequest extends HistoryLimit {
  wants: readonly Oid[];
  negotiator: Negotiator;
  /** Where the local history is cut off. */
  shallows: readonly Oid[];
  /** Also send the annotated tags that point at what is sent. */
  includeTags: boolean;
  /** What to leave out, such as `blob:none`. A remote that cannot do so sends everything. */
  filter?: string;
  /** False if the receiver may lack objects of the commits that it has, so that none can serve as a base. */
  thin?: boolean;
}

export interface PackResponse {
  /** Commits whose parents are not sent. */
  shallow: Oid[];
  /** Commits among `shallows` whose parents are now sent. */
  unshallow: Oid[];
  /** The pack, which may be thin. Ending the iteration early releases the connection. */
  pack: AsyncIterable<Uint8Array>;
}

/** Something to fetch from. `listRefs` comes first; `fetchPack` may follow more than once. */
export interface FetchSource {
  /** Only refs whose names start with one of `prefixes`, if given. */
  listRefs(prefixes?: readonly string[]): Promise<Advertisement>;
  fetchPack(request: PackRequest): Promise<PackResponse>;
  /** Hangs up, if there is a connection. */
  close?(): Promise<void>;
}

/** One ref to change on a remote. `null` stands for a ref that does not exist. */
export interface PushCommand {
  ref: string;
  oldId: Oid | null;
  newId: Oid | null;
}

export interface PushRequest {
  commands: readonly PushCommand[];
  /** The pack in pieces, kept so that the request can be sent again after a 401. Empty if all commands delete. */
  pack: readonly Uint8Array[] | StreamedBody;
  shallows: readonly Oid[];
  atomic?: boolean;
  pushOptions?: readonly string[];
}

export interface PushReport {
  /** The reason for each ref that was refused. Every other command succeeded. */
  refused: Map<string, string>;
  /** The lines that the server and its hooks printed. */
  messages: string[];
}

/** Something to push to, with the refs it had when it was reached. */
export interface PushTarget {
  advertisement: Advertisement;
  /** Objects that the remote has through its alternates. */
  haves: Oid[];
  acceptsOffsetDeltas: boolean;
  acceptsThinPacks: boolean;
  /** Those of these commits that the remote says it has. */
  findCommon(commits: readonly Oid[]): Promise<Oid[]>;
  send(request: PushRequest): Promise<PushReport>;
  /** Hangs up, if there is a connection. */
  close?(): Promise<void>;
}
