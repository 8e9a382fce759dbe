// The journal of the IndexedDB store. Tabs that take turns at any changes, and one that opens the store afterwards, have
// the same tree, and just the chunks that it needs are kept. A damaged record is refused by name, or gives a sound tree.

import assert from 'node:assert/strict';
import fc from 'fast-check';
import { messageOf } from '../../../ts/errors.ts';
import type { Piece } from '../../../ts/fs/indexed-db/chunks.ts';
import { Journal, type JournalRecord } from '../../../ts/fs/indexed-db/journal.ts';
import { namesOf, type DirectoryNode } from '../../../ts/fs/tree.ts';
import { textOf, type Target } from '../target.ts';

const STEPS = ['write', 'write', 'mkdir', 'mkdir', 'rename', 'rename', 'unlink', 'rmdir', 'symlink', 'chmod'] as const;
const STRAY_VALUES = [undefined, null, -1, 0, 1, 0.5, NaN, 2n, '', 'a/b', [], [[]], [['x', -1, '']], {}];

type Step = [kind: (typeof STEPS)[number] | 'churn', path: string, other: string];

interface Input {
  turns: { tab: number; steps: Step[] }[];
  /** Which of all the values in the records is replaced, and by what. */
  damage: [at: number, value: unknown];
}

function take({ tree }: Journal, [kind, path, other]: Step, chunk: string): void {
  const names = namesOf(tree);
  try {
    if (kind === 'write') tree.writeFile(path, [{ start: 0, length: 2, chunk, offset: 1 }], 2);
    else if (kind === 'rename' || kind === 'symlink') void names[kind](other, path);
    else if (kind === 'chmod') void names.chmod(path, 0o700);
    // Enough changes for a snapshot, now or soon.
    else if (kind === 'churn') for (let at = 0; at < 1100; at++) tree.writeFile(`/many${at}`, [], 0);
    else void names[kind](path);
  } catch (error) {
    if (!/^E[A-Z]+$/.test((error as { code: string }).code)) throw error;
  }
}

/** Every name with all that is known of it. Adds the chunks in use to `chunks`. */
function describe(directory: DirectoryNode<Piece[]>, chunks: Set<string>, above: unknown[] = []): string[] {
  assert.ok(!above.includes(directory), 'a directory holds itself');
  const lines = [...directory.children].flatMap(([name, node]) => {
    assert.match(name, /^[^/]+$/);
    assert.ok(Number.isInteger(node.ino) && Number.isInteger(node.mode) && typeof node.mtimeNs === 'bigint', name);
    const line = `${name} ${node.ino} ${node.mode} ${node.mtimeNs}`;
    if (node.type === 'symlink') return `${line} ${node.target}`;
    if (node.type === 'directory')
      return [line, ...describe(node, chunks, [...above, directory]).map((inner) => `${name}/${inner}`)];
    assert.ok(Number.isInteger(node.size) && node.size >= 0, name);
    for (const { chunk } of node.content) chunks.add(chunk);
    return `${line} ${node.size} ${node.content.map((each) => `${each.chunk}+${each.offset}`).join()}`;
  });
  return lines.sort();
}

function catchUp(journal: Journal, records: readonly JournalRecord[]): Journal {
  for (const record of records.filter(({ generation }) => generation > journal.generation)) journal.apply(record);
  return journal;
}

function placesIn(value: unknown): [owner: Record<string, unknown>, key: string][] {
  if (typeof value !== 'object' || !value) return [];
  const owner = value as Record<string, unknown>;
  return Object.keys(owner).flatMap((key) => [[owner, key], ...placesIn(owner[key])]);
}

async function check({ turns, damage }: Input): Promise<string> {
  const tabs = [new Journal(), new Journal()];
  const stored = new Set<string>();
  let records: JournalRecord[] = [];
  for (const [serial, { tab, steps }] of turns.entries()) {
    const journal = catchUp(tabs[tab]!, records);
    for (const step of steps) take(journal, step, `chunk${serial}`);
    for (const { chunk } of journal.touchedPieces()) stored.add(chunk);
    const publication = journal.publish();
    // Every other turn is as in a full store.
    const record = journal.recordOf(publication, serial % 2 === 1);
    if (record) journal.advance(record);
    for (const chunk of publication.unused) stored.delete(chunk);
    if (record) records = [...(record.snapshot ? [] : records), structuredClone(record)];
    const needed = new Set<string>();
    assert.deepEqual(describe(catchUp(new Journal(), records).tree.root, needed), describe(journal.tree.root, needed));
    assert.deepEqual(stored, needed);
  }

  const places = placesIn(records);
  if (!places.length) return 'empty';
  const [owner, key] = places[damage[0] % places.length]!;
  owner[key] = damage[1];
  const reader = new Journal();
  try {
    for (const record of records) reader.apply(record);
  } catch (error) {
    assert.match(messageOf(error), /^the store has (lost|a damaged) record/);
    return 'refused';
  }
  describe(reader.tree.root, new Set());
  return 'read';
}

export async function prepare(): Promise<Target<Input>> {
  const path = textOf(['/a', '/b', '/c'], 3).map((text) => text || '/a');
  const kind = fc.oneof(
    { arbitrary: fc.constantFrom(...STEPS), weight: 200 },
    { arbitrary: fc.constant('churn' as const), weight: 1 },
  );
  const turn = fc.record({
    tab: fc.nat(1),
    steps: fc.array(fc.tuple(kind, path, path), { maxLength: 20, size: 'max' }),
  });
  return {
    inputs: fc.record({ turns: fc.array(turn), damage: fc.tuple(fc.nat(), fc.constantFrom(...STRAY_VALUES)) }),
    check,
  };
}
