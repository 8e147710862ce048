import fc from 'fast-check';
import { expect, test } from 'vitest';
import { STRING } from '../types/sql-type.js';
import { OrderedStore } from './ordered-store.js';
import { StateRig, upset } from './test-support/state-rig.js';

const compare = (a, b) => a[0] - b[0];
const opener = (pageItems?) => (state) =>
  new OrderedStore(state, 's', { keyTypes: [STRING], compare, pageItems });
const NAMES = ['a', null];
const action = fc.record({
  verb: fc.constantFrom('put', 'put', 'put', 'put', 'remove', 'remove', 'remove', 'clear'),
  name: fc.constantFrom(...NAMES),
  from: fc.nat(120),
  count: fc.integer({ min: 1, max: 30 }),
  stride: fc.constantFrom(-1, 1, 7),
});

function liveEntries(rig) {
  const last = new Map((rig.changelogs.get('s') ?? []).map(({ key, value }) => [key.toString('hex'), value]));
  last.delete('00');
  return [...last.values()].filter((value) => value !== null);
}

function walk(store, key, start, next) {
  const items = [];
  for (let item = store[start](key); item !== undefined; item = store[next](key, item)) items.push(item);
  return items;
}

test.each(['memory', 'temporary'])('acts as a sorted set for each key, in a %s state', (kind) => {
  const steps = fc.array(fc.oneof(action, action, upset), { maxLength: 40, size: 'max' });
  const property = fc.property(steps, fc.constantFrom(4, 5, 12), (script, pageItems) => {
    const rig = new StateRig(kind, opener(pageItems));
    const models = new Map(NAMES.map((name) => [name, new Map()]));
    script.forEach((step, stamp) => {
      if (typeof step === 'string') return rig.apply(step);
      const { verb, name, from, count, stride } = step;
      const [store, key, model] = [rig.user, [name], models.get(name)];
      if (verb === 'clear') {
        store.clear(key);
        model.clear();
      }
      for (let done = 0, value = from; verb !== 'clear' && done < count; done++, value += stride) {
        if (verb === 'put') {
          store.put(key, [value, stamp]);
          model.set(value, [value, stamp]);
        } else {
          expect(store.remove(key, [value])?.[1]).toBe(model.get(value)?.[1]);
          model.delete(value);
        }
      }
      const sorted = [...model.values()].sort(compare);
      expect(walk(store, key, 'first', 'after').join(';')).toBe(sorted.join(';'));
      expect(walk(store, key, 'last', 'before').reverse().join(';')).toBe(sorted.join(';'));
      expect(store.get(key, [from])).toEqual(model.get(from));
      expect(store.after(key, [from + 0.5])).toEqual(sorted.find(([value]) => value > from));
      expect(store.before(key, [from - 0.5])).toEqual(sorted.findLast(([value]) => value < from));
    });
    for (const [name, model] of models) for (const item of model.values()) rig.user.remove([name], item);
    rig.apply('commit');
    expect(NAMES.map((name) => rig.user.first([name]))).toEqual([undefined, undefined]);
    expect(liveEntries(rig)).toEqual([]);
    rig.dispose();
  });
  fc.assert(property, { numRuns: 60, seed: 8 });
});

test('a change to a large collection reads and writes a few small pages', () => {
  const rig = new StateRig('memory', opener());
  for (let index = 0; index < 20_000; index++) rig.user.put(['a'], [(index * 7919) % 20_000]);
  rig.apply('commitAndEvict');
  const logged = rig.changelogs.get('s').length;
  rig.user.put(['a'], [10_000.5]);
  expect(rig.user.remove(['a'], [0])).toEqual([0]);
  expect(rig.state.cachedBytes).toBeLessThan(30_000);
  rig.apply('commit');
  const changes = rig.changelogs.get('s').slice(logged);
  expect(changes.length).toBeLessThan(8);
  expect(Math.max(...changes.map(({ value }) => value?.length ?? 0))).toBeLessThan(500);
  rig.dispose();
});
