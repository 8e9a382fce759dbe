import { decodeText } from '../text.ts';
import type { Heap } from './heap.ts';

/** What a C function replied, copied out of wasm memory. Read it in the order in which it was written. */
export class Reply {
  /** Negative if the call failed; then the strings are the message and the paths concerned. */
  readonly status: number;
  /** libgit2's class of the error. */
  readonly errorClass: number;
  readonly #numbers: Float64Array;
  readonly #strings: string[];
  readonly #bytes: Uint8Array;
  readonly #texts: readonly string[];
  #nextText: number = 0;
  #nextNumber: number = 0;
  #nextString: number = 0;
  #nextByte: number = 0;

  /** `address` is that of a `call_result`. */
  constructor(heap: Heap, address: number, texts: readonly string[]) {
    this.#texts = texts;
    const part = (index: number): Uint8Array =>
      heap.range(heap.word(address + 8 * index), heap.word(address + 8 * index + 4));
    this.#numbers = new Float64Array(part(0).slice().buffer);
    this.#strings = decodeText(part(1)).split('\0').slice(0, -1);
    this.#bytes = part(2).slice();
    this.status = heap.word(address + 24) | 0;
    this.errorClass = heap.word(address + 28);
  }

  /** Whether everything has been read. */
  get done(): boolean {
    return this.#nextNumber >= this.#numbers.length && this.#nextString >= this.#strings.length;
  }

  number(): number {
    return this.#numbers[this.#nextNumber++]!;
  }

  flag(): boolean {
    return this.number() !== 0;
  }

  /** Also reads an id. */
  string(): string {
    return this.#strings[this.#nextString++]!;
  }

  longText(): string {
    return this.#texts[this.#nextText++]!;
  }

  optionalString(): string | null {
    return this.flag() ? this.string() : null;
  }

  /** An array with a buffer of its own. */
  bytes(): Uint8Array {
    const length = this.number();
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
