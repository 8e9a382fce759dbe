import { expect, test } from 'vitest';
import { Journal, type JournalRecord } from './journal.ts';

const recordWith = (entry: unknown[]) =>
  ({
    generation: 1,
    snapshot: false,
    lastIno: 3,
    lastTime: 1n,
    entries: [[1, 'a', 2, 0o755, 1n, null], entry],
  }) as JournalRecord;

test('a damaged record is refused before any of it is applied', () => {
  const journal = new Journal();
  const entries = [
    [2],
    [2, 'b/c'],
    [2, 'b', 1, 0o755, 1n, null],
    [2, 'b', 3, 0o644, 1, []],
    [2, 'b', 3, 0o644, 1n, [['x', 0]]],
  ];
  for (const record of [null as never, ...entries.map(recordWith)])
    expect(() => journal.apply(record)).toThrow('damaged record');
  expect(journal.tree.readdir('/')).toEqual([]);
  journal.apply(recordWith([2, 'b', 3, 0o644, 1n, [['x', 0, 5]]]));
  expect(journal.tree.stat('/a/b')).toMatchObject({ size: 5 });
});
