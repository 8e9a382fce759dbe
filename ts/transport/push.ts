import { GitError } from '../errors.ts';
import { concatBytes } from '../text.ts';
import { isRefName } from '../ref-name.ts';
import type { Oid } from '../types.ts';
import { agreeOn, lacking, splitOnce, zeroId, type Greeting } from './advertisement.ts';
import type { RequestBody } from './exchange.ts';
import { consume, HttpRemote } from './http.ts';
import { findCommon } from './negotiation.ts';
import type { TransportOptions } from './options.ts';
import { encodePackets, FLUSH, PacketReader, printable, unexpected, type Packet } from './pkt-line.ts';
import type { Remote } from './remote.ts';
import { Backoff } from './retry.ts';
import { demultiplex, remoteProgress } from './sideband.ts';
import type { PushCommand, PushReport, PushRequest, PushTarget } from './types.ts';

export async function connectPushTarget(url: string, options: TransportOptions): Promise<PushTarget> {
  return pushTarget(new HttpRemote(url, 'git-receive-pack', options), options);
}

/** Reaches a server in order to push to it. */
export async function pushTarget(remote: Remote, options: TransportOptions): Promise<PushTarget> {
  let greeting: Greeting;
  try {
    greeting = await remote.discover();
    if (greeting.version === 2) throw unexpected('a list of refs', 'version 2');
  } catch (error) {
    await remote.close?.();
    throw error;
  }
  return {
    advertisement: { objectFormat: greeting.objectFormat, refs: greeting.refs },
    haves: greeting.haves,
    acceptsOffsetDeltas: greeting.capabilities.has('ofs-delta'),
    acceptsThinPacks: !greeting.capabilities.has('no-thin'),
    // The answer only makes the pack smaller, so the push goes on without one.
    findCommon(commits): Promise<Oid[]> {
      const other = remote.forFetching();
      return findCommon(other, commits)
        .catch((error: unknown) => (error instanceof GitError && !options.signal?.aborted ? [] : Promise.reject(error)))
        .finally(() => other.close?.());
    },
    send: (request) => push(remote, greeting, request, options),
    close: async () => remote.close?.(),
  };
}

async function push(
  remote: Remote,
  greeting: Greeting,
  request: PushRequest,
  options: TransportOptions,
): Promise<PushReport> {
  const report: PushReport = { refused: new Map(), messages: [] };
  const commands = sendableCommands(greeting, request, report);
  if (!commands.length) return report;
  const body = encodePush(greeting, { ...request, commands }, !options.onProgress);

  // What the caller's own code throws is passed on as it is, even a GitError.
  let theirs: unknown;
  let reported = false;
  function onLine(line: string, transient: boolean): void {
    if (!transient) report.messages.push(line);
    try {
      options.onProgress?.(remoteProgress(line));
    } catch (error) {
      theirs = error;
      throw error;
    }
  }

  const backoff = new Backoff(options.signal);
  for (let isRepeat = false; ; isRepeat = true) {
    let answered = false;
    try {
      await consume(await remote.post(body), async (reader) => {
        answered = true;
        if (!greeting.capabilities.has('side-band-64k')) return readReport(reader, commands, report);
        const data = demultiplex(reader, onLine);
        await readReport(new PacketReader(async () => (await data.next()).value, Infinity), commands, report);
        reported = true;
        // Hooks go on printing after the report.
        while (!(await data.next()).done);
      });
    } catch (error) {
      if (!(error instanceof GitError) || error === theirs || error === options.signal?.reason) throw error;
      if (!reported) {
        if (!remote.mayHaveActed && !isRepeat) throw error;
        const outcome = await outcomeOf(remote, commands, options.signal);
        if (outcome === 'taken') return report;
        // A server that has begun its answer, or that a gateway has stopped waiting for, may still be at work.
        if (outcome === 'untouched' && !answered && error.status !== 504 && (await backoff.wait(error))) continue;
        const said = printable(report.messages.slice(-5).join('\n'));
        const message = `${error.message}. The push may or may not have taken effect: fetch to find out`;
        throw new GitError(error.code, said ? `${message}. The server said: ${said}` : message, error);
      }
    }
    // The first try may have been slow, and be what is in the second one's way.
    if (isRepeat && report.refused.size && (await outcomeOf(remote, commands, options.signal)) === 'taken')
      for (const { ref } of commands) report.refused.delete(ref);
    return report;
  }
}

