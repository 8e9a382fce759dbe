// Any script of the origin can write to the database, so a record's shape is checked before the tree is built on it.

const ROOT_INO: number = 1;

function isCount(value: unknown): boolean {
  return Number.isSafeInteger(value) && (value as number) >= 0;
}

function isExtent(value: unknown): boolean {
  return Array.isArray(value) && typeof value[0] === 'string' && isCount(value[1]) && isCount(value[2]);
}

function isEntry(value: unknown): boolean {
  if (!Array.isArray(value)) return false;
  const [parent, name, ino, mode, mtimeNs, body] = value as unknown[];
  if (!isCount(parent) || typeof name !== 'string' || !name || name.includes('/')) return false;
  if (value.length === 2) return true;
  if (!isCount(ino) || ino === ROOT_INO || ino === parent || !isCount(mode) || typeof mtimeNs !== 'bigint')
    return false;
  return body === null || typeof body === 'string' || (Array.isArray(body) && body.every(isExtent));
}

export function isSoundRecord(value: unknown): boolean {
  const { generation, lastIno, lastTime, entries } = (value ?? {}) as Record<string, unknown>;
  const hasCounters = isCount(generation) && isCount(lastIno) && typeof lastTime === 'bigint';
  return hasCounters && Array.isArray(entries) && entries.every(isEntry);
}
