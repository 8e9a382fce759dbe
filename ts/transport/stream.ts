// Git's protocol over a byte stream that `connect` gives: SSH or git://. Unlike over HTTP, the server keeps state.

import { check, someBytes } from '../arguments.ts';
import { GitError, messageOf } from '../errors.ts';
import { DEFAULT_LIMITS } from '../limits.ts';
import { parseAddress, shellQuote } from './address.ts';
import { readGreeting, type Greeting } from './advertisement.ts';
import { DEFAULT_STALL_MS, slicesOf, type RequestBody, type StreamedBody } from './exchange.ts';
import { race } from './timing.ts';
import { aConnection, type Connection, type ConnectRequest, type TransportOptions } from './options.ts';
import { encodePackets, FLUSH, PacketReader } from './pkt-line.ts';
import type { Answer, Remote } from './remote.ts';
import { redactUrl } from './url.ts';

/** How long each step of hanging up may take. */
const GOODBYE_MS: number = 1000;

function ignore(): undefined {}

/** One connection to a service, which an abort or a silent server ends at any point. */
export class Channel {
  readonly #name: string;
  readonly #options: TransportOptions;
  readonly #ends: Promise<[ReadableStreamDefaultReader<Uint8Array>, WritableStreamDefaultWriter<Uint8Array>]>;
  #isOpen: boolean = false;
  #writing: Promise<void> = Promise.resolve();
  /** When the latest piece of an upload was taken. */
  #sentAt: number = 0;
  #closed: Promise<void> | undefined;
  /** Why an upload could not be read to its end. */
  #unreadable: { error: unknown } | undefined;

