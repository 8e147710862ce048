import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { INTEGER, STRING } from '../types/sql-type.js';
import { StateRig, upset } from './test-support/state-rig.js';

const options = { keyTypes: [STRING], upgrade: (row) => row };
const name = fc.constantFrom('', 'a', 'ab', 'b', 'c');
const value = fc.nat(1000);
/** How far a time lies from the clock. */
const drift = fc.integer({ min: -25, max: 6 });
const byJson = (rows) => rows.map((row) => JSON.stringify(row)).sort();

/** Runs random actions on a store and its model, with commits, evictions and restarts in between. */
function check(kind, open, action, startModel) {
  const step = fc.oneof({ arbitrary: action, weight: 3 }, { arbitrary: upset, weight: 1 });
  const property = fc.property(fc.array(step, { maxLength: 150, size: 'max' }), (steps) => {
    const rig = new StateRig(kind, open);
    const model = startModel();
    for (const next of steps) {
      if (typeof next === 'string') rig.apply(next);
      else model.act(rig.user, next);
    }
    rig.apply('commitAndEvict');
    expect(rig.state.dirtyBytes).toBe(0);
    // Only a key-value store's one pane outlasts its entries.
    expect(rig.state.cachedBytes).toBeGreaterThanOrEqual(0);
    expect(rig.state.cachedBytes).toBeLessThan(400);
    model.finish(rig.user, kind === 'memory' ? rig.reader() : undefined);
    rig.dispose();
  });
  fc.assert(property, { numRuns: 150 });
}

