import fc from 'fast-check';
import { expect, test } from 'vitest';
import { builtInFunctions } from '../functions/registry.js';
import { BOOLEAN, DOUBLE } from '../types/sql-type.js';
import { canCombine, Combiner } from './combiner.js';
import { call, COUNT, FIRST, OperatorRig, shape, SUM } from './test-support/operator-rig.js';

const CONTEXT = { functions: builtInFunctions, settings: {}, coalesce: true };
const calls = [
  COUNT,
  SUM,
  call('MIN', [FIRST], FIRST.type, 'BIGINT'),
  call('AVG', [FIRST], DOUBLE, 'BIGINT'),
];
const DISTINCT = { ...call('COUNT', [FIRST]), distinct: true };
const isNull = { kind: 'isNull', operand: { kind: 'column', index: 1, type: FIRST.type }, type: BOOLEAN };
const withDistinct = [DISTINCT, SUM, { ...DISTINCT, filter: isNull }, COUNT];
const KEPT = { retentionMs: 1e6 };

function stepOf(window, given = calls) {
  const keyWindow =
    window?.kind === 'session' ? { type: 'SESSION' } : window && { type: 'HOPPING', sizeMs: window.sizeMs };
  return {
    kind: 'aggregate',
    name: 'a',
    input: 'in',
    shape: shape('table', 7, { window: keyWindow }),
    calls: given,
    window,
  };
}

const event = fc.tuple(
  fc.constantFrom('a', 'b', null),
  fc.option(fc.nat(5)),
  fc.integer({ min: -12, max: 7 }),
);
const script = fc.array(
  fc.oneof({ arbitrary: event, weight: 12 }, { arbitrary: fc.constant('commit'), weight: 1 }),
  {
    maxLength: 150,
    size: 'max',
  },
);

test.each([
  ['no window', undefined],
  ['tumbling windows', { kind: 'time', sizeMs: 10, advanceMs: 10, graceMs: 9, ...KEPT }],
  [
    'windows whose hop does not divide them',
    { kind: 'time', sizeMs: 15, advanceMs: 6, graceMs: 20, ...KEPT },
  ],
  [
    'windows of many hops, which share slices',
    { kind: 'time', sizeMs: 32, advanceMs: 4, graceMs: 6, ...KEPT },
  ],
  ['no grace period', { kind: 'time', sizeMs: 10, advanceMs: 10, graceMs: 0, ...KEPT }],
  ['DISTINCT', undefined, withDistinct],
  ['DISTINCT in windows', { kind: 'time', sizeMs: 40, advanceMs: 20, graceMs: 30, ...KEPT }, withDistinct],
  ['sessions', { kind: 'session', gapMs: 4, graceMs: 15, ...KEPT }],
])('summaries give the results and late rows that their rows would, with %s', (_, window, given = calls) => {
  const step = stepOf(window, given);
  let summaries = 0;
  const property = fc.property(script, (steps) => {
    const plain = new OperatorRig([step], [shape('stream', 2)]);
    const combined = new OperatorRig([step], [shape('stream', 2)], { coalesce: true });
    const combiner = new Combiner(step, CONTEXT, (key, row, old, timeMs) => {
      if (old !== null) summaries++;
      combined.send(key, row, timeMs, { old });
    });
    let timeMs = 100;
    for (const next of [...steps, 'commit']) {
      if (next === 'commit') {
        combiner.flush();
        for (const rig of [plain, combined]) rig.commit();
        continue;
      }
      const [name, value, drift] = next;
      const at = Math.max(0, timeMs + drift);
      timeMs = Math.max(timeMs, at);
      const row = [value, drift % 3 === 0 ? null : 1];
      plain.send([name], row, at);
      combiner.inputs[0]([name], row, null, at);
    }
    const outcome = (rig) => [rig.stored(), rig.lateCount, rig.reports.length];
    expect(outcome(combined)).toEqual(outcome(plain));
    for (const rig of [plain, combined]) rig.stores.dispose();
  });
  fc.assert(property, { numRuns: 60 });
  expect(summaries).toBeGreaterThan(0);
});

test('a summary from before an upgrade leaves the new calls alone', () => {
  const rig = new OperatorRig([{ ...stepOf(undefined), calls: [COUNT, SUM] }], [shape('stream', 1)]);
  rig.send(['a'], [5], 1);
  expect(rig.send(['a'], null, 2, { old: [[3], 3, 2] })).toEqual([[['a'], ['a', 4, 5], null, 2]]);
});

test('keys that do not repeat are soon passed on without waiting', () => {
  let passed = 0;
  const combiner = new Combiner(stepOf(undefined), CONTEXT, () => passed++);
  const send = (id) => combiner.inputs[0]([`k${id}`], [1], null, 0);
  send(0);
  expect(passed).toBe(0);
  for (let id = 1; id < 70_000; id++) send(id);
  expect(passed).toBe(70_000);
});

test.each([
  ['a sum of doubles', { calls: [call('SUM', [{ ...FIRST, type: DOUBLE }], DOUBLE, 'DOUBLE')] }],
  ['DISTINCT doubles', { calls: [{ ...call('COUNT', [{ ...FIRST, type: DOUBLE }]), distinct: true }] }],
  ['the latest value', { calls: [call('LATEST_BY_OFFSET', [FIRST])] }],
  ['STATE_TTL', { ttlMs: 5 }],
  ['a table', { retracts: true }],
])('%s depends on single rows or their order', (_, change) => {
  expect(canCombine(stepOf(undefined), CONTEXT)).toBe(true);
  expect(canCombine({ ...stepOf(undefined), ...change }, CONTEXT)).toBe(false);
});
