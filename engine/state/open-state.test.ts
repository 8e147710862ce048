import { mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { INTEGER } from '../types/sql-type.js';
import { deleteState, openStateReader, openTaskState } from './open-state.js';
import { StateFile } from './state-file.js';
import { StateRig } from './test-support/state-rig.js';

const STORE = `rows'); DROP TABLE entries; --`;
const options = { keyTypes: [INTEGER], upgrade: (row) => row };
const openRows = (state) => state.keyValueStore(STORE, options);
const keysOf = (reader, selection = {}) =>
  [...reader.rows(STORE, [INTEGER], selection)].map(({ key }) => key[0]);
const range = (count) => Array.from({ length: count }, (_, index) => index);

let folder;
let location;
beforeEach(() => {
  folder = mkdtempSync(join(tmpdir(), 'millrace-state-'));
  location = { kind: 'file', path: join(folder, 'task.db') };
});
afterEach(() => {
  vi.restoreAllMocks();
  rmSync(folder, { recursive: true });
});

test('a reader sees committed rows only, and none before the state exists', () => {
  expect(openStateReader(location)).toBeUndefined();
  const rig = new StateRig(location, openRows);
  const reader = rig.reader();
  rig.user.put([1], ['one'], 10);
  rig.state.evictTo(0);
  expect(keysOf(reader)).toEqual([]);
  rig.apply('commit');
  rig.state.sync();
  expect([...reader.rows(STORE, [INTEGER], {})]).toEqual([{ key: [1], row: ['one'], timeMs: 10 }]);
  reader.close();
  rig.dispose();
  expect(readdirSync(folder)).toEqual([]);
});

test('a reader selects by key and by inclusive bounds, across pages', () => {
  const rig = new StateRig('memory', openRows);
  for (const id of range(1200)) rig.user.put([id], [id], 0);
  rig.apply('commit');
  expect(keysOf(rig.reader())).toEqual(range(1200));
  expect(keysOf(rig.reader(), { keys: [[7], [5000], [3]] })).toEqual([7, 3]);
  expect(keysOf(rig.reader(), { firstColumn: { low: 254, high: 256 } })).toEqual([254, 255, 256]);
  expect(keysOf(rig.reader(), { firstColumn: { high: 1 } })).toEqual([0, 1]);
  expect(keysOf(rig.reader(), { firstColumn: { low: 1199 } })).toEqual([1199]);
  rig.dispose();
  expect(openStateReader(rig.location)).toBeUndefined();
});

test('a miss reads the file only once something was evicted, least recently used first', () => {
  const rig = new StateRig(location, openRows);
  for (const id of range(3)) rig.user.put([id], [id], 0);
  rig.apply('reopen');
  const reads = vi.spyOn(StateFile.prototype, 'get');
  rig.apply('commit');
  expect([0, 2, 9].map((id) => rig.user.get([id])?.row)).toEqual([[0], [2], undefined]);
  rig.state.evictTo(rig.state.cachedBytes - 1);
  expect([0, 2].map((id) => rig.user.get([id]).row)).toEqual([[0], [2]]);
  expect(reads).toHaveBeenCalledTimes(0);
  expect([1, 9, 9].map((id) => rig.user.get([id])?.row)).toEqual([[1], undefined, undefined]);
  expect(reads).toHaveBeenCalledTimes(2);
  rig.dispose();
});

test('a large file is read on demand', () => {
  const rig = new StateRig(location, openRows);
  for (const id of range(10)) rig.user.put([id], [String(id).repeat(1_000_000)], 0);
  rig.apply('reopen');
  expect(rig.state.cachedBytes).toBeLessThan(1000);
  rig.user.put([3], null, 0);
  rig.apply('reopen');
  expect(rig.user.get([3])).toBeUndefined();
  expect(rig.user.get([4]).row[0] === '4'.repeat(1_000_000)).toBe(true);
  rig.dispose();
});

test('a row changed many times is logged once, and one that came and went is not', () => {
  const rig = new StateRig('memory', openRows);
  for (const count of range(50)) rig.user.put([1], [count], 0);
  rig.user.put([2], ['brief'], 0);
  rig.user.put([2], null, 0);
  rig.apply('commit');
  rig.apply('commit');
  expect(rig.changelogs.get(STORE)).toHaveLength(1);
  expect(rig.state.changelogOffset(STORE)).toBe(1);
  rig.dispose();
});

test('a temporary state logs nothing, and opens no file until it evicts', () => {
  const opens = vi.spyOn(StateFile, 'open');
  const rig = new StateRig('temporary', openRows);
  rig.user.put([1], ['one'], 0);
  rig.apply('commit');
  expect(opens).toHaveBeenCalledTimes(0);
  rig.apply('evictAll');
  expect(opens).toHaveBeenCalledTimes(1);
  expect(rig.user.get([1]).row).toEqual(['one']);
  expect(rig.changelogs.size).toBe(0);
  rig.dispose();
});

test('a file in a newer format is refused by name', () => {
  openTaskState(location).close();
  const database = new Database(location.path);
  database.pragma('user_version = 9');
  database.close();
  expect(() => openTaskState(location)).toThrow(/task\.db has format version 9.*newer Millrace/);
  expect(() => openStateReader(location)).toThrow(/task\.db has format version 9/);
});

test('a file of another kind is refused by name', () => {
  new Database(location.path).exec('CREATE TABLE notes (text)').close();
  expect(() => openTaskState(location)).toThrow(/task\.db is not a Millrace state file/);
  deleteState(location);
  writeFileSync(location.path, 'plain text, long enough to be read as the header of a database');
  expect(() => openTaskState(location)).toThrow(/task\.db is not a Millrace state file/);
});

test('a changelog record in a newer layout is refused', () => {
  const state = openTaskState(location);
  expect(() => state.restore('s', Buffer.from([9, 1]), null)).toThrow(/store s has a record in layout 9/);
  state.close();
});