  /** `operation` is the second argument of git-lfs-authenticate. */
  constructor(url: string, service: ConnectRequest['service'], options: TransportOptions, operation?: string) {
    const { connect, signal, sshCommand } = options;
    const address = parseAddress(url);
    const { protocol, host, port, path } = address;
    this.#name = redactUrl(url);
    this.#options = options;
    if (!connect) {
      throw new GitError(
        'unsupported',
        `cannot reach ${this.#name}: SSH and git:// need the \`connect\` option, which libgit2-wasm/ssh supplies ` +
          `outside browsers; or use the repository's https:// URL`,
      );
    }
    signal?.throwIfAborted();
    // Git LFS does not quote the path, and some hosts refuse a quoted one.
    const word = operation && /^[\w./~-]+$/.test(path) ? path : shellQuote(path);
    const command = `${service} ${word}${operation ? ` ${operation}` : ''}`;
    const isFetch = service === 'git-upload-pack';
    const env: Record<string, string> = isFetch ? { GIT_PROTOCOL: 'version=2' } : {};
    this.#ends = (async () => {
      const ends: Connection = await connect({ ...address, service, command, env, ...(sshCommand && { sshCommand }) });
      check('the result of connect', ends, aConnection);
      this.#isOpen = true;
      return [ends.readable.getReader(), ends.writable.getWriter()];
    })();
    if (protocol !== 'git') return;
    const authority = (host.includes(':') ? `[${host}]` : host) + (port ? `:${port}` : '');
    this.write(encodePackets([`${service} ${path}\0host=${authority}\0${isFetch ? '\0version=2\0' : ''}`]));
  }

  /**
   * Does not wait: a server that answers as it reads would block once nobody took its answers. If writing fails,
   * reading tells why.
   */
  write(body: Uint8Array | StreamedBody, isLast?: boolean): void {
    this.#writing = this.#writing
      .then(async () => {
        const [, writer] = await this.#ends;
        const slices = slicesOf(body);
        const giveUp = (error: unknown): Promise<never> => {
          this.#unreadable = { error };
          return this.close().then(() => Promise.reject(error));
        };
        // Each slice that is taken shows that the server has not stalled.
        for (let count = 0, slice; (slice = (await slices.next().catch(giveUp)).value); count++) {
          if (count) this.#sentAt = Date.now();
          await writer.write(new Uint8Array(slice));
        }
        if (isLast) await writer.close();
      })
      .catch(ignore);
  }

  /** A reader for the next answer. */
  listen(): PacketReader {
    return new PacketReader(
      () => this.read(),
      this.#options.maxAdvertisementBytes ?? DEFAULT_LIMITS.maxAdvertisementBytes,
    );
  }

  /** The next chunk, or undefined at the end. */
  async read(): Promise<Uint8Array | undefined> {
    const { signal, stallTimeout = DEFAULT_STALL_MS } = this.#options;
    const next = this.#ends.then(([reader]) => reader.read());
    try {
      for (let left = stallTimeout; ;) {
        const step = await race<Awaited<typeof next> | undefined>(next, signal, left, ignore);
        if (this.#unreadable) throw this.#unreadable.error;
        if (step && !step.done) check('each chunk from connect', step.value, someBytes);
        if (step) return step.value;
        // Ssh buffers megabytes, and so hides how the end of an upload is going.
        const patience = Math.min(stallTimeout * 10, stallTimeout + DEFAULT_STALL_MS);
        if ((left = this.#sentAt + patience - Date.now()) <= 0)
          throw new Error(`nothing came for ${stallTimeout} ms (stallTimeout)`);
      }
    } catch (cause) {
      signal?.throwIfAborted();
      if (cause instanceof GitError) throw cause;
      throw new GitError('network', `the connection to ${this.#name} failed: ${messageOf(cause)}`, { cause });
    }
  }

  /** With `lastWords`, lets the server end by itself first, so that it logs no failure. Never rejects. */
  close(lastWords?: Uint8Array): Promise<void> {
    return (this.#closed ??= (async () => {
      if (lastWords) {
        this.write(lastWords, true);
        await race(this.read(), undefined, GOODBYE_MS, ignore).catch(ignore);
      }
      // A connection that is still being made is ended when it comes.
      const ending = this.#ends
        .then(([reader, writer]) => (writer.abort().catch(ignore), reader.cancel()))
        .catch(ignore);
      await race(ending, undefined, this.#isOpen ? GOODBYE_MS : 1, ignore);
    })());
  }
}

export class StreamRemote implements Remote {
  readonly stateful: boolean = true;
  mayHaveActed: boolean = false;
  readonly #url: string;
  readonly #service: 'git-upload-pack' | 'git-receive-pack';
  readonly #options: TransportOptions;
  #channel: Channel | undefined;
  #greeting: Greeting | undefined;
  /** What ends the conversation politely, unless the server is in the middle of an answer. */
  #lastWords: Uint8Array | undefined;

  constructor(url: string, service: 'git-upload-pack' | 'git-receive-pack', options: TransportOptions) {
    this.#url = url;
    this.#service = service;
    this.#options = options;
  }

  forFetching(): Remote {
    return new StreamRemote(this.#url, 'git-upload-pack', this.#options);
  }

  /** Starts a new conversation. */
  async discover(): Promise<Greeting> {
    await this.close();
    this.#channel = new Channel(this.#url, this.#service, this.#options);
    this.#greeting = await readGreeting(this.#channel.listen());
    this.#lastWords = encodePackets([FLUSH]);
    return this.#greeting;
  }

  async post(body: RequestBody): Promise<Answer> {
    this.#options.signal?.throwIfAborted();
    const channel = this.#channel!;
    // In version 0, a flush now would be a request for more acknowledgments.
    const lastWords = encodePackets(this.#greeting!.version === 2 ? [FLUSH] : []);
    this.#lastWords = undefined;
    this.mayHaveActed = true;
    // Some servers take the end of their input for the end of a push's pack. Git ends it over SSH only.
    channel.write(body, this.#service === 'git-receive-pack' && !/^git:\/\//i.test(this.#url));
    return {
      reader: channel.listen(),
      finish: async () => void (this.#lastWords = lastWords),
      close: () => void (this.#lastWords ?? channel.close()),
    };
  }

  async close(): Promise<void> {
    await this.#channel?.close(this.#lastWords);
  }
}
