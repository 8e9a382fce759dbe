// Syntax highlighting, by file name. The colours are in styles/code.css.

import { javascript } from '@codemirror/lang-javascript';
import { markdown } from '@codemirror/lang-markdown';
import { syntaxHighlighting, type LanguageSupport } from '@codemirror/language';
import type { Extension } from '@codemirror/state';
import { classHighlighter, highlightTree } from '@lezer/highlight';

export interface Span {
  from: number;
  to: number;
  classes: string;
}

const LANGUAGES: readonly [RegExp, LanguageSupport][] = [
  [/\.[cm]?ts$/, javascript({ typescript: true })],
  [/\.([cm]?js|[jt]sx|json)$/, javascript({ typescript: true, jsx: true })],
  [/\.md$/, markdown()],
];

function languageOf(path: string): LanguageSupport | undefined {
  return LANGUAGES.find(([pattern]) => pattern.test(path))?.[1];
}

export function highlighting(path: string): Extension {
  return [languageOf(path) ?? [], syntaxHighlighting(classHighlighter)];
}

/** For a line of a diff, which has to do without the rest of its file. */
export function highlightLine(path: string, text: string): Span[] {
  const spans: Span[] = [];
  const tree = languageOf(path)?.language.parser.parse(text);
  if (tree) highlightTree(tree, classHighlighter, (from, to, classes) => spans.push({ from, to, classes }));
  return spans;
}