describe.each(['memory', 'temporary'])('in a %s state', (kind) => {
  test('a key-value store acts as a map', () => {
    const keyTypes = [STRING, INTEGER];
    const key = fc.tuple(name, fc.constantFrom(null, 7));
    const action = fc.tuple(fc.constantFrom('get', 'put', 'update'), key, fc.option(value, { freq: 3 }));
    check(
      kind,
      (state) => state.keyValueStore('s', { ...options, keyTypes }),
      action,
      () => {
        const rows = new Map();
        const verify = (store, key) => {
          const found = store.get(key);
          expect(found && { key, row: found.row, timeMs: found.timeMs }).toEqual(rows.get(String(key)));
        };
        return {
          act(store, [verb, key, number]) {
            if (verb === 'get') return verify(store, key);
            const row = number === null ? null : [number];
            if (verb === 'put') store.put(key, row, number ?? 0);
            else store.update(store.entry(key), row, number ?? 0);
            if (row === null) rows.delete(String(key));
            else rows.set(String(key), { key, row, timeMs: number });
          },
          finish(store, reader) {
            for (const { key } of rows.values()) verify(store, key);
            if (reader) expect(new Set(reader.rows('s', keyTypes, {}))).toEqual(new Set(rows.values()));
          },
        };
      },
    );
  });

  test('a window store keeps each window until its retention ends', () => {
    const retentionMs = 20;
    check(
      kind,
      (state) => state.windowStore('s', { ...options, sizeMs: 4, retentionMs }),
      fc.tuple(name, drift, value),
      () => {
        const windows = new Map();
        let clockMs = -1;
        return {
          act(store, [key, offset, number]) {
            expect(store.clockMs).toBe(clockMs);
            const startMs = Math.max(0, clockMs + offset);
            store.advance(startMs);
            clockMs = Math.max(clockMs, startMs);
            if (startMs <= clockMs - retentionMs) return;
            const entry = store.entry([key], startMs);
            const known = windows.get(`${key}@${startMs}`)?.[2] ?? null;
            expect(entry.row).toEqual(known);
            const row = entry.row ?? [];
            row.push(number);
            store.update(entry, row, startMs);
            windows.set(`${key}@${startMs}`, [key, startMs, [...row]]);
          },
          finish(_store, reader) {
            if (!reader) return;
            const read = (selection, retentionMs) =>
              [...reader.windows({ store: 's', keyTypes: [STRING], retentionMs }, selection)].map(
                ({ key, tag, row }) => [key[0], tag, row],
              );
            const live = [...windows.values()].filter(([, startMs]) => startMs > clockMs - retentionMs);
            expect(byJson(read({}, retentionMs))).toEqual(byJson(live));
            expect(read({ keys: [['a']] }, retentionMs)).toEqual(
              live.filter(([key]) => key === 'a').sort((a, b) => a[1] - b[1]),
            );
            const inFile = read({}, Infinity);
            expect(inFile.filter(([, startMs]) => startMs <= clockMs - retentionMs - 4)).toEqual([]);
          },
        };
      },
    );
  });

  test('a list store keeps each list in order until its retention ends', () => {
    const retentionMs = 20;
    const verb = fc.constantFrom('insert', 'insert', 'find', 'remove', 'extend');
    check(
      kind,
      (state) => state.listStore('s', { ...options, retentionMs }),
      fc.tuple(verb, name, drift, value),
      () => {
        let items = [];
        let clockMs = -1;
        let sequence = 0;
        const expected = (key, fromMs) =>
          items
            .filter((item) => item.key === key && item.timeMs >= fromMs)
            .sort((a, b) => a.timeMs - b.timeMs || a.tag - b.tag);
        return {
          act(store, [verb, key, offset, number]) {
            const timeMs = Math.max(0, clockMs + offset, clockMs - retentionMs);
            store.advance(timeMs);
            clockMs = Math.max(clockMs, timeMs);
            if (verb === 'insert') {
              store.insert(store.open([key], timeMs), timeMs, -store.nextSequence(), [number]);
              items.push({ key, timeMs, tag: -++sequence, row: [number] });
              return;
            }
            const list = store.find([key], timeMs);
            const found = list?.items.slice(list.indexFrom(timeMs)) ?? [];
            const known = expected(key, timeMs);
            expect(found.map(({ timeMs, tag, row }) => ({ key, timeMs, tag, row }))).toEqual(known);
            if (verb === 'remove' && known.length > 0) {
              store.remove(list, list.indexFrom(timeMs), 1);
              items = items.filter((item) => item !== known[0]);
            } else if (verb === 'extend' && known.length > 0) {
              found.at(-1).row.push(number);
              store.update(list, found.at(-1), clockMs, found.at(-1).tag);
              known.at(-1).row.push(number);
              known.at(-1).timeMs = clockMs;
            }
          },
          finish(_store, reader) {
            if (!reader) return;
            const read = (retentionMs) =>
              [...reader.listItems({ store: 's', keyTypes: [STRING], retentionMs }, {}, 0)].map(
                ({ key, timeMs, tag, row }) => ({ key: key[0], timeMs, tag, row }),
              );
            const live = items.filter((item) => item.timeMs >= clockMs - retentionMs);
            expect(byJson(read(retentionMs))).toEqual(byJson(live));
            expect(read(Infinity).filter((item) => item.timeMs < clockMs - retentionMs - 5)).toEqual([]);
          },
        };
      },
    );
  });

  test('a buffer gives the rows of a key by time and then arrival', () => {
    const retentionMs = 20;
    check(
      kind,
      (state) => state.rowBuffer('s', { ...options, retentionMs }),
      fc.tuple(fc.constantFrom('append', 'append', 'read'), name, drift, value),
      () => {
        const rows = [];
        let clockMs = -1;
        const verify = (store, key, fromMs) => {
          const found = store.rowsFrom([key], fromMs).filter(({ timeMs }) => timeMs >= fromMs);
          const known = rows.filter((each) => each.key === key && each.timeMs >= fromMs);
          expect(found.map(({ row, timeMs }) => ({ key, row, timeMs }))).toEqual(
            known.sort((a, b) => a.timeMs - b.timeMs),
          );
        };
        return {
          act(store, [verb, key, offset, number]) {
            const timeMs = Math.max(0, clockMs + offset, clockMs - retentionMs);
            store.advance(timeMs);
            clockMs = Math.max(clockMs, timeMs);
            if (verb === 'read') return verify(store, key, timeMs);
            // Some are large enough to fill a chunk.
            const row = [number, number % 50 === 0 ? 'x'.repeat(70_000) : ''];
            store.append([key], row, timeMs);
            rows.push({ key, row, timeMs });
          },
          finish(store) {
            for (const key of ['', 'a', 'ab']) verify(store, key, store.oldestMs);
          },
        };
      },
    );
  });

  test('a queue gives each row once, by due time and then key', () => {
    const verb = fc.constantFrom('put', 'put', 'put', 'delete', 'drain');
    check(
      kind,
      (state) => state.queueStore('s', options),
      fc.tuple(verb, name, fc.nat(12), value),
      () => {
        const waiting = new Map();
        const drain = (store, upToMs) => {
          const drained = [];
          store.drain(upToMs, ([key], row, timeMs) => drained.push({ key, row, timeMs }));
          const due = [...waiting.values()].filter((item) => item.timeMs <= upToMs);
          expect(drained).toEqual(due.sort((a, b) => a.timeMs - b.timeMs || (a.key < b.key ? -1 : 1)));
          for (const { key, timeMs } of due) waiting.delete(`${key}@${timeMs}`);
        };
        return {
          act(store, [verb, key, timeMs, number]) {
            if (verb === 'drain') return drain(store, timeMs - 4);
            store.put(timeMs, [key], verb === 'put' ? [number] : null, timeMs);
            if (verb === 'put') waiting.set(`${key}@${timeMs}`, { key, row: [number], timeMs });
            else waiting.delete(`${key}@${timeMs}`);
          },
          finish: (store) => drain(store, 100),
        };
      },
    );
  });
});
