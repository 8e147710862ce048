import { describe, expect, it } from 'vitest';
import { parseExpression } from '../../../parser/parse.js';
import { bind, planOf, refusal, run, typeOf } from './test-support/harness.js';
import { intervalMs, splitOffset } from './time-offsets.js';

const ROW = { SEEN: "'2024-01-31T08:15'", BORN: "'2024-02-29'", ROWTIME: '1000', I: '3', RATE: '0.5' };

describe('typed literals and intervals', () => {
  it.each([
    ["DATE '2024-04-09'", '2024-04-09'],
    ["TIME '08:15:07'", '08:15:07'],
    ["TIMESTAMP '2024-04-09 08:15:07.5'", '2024-04-09T08:15:07.500'],
    ["TIMESTAMP '2024-04-09T08:15'", '2024-04-09T08:15:00.000'],
    ["TIMESTAMP '2024-04-09 08:15 +02:00'", '2024-04-09T06:15:00.000'],
    ["SEEN + INTERVAL '1 day 2 hours -5 minutes'", '2024-02-01T10:10:00.000'],
    ["SEEN - INTERVAL '1 day 02:15:00.5'", '2024-01-30T05:59:59.500'],
    ["INTERVAL '1.5' HOUR + SEEN", '2024-01-31T09:45:00.000'],
    ['SEEN + INTERVAL 1 MONTH', '2024-02-29T08:15:00.000'],
    ["SEEN + INTERVAL '1 day 1 month'", '2024-03-01T08:15:00.000'],
    ["SEEN - INTERVAL '14 months'", '2022-11-30T08:15:00.000'],
    ["BORN + INTERVAL '1' YEAR", '2025-02-28T00:00:00.000'],
    ["TIME '23:30' + INTERVAL '45' MINUTE", '00:15'],
    ["TIME '00:30' - INTERVAL '2 days 1 hour'", '23:30'],
    ["ROWTIME + INTERVAL '2' SECOND", '3000'],
    ["ROWTIME + INTERVAL '1' MONTH", '2678401000'],
    ["SEEN + I * INTERVAL '1 month 1 hour'", '2024-04-30T11:15:00.000'],
    ["SEEN + INTERVAL '1' HOUR * RATE", '2024-01-31T08:45:00.000'],
    ["SEEN + INTERVAL '1' SECOND / I", '2024-01-31T08:15:00.333'],
    ["SEEN + -(INTERVAL '1' HOUR - INTERVAL '45' MINUTE)", '2024-01-31T08:00:00.000'],
    ["BORN - SEEN > INTERVAL '28' DAY", 'true'],
    ["INTERVAL '29' DAY < BORN - SEEN", 'false'],
    ["BORN - SEEN BETWEEN INTERVAL '28' DAY AND INTERVAL '29' DAY", 'true'],
    ["TIME '23:50' - TIME '23:40' < INTERVAL '1' HOUR", 'true'],
    ["ROWTIME = TIMESTAMP '1970-01-01 00:00:01'", 'true'],
    ["ROWTIME - INTERVAL '1' SECOND = DATE '1970-01-01'", 'true'],
  ])('%s is %s', (sql, text) => {
    expect(run(sql, ROW)).toMatchObject({ text, errors: [] });
  });

  it('moves NULL to NULL, and reports a result out of range', () => {
    expect(run("SEEN + INTERVAL '1 month 1 day'")).toMatchObject({ value: null, errors: [] });
    expect(run("SEEN + INTERVAL '10000000' WEEK * 2", ROW).errors).toEqual([
      'INTERVAL: The date or timestamp is out of range',
    ]);
    expect(run("SEEN + INTERVAL '999999' YEAR", ROW).errors).toHaveLength(1);
  });

  it('refuses a chain that would overflow the stack', () => {
    expect(refusal(() => bind(`SEEN + INTERVAL '1' DAY${' / I'.repeat(1400)}`)).message).toContain(
      'too large',
    );
  });

  it('lowers a fixed interval to a constant', () => {
    expect(planOf("SEEN - 2 * INTERVAL '1' MINUTE")).toBe('SEEN - 120000');
    expect(planOf("L - M <= INTERVAL '1' SECOND")).toBe('L <= (M + 1000)');
    expect(typeOf("BORN + INTERVAL '1' DAY")).toBe('TIMESTAMP');
  });

  it.each([
    ["DATE '2023-02-29'", "Cannot read '2023-02-29' as DATE"],
    ["INTERVAL '1' DAY", 'cannot stand here'],
    ["INTERVAL '1' DAY - SEEN", 'cannot stand here'],
    ["L > INTERVAL '1' DAY", 'cannot stand here'],
    ["SEEN + INTERVAL '1' DAY * INTERVAL '1' DAY", 'cannot stand here'],
    ["I + INTERVAL '1' DAY", 'cannot move a value of type INTEGER'],
    ["SEEN + INTERVAL '5'", 'needs a number and a unit'],
    ["SEEN + INTERVAL ''", 'needs a number and a unit'],
    ["SEEN + INTERVAL '1 day and more'", 'needs a number and a unit'],
    ["SEEN + INTERVAL '2 fortnights'", 'FORTNIGHTS is not a unit'],
    ["SEEN + INTERVAL '0.5' MONTH", 'whole number of months'],
    ["SEEN + INTERVAL '99999999999999' DAY", 'too long'],
    ["SEEN + INTERVAL '1' MONTH * RATE", 'whole number'],
    ["TIME '08:00' + INTERVAL '1' MONTH", 'no months'],
  ])('refuses %s', (sql, message) => {
    expect(refusal(() => bind(sql)).message).toContain(message);
  });
});

describe('time offsets', () => {
  it('measures a literal of fixed length', () => {
    expect(intervalMs(parseExpression("INTERVAL '1 minute 5 seconds'"))).toBe(65_000);
    expect(refusal(() => intervalMs(parseExpression("INTERVAL '1' YEAR"))).message).toContain('fixed length');
  });

  it.each([
    ["SEEN + INTERVAL '1' MINUTE - INTERVAL '5' SECOND", 'SEEN', 55_000],
    ['500 + ROWTIME - 2000', 'ROWTIME', -1500],
    ['500 - ROWTIME', '500 - ROWTIME', 0],
    ['L + M', 'L + M', 0],
    ["SEEN + INTERVAL '1 month 1 second'", 'ADD_MONTHS(SEEN, 1)', 1000],
  ])('splits %s', (sql, base, offsetMs) => {
    expect(splitOffset(bind(sql))).toEqual({ base: bind(base), offsetMs });
  });
});
