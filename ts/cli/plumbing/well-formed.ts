// Whether contents can be read as an object of their type. `fsck` looks further.

import { decodeText } from '../../text.ts';

const HEADERS: Readonly<Record<string, RegExp>> = {
  commit: /^tree [\da-f]{40,64}\n(parent [\da-f]{40,64}\n)*author .* \d+ [-+]\d{4}\ncommitter .* \d+ [-+]\d{4}\n/,
  tag: /^object [\da-f]{40,64}\ntype (blob|tree|commit|tag)\ntag .*\n/,
};

function isTree(data: Uint8Array, idLength: number): boolean {
  const names = new Set<string>();
  for (let at = 0; at < data.length;) {
    const end = data.indexOf(0, at);
    const name = end < 0 ? undefined : /^[0-7]+ (.+)$/s.exec(decodeText(data.subarray(at, end)))?.[1];
    at = end + 1 + idLength;
    if (name === undefined || names.has(name) || at > data.length) return false;
    names.add(name);
  }
  return true;
}

export function isWellFormed(type: string, data: Uint8Array, idLength: number): boolean {
  return type === 'tree' ? isTree(data, idLength) : (HEADERS[type]?.test(decodeText(data)) ?? true);
}
