// Asking for a pack. Each request repeats the wants and the common commits, since the server forgets them. Only one that
// speaks version 0 over a stream does not.

import type { Oid } from '../types.ts';
import { agreeOn, lacking, parseId, type Greeting } from './advertisement.ts';
import { consume } from './http.ts';
import { DELIMITER, encodePackets, FLUSH, unexpected, type Packet, type PacketReader } from './pkt-line.ts';
import type { Remote } from './remote.ts';
import type { HistoryLimit, PackRequest } from './types.ts';

/** What the server answered to one request. */
export interface Round {
  acknowledged: Oid[];
  /** The server has heard enough. */
  ready: boolean;
  /** The reader now stands at the start of the pack. */
  packFollows: boolean;
  shallow: Oid[];
  unshallow: Oid[];
}

/** One version of the protocol. `done` demands the pack. */
export interface Dialect {
  /** Whether the server can say what it has before it sends the pack. */
  negotiates: boolean;
  sideband: boolean;
  request(common: readonly Oid[], haves: readonly Oid[], done: boolean): Packet[];
  read(reader: PacketReader, round: Round, done: boolean): Promise<void>;
}

/** A version 2 request. */
export function command(name: string, greeting: Greeting, lines: readonly (string | false)[]): Packet[] {
  return [...toPackets([`command=${name}`, ...agreeOn(greeting, [])]), DELIMITER, ...toPackets(lines), FLUSH];
}

function toPackets(lines: readonly (string | false)[]): Packet[] {
  return lines.filter((line) => line !== false).map((line) => `${line}\n`);
}

export function movesBoundary({ depth, deepen, since, shallowExclude }: HistoryLimit): boolean {
  return (depth ?? deepen ?? since ?? shallowExclude) !== undefined;
}

/** Git takes 0 for no date at all. */
export function secondsOf(since: Date): number {
  return Math.max(1, Math.floor(since.getTime() / 1000));
}

function depthLines(
  { shallows, depth, deepen, since, shallowExclude = [] }: PackRequest,
  supported: boolean,
): string[] {
  const lines = shallows.map((id) => `shallow ${id}`);
  if (depth ?? deepen) lines.push(`deepen ${depth ?? deepen}`);
  if (since) lines.push(`deepen-since ${secondsOf(since)}`);
  for (const ref of shallowExclude) lines.push(`deepen-not ${ref}`);
  if (lines.length && !supported) throw lacking('shallow clones');
  return lines;
}

function readShallows(reader: PacketReader, round: Round, greeting: Greeting): Promise<Packet> {
  return reader.section((line) => {
    const [word, id] = line.split(' ');
    if (word !== 'shallow' && word !== 'unshallow') throw unexpected('a shallow commit', line);
    round[word].push(parseId(id, greeting.objectFormat));
  });
}

function features(request: PackRequest, quiet: boolean): (string | false)[] {
  return [
    request.thin !== false && 'thin-pack',
    'ofs-delta',
    request.includeTags && 'include-tag',
    quiet && 'no-progress',
  ];
}

function readAcknowledgments(
  reader: PacketReader,
  round: Pick<Round, 'acknowledged' | 'ready'>,
  greeting: Greeting,
): Promise<Packet> {
  return reader.section((line) => {
    if (line.startsWith('ACK ')) round.acknowledged.push(parseId(line.slice(4), greeting.objectFormat));
    else if (line === 'ready') round.ready = true;
    else if (line !== 'NAK') throw unexpected('an acknowledgment', line);
  });
}

/** Which of these commits a server has, as `git fetch --negotiate-only` asks. None if it cannot be asked. */
export async function findCommon(remote: Remote, commits: readonly Oid[]): Promise<Oid[]> {
  const greeting = await remote.discover();
  if (!greeting.capabilities.get('fetch')?.split(' ').includes('wait-for-done')) return [];
  const request = command('fetch', greeting, ['wait-for-done', ...commits.map((id) => `have ${id}`)]);
  const round = { acknowledged: [] as Oid[], ready: false };
  await consume(await remote.post(encodePackets(request)), async (reader) => {
    if ((await reader.packet()) === 'acknowledgments') await readAcknowledgments(reader, round, greeting);
  });
  return round.acknowledged;
}

