import fc from 'fast-check';
import { describe, expect, it } from 'vitest';
import { formatName } from './quoting.js';
import { formatStatement } from './test-support/format-statement.js';
import { formatExpression, formatTypeNode } from './format.js';
import { parseExpression, parseStatement, parseType } from './parse.js';
import { expression, statement, type } from './test-support/arbitraries.js';
import { withoutSpans } from './test-support/trees.js';

describe('parsing formatted text gives the same tree', () => {
  it.each([
    ['statements', statement, formatStatement, parseStatement],
    ['expressions', expression, formatExpression, parseExpression],
    ['types', type, formatTypeNode, parseType],
  ])('for generated %s', (_, trees, format, parse) => {
    const roundTrips = (tree) => void expect(withoutSpans(parse(format(tree)))).toEqual(withoutSpans(tree));
    fc.assert(fc.property(trees, roundTrips), { numRuns: 2000 });
  });
});

describe('formatExpression', () => {
  it.each([
    ['((a + (b * c)))', 'A + B * C'],
    ['(a + b) * c', '(A + B) * C'],
    ['(a - b) - (c - d)', 'A - B - (C - D)'],
    ['(a or b) and (not (c = 1))', '(A OR B) AND NOT C = 1'],
    ['(a = b) != (c is null)', '(A = B) <> (C IS NULL)'],
    ['(a + 1) || (b)', 'A + 1 || B'],
    ['(-a)[1] + -(b[1])', '(-A)[1] + -B[1]'],
    ['-(5) - (-5) - -(-5)', '-(5) - -5 - - -5'],
    ['dateadd(days, 1, `DAYS` + 1)', 'DATEADD(DAYS, 1, `DAYS` + 1)'],
    ['f(a, (x) => x, (x, y) => y)', 'F(A, X => X, (X, Y) => Y)'],
    ['`ARRAY`[1] + `MAP`(1)', '`ARRAY`[1] + `MAP`(1)'],
  ])('writes %s as %s', (text, formatted) => {
    expect(formatExpression(parseExpression(text))).toBe(formatted);
  });
});

it('formatName quotes only where it must', () => {
  const bare = ['A_1', 'KEY', '1ST', 'A@B'];
  expect(bare.map(formatName)).toEqual(bare);
  const quoted = ['a', 'SIZE', '12', '1E5', 'A-B', 'A`B'].map(formatName);
  expect(quoted).toEqual(['`a`', '`SIZE`', '`12`', '`1E5`', '`A-B`', '`A``B`']);
});
