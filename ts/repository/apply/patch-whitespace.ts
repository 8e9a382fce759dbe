// `apply.whitespace`: the errors that `core.whitespace` or a file's attribute defines, and how they are fixed.

import type { RepositoryTurn } from '../core/core.ts';

export interface WhitespaceRule {
  /** With `error`, a patch that adds one is refused. */
  action: 'fix' | 'error';
  /** By git's names, such as `blank-at-eol`. */
  checks: ReadonlySet<string>;
  tabWidth: number;
}

const TRAILING: readonly string[] = ['blank-at-eol', 'blank-at-eof'];
const ACTIONS: Readonly<Record<string, WhitespaceRule['action']>> = {
  fix: 'fix',
  strip: 'fix',
  error: 'error',
  'error-all': 'error',
};

function parseRule(action: WhitespaceRule['action'], text: string): WhitespaceRule {
  const checks = new Set([...TRAILING, 'space-before-tab']);
  for (const [, minus, name] of text.matchAll(/(-?)([^\s,]+)/g))
    for (const check of 'trailing-space'.startsWith(name!) ? TRAILING : [name!])
      checks[minus ? 'delete' : 'add'](check);
  return { action, checks, tabWidth: Number(/tabwidth=([1-9]\d?)\b/.exec(text)?.[1] ?? 8) };
}

/** The rule of each path. There are none unless the configuration asks for errors to be fixed or refused. */
export async function readWhitespaceRules(
  turn: RepositoryTurn,
  paths: readonly string[],
): Promise<Map<string, WhitespaceRule>> {
  const config = await turn.config();
  const setting = config.get('apply.whitespace') ?? '';
  if (!Object.hasOwn(ACTIONS, setting)) return new Map();
  const configured = config.get('core.whitespace') ?? '';
  const width = /tabwidth=\d+/.exec(configured)?.[0] ?? '';
  const byState: Record<string, string> = {
    '=': `indent-with-non-tab,${width}`,
    '-': `-trailing-space,-space-before-tab,${width}`,
    '!': configured,
  };
  const values = (await turn.native.apply_read_whitespace(paths)).strings();
  return new Map(paths.map((path, at) => [path, parseRule(ACTIONS[setting]!, byState[values[at]!] ?? values[at]!)]));
}

export function isBlank(line: string): boolean {
  return !/[^ \t\r\n]/.test(line);
}

function fixIndent(indent: string, { checks, tabWidth }: WhitespaceRule): string {
  const wantsTabs = checks.has('indent-with-non-tab');
  if (
    (checks.has('space-before-tab') && indent.includes(' \t')) ||
    (wantsTabs && indent.includes(' '.repeat(tabWidth)))
  ) {
    const end = wantsTabs ? indent.length : indent.lastIndexOf('\t') + 1;
    return indent.slice(0, end).replace(new RegExp(` {${tabWidth}}| *\t`, 'g'), '\t') + indent.slice(end);
  }
  if (!checks.has('tab-in-indent')) return indent;
  return indent.replace(/( *)\t/g, (_, spaces: string) =>
    ' '.repeat(spaces.length + tabWidth - (spaces.length % tabWidth)),
  );
}

/** Takes a line with its end. */
export function fixLine(line: string, rule: WhitespaceRule): string {
  const { checks } = rule;
  const end = checks.has('cr-at-eol') && line.endsWith('\r\n') ? '\r\n' : line.endsWith('\n') ? '\n' : '';
  const trimmed = checks.has('blank-at-eol') ? line.replace(/(?<![ \t\r\n])[ \t\r\n]+$/, '') + end : line;
  return trimmed.replace(/^[ \t]+/, (indent) => fixIndent(indent, rule));
}
