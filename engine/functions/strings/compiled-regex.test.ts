import { expect, test } from 'vitest';
import { Regex } from './compiled-regex.js';

test('a search that is held up once is tried again', () => {
  let tries = 0;
  const firstMatch = (matcher) => {
    // Only the time limit ends this.
    if (++tries === 1) for (;;);
    return matcher.find() && matcher.start();
  };
  expect(new Regex('b+').searchAll(`${'a'.repeat(5000)}b`, firstMatch)).toBe(5000);
  expect(tries).toBe(2);
});
