// Turns arguments into what the C functions take.

import { GitError } from '../errors.ts';
import { encodeText } from '../text.ts';
import type { Oid } from '../types.ts';
import type { Pointer, Scope } from './heap.ts';

export type ParameterKind =
  'number' | 'string' | 'strings' | 'bytes' | 'oid' | 'oids' | 'handle' | 'created' | 'repository';

/** Something in wasm memory that outlives a call. Give it to `Engine.release` when done. */
export interface Handle<Type extends string> {
  /** Zero once released. */
  pointer: Pointer<Type>;
  /** The heap that it is in: after a restart of the engine, it is gone. */
  readonly owner: object;
}

/** `git_oid`: a byte for the hash function, then room for the longer kind of id. */
const OID_BYTES: number = 33;
const OID_TYPES: Readonly<Record<number, number>> = { 40: 1, 64: 2 };

/** Of a hexadecimal digit in either case. */
function digitAt(text: string, at: number): number {
  const code = text.charCodeAt(at);
  return (code & 15) + 9 * (code >> 6);
}

function oidArray(scope: Scope, ids: readonly Oid[]): Pointer<'git_oid'> {
  const pointer = scope.allocate<'git_oid'>(OID_BYTES * ids.length);
  const bytes = scope.heap.range(pointer, OID_BYTES * ids.length).fill(0);
  ids.forEach((id, index) => {
    const type = OID_TYPES[id.length];
    if (!type || /[^\da-f]/i.test(id)) throw new GitError('invalid-argument', `'${id}' is not an object id`);
    const start = index * OID_BYTES;
    bytes[start] = type;
    for (let at = 0; at < id.length; at += 2) bytes[start + 1 + at / 2] = (digitAt(id, at) << 4) | digitAt(id, at + 1);
  });
  return pointer;
}

function stringArray(scope: Scope, texts: readonly string[]): Pointer<'char'>[] {
  // C would take it for the end of the text.
  if (texts.some((text) => text.includes('\0'))) throw new GitError('invalid-argument', 'text cannot hold a NUL');
  let next: number = scope.bytes([encodeText(`${texts.join('\0')}\0`)]);
  const { bytes } = scope.heap;
  return texts.map(({ length }) => {
    const start = next;
    // Each UTF-16 unit takes at least a byte.
    for (next += length; bytes[next++];);
    return start as Pointer<'char'>;
  });
}

export function marshal(scope: Scope, kind: ParameterKind, value: unknown): number {
  if (value === null) return 0;
  switch (kind) {
    case 'string':
      return stringArray(scope, [value as string])[0]!;
    case 'strings':
      return scope.words([scope.words(stringArray(scope, value as string[])), (value as string[]).length]);
    case 'oid':
      return oidArray(scope, [value as Oid]);
    case 'oids':
      return scope.words([oidArray(scope, value as Oid[]), (value as Oid[]).length]);
    case 'bytes': {
      const parts = Array.isArray(value) ? (value as Uint8Array[]) : [value as Uint8Array];
      return scope.words([scope.bytes(parts), parts.reduce((size, part) => size + part.length, 0)]);
    }
    case 'created':
      return scope.words([0]);
    case 'handle': {
      const { owner, pointer } = value as Handle<string>;
      if (owner === scope.heap && pointer) return pointer;
      throw new GitError('internal', 'the engine was restarted after a failure, which ended this operation; try again');
    }
    default:
      return Number(value);
  }
}
