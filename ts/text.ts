// Git's names are bytes. They are read as UTF-8, and each stray byte b becomes the lone surrogate 0xDC00 + b,
// which no valid UTF-8 decodes to. So every name survives the round trip.

const encoder: TextEncoder = new TextEncoder();
const strictDecoder: TextDecoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
const STRAY_BYTE: RegExp = /([\udc80-\udcff])/u;
const LOW_SURROGATE: RegExp = /[\udc80-\udcff]/;
const FROM_SURROGATES_UP: RegExp = /[\ud800-\uffff]/;
const STRAY_BASE: number = 0xdc00;

/** Whether the text stands for bytes that are not UTF-8. */
export function hasStrayBytes(text: string): boolean {
  // The plain expression is several times quicker, and nearly always says no.
  return LOW_SURROGATE.test(text) && STRAY_BYTE.test(text);
}

export function encodeText(text: string): Uint8Array<ArrayBuffer> {
  if (!hasStrayBytes(text)) return encoder.encode(text);
  // Splitting on a captured group puts the stray bytes at the odd positions.
  const parts = text.split(STRAY_BYTE);
  return concatBytes(
    parts.map((part, at) => (at % 2 ? Uint8Array.of(part.charCodeAt(0) - STRAY_BASE) : encoder.encode(part))),
  );
}

/** Encodes into a buffer with room for three bytes to each UTF-16 unit. Returns the number of bytes. */
export function encodeTextInto(text: string, buffer: Uint8Array): number {
  if (!hasStrayBytes(text)) return encoder.encodeInto(text, buffer).written;
  const bytes = encodeText(text);
  buffer.set(bytes);
  return bytes.length;
}

export function decodeText(bytes: Uint8Array): string {
  try {
    return strictDecoder.decode(bytes);
  } catch {
    return decodeWithStrayBytes(bytes);
  }
}

function decodeWithStrayBytes(bytes: Uint8Array): string {
  let text = '';
  let validFrom = 0;
  for (let at = 0; at < bytes.length;) {
    const length = sequenceLength(bytes, at);
    if (length === 0) {
      text += strictDecoder.decode(bytes.subarray(validFrom, at)) + String.fromCharCode(STRAY_BASE + bytes[at]!);
      validFrom = at + 1;
    }
    at += length || 1;
  }
  return text + strictDecoder.decode(bytes.subarray(validFrom));
}

/** The length of the well-formed UTF-8 sequence that starts here, or 0. */
function sequenceLength(bytes: Uint8Array, at: number): number {
  const lead = bytes[at]!;
  if (lead < 0x80) return 1;
  if (lead < 0xc2 || lead > 0xf4) return 0;
  const length = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  // A narrower range for the second byte rules out overlong forms, surrogates and values past U+10FFFF.
  let low = lead === 0xe0 ? 0xa0 : lead === 0xf0 ? 0x90 : 0x80;
  let high = lead === 0xed ? 0x9f : lead === 0xf4 ? 0x8f : 0xbf;
  for (let next = 1; next < length; next++) {
    const byte = bytes[at + next] ?? 0;
    if (byte < low || byte > high) return 0;
    low = 0x80;
    high = 0xbf;
  }
  return length;
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(parts.reduce((length, part) => length + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Git's order, which is that of the bytes. */
export function compareNames(a: string, b: string): number {
  // Below the surrogates, UTF-16 and UTF-8 sort alike.
  if (!FROM_SURROGATES_UP.test(a) && !FROM_SURROGATES_UP.test(b)) return a < b ? -1 : Number(a > b);
  const [left, right] = [encodeText(a), encodeText(b)];
  const at = left.findIndex((byte, index) => byte !== right[index]);
  return at < 0 ? left.length - right.length : left[at]! - (right[at] ?? -1);
}

/** A test for whether a name starts with one of the prefixes, which stays quick for thousands of them. */
export function startingWithAny(prefixes: readonly string[] = ['']): (name: string) => boolean {
  const all = new Set(prefixes);
  const lengths = [...new Set(prefixes.map(({ length }) => length))];
  return (name) => lengths.some((length) => all.has(name.slice(0, length)));
}
