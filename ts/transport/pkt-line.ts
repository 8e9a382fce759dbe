// Git's framing: four hex digits give a packet's length, themselves included. Lengths 0 and 1 are markers.

import { GitError } from '../errors.ts';
import { concatBytes, decodeText, encodeText } from '../text.ts';

export const FLUSH = 0;
export const DELIMITER = 1;
const HEADER_BYTES: number = 4;
const MAX_PACKET_BYTES: number = 65520;

/** A line of text, or a marker. */
export type Packet = string | typeof FLUSH | typeof DELIMITER;

/** Frames each text as it is: a line brings its own line end. */
export function encodePackets(packets: readonly Packet[]): Uint8Array<ArrayBuffer> {
  const framed = packets.map((packet) => {
    if (typeof packet === 'number') return `000${packet}`;
    const length = HEADER_BYTES + (/[^\0-\x7f]/.test(packet) ? encodeText(packet) : packet).length;
    if (length > MAX_PACKET_BYTES) throw new GitError('invalid-argument', `too long to send: ${quote(packet)}`);
    return length.toString(16).padStart(HEADER_BYTES, '0') + packet;
  });
  return encodeText(framed.join(''));
}

/** A server's words, made short and free of terminal control characters. */
export function printable(text: string): string {
  return text
    .trim()
    .slice(0, 1000)
    .replace(/[\0-\x08\x0b-\x1f\x7f-\x9f]/g, '');
}

function quote(text: string): string {
  return JSON.stringify(text.slice(0, 100));
}

export function unexpected(expected: string, got: Packet): GitError {
  const words = typeof got === 'string' ? quote(got) : 'the end of a section';
  return new GitError('protocol', `malformed answer from the server: expected ${expected}, got ${words}`);
}

/** A failure that the server itself reports. */
export function remoteError(message: string): GitError {
  const code = /not our ref|not exported|no such repository/.test(message) ? 'not-found' : 'protocol';
  return new GitError(code, `the server reported an error: ${printable(message)}`);
}

/** Reads packets from chunks that may be cut anywhere. */
export class PacketReader {
  /** How many bytes may be consumed in all. */
  limit: number;
  #consumed: number = 0;
  #buffer: Uint8Array = new Uint8Array();
  /** The rest of a chunk whose start was copied to complete the buffer. */
  #spare: Uint8Array | undefined;
  readonly #next: () => Promise<Uint8Array | undefined>;

  /** `next` gives the next chunk, or undefined at the end. */
  constructor(next: () => Promise<Uint8Array | undefined>, limit: number) {
    this.#next = next;
    this.limit = limit;
  }

  /** Whether `count` bytes could be buffered before the end. */
  async #fill(count: number): Promise<boolean> {
    const parts = this.#buffer.length ? [this.#buffer] : [];
    let length = this.#buffer.length;
    while (length < count) {
      let chunk = this.#spare ?? (await this.#next());
      this.#spare = undefined;
      if (!chunk) break;
      if (!chunk.length) continue;
      if (length && length + chunk.length > count) {
        this.#spare = chunk.subarray(count - length);
        chunk = chunk.subarray(0, count - length);
      }
      parts.push(chunk);
      length += chunk.length;
    }
    this.#buffer = parts.length === 1 ? parts[0]! : concatBytes(parts);
    return length >= count;
  }

  async #need(count: number): Promise<void> {
    if (!(await this.#fill(count))) throw new GitError('network', 'the server hung up before the end of its answer');
  }

  #take(count: number): Uint8Array {
    const bytes = this.#buffer.subarray(0, count);
    this.#buffer = this.#buffer.subarray(count);
    this.#consumed += bytes.length;
    if (this.#consumed > this.limit) {
      throw new GitError('limit', `the server's answer is larger than maxAdvertisementBytes (${this.limit})`);
    }
    return bytes;
  }

  /** The next `count` bytes, or fewer at the end, a character each. They are not consumed. */
  async peek(count: number): Promise<string> {
    await this.#fill(count);
    return String.fromCharCode(...this.#buffer.subarray(0, count));
  }

  async bytes(count: number): Promise<Uint8Array> {
    if (this.#buffer.length < count) await this.#need(count);
    return this.#take(count);
  }

  /** From 1 to `most` bytes, as a view of what is at hand. */
  async some(most: number): Promise<Uint8Array> {
    if (!this.#buffer.length) await this.#need(1);
    return this.#take(most);
  }

  /** The size of the next packet's content, or `marker - 4` (a negative number) for a marker. */
  async size(): Promise<number> {
    const header = String.fromCharCode(...(await this.bytes(HEADER_BYTES)));
    const length = parseInt(header, 16);
    if (!/^[\da-f]{4}$/i.test(header) || length === 2 || length === 3) throw unexpected('a packet length', header);
    return length - HEADER_BYTES;
  }

  /** The next marker, or the next line without its line end. An `ERR` packet is thrown. */
  async packet(): Promise<Packet> {
    const size = await this.size();
    if (size < 0) return size + HEADER_BYTES === FLUSH ? FLUSH : DELIMITER;
    const bytes = await this.bytes(size);
    const line = decodeText(bytes[size - 1] === 0x0a ? bytes.subarray(0, -1) : bytes);
    if (line.startsWith('ERR ')) throw remoteError(line.slice(4));
    return line;
  }

  /** Passes on each line up to the next marker, and returns that marker. */
  async section(onLine: (line: string) => void): Promise<Packet> {
    for (;;) {
      const packet = await this.packet();
      if (typeof packet !== 'string') return packet;
      onLine(packet);
    }
  }
}
