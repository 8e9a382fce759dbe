// Syntax highlighting, by file name. A language is downloaded when it is first needed. The colours are in styles/code.css.

import { LanguageDescription, type LanguageSupport } from '@codemirror/language';
import { languages } from '@codemirror/language-data';
import { classHighlighter, highlightTree } from '@lezer/highlight';

export interface Span {
  from: number;
  to: number;
  classes: string;
}

function describe(path: string): LanguageDescription | null {
  return LanguageDescription.matchFilename(languages, path.slice(path.lastIndexOf('/') + 1));
}

/** Without a connection, the text stays plain. */
export async function loadLanguage(path: string): Promise<LanguageSupport | undefined> {
  return describe(path)
    ?.load()
    .catch(() => undefined);
}

/** For a line of a diff, which has to do without the rest of its file. The language must have been loaded. */
export function highlightLine(path: string, text: string): Span[] {
  const spans: Span[] = [];
  const tree = describe(path)?.support?.language.parser.parse(text);
  if (tree) highlightTree(tree, classHighlighter, (from, to, classes) => spans.push({ from, to, classes }));
  return spans;
}
