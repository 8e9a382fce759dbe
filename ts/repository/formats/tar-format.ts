// The bytes of a tar file: POSIX ustar with pax headers, with each choice that the format leaves open made as git does.

import { decodeText, encodeText } from '../../text.ts';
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
const SLASH: number = 0x2f;
// Where fields of a header start.
const MODE: number = 100;
const CHECKSUM: number = 148;
const TYPE: number = 156;
const MAGIC: number = 257;
const PREFIX: number = 345;

function octal(value: number, digits: number = 7): string {
  return `${value.toString(8).padStart(digits, '0')}\0`;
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

  /** `type` is the type's letter, and after it a link's target. */
  function put(name: Uint8Array, type: string, mode: number, data: Uint8Array, slash: number = -1): void {
    const header = new Uint8Array(BLOCK);
    const set = (at: number, text: string): void => header.set(encodeText(text), at);
    header.set(name.subarray(slash + 1));
    if (slash > 0) header.set(name.subarray(0, slash), PREFIX);
    const [zero, root] = [octal(0), 'root'.padEnd(32, '\0')];
    // Then the owner's and the group's numbers, the size, the time, and a blank checksum.
    set(
      MODE,
      octal(mode) + zero + zero + octal(data.length, 11) + octal(Math.min(time, LATEST_TIME), 11) + ' '.repeat(8),
    );
    set(TYPE, type);
    // Then the version, the owner, the group and the device.
    set(MAGIC, `ustar\x0000${root}${root}${zero}${zero}`);
    set(CHECKSUM, octal(header.reduce((sum, byte) => sum + byte)));
    const padding = new Uint8Array(-data.length & (BLOCK - 1));
    pieces.push(header, data, padding);
    written += BLOCK + data.length + padding.length;
  }

  function putPax(name: string, type: string, lines: string): void {
    if (lines) put(encodeText(name), type, 0o666, encodeText(lines));
  }

  putPax(
    'pax_global_header',
    'g',
    (commit ? paxLine('comment', commit) : '') + (time > LATEST_TIME ? paxLine('mtime', `${time}`) : ''),
  );
  return {
    add({ name, mode, id, data }) {
      const bytes = encodeText(name);
      const isLong = bytes.length > TAR_NAME_BYTES;
      // A long name is split at a slash if both parts then fit. A directory's last slash is no place for that.
      const slash = isLong ? bytes.lastIndexOf(SLASH, Math.min(bytes.length - 1, PREFIX_BYTES) - 1) : -1;
      const fits = !isLong || (slash > 0 && bytes.length - slash - 1 <= TAR_NAME_BYTES);
      const target = mode === SYMLINK_MODE ? decodeText(data) : undefined;
      const isFar = target !== undefined && data.length > TAR_NAME_BYTES;
      const pax = `${id}.paxheader`;
      putPax(pax, 'x', (fits ? '' : paxLine('path', name)) + (isFar ? paxLine('linkpath', target) : ''));
      const [own, split] = fits ? [bytes, slash] : [encodeText(`${id}.data`), -1];
      if (target !== undefined) put(own, `2${isFar ? `see ${pax}` : target}`, 0o777, new Uint8Array(), split);
      else
        put(own, typeOfMode(mode) === 'blob' ? '0' : '5', (mode === FILE_MODE ? 0o666 : 0o777) & ~umask, data, split);
      return pieces.splice(0);
    },
    // At least two empty blocks, and up to a whole record.
    end: () => [...pieces, new Uint8Array(Math.ceil((written + 2 * BLOCK) / RECORD) * RECORD - written)],
  };
}
