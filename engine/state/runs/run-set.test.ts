import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { expect, onTestFinished, test, vi } from 'vitest';
import { seededRandom } from '../../../bench/random.js';
import { viewOf } from '../../types/bytes.js';
import { ChangeBatch } from '../change-batch.js';
import { StateFile } from '../state-file.js';
import { Run } from './run.js';

const GROUP_BYTES = 3;
const keyOf = (id) => Buffer.from([1, id >> 16, id >> 8, id]);
const EVERYTHING = { low: Buffer.from([0]), high: Buffer.from([2]) };

/** A store in a file, beside a Map of what it should hold. A key's group is all but its last byte. */
function openStore() {
  const folder = mkdtempSync(join(tmpdir(), 'millrace-runs-'));
  const path = join(folder, 'task.db');
  const model = new Map();
  let file = StateFile.open(path);
  const reader = StateFile.openReadOnly(path);
  const database = new Database(path, { readonly: true });
  onTestFinished(() => {
    for (const each of [reader, database, file]) each.close();
    rmSync(folder, { recursive: true });
  });
  return {
    model,
    reader,
    files: () => [file, reader],
    blocks: () => database.prepare('SELECT id FROM blocks').pluck().all(),
    listing: () => JSON.parse(database.prepare('SELECT listing FROM stores').pluck().get()),
    reopen() {
      file.close();
      file = StateFile.open(path);
    },
    write(changes, floor = undefined) {
      const batch = new ChangeBatch();
      for (const [id, value] of changes) {
        const bytes = Buffer.concat([keyOf(id), Buffer.from([GROUP_BYTES]), Buffer.from(value ?? '')]);
        batch.add({ bytes, view: viewOf(bytes) }, 5, value === null ? -1 : bytes.length);
        if (value === null) model.delete(id);
        else model.set(id, value);
      }
      if (floor !== undefined) {
        batch.floor = keyOf(floor);
        for (const id of model.keys()) if (id < floor) model.delete(id);
      }
      file.write(new Map([['s', batch]]), new Map());
    },
  };
}

const spell = (page) => page.map(([key, value]) => `${key.readUIntBE(1, 3)}=${value}`).join();
const spellModel = (entries) =>
  entries
    .sort(([a], [b]) => a - b)
    .map(([id, value]) => `${id}=${value}`)
    .join();
const series = (count, change) => Array.from({ length: count }, (_, index) => change(index));

test.each([
  ['scattered', 1, (random) => random(30_000)],
  ['rising', 2, (random, round) => 600 * round + random(700)],
])('%s keys read back through merges, deletions, expiry and restarts', (_, seed, pick) => {
  const random = seededRandom(seed);
  const store = openStore();
  let sawUnfinishedMerge = false;
  for (let round = 0; round < 120; round++) {
    const value = () => (random(6) === 0 ? null : `${round}`.padEnd(random(1500), '.'));
    const count = random(4) === 0 ? random(5) : 500;
    store.write(
      series(count, () => [pick(random, round), value()]),
      random(12) === 0 ? random(100 * round + 1) : undefined,
    );
    sawUnfinishedMerge ||= store.listing().scrap.length > 0;
    if (random(25) === 0) store.reopen();
    for (const file of store.files()) {
      const ids = series(20, () => pick(random, random(round + 1)));
      expect(ids.map((id) => file.get('s', keyOf(id))?.toString())).toEqual(
        ids.map((id) => store.model.get(id)),
      );
      const group = ids[0] >> 8;
      const range = { low: keyOf(group << 8), high: keyOf((group + 1) << 8), groupEnd: GROUP_BYTES };
      const members = [...store.model].filter(([id]) => id >> 8 === group);
      expect(spell(file.page('s', range, Infinity)) === spellModel(members)).toBe(true);
    }
  }
  for (const file of store.files())
    expect(spell(file.page('s', EVERYTHING, Infinity)) === spellModel([...store.model])).toBe(true);
  expect(sawUnfinishedMerge).toBe(true);
  expect(store.listing().runs.length).toBeLessThan(20);

  // Nothing is left behind, by a merge that a restart broke off either.
  store.reopen();
  store.write([], 2 ** 24 - 1);
  expect(store.blocks()).toEqual([]);
});

test('deleted entries give their space back', () => {
  const store = openStore();
  store.write(series(1000, (id) => [id, 'row']));
  store.write(series(1000, (id) => [id, null]));
  expect(store.blocks()).toEqual([]);
});

test('a merge of runs that do not overlap writes no entry again', () => {
  const store = openStore();
  const write = (round) => store.write(series(200, (id) => [200 * round + id, 'x'.repeat(1000)]));
  series(3, write);
  const before = store.blocks();
  write(3);
  expect(store.listing().runs).toHaveLength(1);
  // Each run's own list of parts is all that goes.
  expect(before.filter((id) => !store.blocks().includes(id))).toHaveLength(3);
});

test('few look-ups of absent keys read a block', () => {
  const store = openStore();
  store.write(series(20_000, (id) => [2 * id, 'row']));
  const reads = vi.spyOn(Run.prototype, 'block');
  onTestFinished(() => reads.mockRestore());
  expect(series(10_000, (id) => store.reader.get('s', keyOf(2 * id + 1))).some(Boolean)).toBe(false);
  expect(reads.mock.calls.length).toBeLessThan(300);
});

test('a reader tries again when a commit deletes the block that it was about to read', () => {
  const store = openStore();
  series(3, (round) => store.write([[1, `old ${round}`]]));
  const { find } = Run.prototype;
  const spy = vi.spyOn(Run.prototype, 'find').mockImplementationOnce(function (...args) {
    store.write([[1, 'new']]);
    return find.apply(this, args);
  });
  onTestFinished(() => spy.mockRestore());
  expect(store.reader.get('s', keyOf(1)).toString()).toBe('new');
});

test('a reader that is told when to catch up shows those commits, and follows on where its runs were merged away', () => {
  const { reader, write } = openStore();
  const valueOf = (id) => reader.get('s', keyOf(id))?.toString();
  write([[1, 'first']]);
  reader.catchUp();
  expect(valueOf(1)).toBe('first');
  write([[1, 'second']]);
  expect(valueOf(1)).toBe('first');
  reader.catchUp();
  expect(valueOf(1)).toBe('second');
  write([[1, 'third']]);
  expect(reader.atOneCommit(() => valueOf(1))).toBe('third');

  write([[2, 'unread']]);
  reader.catchUp();
  expect(valueOf(3)).toBeUndefined();
  for (let commit = 0; commit < 100; commit++) write([[2, 'merged']]);
  expect(valueOf(2)).toBe('merged');
});
