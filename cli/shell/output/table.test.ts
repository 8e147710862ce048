import fc from 'fast-check';
import stringWidth from 'string-width';
import { expect, test } from 'vitest';
import { Table } from './table.js';
import { escapeControls, graphemesOf, wrap } from './text.js';

const style = (screenWidth, wraps = true) => ({ screenWidth, wrap: wraps, columnWidth: 0 });
const named = (...names) => names.map((name) => ({ name }));
const text = fc.string({
  unit: fc.constantFrom('a', ' ', ',', '猫', '🐈', 'e\u0301', '\n', '\x1b', '\x9b'),
  size: 'medium',
});

test('no line is wider than the screen, or holds a control character', () => {
  const row = fc.array(text, { minLength: 1, maxLength: 12 });
  fc.assert(
    fc.property(row, fc.integer({ min: 20, max: 120 }), fc.boolean(), (cells, width, wraps) => {
      const table = new Table(named(...cells.toReversed()), style(width, wraps));
      const lines = [...table.draw([]), ...table.draw([cells])];
      expect(lines.filter((line) => stringWidth(line) > width || /\p{Cc}/u.test(line))).toEqual([]);
    }),
    { numRuns: 40 },
  );
});

test('wrapping loses nothing', () => {
  fc.assert(
    fc.property(text.map(escapeControls), fc.integer({ min: 1, max: 30 }), (cell, width) => {
      expect(wrap(cell, width).join('')).toBe(cell);
    }),
  );
});

test('a long text keeps its graphemes whole', () => {
  expect([...graphemesOf(`a${'👩‍👧'.repeat(300)}`)]).toEqual(['a', ...Array(300).fill('👩‍👧')]);
});

test('the heading is repeated only when a column has to grow', () => {
  const table = new Table(named('A', 'B'), style(80));
  expect(table.draw([['ab', 'c']])).toEqual(['A  │ B', '───┼──', 'ab │ c']);
  expect(table.draw([['a', 'd']])).toEqual(['a  │ d']);
  expect(table.draw([['abcd', 'e']])).toEqual(['', 'A     │ B', '──────┼──', 'abcd  │ e']);
});

test('columns that do not fit side by side become a list', () => {
  expect(
    new Table(named('A', 'BB', 'C'), style(20)).draw([['12345678', 'abcdefgh', 'one two three four']]),
  ).toEqual(['── Row 1 ───────────', 'A  │ 12345678', 'BB │ abcdefgh', 'C  │ one two three', '   │ four']);
});

test('a number stays whole, at the cost of text', () => {
  const table = new Table([{ name: 'N', align: 'right' }, { name: 'T' }], style(28, false));
  expect(table.draw([['9007199254740993', 'some longer text']]).at(-1)).toBe('9007199254740993 │ some lon…');
});