export function version2(greeting: Greeting, request: PackRequest, quiet: boolean): Dialect {
  if (!greeting.capabilities.has('fetch')) throw lacking('fetching');
  const offered = greeting.capabilities.get('fetch')?.split(' ') ?? [];
  const fixed = [
    ...features(request, quiet),
    ...depthLines(request, offered.includes('shallow')),
    request.filter !== undefined && offered.includes('filter') && `filter ${request.filter}`,
    request.deepen !== undefined && 'deepen-relative',
    ...request.wants.map((id) => `want ${id}`),
  ];
  return {
    negotiates: true,
    sideband: true,
    request: (common, haves, done) =>
      command('fetch', greeting, [...fixed, ...[...common, ...haves].map((id) => `have ${id}`), done && 'done']),
    async read(reader, round, done): Promise<void> {
      let title = await reader.packet();
      if (title === 'acknowledgments') {
        const end = await readAcknowledgments(reader, round, greeting);
        if (end === FLUSH && !done) return;
        title = end === FLUSH ? end : await reader.packet();
      }
      if (title === 'shallow-info') {
        title = (await readShallows(reader, round, greeting)) === FLUSH ? FLUSH : await reader.packet();
      }
      if (title !== 'packfile') throw unexpected('a pack', title);
      round.packFollows = true;
    },
  };
}

export function version0(greeting: Greeting, request: PackRequest, quiet: boolean, stateful?: boolean): Dialect {
  const offered = (name: string): boolean => greeting.capabilities.has(name);
  const acks = ['multi_ack_detailed', 'multi_ack'].find(offered) ?? false;
  const sideband = ['side-band-64k', 'side-band'].find(offered) ?? false;
  const noDone = !stateful && acks === 'multi_ack_detailed' && offered('no-done');
  const depth = depthLines(request, offered('shallow'));
  const deepening = request.since
    ? 'deepen-since'
    : request.shallowExclude
      ? 'deepen-not'
      : request.deepen !== undefined && 'deepen-relative';
  if (deepening && !offered(deepening)) throw lacking(`${deepening}; use \`depth\``);
  const filter = request.filter !== undefined && offered('filter') && `filter ${request.filter}`;
  const chosen = agreeOn(greeting, [
    acks,
    // Some servers look for this one even when the detailed kind is chosen.
    acks === 'multi_ack_detailed' && 'multi_ack',
    noDone && 'no-done',
    sideband,
    depth.length > 0 && 'shallow',
    deepening,
    filter && 'filter',
    ...features(request, quiet),
  ]);
  const wants = request.wants.map((id, at) => ['want', id, ...(at ? [] : chosen)].join(' '));
  const fixed = toPackets([...wants, ...depth, filter]);
  /** Once a server that keeps state has answered: where history will end, which it says only once. */
  let boundary: Pick<Round, 'shallow' | 'unshallow'> | undefined;
  return {
    negotiates: acks !== false,
    sideband: sideband !== false,
    request: (common, haves, done) => [
      ...(boundary ? [] : ([...fixed, FLUSH] as const)),
      ...toPackets([...(boundary ? [] : common), ...haves].map((id) => `have ${id}`)),
      done ? 'done\n' : FLUSH,
    ],
    async read(reader, round, done): Promise<void> {
      if (boundary) Object.assign(round, boundary);
      else if (movesBoundary(request)) await readShallows(reader, round, greeting);
      else round.shallow = [...greeting.shallows];
      if (stateful) boundary = { shallow: round.shallow, unshallow: round.unshallow };
      for (;;) {
        const line = await reader.packet();
        const [word, id, status] = String(line).split(' ');
        if (word === 'ACK') {
          const common = parseId(id, greeting.objectFormat);
          if (!status) break;
          if (status === 'ready') round.ready = true;
          else round.acknowledged.push(common);
        } else if (line !== 'NAK') throw unexpected('an acknowledgment', line);
        else if (done) break;
        else if (!round.ready || !noDone) return;
      }
      // Without multi_ack, git may acknowledge more than one commit, and nothing marks the last.
      while (/^[\da-f]{4}(ACK|NAK)/.test(await reader.peek(7))) await reader.packet();
      round.packFollows = true;
    },
  };
}
