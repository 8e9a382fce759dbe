// The demo repository: a small library with two merges, a tag, a branch that merges cleanly and one that conflicts.
// Its dates are fixed, so it has the same ids at every start and an earlier clone still fits.

import { execFileSync } from 'node:child_process';
import { appendFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

const README: string = `# Units

Converts lengths, masses and temperatures.

## Things to try

- Edit a file in two places, and stage only one of them.
- Commit and push. The remote takes any user name, with the password \`demo\`.
- Merge \`origin/precision\`, which conflicts with \`main\`.
- Turn on blame in \`src/convert.ts\`.
`;

const CONVERT: string = `import { LENGTH } from './units/length.ts';

/** How many base units one unit is. */
export type Scale = Record<string, number>;

const SCALES: Scale[] = [LENGTH];

function scaleOf(unit: string): Scale {
  return SCALES.find((scale) => unit in scale)!;
}

/** Converts an amount from one unit to another. */
export function convert(amount: number, from: string, to: string): number {
  const scale = scaleOf(from);
  return (amount * scale[from]) / scale[to];
}
`;

const FORMAT: string = `/** An amount as people write it: "1.5 km". */
export function format(amount: number, unit: string): string {
  const rounded = amount.toFixed(2);
  return \`\${rounded} \${unit}\`;
}
`;

const TEST: string = `import assert from 'node:assert';
import { convert } from '../src/convert.ts';

assert.equal(convert(1.5, 'km', 'm'), 1500);
`;

export function writeDemoHistory(root: string, name: string, environment: NodeJS.ProcessEnv): void {
  const dir = join(root, 'work');
  let time = Date.UTC(2025, 2, 3, 9) / 1000;

  function git(...args: string[]): void {
    const env = { ...environment, GIT_AUTHOR_DATE: `${time} +0000`, GIT_COMMITTER_DATE: `${time} +0000` };
    execFileSync('git', args, { cwd: dir, env, stdio: 'pipe' });
  }
  function as(role: 'Maintainer' | 'Contributor', ...args: string[]): void {
    time += 53 * 3600;
    git('-c', `user.name=Demo ${role}`, '-c', `user.email=${role.toLowerCase()}@example.com`, ...args);
  }
  function add(path: string, text: string): void {
    mkdirSync(dirname(join(dir, path)), { recursive: true });
    appendFileSync(join(dir, path), text);
    git('add', path);
  }
  function edit(path: string, before: string, after: string): void {
    writeFileSync(join(dir, path), readFileSync(join(dir, path), 'utf8').replace(before, after));
  }

  mkdirSync(dir);
  git('init', '--initial-branch=main');
  add('README.md', README);
  add('package.json', '{\n  "name": "units",\n  "type": "module"\n}\n');
  add('src/convert.ts', CONVERT);
  add('src/units/length.ts', 'export const LENGTH = {\n  mm: 0.001,\n  m: 1,\n  km: 1000,\n};\n');
  as('Maintainer', 'commit', '-m', 'Convert metric lengths');
  add('src/format.ts', FORMAT);
  as('Maintainer', 'commit', '-m', 'Format amounts');

  git('switch', '-c', 'mass');
  add('src/units/mass.ts', 'export const MASS = {\n  g: 1,\n  kg: 1000,\n};\n');
  edit('src/convert.ts', '\n\n', "\nimport { MASS } from './units/mass.ts';\n\n");
  edit('src/convert.ts', '[LENGTH]', '[LENGTH, MASS]');
  as('Contributor', 'commit', '-am', 'Add masses');
  git('switch', 'main');
  add('test/convert.test.ts', TEST);
  as('Maintainer', 'commit', '-m', 'Test conversions');
  as('Maintainer', 'merge', 'mass');
  as('Maintainer', 'tag', '-m', 'Version 1.0', 'v1.0');

  git('switch', '-c', 'errors');
  edit(
    'src/convert.ts',
    '  return SCALES.find((scale) => unit in scale)!;',
    '  const found = SCALES.find((scale) => unit in scale);\n  if (!found) throw new Error(`Unknown unit: ${unit}`);\n  return found;',
  );
  as('Contributor', 'commit', '-am', 'Name an unknown unit');
  git('switch', '-c', 'precision', 'main');
  edit('src/format.ts', 'amount.toFixed(2)', 'amount.toPrecision(3)');
  as('Contributor', 'commit', '-am', 'Round to three significant digits');
  git('switch', 'main');
  edit('src/format.ts', 'amount.toFixed(2)', 'Number(amount.toFixed(2))');
  as('Maintainer', 'commit', '-am', 'Drop trailing zeros\n\n"1.50 km" claims a precision that the input did not have.');
  git('switch', 'errors');
  edit(
    'src/convert.ts',
    '  return (',
    '  if (!(to in scale)) throw new Error(`Cannot convert ${from} to ${to}`);\n  return (',
  );
  as('Contributor', 'commit', '-am', 'Refuse to mix lengths and masses');
  git('switch', 'main');
  as('Maintainer', 'merge', 'errors');

  git('switch', '-c', 'imperial');
  edit('src/units/length.ts', '};', '  ft: 0.3048,\n  mi: 1609.344,\n};');
  as('Contributor', 'commit', '-am', 'Add feet and miles');
  git('switch', 'main');
  add('src/units/temperature.ts', 'export const toFahrenheit = (celsius: number): number => celsius * 1.8 + 32;\n');
  add('docs/units.md', '# Units\n\n- Length: `mm`, `m`, `km`\n- Mass: `g`, `kg`\n');
  as('Maintainer', 'commit', '-m', 'Add temperatures, and list the units');

  git('branch', '--delete', 'mass', 'errors');
  git('clone', '--bare', '.', join(root, name));
}
