// Writes docs/api.md from the built declarations. With --check, fails if the file is out of date instead,
// which makes every change to the public API a visible one.

import { readFileSync, writeFileSync } from 'node:fs';
import { format, resolveConfig } from 'prettier';
import ts from 'typescript';

const OUTPUT: string = 'docs/api.md';
/** What a newcomer looks for first. The rest is in alphabetical order. */
const LEADING: readonly string[] = ['createGit', 'GitOptions', 'Git', 'Repository'];

const manifest = JSON.parse(readFileSync('package.json', 'utf8')) as {
  name: string;
  exports: Record<string, string | { types: string }>;
};
const entries: [string, string][] = Object.entries(manifest.exports).flatMap(([path, target]) =>
  typeof target === 'string' ? [] : [[manifest.name + path.slice(1), target.types] as [string, string]],
);
const program: ts.Program = ts.createProgram(
  entries.map(([, file]) => file),
  { module: ts.ModuleKind.NodeNext, types: [] },
);
const checker: ts.TypeChecker = program.getTypeChecker();

function exportsOf(file: string): ts.Symbol[] {
  const rank = ({ name }: ts.Symbol): number => (LEADING.includes(name) ? LEADING.indexOf(name) : LEADING.length);
  return checker
    .getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file)!)!)
    .map((symbol) => checker.getAliasedSymbol(symbol))
    .sort((a, b) => rank(a) - rank(b) || a.name.localeCompare(b.name, 'en'));
}

const exported: Set<ts.Symbol> = new Set(entries.flatMap(([, file]) => exportsOf(file)));

/** A type that users meet must be one that they can name. */
function checkNamesAreExported(node: ts.Node, owner: string): void {
  const found = ts.isIdentifier(node) ? checker.getSymbolAtLocation(node) : undefined;
  const symbol = found && found.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(found) : found;
  const isOurs = symbol?.declarations?.some((each) => !each.getSourceFile().fileName.includes('node_modules'));
  if (
    symbol &&
    isOurs &&
    symbol.flags & (ts.SymbolFlags.Interface | ts.SymbolFlags.TypeAlias) &&
    !exported.has(symbol)
  ) {
    throw new Error(`${owner} mentions ${symbol.name}, which no entry point exports`);
  }
  node.forEachChild((child) => checkNamesAreExported(child, owner));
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
  const code = declaration
    .getText()
    .replace(/^export (declare )?/, '')
    .replace(/\{@link ([\w.]+)\}/g, '`$1`');
  return `### ${symbol.name}\n\n${words.trim()}\n\n\`\`\`ts\n${code}\n\`\`\`\n`;
}

const page: string = [
  '# API reference\n\nGenerated from the source by `npm run format`. The [guides](guides) show it in use.\n',
  ...entries.map(([name, file]) => `## ${name}\n\n${exportsOf(file).map(section).join('\n')}`),
].join('\n');
const formatted: string = await format(page, { ...(await resolveConfig(OUTPUT)), filepath: OUTPUT });

if (!process.argv.includes('--check')) writeFileSync(OUTPUT, formatted);
else if (readFileSync(OUTPUT, 'utf8') !== formatted) {
  throw new Error(`the public API differs from ${OUTPUT}; if that is meant, run \`npm run format\``);
}
