import fc from 'fast-check';
import { expect, test } from 'vitest';
import { viewOf } from '../types/bytes.js';
import { ChangeBatch } from './change-batch.js';

test('a batch gives the last change of each key, in key order', () => {
  const key = fc
    .array(fc.constantFrom(0, 1, 255), { maxLength: 6 })
    .map((bytes) => Buffer.from([9, ...bytes]));
  const change = fc.tuple(key, fc.option(fc.uint8Array({ maxLength: 90, size: 'max' })));
  const property = fc.property(fc.array(change, { maxLength: 400, size: 'max' }), (changes) => {
    const batch = new ChangeBatch();
    const last = new Map();
    for (const [key, value] of changes) {
      const bytes = Buffer.concat([key, Buffer.from([0]), value ?? Buffer.alloc(0)]);
      batch.add({ bytes, view: viewOf(bytes) }, key.length + 1, value === null ? -1 : bytes.length);
      last.set(key.toString('hex'), value && Buffer.from(value).toString('hex'));
    }
    const visited = [];
    batch.forEach(({ bytes, keyStart, keyEnd, valueEnd }) =>
      visited.push([
        bytes.toString('hex', keyStart, keyEnd),
        valueEnd < 0 ? null : bytes.toString('hex', keyEnd + 1, valueEnd),
      ]),
    );
    expect(visited).toEqual([...last].sort(([a], [b]) => (a < b ? -1 : 1)));
  });
  fc.assert(property);
});
