import { anInteger, type Checks } from './arguments.ts';

/** Bounds on what a repository or a server can make the library take in. Past one, a call fails with `limit`. */
export interface Limits {
  /** The size of one object or file, uncompressed. 1 GiB by default. */
  maxObjectBytes?: number;
  /** The size of one received pack. 64 GiB by default. */
  maxPackBytes?: number;
  /** The number of objects in one received pack. 30 million by default. */
  maxPackObjects?: number;
  /** The length of a chain of deltas. 10,000 by default; git makes at most 4,095. */
  maxDeltaDepth?: number;
  /** How deep directories nest. 1,024 by default. */
  maxTreeDepth?: number;
  /** The size of a remote's list of refs. 256 MiB by default. */
  maxAdvertisementBytes?: number;
}

export const DEFAULT_LIMITS: Required<Limits> = {
  maxObjectBytes: 2 ** 30,
  maxPackBytes: 2 ** 36,
  maxPackObjects: 30_000_000,
  maxDeltaDepth: 10_000,
  maxTreeDepth: 1024,
  maxAdvertisementBytes: 2 ** 28,
};

export const limitChecks: Checks<Limits> = {
  maxObjectBytes: anInteger(1, 2 ** 31 - 2),
  maxPackBytes: anInteger(1, Number.MAX_SAFE_INTEGER),
  maxPackObjects: anInteger(1, 2 ** 31 - 1),
  maxDeltaDepth: anInteger(1, 2 ** 31 - 1),
  maxTreeDepth: anInteger(1, 4096),
  maxAdvertisementBytes: anInteger(1, Number.MAX_SAFE_INTEGER),
};
