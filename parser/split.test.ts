import fc from 'fast-check';
import { expect, it } from 'vitest';
import { formatStatement } from './test-support/format-statement.js';
import { tokenize } from './lexer.js';
import { scanStatements, splitStatements } from './split.js';
import { statement } from './test-support/arbitraries.js';
import { endOf, Semicolon } from './tokens.js';

it('gives each statement its text and offset, without the comments around it', () => {
  expect(splitStatements('-- a;\n SHOW /* ; */ STREAMS ;; DROP ${x} -- b')).toEqual([
    { text: 'SHOW /* ; */ STREAMS ;', start: 7, terminated: true },
    { text: 'DROP ${x}', start: 31, terminated: false },
  ]);
});

it.each(['', ' \n', '-- a', '/* a */ ;'])('finds no statement in %j', (script) => {
  expect(splitStatements(script)).toEqual([]);
});

it.each(["a 'b;", "a 'b'';", 'a `b;', 'a "b;', '/* b;'])('keeps the unclosed %s as unfinished', (text) => {
  expect(splitStatements(`x; ${text}`)[1]).toEqual({ text, start: 3, terminated: false });
});

it('loses no stray character', () => {
  expect(splitStatements("é';';#;?").map(({ text }) => text)).toEqual(["é';';", '#;', '?']);
});

it('recovers generated statements from their script', () => {
  const gap = fc.constantFrom('', '\n', " -- it's;\r\n", '/* `; */');
  const recovers = (texts, between) =>
    void expect(splitStatements(texts.join(between)).map(({ text }) => text)).toEqual(texts);
  fc.assert(fc.property(fc.array(statement.map(formatStatement), { maxLength: 4 }), gap, recovers));
});

it('cuts any text where the lexer does, and its size bounds the tokens', () => {
  const piece = fc.constantFrom(...'\'"`;;-/*\n\r \uFEFF\va1e.é$>'.split(''), '--', '/*', '*/', '${a}');
  const agrees = (script) => {
    const groups = [[]];
    for (const token of tokenize(script)) {
      groups.at(-1).push(token);
      if (token.tokenType === Semicolon) groups.push([]);
    }
    const lexed = groups.filter(([first]) => first && first.tokenType !== Semicolon);
    const scanned = [...scanStatements(script)];
    expect(scanned.map(({ start, text }) => [start, start + text.length])).toEqual(
      lexed.map((tokens) => [tokens[0].startOffset, endOf(tokens.at(-1))]),
    );
    scanned.forEach(({ size }, index) => expect(size).toBeGreaterThanOrEqual(lexed[index].length));
  };
  fc.assert(fc.property(fc.string({ unit: piece, maxLength: 30 }), agrees), { numRuns: 3000 });
});
