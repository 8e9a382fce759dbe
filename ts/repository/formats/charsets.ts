// The legacy character sets, by the names that iconv has for them. The runtime's TextDecoder supplies the tables, but it
// follows the web: it knows other names, takes several sets for their Windows cousins, and in Node lacks some parts.

/** Bytes are held in a string, one to each character. */
export interface Charset {
  /** Finds the bytes of each character that is not plain ASCII. */
  sequence: RegExp;
  /** Undefined if the set has no such character. */
  character(bytes: string): string | undefined;
  /** The codes that are read but never written, since iconv may not know them under this name. */
  extensions?: RegExp;
}

const ONE_BYTE: RegExp = /[\x80-\xff]/g;
const TWO_BYTES: RegExp = /[\x81-\xfe].|[\x80-\xff]/gs;
const SEQUENCES: Readonly<Record<string, RegExp>> = {
  shift_jis: /[\x81-\x9f\xe0-\xfc].|[\\~\x80-\xff]/gs,
  'euc-jp': /\x8f..|[\x80-\xff].?/gs,
  gb18030: /[\x81-\xfe](?:\d..|.)|[\x80-\xff]/gs,
  'euc-kr': TWO_BYTES,
  big5: TWO_BYTES,
};

/** The last characters of the sets that no runtime, or not every one, has. */
const TABLES: Readonly<Record<string, string>> = {
  cp437:
    'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐' +
    '└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\xa0',
  cp850:
    'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜø£Ø×ƒáíóúñÑªº¿®¬½¼¡«»░▒▓│┤ÁÂÀ©╣║╗╝¢¥┐' +
    '└┴┬├─┼ãÃ╚╔╩╦╠═╬¤ðÐÊËÈıÍÎÏ┘┌█▄¦Ì▀ÓßÔÒõÕµþÞÚÛÙýÝ¯´\xad±‗¾¶§÷¸°¨·¹³²■\xa0',
  cp852:
    'ÇüéâäůćçłëŐőîŹÄĆÉĹĺôöĽľŚśÖÜŤťŁ×čáíóúĄąŽžĘę¬źČş«»░▒▓│┤ÁÂĚŞ╣║╗╝Żż┐' +
    '└┴┬├─┼Ăă╚╔╩╦╠═╬¤đĐĎËďŇÍÎě┘┌█▄ŢŮ▀ÓßÔŃńňŠšŔÚŕŰýÝţ´\xad˝˛ˇ˘§÷¸°¨˙űŘř■\xa0',
  'iso-8859-16':
    '\xa0ĄąŁ€„Š§š©Ș«Ź\xadźŻ°±ČłŽ”¶·žčș»ŒœŸżÀÁÂĂÄĆÆÇÈÉÊËÌÍÎÏ' + 'ĐŃÒÓÔŐÖŚŰÙÚÛÜĘȚßàáâăäćæçèéêëìíîïđńòóôőöśűùúûüęțÿ',
};

/** Names in lowercase and without punctuation, and the name that each stands for. The first that fits counts. */
const ALIASES: readonly (readonly [RegExp, string])[] = [
  [/^(?:iso)?8859(\d+)$/, 'iso-8859-$1'],
  [/^(?:cp|ibm|ms|mscp|win|windows)?(\d+)$/, 'cp$1'],
  [/^(?:sjis|shiftjis|mskanji|csshiftjis)$/, 'shift_jis'],
  [/^(?:sjis(?:win|open)|(?:cs)?windows31j)$/, 'cp932'],
  [/^(?:eucjp|ujis)$/, 'euc-jp'],
  [/^eucjp(?:ms|win|open)$/, 'cp51932'],
  [/^(?:euccn|cngb|(?:cs)?gb2312)$/, 'gb2312'],
  [/^(?:gbk|gb13000|gb18030)$/, 'gb18030'],
  [/^euckr$/, 'euc-kr'],
  [/^uhc$/, 'cp949'],
  [/^(?:cn)?big(?:5|five)(?:hkscs)?$/, 'big5'],
  [/^koi8r?$/, 'koi8-r'],
  [/^koi8u$/, 'koi8-u'],
  [/^tis620\d*$/, 'iso-8859-11'],
  [/^(?:ms)?mac(?:cyrillic|uk|ukrainian)$/, 'x-mac-cyrillic'],
  [/^mac(?:roman)?$/, 'macintosh'],
];

/** The parts of ISO 8859 that are Latin-1, Latin-2 and so on. */
const LATIN_PARTS: readonly number[] = [1, 2, 3, 4, 9, 10, 13, 14, 15, 16];

const CODE_PAGES: Readonly<Record<string, string>> = {
  cp874: 'windows-874',
  cp932: 'shift_jis',
  cp943: 'shift_jis',
  cp936: 'gb18030',
  cp949: 'euc-kr',
  cp950: 'big5',
  cp51932: 'euc-jp',
  gb2312: 'gb18030',
};

