import type { Call } from '../core/call.ts';

export function logEncoding({ config }: Call): string {
  return config.get('i18n.logOutputEncoding') ?? config.get('i18n.commitEncoding') ?? 'UTF-8';
}

/** A line of a message as it is to be printed. Runtimes encode only UTF-8, but Latin-1 needs no table. */
export function inLogEncoding(call: Call, text: string): string {
  if (!/^(iso-?8859-1|latin-?1)$/i.test(logEncoding(call)) || /[^\0-\xff]/.test(text)) return text;
  return text.replace(/[\x80-\xff]/g, (letter) => String.fromCharCode(0xdc00 + letter.charCodeAt(0)));
}
