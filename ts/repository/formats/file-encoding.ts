// The contents of a file that has the attribute `working-tree-encoding`.

import { decodeText, encodeText, hasStrayBytes } from '../../text.ts';
import { decodeFrom, encodeIn } from './commit-encoding.ts';

/** How UTF-16 or UTF-32 is laid out. Where the name has no byte order, git writes the machine's, which is little-endian. */
interface Layout {
  unitBytes: number;
  littleEndian: boolean;
  marked: boolean;
}

const MARK: number = 0xfeff;
const LONE_SURROGATE: RegExp = /\p{Cs}/u;

function layoutOf(encoding: string): Layout | undefined {
  const [, bits, order, mark] = /^utf-?(16|32)(?:([lb])e(-bom)?)?$/.exec(encoding.toLowerCase()) ?? [];
  return bits ? { unitBytes: Number(bits) / 8, littleEndian: order !== 'b', marked: !order || !!mark } : undefined;
}

/** As git insists, there is a byte-order mark exactly if the name does not rule one out. */
function decodeUnits(data: Uint8Array, { unitBytes, littleEndian, marked }: Layout): string | undefined {
  if (data.length % unitBytes) return undefined;
  const view = new DataView(data.buffer, data.byteOffset, data.length);
  const unitAt = (at: number, little: boolean): number => view[unitBytes === 2 ? 'getUint16' : 'getUint32'](at, little);
  const order = [true, false].find((little) => unitAt(0, little) === MARK);
  if (marked === (order === undefined)) return undefined;
  let text = '';
  for (let at = marked ? unitBytes : 0; at < data.length; at += unitBytes) {
    const unit = unitAt(at, order ?? littleEndian);
    if (unit > 0x10ffff) return undefined;
    text += String.fromCodePoint(unit);
  }
  return LONE_SURROGATE.test(text) ? undefined : text;
}

function encodeUnits(plain: string, { unitBytes, littleEndian, marked }: Layout): Uint8Array {
  const text = marked ? String.fromCharCode(MARK) + plain : plain;
  const view = new DataView(new ArrayBuffer(text.length * unitBytes));
  let size = 0;
  for (let at = 0; at < text.length; at++, size += unitBytes) {
    if (unitBytes === 2) view.setUint16(size, text.charCodeAt(at), littleEndian);
    else view.setUint32(size, text.codePointAt(at)!, littleEndian);
    if (unitBytes === 4 && text.codePointAt(at)! > 0xffff) at++;
  }
  return new Uint8Array(view.buffer, 0, size);
}

/** To UTF-8 or from it. Undefined if the encoding is not known, or does not fit the contents, which are not empty. */
export function recode(encoding: string, toUtf8: boolean, data: Uint8Array): Uint8Array | undefined {
  const layout = layoutOf(encoding);
  let result: string | undefined;
  if (toUtf8) {
    result = layout ? decodeUnits(data, layout) : decodeFrom(encoding, decodeText(data));
  } else {
    const text = decodeText(data);
    if (hasStrayBytes(text)) return undefined;
    if (layout) return encodeUnits(text, layout);
    // `encodeIn` passes ASCII for any name, but UCS-2 or EBCDIC would have other bytes for it.
    if (decodeFrom(encoding, '') !== undefined) result = encodeIn(encoding, text);
  }
  return result === undefined ? undefined : encodeText(result);
}
