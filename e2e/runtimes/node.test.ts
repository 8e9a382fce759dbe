import fs from 'node:fs';
import { memfs } from 'memfs';
import { portableBackends, type Backend } from '../support/backends.ts';
import { describeSuite } from '../support/runtime.ts';
import { runTest } from '../support/suite.ts';

const backends: Record<string, Backend> = {
  ...portableBackends,
  disk: { create: () => fs, onDisk: true },
  memfs: { create: () => memfs().fs },
};

await describeSuite('node', Object.keys(backends), (name, backend, url) => runTest(name, backends[backend]!, url));
