import { expect, it } from 'vitest';
import { bind, refusal, run } from './test-support/harness.js';

const ROW = { SEEN: "'1969-12-28T23:59:58.250'", BORN: "'2024-12-30'", ROWTIME: '7260000' };

it.each([
  ['EXTRACT(YEAR FROM SEEN)', '1969'],
  ['EXTRACT(QUARTER FROM SEEN)', '4'],
  ['EXTRACT(DOY FROM BORN)', '365'],
  ['EXTRACT(WEEK FROM BORN)', '1'],
  ['EXTRACT(DOW FROM SEEN)', '0'],
  ['EXTRACT(ISODOW FROM SEEN)', '7'],
  ['EXTRACT(hours FROM SEEN)', '23'],
  ['EXTRACT(SECOND FROM SEEN)', '58.250'],
  ['EXTRACT(EPOCH FROM SEEN)', '-259201.750'],
  ["EXTRACT(MINUTE FROM ROWTIME + INTERVAL '5' MINUTE)", '6'],
  ['HOUR(ROWTIME)', '2'],
  ['SECOND(SEEN)', '58'],
  ['DAY(BORN)', '30'],
  ['HOUR(L)', null],
])('%s is %s', (sql, text) => {
  expect(run(sql, ROW)).toMatchObject({ text, errors: [] });
});

it.each([
  ['EXTRACT(AEON FROM SEEN)', 'AEON is not a part of a time'],
  ['EXTRACT(HOUR FROM BORN)', 'A DATE has no HOUR'],
  ["EXTRACT(YEAR FROM TIME '08:00')", 'A TIME has no YEAR'],
  ['DATE_PART(S, SEEN)', 'must be a literal'],
])('refuses %s', (sql, message) => {
  expect(refusal(() => bind(sql)).message).toContain(message);
});
