import fc from 'fast-check';
import { expect, test } from 'vitest';
import { guessAxes, NO_COLUMN, toBars, toLines } from './chart-data.js';
import { RowBuffer } from './row-buffer.js';

const columnsOf = (text) =>
  text.split(', ').map((each) => ({ name: each.split(' ')[0], type: each.split(' ')[1] }));
const rowsOf = (...rows) => rows.map((cells, index) => ({ number: index + 1, cells, tombstone: false }));
const cellsOf = ({ rows }) => rows.map(({ cells }) => cells);

test('changes add up to a table that keeps its newest keys', () => {
  const change = fc.tuple(fc.constantFrom('a', 'b', 'c', 'd', 'null', null), fc.option(fc.string()));
  fc.assert(
    fc.property(fc.array(change, { maxLength: 60, size: 'max' }), (changes) => {
      const buffer = new RowBuffer([], [0], { rows: 3, chars: Infinity });
      const table = new Map();
      for (const [key, value] of changes) {
        buffer.add([key, value], value === null);
        if (value === null) table.delete(key);
        else table.set(key, value);
        if (table.size > 3) table.delete([...table.keys()][0]);
      }
      expect(cellsOf(buffer.latest)).toEqual([...table]);
      expect(cellsOf(buffer.changes)).toEqual(changes.slice(-3));
      expect(buffer.changes.dropped).toBe(Math.max(0, changes.length - 3));
    }),
  );
});

test('long rows are bounded by their text, but the last always stays', () => {
  const buffer = new RowBuffer([], [], { rows: 100, chars: 10 });
  for (const text of ['aaaa', 'bbbb', 'cccc']) buffer.add([text], false);
  expect(cellsOf(buffer.changes)).toEqual([['bbbb'], ['cccc']]);
  buffer.add(['d'.repeat(50)], false);
  expect(cellsOf(buffer.changes)).toEqual([['d'.repeat(50)]]);
});

test.each([
  ['R STRING, WINDOWSTART BIGINT, N BIGINT, WINDOWEND BIGINT', [0, 1, 3], { x: 1, y: 2, split: 0 }],
  ['N DOUBLE, ID INTEGER', [1], { x: 1, y: 0, split: NO_COLUMN }],
  ['S STRING, N DOUBLE', [], { x: NO_COLUMN, y: 1, split: NO_COLUMN }],
  ['S STRING, T TIMESTAMP', [], undefined],
])('the axes of %s', (columns, key, axes) => {
  expect(guessAxes(columnsOf(columns), key)).toEqual(axes);
});

test('lines are in order of time, in UTC, with gaps where a series has no number', () => {
  const at = (second) => `1970-01-01T00:00:0${second}.000`;
  const rows = rowsOf(
    [at(2), 'b', '1'],
    [at(1), 'a', '2'],
    [at(2), 'b', '3.5'],
    [at(3), 'a', 'NaN'],
    [null, 'a', '9'],
  );
  expect(toLines(rows, columnsOf('T TIMESTAMP, S STRING, N DOUBLE'), { x: 0, y: 2, split: 1 })).toEqual({
    xs: [1000, 2000],
    series: [
      { label: 'a', ys: [2, null] },
      { label: 'b', ys: [null, 3.5] },
    ],
    omittedSeries: 0,
  });
});

test("bars show each label's last value, with its exact text", () => {
  const rows = rowsOf(['a', '1'], ['b', '9007199254740993'], ['c', '5'], ['a', '2.50'], ['c', null]);
  expect(toBars(rows, { x: 0, y: 1 })).toMatchObject([
    { label: 'b', text: '9007199254740993' },
    { label: 'a', text: '2.50', value: 2.5 },
  ]);
});
