// The check of the folders' order, on small projects that break it.

import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

test('each way of breaking the order of folders is named, and a use of an earlier folder is not', () => {
  const files = {
    'ts/fs/early.ts': "import type { Late } from '../repository/merge/late.ts';",
    'ts/repository/merge/late.ts': "import { early } from '../../fs/early.ts';",
    'ts/unlisted/stray.ts': '',
    'ts/index.ts': '',
    'ts/isomorphic-git/own.ts': "import { createGit } from '../index.ts';",
    'ts/isomorphic-git/prying.ts': "import './own.ts'; import type { Early } from '../fs/early.ts';",
    ...Object.fromEntries(Array.from({ length: 26 }, (_, n) => [`ts/transport/part${n}.ts`, ''])),
    'native/odb/includes.c': '#include "commands/late.h"\n',
    'native/odb/calls.c': 'int late(void);\nint early(void)\n{\n    return late();\n}\n',
    'native/odb/namesake.c': 'static int late(void)\n{\n    return 0;\n}\n',
    'native/commands/late.h': '',
    'native/commands/late.c': 'int late(void)\n{\n    return early();\n}\n',
  };
  const root = mkdtempSync(join(tmpdir(), 'libgit2-wasm-'));
  for (const [path, text] of Object.entries(files)) {
    mkdirSync(dirname(join(root, path)), { recursive: true });
    writeFileSync(join(root, path), text);
  }
  const { status, stderr } = spawnSync('node', ['--import', 'tsx', 'scripts/check-layers.ts', root]);
  rmSync(root, { recursive: true });
  expect(String(stderr).trimEnd().split('\n')).toEqual([
    expect.stringContaining('ts/unlisted/stray.ts is in no folder'),
    expect.stringContaining('ts/transport has 26 modules'),
    expect.stringContaining('ts/fs/early.ts uses repository/merge/late.ts'),
    expect.stringContaining('ts/isomorphic-git/prying.ts uses fs/early.ts, which is not the public API'),
    expect.stringContaining('native/odb/calls.c uses commands/late.c (late)'),
    expect.stringContaining('native/odb/includes.c uses commands/late.h'),
  ]);
  expect(status).toBe(1);
});
