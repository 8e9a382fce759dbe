import { GitError } from '../errors.ts';
import { decodeText } from '../text.ts';
import { REPLY_KINDS } from './generated/bindings.ts';
import * as C from './generated/constants.ts';
import type { Heap } from './heap.ts';

/** Set in the bytes of the first value, the last and the one after it, so that any other takes a single comparison. */
const EDGE: number = 0x80;

/** The replies of one turn, which must not be left half read. One that nobody has begun is a result not wanted. */
export class Replies {
  readonly halfRead: Set<Reply> = new Set();
  ended: boolean = false;

  /** Runs work that makes calls and reads their replies. */
  async during<T>(work: () => Promise<T>): Promise<T> {
    try {
      const result = await work();
      for (const reply of this.halfRead) throw reply.misread('left unread');
      return result;
    } finally {
      this.ended = true;
    }
  }
}

/**
 * What a C function replied, copied out of wasm memory. Read it within the turn, in the order and as the kinds in which it
 * was written, and to its end. Anything else fails as `internal`.
 */
export class Reply {
  /** Negative if the call failed; then the strings are the message and the paths concerned. */
  readonly status: number;
  /** libgit2's class of the error. */
  readonly errorClass: number;
  readonly #name: string;
  readonly #replies: Replies;
  /** A byte for each value: twice its kind, and one more for a flag that is true or an optional string that is there. */
  readonly #kinds: Uint8Array;
  readonly #count: number;
  readonly #numbers: Float64Array;
  readonly #strings: string[];
  readonly #bytes: Uint8Array;
  readonly #texts: readonly string[];
  #nextKind: number = 0;
  #nextText: number = 0;
  #nextNumber: number = 0;
  #nextString: number = 0;
  #nextByte: number = 0;

  /** `address` is that of a `call_result`, and `name` that of the function. */
  constructor(heap: Heap, address: number, texts: readonly string[], name: string, replies: Replies) {
    this.#texts = texts;
    this.#name = name;
    this.#replies = replies;
    const part = (index: number): Uint8Array =>
      heap.range(heap.word(address + 8 * index), heap.word(address + 8 * index + 4));
    const kinds = part(0);
    const count = (this.#count = kinds.length);
    this.#kinds = new Uint8Array(count + 1);
    this.#kinds.set(kinds);
    for (const at of [0, Math.max(count - 1, 0), count]) this.#kinds[at]! |= EDGE;
    this.#numbers = new Float64Array(part(1).slice().buffer);
    this.#strings = decodeText(part(2)).split('\0');
    this.#bytes = part(3).slice();
    this.status = heap.word(address + 32) | 0;
    this.errorClass = heap.word(address + 36);
  }

  /** Whether everything has been read. */
  get done(): boolean {
    return this.#nextKind === this.#count;
  }

  /** The error for what was done to the next value. */
  misread(how: string): GitError {
    const written = this.done ? 'past the end' : REPLY_KINDS[this.#kind()];
    return new GitError('internal', `value ${this.#nextKind + 1} of ${this.#name}'s reply (${written}) was ${how}`);
  }

  /**
   * For a value that failed the quick comparison: only the first or the last passes, and only as its own kind. Each reader
   * makes that comparison itself, since a shared method would make a large reply measurably slower.
   */
  #checkEdge(kind: number): void {
    const at = --this.#nextKind;
    if (this.done || this.#kind() !== kind) throw this.misread(`read as ${REPLY_KINDS[kind]}`);
    if (this.#replies.ended) throw this.misread('read after its turn');
    if (at < this.#count - 1) this.#replies.halfRead.add(this);
    else if (at) this.#replies.halfRead.delete(this);
    this.#nextKind++;
  }

  #kind(): number {
    return (this.#kinds[this.#nextKind]! & ~EDGE) >> 1;
  }

  number(): number {
    if (this.#kinds[this.#nextKind++]! >> 1 !== C.REPLY_NUMBER) this.#checkEdge(C.REPLY_NUMBER);
    return this.#numbers[this.#nextNumber++]!;
  }

  flag(): boolean {
    const byte = this.#kinds[this.#nextKind++]!;
    if (byte >> 1 !== C.REPLY_FLAG) this.#checkEdge(C.REPLY_FLAG);
    return (byte & 1) === 1;
  }

  /** Also reads an id. */
  string(): string {
    if (this.#kinds[this.#nextKind++]! >> 1 !== C.REPLY_STRING) this.#checkEdge(C.REPLY_STRING);
    return this.#strings[this.#nextString++]!;
  }

  longText(): string {
    if (this.#kinds[this.#nextKind++]! >> 1 !== C.REPLY_LONG_TEXT) this.#checkEdge(C.REPLY_LONG_TEXT);
    return this.#texts[this.#nextText++]!;
  }

  /** Also reads an optional id. */
  optionalString(): string | null {
    const byte = this.#kinds[this.#nextKind++]!;
    if (byte >> 1 !== C.REPLY_OPTIONAL_STRING) this.#checkEdge(C.REPLY_OPTIONAL_STRING);
    return byte & 1 ? this.#strings[this.#nextString++]! : null;
  }

  /** An array with a buffer of its own. */
  bytes(): Uint8Array {
    if (this.#kinds[this.#nextKind++]! >> 1 !== C.REPLY_BYTES) this.#checkEdge(C.REPLY_BYTES);
    const length = this.#numbers[this.#nextNumber++]!;
    const start = this.#nextByte;
    this.#nextByte += length;
    return length && length === this.#bytes.length ? this.#bytes : this.#bytes.slice(start, start + length);
  }

  /** Reads records until nothing is left. */
  list<Item>(read: (reply: Reply) => Item): Item[] {
    const items: Item[] = [];
    while (!this.done) items.push(read(this));
    return items;
  }

  strings(): string[] {
    return this.list(() => this.string());
  }
}
