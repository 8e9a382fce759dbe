// What fetching and pushing need of a server, however it is reached.

import type { Greeting } from './advertisement.ts';
import type { RequestBody } from './exchange.ts';
import type { PacketReader } from './pkt-line.ts';

/** The server's answer to one request. */
export interface Answer {
  readonly reader: PacketReader;
  /** Says that all of it has been read. */
  finish(): Promise<void>;
  /** Gives up on it, unless it is finished. */
  close(): void;
}

export interface Remote {
  /** The server remembers the requests since `discover`, so none may be repeated. */
  readonly stateful?: boolean;
  /** Whether the latest request was sent and not turned down. */
  readonly mayHaveActed: boolean;
  discover(): Promise<Greeting>;
  post(body: RequestBody): Promise<Answer>;
  /** The same repository's side that serves fetches. */
  forFetching(): Remote;
  close?(): Promise<void>;
}