/** What the remote's refs say of a push whose answer was lost. Undefined if they cannot tell. */
async function outcomeOf(
  remote: Remote,
  commands: readonly PushCommand[],
  signal: AbortSignal | undefined,
): Promise<'taken' | 'untouched' | undefined> {
  if (remote.stateful) return undefined;
  const greeting = await remote.discover().catch(() => signal?.throwIfAborted());
  if (!greeting) return undefined;
  const ids = new Map(greeting.refs.map(({ name, id }) => [name, id]));
  if (commands.every(({ ref, newId }) => (ids.get(ref) ?? null) === newId)) return 'taken';
  // A push to a ref such as Gerrit's refs/for/main leaves no trace there.
  const isUntouched = ({ ref, oldId }: PushCommand): boolean =>
    (ids.get(ref) ?? null) === oldId && (oldId !== null || /^refs\/(heads|tags|notes)\//.test(ref));
  return commands.every(isUntouched) ? 'untouched' : undefined;
}

/** Throws if the server cannot take the request at all, and refuses the commands that it cannot take. */
function sendableCommands({ capabilities }: Greeting, request: PushRequest, report: PushReport): PushCommand[] {
  if (!capabilities.has('report-status')) throw lacking('reporting whether a push succeeded');
  if (request.atomic && !capabilities.has('atomic')) throw lacking('atomic pushes');
  if (request.pushOptions?.length && !capabilities.has('push-options')) throw lacking('push options');
  if (request.pushOptions?.some((option) => !option || /[\0\n]/.test(option))) {
    throw new GitError('invalid-argument', 'a push option must be one line of text, and not empty');
  }
  for (const { ref, newId } of request.commands) {
    if (!isRefName(ref)) throw new GitError('invalid-argument', `${JSON.stringify(ref)} is not a valid full ref name`);
    if (!newId && !capabilities.has('delete-refs')) report.refused.set(ref, lacking('deleting refs').message);
  }
  const rest = request.commands.filter(({ ref }) => !report.refused.has(ref));
  if (!request.atomic || !report.refused.size) return rest;
  for (const { ref } of rest) report.refused.set(ref, 'atomic push failed');
  return [];
}

function encodePush(greeting: Greeting, request: PushRequest, quiet: boolean): RequestBody {
  const { commands, pack, shallows, atomic = false, pushOptions = [] } = request;
  const zero = zeroId(greeting.objectFormat);
  const capabilities = agreeOn(greeting, [
    'report-status',
    'side-band-64k',
    quiet && 'quiet',
    atomic && 'atomic',
    pushOptions.length > 0 && 'push-options',
  ]);
  const lines = commands.map(({ ref, oldId, newId }) => `${oldId ?? zero} ${newId ?? zero} ${ref}`);
  lines[0] += `\0 ${capabilities.join(' ')}`;
  const optionPackets: Packet[] = pushOptions.length ? [...pushOptions, FLUSH] : [];
  const head = encodePackets([...shallows.map((id) => `shallow ${id}\n`), ...lines, FLUSH, ...optionPackets]);
  if (!commands.some(({ newId }) => newId)) return head;
  if (!('pieces' in pack)) return concatBytes([head, ...pack]);
  return {
    length: head.length + pack.length,
    mayBeChunked: true,
    async *pieces(): AsyncGenerator<Uint8Array> {
      yield head;
      yield* pack.pieces();
    },
  };
}

async function readReport(reader: PacketReader, commands: PushCommand[], { refused }: PushReport): Promise<void> {
  const first = await reader.packet();
  if (typeof first !== 'string' || !first.startsWith('unpack ')) throw unexpected('the status of the push', first);
  const accepted = new Set<string>();
  const reasons = new Map<string, string>();
  await reader.section((line) => {
    const [word, rest] = splitOnce(line, ' ');
    const [ref, reason] = splitOnce(rest, ' ');
    if (word === 'ok') accepted.add(ref);
    else if (word === 'ng') reasons.set(ref, printable(reason) || 'failed');
    else throw unexpected('the status of a ref', line);
  });
  for (const { ref } of commands) {
    if (first !== 'unpack ok') refused.set(ref, `unpack failed: ${printable(first.slice(7))}`);
    else if (reasons.has(ref)) refused.set(ref, reasons.get(ref)!);
    else if (!accepted.has(ref)) refused.set(ref, 'the server did not report on this ref');
  }
}
