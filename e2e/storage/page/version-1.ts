// Writes a store in format 1, from its description and without the library. Every later version must open what this
// writes, so never change it: add a generator for the next format beside it.

const bytes = (text: string) => new TextEncoder().encode(text);
const TIME = 1_700_000_000_000_000_000n;

const CHUNKS = {
  'w.0': bytes('ref: refs/heads/main\n#!/bin/sh\n'),
  'w.1': bytes('first half, '),
  'w.2': bytes('second half'),
  'closed.0': bytes('written ahead by a tab that was closed'),
};

const JOURNAL = [
  {
    generation: 7,
    snapshot: true,
    lastIno: 9,
    lastTime: TIME + 9n,
    entries: [
      [3, 'HEAD', 4, 0o644, TIME + 4n, [['w.0', 0, 21]]],
      [1, 'old name', 2, 0o755, TIME + 2n, null],
      [2, '.git', 3, 0o755, TIME + 3n, null],
      [3, 'objects', 5, 0o755, TIME + 5n, null],
      [3, 'refs', 6, 0o755, TIME + 6n, null],
      [2, 'run', 7, 0o755, TIME + 7n, [['w.0', 21, 10]]],
      [2, 'removed', 8, 0o644, TIME + 8n, []],
      [2, 'link', 9, 0o755, TIME + 9n, 'run'],
    ],
  },
  {
    generation: 8,
    snapshot: false,
    lastIno: 11,
    // Far ahead of the clock.
    lastTime: 2n * TIME,
    entries: [
      [1, 'app', 2, 0o755, TIME + 2n, null],
      [1, 'old name'],
      [2, 'removed'],
      [
        2,
        'caf\udce9',
        10,
        0o644,
        TIME + 10n,
        [
          ['w.1', 0, 12],
          ['w.2', 0, 11],
        ],
      ],
      [2, 'empty', 11, 0o644, TIME + 11n, []],
    ],
  },
];

export function writeVersion1Store(name: string) {
  const request = indexedDB.open(`libgit2-wasm/store/${name}`, 1);
  request.onupgradeneeded = () => {
    const [journal, chunks, pending] = ['journal', 'chunks', 'pending'].map((table) =>
      request.result.createObjectStore(table),
    );
    for (const record of JOURNAL) journal!.put(record, record.generation);
    for (const [key, data] of Object.entries(CHUNKS)) chunks!.put(data, key);
    pending!.put(true, 'closed.0');
  };
  return new Promise<void>((resolve, reject) => {
    request.onsuccess = () => resolve(request.result.close());
    request.onerror = () => reject(request.error);
  });
}
