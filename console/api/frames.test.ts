import fc from 'fast-check';
import { expect, test } from 'vitest';
import { parseFrame } from './frames.js';
import { linesOf } from './lines.js';

test('a header is split only between columns', () => {
  const schema =
    '`a, ``b` STRING KEY, `D` DECIMAL(6, 2), `S` STRUCT<`x>, ` MAP<STRING, INTEGER>, `KEY` BIGINT>';
  expect(parseFrame(`[${JSON.stringify({ header: { schema } })},`).columns).toEqual([
    { name: 'a, `b', type: 'STRING' },
    { name: 'D', type: 'DECIMAL(6, 2)' },
    { name: 'S', type: 'STRUCT<`x>, ` MAP<STRING, INTEGER>, `KEY` BIGINT>' },
  ]);
});

test('numbers and map keys stay as the server spelt them', () => {
  const cells = ['9223372036854775807', '1.10', '{"2":1E400,"__proto__":[0.10],"1":null}'];
  expect(parseFrame(`{"row":{"columns":[${cells},null],"tombstone":true}}]`)).toEqual({
    kind: 'row',
    cells: [...cells, null],
    tombstone: true,
  });
});

test('any row is cut into its values', () => {
  const tricky = fc.string({ unit: fc.constantFrom(...'"\\,[]{}a\n') });
  fc.assert(
    fc.property(fc.array(fc.oneof(fc.jsonValue(), tricky, fc.array(tricky)), { minLength: 1 }), (columns) => {
      const cells = columns.map((value) =>
        value === null || typeof value === 'string' ? value : JSON.stringify(value),
      );
      expect(parseFrame(`${JSON.stringify({ row: { columns } })},`)).toEqual({
        kind: 'row',
        cells,
        tombstone: false,
      });
    }),
  );
});

test('the last line says how the query ended, and half a row is an error', () => {
  expect(parseFrame('{"finalMessage":"Limit Reached"}]')).toEqual({ kind: 'end', message: 'Limit Reached' });
  expect(parseFrame('{"errorMessage":{"message":"no"}}]')).toEqual({ kind: 'error', message: 'no' });
  expect(() => parseFrame('{"row":{"columns":[1,"a]')).toThrow('cut off');
});

test('lines are whole, wherever the network cuts them', async () => {
  const bytes = [...Buffer.from('añ😀\nb\nlast')].map((byte) => Uint8Array.of(byte));
  const lines = [];
  for await (const chunk of linesOf(new Response(ReadableStream.from(bytes)))) lines.push(...chunk);
  expect(lines).toEqual(['añ😀', 'b', 'last']);
});
