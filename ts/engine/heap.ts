import { GitError } from '../errors.ts';
import { decodeText } from '../text.ts';

declare const pointee: unique symbol;
const SHORT_TEXT: number = 256;

/** An address in wasm memory, branded with the C type that is there. */
export type Pointer<Type extends string = string> = number & { readonly [pointee]: Type };

/** Not Emscripten's own type: the package's declarations lead here, and its users do not have that. */
interface Allocator {
  _malloc(size: number): number;
  _free(pointer: number): void;
}

/** Wasm memory. It moves when it grows, so a view is never kept across a call: ask again. */
export class Heap {
  readonly #memory: WebAssembly.Memory;
  readonly #module: Allocator;
  #bytes: Uint8Array = new Uint8Array();
  #view: DataView = new DataView(this.#bytes.buffer);

  constructor(memory: WebAssembly.Memory, module: Allocator) {
    this.#memory = memory;
    this.#module = module;
  }

  #refresh(): void {
    // Growing empties the old views.
    if (this.#bytes.length) return;
    this.#bytes = new Uint8Array(this.#memory.buffer);
    this.#view = new DataView(this.#memory.buffer);
  }

  get bytes(): Uint8Array {
    this.#refresh();
    return this.#bytes;
  }

  get view(): DataView {
    this.#refresh();
    return this.#view;
  }

  /** Addresses above 2 GiB come out of wasm as negative numbers, hence the shifts here. */
  word(address: number): number {
    return this.view.getUint32(address >>> 0, true);
  }

  setWord(address: number, value: number): void {
    this.view.setUint32(address >>> 0, value, true);
  }

  range(address: number, length: number): Uint8Array {
    return this.bytes.subarray(address >>> 0, (address >>> 0) + (length >>> 0));
  }

  string(address: number): string {
    const { bytes } = this;
    // In a browser, a TextDecoder takes longer to call than a path in ASCII takes to read.
    const codes: number[] = [];
    let at = address >>> 0;
    while (bytes[at] && bytes[at]! < 0x80 && codes.length < SHORT_TEXT) codes.push(bytes[at++]!);
    if (!bytes[at]) return String.fromCharCode(...codes);
    return decodeText(bytes.subarray(address >>> 0, bytes.indexOf(0, at)));
  }

  malloc(size: number): Pointer {
    const address = size < 2 ** 32 ? this.#module._malloc(size || 1) >>> 0 : 0;
    if (!address) throw new GitError('limit', `out of memory: ${size} bytes do not fit in WebAssembly's 4 GiB`);
    return address as Pointer;
  }

  free(pointer: Pointer): void {
    this.#module._free(pointer);
  }
}

/** Owns the memory of one call's arguments. */
export class Scope {
  readonly heap: Heap;
  readonly #owned: Pointer[] = [];

  constructor(heap: Heap) {
    this.heap = heap;
  }

  allocate<Type extends string>(size: number): Pointer<Type> {
    const pointer = this.heap.malloc(size);
    this.#owned.push(pointer);
    return pointer as Pointer<Type>;
  }

  /** The parts, one after another. */
  bytes(parts: readonly Uint8Array[]): Pointer<'char'> {
    const pointer = this.allocate<'char'>(parts.reduce((size, part) => size + part.length, 0));
    parts.reduce((at: number, part) => (this.heap.bytes.set(part, at), at + part.length), pointer);
    return pointer;
  }

  /** An array of 32-bit words, or a struct made of nothing else. */
  words<Type extends string>(values: readonly number[]): Pointer<Type> {
    const pointer = this.allocate<Type>(4 * values.length);
    values.forEach((value, at) => this.heap.setWord(pointer + 4 * at, value));
    return pointer;
  }

  release(): void {
    while (this.#owned.length) this.heap.free(this.#owned.pop()!);
  }
}
