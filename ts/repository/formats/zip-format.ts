// The bytes of a zip file (PKWARE's APPNOTE), with each choice that the format leaves open made as git does.

import { concatBytes, encodeText, hasStrayBytes } from '../../text.ts';
import type { Oid } from '../../types.ts';
import type { ArchiveEntry, ArchiveWriter } from './tar-format.ts';
import { FILE_MODE, SYMLINK_MODE, typeOfMode } from './tree-format.ts';

export interface ZipEntry extends ArchiveEntry {
  binary: boolean;
  crc: number;
  deflated: Uint8Array;
}

const MAX_16: number = 0xffff;
const MAX_32: number = 0xffffffff;
const UTF8_FLAG: number = 1 << 11;
const DEFLATE: number = 8;
/** Only an entry that was made on Unix has a mode. */
const MADE_ON_UNIX: number = 0x0317;
const DOS_DIRECTORY: number = 16;
const ZIP64_VERSION: number = 45;

/** Little-endian numbers. Each digit of `widths` is the size of one in bytes. */
function fields(widths: string, ...values: number[]): number[] {
  return values.flatMap((value, at) =>
    Array.from({ length: Number(widths[at]) }, (_, byte) => (value / 256 ** byte) & 255),
  );
}

/** `time` is in seconds. A zip also has it as the local clock showed it. */
export function zipWriter(commit: Oid | undefined, time: number): ArchiveWriter<ZipEntry> {
  const date = new Date(time * 1000);
  const clock = (date.getHours() << 11) + (date.getMinutes() << 5) + (date.getSeconds() >> 1);
  const day = ((date.getFullYear() - 1980) << 9) + ((date.getMonth() + 1) << 5) + date.getDate();
  const timeField = fields('2214', 0x5455, 5, 1, time);
  const directory: Uint8Array[] = [];
  let offset = 0;
  let latestMaker = 0;
  return {
    add({ name, mode, data, binary, crc, deflated }) {
      const path = encodeText(name);
      const isFile = typeOfMode(mode) === 'blob';
      const stored = mode !== SYMLINK_MODE && deflated.length < data.length ? deflated : data;
      const flags = path.length > name.length && !hasStrayBytes(name) ? UTF8_FLAG : 0;
      const method = stored === data ? 0 : DEFLATE;
      const shared = fields('222224442', 10, flags, method, clock, day, crc, stored.length, data.length, path.length);
      const header = Uint8Array.from([
        ...fields('4', 0x04034b50),
        ...shared,
        timeField.length,
        0,
        ...path,
        ...timeField,
      ]);
      const unixMode = !isFile || mode === FILE_MODE ? 0 : mode === SYMLINK_MODE ? mode | 0o777 : mode;
      const maker = unixMode && MADE_ON_UNIX;
      const extra = offset < MAX_32 ? timeField : [...timeField, ...fields('228', 1, 8, offset)];
      const attributes = isFile ? unixMode * 2 ** 16 : DOS_DIRECTORY;
      const place = fields('222244', extra.length, 0, 0, Number(!binary), attributes, Math.min(offset, MAX_32));
      directory.push(Uint8Array.from([...fields('42', 0x02014b50, maker), ...shared, ...place, ...path, ...extra]));
      latestMaker ||= maker;
      offset += header.length + stored.length;
      return [header, stored];
    },
    end() {
      const [listing, count, comment] = [concatBytes(directory), directory.length, encodeText(commit ?? '')];
      const size = listing.length;
      const [shortCount, shortOffset] = [Math.min(count, MAX_16), Math.min(offset, MAX_32)];
      const zip64 = [
        ...fields('4822448888', 0x06064b50, 44, latestMaker, ZIP64_VERSION, 0, 0, count, count, size, offset),
        ...fields('4484', 0x07064b50, 0, offset + size, 1),
      ];
      const last = fields('4422442', 0x06054b50, 0, shortCount, shortCount, size, shortOffset, comment.length);
      return [listing, Uint8Array.from(count > MAX_16 || offset > MAX_32 ? [...zip64, ...last] : last), comment];
    },
  };
}