/** Pairs of a character as Windows maps it, and as the national standard does. */
const JIS_FORMS: string = '～〜∥‖－−￠¢￡£￢¬';
const STANDARD_FORMS: Readonly<Record<string, string>> = {
  shift_jis: `${JIS_FORMS}\\¥~‾`,
  'euc-jp': JIS_FORMS,
  gb2312: '·・—―',
};

const BIG5_EXTENSIONS: RegExp = /^([^\xa1-\xf9]|\xa2[\xcc\xce])/;
const EXTENSIONS: Readonly<Record<string, RegExp>> = {
  shift_jis: /^[\x87\xed-\xfc]/,
  // These two rows come again further on, and Windows writes the later codes.
  cp932: /^[\xed\xee]/,
  'euc-jp': /^(\x8e[\xe0-\xfe]|[\xad\xf5-\xfe])/,
  gb2312: /[^\xa1-\xfe]/,
  gb18030: /^(\x80|\xa2\xe3)/,
  'euc-kr': /[^\xa1-\xfe]/,
  big5: BIG5_EXTENSIONS,
  cp950: BIG5_EXTENSIONS,
};

function standardName(name: string): string {
  const plain = name.replace(/[^a-z\d]/g, '');
  const part = LATIN_PARTS[Number(/^l(?:atin)?(\d+)$/.exec(plain)?.[1]) - 1];
  const alias = ALIASES.find(([pattern]) => pattern.test(plain));
  return part ? `iso-8859-${part}` : alias ? plain.replace(...alias) : name;
}

/** Code page 949 gives the syllables that EUC-KR lacks, in their order, to the codes that EUC-KR leaves free. */
function extraHangul(character: Charset['character']): Map<string, string> {
  const standard = new Set<string | undefined>();
  const free: string[] = [];
  for (let lead = 0x81; lead <= 0xc8; lead++) {
    for (let trail = 0x41; trail <= 0xfe; trail++) {
      const bytes = String.fromCharCode(lead, trail);
      if (lead > 0xa0 && trail > 0xa0) standard.add(character(bytes));
      else if (/[A-Za-z\x81-\xfe]$/.test(bytes)) free.push(bytes);
    }
  }
  const extra = new Map<string, string>();
  for (let code = 0xac00; code <= 0xd7a3; code++) {
    const syllable = String.fromCharCode(code);
    if (!standard.has(syllable)) extra.set(free[extra.size]!, syllable);
  }
  return extra;
}

function fromRuntime(name: string): Charset {
  const label = CODE_PAGES[name] ?? name;
  const decoder = new TextDecoder(label);
  const { encoding } = decoder;
  if (/^utf|^iso-2022/.test(encoding) || /ascii|^ansi/.test(name)) throw new RangeError(name);
  const isIso = /^iso-8859/.test(encoding) || (/^windows/.test(encoding) && !label.includes(encoding.slice(8)));
  const forms = STANDARD_FORMS[name] ?? '';

  function character(bytes: string): string | undefined {
    if (isIso && bytes < '\xa0') return bytes;
    // Without `stream`, some versions of Node take Windows-1252 for Latin-1.
    const data = Uint8Array.from(bytes, (byte) => byte.charCodeAt(0));
    const text = decoder.decode(data, { stream: true }) + decoder.decode();
    const form = forms.indexOf(text);
    if (form % 2 === 0) return forms[form + 1];
    // Node gives characters for private use where it lacks the Hong Kong supplement.
    const unknown = encoding === 'big5' ? /[\ue000-\uf8ff\ufffd]/ : /[\x80-\x9f\ufffd]/;
    return unknown.test(text) ? undefined : text;
  }

  const extra = encoding === 'euc-kr' ? extraHangul(character) : undefined;
  return { sequence: SEQUENCES[encoding] ?? ONE_BYTE, character: (bytes) => extra?.get(bytes) ?? character(bytes) };
}

function load(name: string): Charset | null {
  const table = TABLES[name];
  if (table) return { sequence: ONE_BYTE, character: (byte) => table[byte.charCodeAt(0) - 256 + table.length] ?? byte };
  try {
    const { sequence, character } = fromRuntime(name);
    const known = new Map<string, string | undefined>();
    return {
      sequence,
      extensions: EXTENSIONS[name],
      character: (bytes) => known.get(bytes) ?? known.set(bytes, character(bytes)).get(bytes),
    };
  } catch {
    return null;
  }
}

const loaded: Map<string, Charset> = new Map();

/** Null for UTF-8, ASCII and a name that is not known. */
export function findCharset(spelling: string): Charset | null {
  // iconv's own suffixes, such as `//TRANSLIT`, and the year of a standard say nothing about the bytes.
  const name = standardName(spelling.toLowerCase().replace(/\/\/.*|:\d{4}/g, ''));
  const charset = loaded.get(name) ?? load(name);
  if (charset) loaded.set(name, charset);
  return charset;
}
