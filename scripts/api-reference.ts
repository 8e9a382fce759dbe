// Writes docs/api.md from the source of the entry points. With --check, fails if the file is out of date instead,
// which makes every change to the public API a visible one.

import { readFileSync } from 'node:fs';
import ts from 'typescript';
import { writeOrCheck } from './generated-page.ts';

const OUTPUT: string = 'docs/api.md';
/** What a newcomer looks for first. The rest is in alphabetical order. */
const LEADING: readonly string[] = ['createGit', 'GitOptions', 'Git', 'Repository'];
const GROUPS = ['Functions and classes', 'Objects with methods', 'Options', 'Other types'] as const;

const manifest = JSON.parse(readFileSync('package.json', 'utf8')) as {
  name: string;
  exports: Record<string, string | { types: string }>;
};
const sourceOf = (types: string): string => types.replace(/^\.\/dist(.*)\.d\.ts$/, 'ts$1.ts');
const entries: [string, string][] = Object.entries(manifest.exports).flatMap(([path, target]) =>
  // That entry's reference is isomorphic-git's own.
  typeof target === 'string' || path.startsWith('./isomorphic-git')
    ? []
    : [[manifest.name + path.slice(1), sourceOf(target.types)] as [string, string]],
);
const program: ts.Program = ts.createProgram(
  entries.map(([, file]) => file),
  // Only our own names are looked up, and reading the standard library would double the time.
  { module: ts.ModuleKind.NodeNext, types: [], noLib: true },
);
const checker: ts.TypeChecker = program.getTypeChecker();

function originalOf(symbol: ts.Symbol): ts.Symbol {
  return symbol.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;
}

function exportsOf(file: string): ts.Symbol[] {
  const rank = ({ name }: ts.Symbol): number => (LEADING.includes(name) ? LEADING.indexOf(name) : LEADING.length);
  return checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!)
    .map(originalOf)
    .sort((a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name, 'en'));
}

const exported: Set<ts.Symbol> = new Set(entries.flatMap(([, file]) => exportsOf(file)));

/** A type that users meet must be on the page, or a change to it would go unseen. */
function checkNamesAreExported(node: ts.Node, owner: string): void {
  if (ts.isBlock(node)) return;
  const name = ts.isTypeReferenceNode(node)
    ? node.typeName
    : ts.isExpressionWithTypeArguments(node)
      ? node.expression
      : ts.isTypeQueryNode(node) && node.exprName;
  const found = name && checker.getSymbolAtLocation(name);
  const symbol = found && originalOf(found);
  if (
    symbol &&
    symbol.declarations?.length &&
    !(symbol.flags & ts.SymbolFlags.TypeParameter) &&
    !exported.has(symbol)
  ) {
    throw new Error(`${owner} mentions ${symbol.name}, which no entry point exports`);
  }
  node.forEachChild((child) => checkNamesAreExported(child, owner));
}

/** As the declaration files have it: without bodies and default values. */
function signatureOf(declaration: ts.Declaration): string {
  const text = declaration.getText();
  const isType = ts.isInterfaceDeclaration(declaration) || ts.isTypeAliasDeclaration(declaration);
  return (isType ? text : ts.transpileDeclaration(text, {}).outputText.trim()).replace(/^export (declare )?/, '');
}

function section(symbol: ts.Symbol): string {
  const declaration = symbol.declarations![0]!;
  const comment = /\/\*\*((?:(?!\/\*\*)[^])*?)\*\/\s*$/.exec(
    declaration.getFullText().slice(0, declaration.getLeadingTriviaWidth()),
  )?.[1];
  if (!comment) throw new Error(`${symbol.name} is public and has no doc comment`);
  checkNamesAreExported(declaration, symbol.name);
  const words = comment
    .replace(/^ *\* ?/gm, '')
    .replace(
      /\{@link (\w+)([\w.]*)\}/g,
      (_, name: string, rest: string) => `[\`${name}${rest}\`](#${name.toLowerCase()})`,
    );
  const code = signatureOf(declaration).replace(/\{@link ([\w.]+)\}/g, '`$1`');
  return `### ${symbol.name}\n\n${words.trim()}\n\n\`\`\`ts\n${code}\n\`\`\`\n`;
}

function groupOf(symbol: ts.Symbol): (typeof GROUPS)[number] {
  if (symbol.flags & ts.SymbolFlags.Value) return 'Functions and classes';
  if (symbol.name.endsWith('Options')) return 'Options';
  const declaration = symbol.declarations![0]!;
  const hasMethods = ts.isInterfaceDeclaration(declaration) && declaration.members.some(ts.isMethodSignature);
  return hasMethods ? 'Objects with methods' : 'Other types';
}

/** Links to all that an entry point exports. */
function index([name, file]: [string, string]): string {
  const groups = new Map<string, string[]>(GROUPS.map((group) => [group, []]));
  for (const symbol of exportsOf(file))
    groups.get(groupOf(symbol))!.push(`[${symbol.name}](#${symbol.name.toLowerCase()})`);
  const lines = [...groups].flatMap(([group, links]) => (links.length ? `- ${group}: ${links.join(', ')}\n` : []));
  return `**\`${name}\`**\n\n${lines.join('')}`;
}

const page: string = [
  '# API reference\n\nGenerated from the source by `npm run format`. The [guides](guides/README.md) show it in use.\n',
  `## Index\n\n${entries.map(index).join('\n')}`,
  ...entries.map(([name, file]) => `## ${name}\n\n${exportsOf(file).map(section).join('\n')}`),
].join('\n');

writeOrCheck(OUTPUT, page, 'The public API');
