// The bytes of a tar file: POSIX ustar with pax headers, with each choice that the format leaves open made as git does.

import { decodeText, encodeText, encodeTextInto } from '../../text.ts';
import type { Oid } from '../../types.ts';
import { FILE_MODE, SYMLINK_MODE, typeOfMode } from './tree-format.ts';

export interface ArchiveEntry {
  /** With the prefix. That of a directory or submodule ends in a slash. */
  name: string;
  mode: number;
  /** Needed only if the name or a symlink's target is longer than `TAR_NAME_BYTES`. */
  id: Oid;
  data: Uint8Array;
}

/** Turns entries into the pieces of a file, in order. */
export interface ArchiveWriter<Entry> {
  add(entry: Entry): Uint8Array[];
  end(): Uint8Array[];
}

export const TAR_NAME_BYTES: number = 100;
const PREFIX_BYTES: number = 155;
const BLOCK: number = 512;
const RECORD: number = 20 * BLOCK;
const LATEST_TIME: number = 8 ** 11 - 1;
const HEADERS_AT_ONCE: number = 128;
const ZEROS: Uint8Array = new Uint8Array(BLOCK);
const SLASH: number = 0x2f;
// Where fields of a header start.
const MODE: number = 100;
const OWNER: number = 108;
const SIZE: number = 124;
const TIME: number = 136;
const CHECKSUM: number = 148;
const TYPE: number = 156;
const MAGIC: number = 257;
const PREFIX: number = 345;

function octal(value: number, digits: number = 7): string {
  return `${value.toString(8).padStart(digits, '0')}\0`;
}

function setAscii(header: Uint8Array, start: number, text: string): void {
  for (let at = 0; at < text.length; at++) header[start + at] = text.charCodeAt(at);
}

/** A long name is split at a slash if both parts then fit. Undefined if they do not. */
function splitName(name: string): [name: string, prefix: string] | undefined {
  if (name.length <= TAR_NAME_BYTES && !/[^ -~]/.test(name)) return [name, ''];
  const bytes = encodeText(name);
  if (bytes.length <= TAR_NAME_BYTES) return [name, ''];
  // A directory's last slash is no place for that.
  const slash = bytes.lastIndexOf(SLASH, Math.min(bytes.length - 1, PREFIX_BYTES) - 1);
  return slash > 0 && bytes.length - slash - 1 <= TAR_NAME_BYTES
    ? [decodeText(bytes.subarray(slash + 1)), decodeText(bytes.subarray(0, slash))]
    : undefined;
}

/** It starts with its own length, the digits included. */
function paxLine(key: string, value: string): string {
  const rest = ` ${key}=${value}\n`;
  const size = encodeText(rest).length;
  return `${size + `${size + `${size}`.length}`.length}${rest}`;
}

/** `time` is in seconds. */
export function tarWriter(commit: Oid | undefined, time: number, umask: number): ArchiveWriter<ArchiveEntry> {
  const pieces: Uint8Array[] = [];
  let written = 0;

  // What all headers have in common: zeros for the owner's and the group's numbers, the time, and a blank checksum.
  const common = new Uint8Array(BLOCK);
  const [zero, root] = [octal(0), 'root'.padEnd(32, '\0')];
  setAscii(common, OWNER, zero + zero);
  setAscii(common, TIME, octal(Math.min(time, LATEST_TIME), 11) + ' '.repeat(8));
  // Then the version, the owner, the group and the device.
  setAscii(common, MAGIC, `ustar\x0000${root}${root}${zero}${zero}`);
  let spare = new Uint8Array();

  /** `type` is the type's letter, and after it a link's target. */
  function put(name: string, type: string, mode: number, data: Uint8Array, prefix: string = ''): void {
    // A buffer for each would cost more than all the rest.
    if (!spare.length) spare = new Uint8Array(HEADERS_AT_ONCE * BLOCK);
    const header = spare.subarray(0, BLOCK);
    spare = spare.subarray(BLOCK);
    header.set(common);
    encodeTextInto(name, header);
    if (prefix) header.set(encodeText(prefix), PREFIX);
    setAscii(header, MODE, octal(mode));
    setAscii(header, SIZE, octal(data.length, 11));
    if (type.length > 1) header.set(encodeText(type), TYPE);
    else setAscii(header, TYPE, type);
    let sum = 0;
    for (let at = 0; at < BLOCK; at++) sum += header[at]!;
    setAscii(header, CHECKSUM, octal(sum));
    const padding = ZEROS.subarray(0, -data.length & (BLOCK - 1));
    pieces.push(header, data, padding);
    written += BLOCK + data.length + padding.length;
  }

  function putPax(name: string, type: string, lines: string): void {
    if (lines) put(name, type, 0o666, encodeText(lines));
  }

  putPax(
    'pax_global_header',
    'g',
    (commit ? paxLine('comment', commit) : '') + (time > LATEST_TIME ? paxLine('mtime', `${time}`) : ''),
  );
  return {
    add({ name, mode, id, data }) {
      const parts = splitName(name);
      const target = mode === SYMLINK_MODE ? decodeText(data) : undefined;
      const isFar = target !== undefined && data.length > TAR_NAME_BYTES;
      const pax = `${id}.paxheader`;
      putPax(pax, 'x', (parts ? '' : paxLine('path', name)) + (isFar ? paxLine('linkpath', target) : ''));
      const [own, prefix] = parts ?? [`${id}.data`];
      if (target !== undefined) put(own, `2${isFar ? `see ${pax}` : target}`, 0o777, new Uint8Array(), prefix);
      else
        put(own, typeOfMode(mode) === 'blob' ? '0' : '5', (mode === FILE_MODE ? 0o666 : 0o777) & ~umask, data, prefix);
      return pieces.splice(0);
    },
    // At least two empty blocks, and up to a whole record.
    end: () => [...pieces, new Uint8Array(Math.ceil((written + 2 * BLOCK) / RECORD) * RECORD - written)],
  };
}
