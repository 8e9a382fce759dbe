import { GitError, hasCode } from '../errors.ts';
import { startingWithAny } from '../text.ts';
import type { Oid } from '../types.ts';
import { lacking, readRefList, type Greeting } from './advertisement.ts';
import { consume, HttpRemote } from './http.ts';
import { command, version0, version2, type Dialect, type Round } from './negotiation.ts';
import type { TransportOptions } from './options.ts';
import { encodePackets } from './pkt-line.ts';
import type { Answer, Remote } from './remote.ts';
import { retrying } from './retry.ts';
import { demultiplex, remoteProgress } from './sideband.ts';
import type { Advertisement, FetchSource, Negotiator, PackResponse } from './types.ts';

const FIRST_BATCH: number = 16;
const LARGEST_BATCH: number = 16384;
/** Once something is common, git gives up after offering this many commits that are not. */
const MAX_IN_VAIN: number = 256;

export function httpFetchSource(url: string, options: TransportOptions): FetchSource {
  return fetchSource(new HttpRemote(url, 'git-upload-pack', options), options);
}

/** A server to fetch from. Nothing is sent before the first call. */
export function fetchSource(remote: Remote, options: TransportOptions): FetchSource {
  let greeting: Greeting | undefined;
  return {
    async listRefs(prefixes): Promise<Advertisement> {
      if (greeting?.version !== 2) greeting = await remote.discover();
      const all =
        greeting.version === 2
          ? await retrying(options.signal, () => askForRefs(remote, greeting!, prefixes))
          : greeting;
      // Even in version 2, a server is free to ignore the prefixes.
      const wanted = startingWithAny(prefixes);
      return {
        objectFormat: all.objectFormat,
        refs: all.refs.filter((ref) => wanted(ref.name)),
        ...(all.unbornHead && wanted('HEAD') && { unbornHead: all.unbornHead }),
      };
    },

    async fetchPack(request): Promise<PackResponse> {
      if (!request.wants.length) throw new GitError('invalid-argument', 'a fetch must want at least one object');
      greeting ??= await remote.discover();
      const unique = { ...request, wants: [...new Set(request.wants)] };
      const dialect = (greeting.version === 2 ? version2 : version0)(
        greeting,
        unique,
        !options.onProgress,
        remote.stateful,
      );
      // In version 0, a conversation ends with its pack.
      if (remote.stateful && greeting.version === 0) greeting = undefined;
      const [exchange, { shallow, unshallow }] = await negotiate(
        remote,
        dialect,
        request.negotiator,
        options.signal,
      ).catch((error: unknown) => {
        if (request.since && hasCode(error, 'network') && error.message.includes('hung up'))
          error.message += ', as git does if no commit is as recent as `since`';
        throw error;
      });
      return { shallow, unshallow, pack: streamPack(exchange, dialect.sideband, options) };
    },

    close: async () => remote.close?.(),
  };
}

async function askForRefs(remote: Remote, greeting: Greeting, prefixes?: readonly string[]): Promise<Advertisement> {
  const features = greeting.capabilities.get('ls-refs');
  if (features === undefined) throw lacking('listing refs');
  if (prefixes?.length === 0) return greeting;
  const request = command('ls-refs', greeting, [
    'peel',
    'symrefs',
    features.split(' ').includes('unborn') && 'unborn',
    ...(prefixes ?? []).map((prefix) => `ref-prefix ${prefix}`),
  ]);
  return consume(await remote.post(encodePackets(request)), (reader) => readRefList(reader, greeting.objectFormat));
}

/** Offers commits in growing batches until the server starts on the pack. */
async function negotiate(
  remote: Remote,
  dialect: Dialect,
  negotiator: Negotiator,
  signal: AbortSignal | undefined,
): Promise<[Answer, Round]> {
  const common = new Set<Oid>();
  let news: Oid[] = [];
  let inVain = 0;
  let enough = false;
  for (let count = dialect.negotiates ? FIRST_BATCH : MAX_IN_VAIN; ; count = Math.min(count * 2, LARGEST_BATCH)) {
    signal?.throwIfAborted();
    const haves: Oid[] = enough ? [] : await negotiator.next(news, count);
    const done = !haves.length || !dialect.negotiates;
    const exchange = await remote.post(encodePackets(dialect.request([...common], haves, done)));
    const round: Round = { acknowledged: [], ready: false, packFollows: false, shallow: [], unshallow: [] };
    try {
      await dialect.read(exchange.reader, round, done);
    } catch (error) {
      exchange.close();
      throw error;
    }
    if (round.packFollows) return [exchange, round];
    await exchange.finish();

    // Only what was just offered counts: the server repeats itself, and could name a commit that is not here.
    const acknowledged = new Set(round.acknowledged);
    news = haves.filter((id) => acknowledged.has(id) && !common.has(id));
    for (const id of news) common.add(id);
    inVain = news.length ? 0 : inVain + haves.length;
    enough = round.ready || (common.size > 0 && inVain >= MAX_IN_VAIN);
  }
}

function streamPack(
  exchange: Answer,
  sideband: boolean,
  { signal, onProgress }: TransportOptions,
): AsyncIterableIterator<Uint8Array> {
  const { reader } = exchange;
  reader.limit = Infinity;
  async function* unframed(): AsyncGenerator<Uint8Array, undefined> {
    while (await reader.peek(1)) yield await reader.some(Infinity);
  }
  const pieces = sideband ? demultiplex(reader, (line) => onProgress?.(remoteProgress(line))) : unframed();
  // Not a generator, whose cleanup would not run if it were ended before its first step.
  return {
    [Symbol.asyncIterator](): AsyncIterableIterator<Uint8Array> {
      return this;
    },
    async next(): Promise<IteratorResult<Uint8Array>> {
      try {
        signal?.throwIfAborted();
        const step = await pieces.next();
        if (step.done) await exchange.finish();
        return step;
      } catch (error) {
        exchange.close();
        throw error;
      }
    },
    return(): Promise<IteratorResult<Uint8Array>> {
      exchange.close();
      return pieces.return(undefined);
    },
  };
}
