import fc from 'fast-check';
import { RE2JS } from 're2js';
import { expect, test } from 'vitest';
import { nativeRegex } from './native-regex.js';

const character = fc.constantFrom(
  'a',
  'b',
  '-',
  '\\.',
  '\\-',
  '\\_',
  '\\d',
  '\\W',
  '😀',
  '\\x{1f600}',
  '[ab]',
  '[^a\\]]',
  '[\\w-]',
  '[a-c.^]',
);
const quantifier = fc.constantFrom('', '', '', '?', '??', '*', '+', '*?', '+?', '{2}', '{1,2}', '{0,}?');
const { pattern } = fc.letrec((tie) => ({
  piece: fc.oneof(
    { depthSize: 'small' },
    fc.tuple(character, quantifier).map((parts) => parts.join('')),
    fc.constantFrom('^', '\\z', '|'),
    fc
      .tuple(fc.constantFrom('(', '(?:'), tie('pattern'), fc.constantFrom(')', ')', ')', ')*'))
      .map((parts) => parts.join('')),
  ),
  pattern: fc.array(tie('piece'), { maxLength: 4 }).map((pieces) => pieces.join('')),
}));
const text = fc.string({
  unit: fc.constantFrom('a', 'b', 'c', '-', '.', '_', ']', '1', '\n', 'é', '😀'),
  maxLength: 8,
});

test('a native pattern finds the groups that RE2 finds', () => {
  let compared = 0;
  const property = fc.property(pattern, text, (source, subject) => {
    const native = nativeRegex(source);
    if (native === undefined) return;
    const matcher = RE2JS.compile(source).matcher(subject);
    const groups = matcher.find()
      ? Array.from({ length: matcher.groupCount() + 1 }, (_, at) => matcher.group(at))
      : null;
    expect(native.regex.exec(subject)?.map((group) => group ?? null) ?? null).toEqual(groups);
    compared++;
  });
  fc.assert(property, { numRuns: 3000 });
  expect(compared).toBeGreaterThan(1000);
});

test.each(['(a+)+b', '(a|aa)*b', '(?i)a', '\\bword', '[[:alpha:]]', '(?<=a)b'])(
  '%s is left to RE2',
  (source) => {
    expect(nativeRegex(source)).toBeUndefined();
  },
);

test('each further repeat shortens the texts that a pattern may search', () => {
  const lengths = ['id=(\\d+)', 'a*a*b', 'a*'.repeat(30), 'a?'.repeat(30)].map(
    (source) => nativeRegex(source).maxLength,
  );
  expect(lengths).toEqual([470, 68, 0, -1]);
});
