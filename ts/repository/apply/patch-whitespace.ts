// `apply.whitespace`: the errors that `core.whitespace` or a file's attribute defines, and how they are fixed.

import { parseWhitespace, type WhitespaceChecks } from '../../config-values.ts';
import type { RepositoryTurn } from '../core/core.ts';

export interface WhitespaceRule extends WhitespaceChecks {
  /** With `error`, a patch that adds one is refused. */
  action: 'fix' | 'error';
}

const ACTIONS: Readonly<Record<string, WhitespaceRule['action']>> = {
  fix: 'fix',
  strip: 'fix',
  error: 'error',
  'error-all': 'error',
};

/** The rule of each path. There are none unless the configuration asks for errors to be fixed or refused. */
export async function readWhitespaceRules(
  turn: RepositoryTurn,
  paths: readonly string[],
): Promise<Map<string, WhitespaceRule>> {
  const config = await turn.config();
  const setting = config.get('apply.whitespace') ?? '';
  if (!Object.hasOwn(ACTIONS, setting)) return new Map();
  const configured = config.get('core.whitespace') ?? '';
  const byState: Record<string, string | boolean> = { '=': true, '-': false, '!': configured };
  const values = (await turn.native.apply_read_whitespace(paths)).strings();
  return new Map(
    paths.map((path, at) => [
      path,
      { action: ACTIONS[setting]!, ...parseWhitespace(configured, byState[values[at]!] ?? values[at]) },
    ]),
  );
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
