import { expect, test } from 'vitest';
import { DataError, UsageError } from '../../types/errors.js';
import { formatDate } from '../../types/temporal.js';
import { scalarOf } from '../test-support/call.js';
import { timestampParser } from './patterns.js';

const format = scalarOf('FORMAT_TIMESTAMP(TIMESTAMP, STRING, STRING)');

test.each([
  ["G uuuu yy QQQ MMMM MMMMM DDD EEEE e 'o''clock'", 'UTC', "AD 2024 24 Q4 December D 365 Monday 2 o'clock"],
  ['YYYY ww W', 'UTC', '2025 01 5'],
  ['H k K h a s S SSSSSS n A ppH', 'UTC', '0 24 0 12 AM 7 0 089000 89000000 307089  0'],
  ['X x Z O z VV', 'UTC', 'Z +00 +0000 GMT UTC UTC'],
  ['X XXX O OOOO z zzzz', 'Asia/Kolkata', '+0530 +05:30 GMT+5:30 GMT+05:30 IST India Standard Time'],
  ['HH z', 'Australia/Sydney', '11 AEDT'],
  ['HH z', '-0300', '21 -03:00'],
])('prints %s in %s', (pattern, zone, expected) => {
  expect(format(Date.parse('2024-12-30T00:05:07.089Z'), pattern, zone)).toBe(expected);
});

test('zones have names before 1970', () => {
  expect(format(Date.parse('1968-07-01T00:00Z'), 'z', 'America/Chicago')).toBe('CDT');
});

test.each([
  ['yyyyMMddHHmmssSSS', '20310409081507123', '2031-04-09T06:15:07.123Z'],
  ['d MMM yy h:mm a', '9 APR 99 12:30 am', '2099-04-08T22:30Z'],
  ['yyyy-MM-dd[ HH:mm][X]', '2031-04-09+05', '2031-04-08T19:00Z'],
  ['yyyy-MM-dd HH z', '2031-07-01 10 est', '2031-07-01T14:00Z'],
  ['yyyy-MM-dd HH z', '2031-07-01 10 GMT+01:00', '2031-07-01T09:00Z'],
  ['yyyy-DDD VV', '2024-366 Asia/Tokyo', '2024-12-30T15:00Z'],
  ['yyyy-MM-ddX', '2023-02-31Z', '2023-02-28T00:00Z'],
  ['yyyy-MM-dd HH:mmX', '0050-12-31 24:00Z', '0051-01-01T00:00Z'],
  ['mm', '05', '1969-12-31T23:05Z'],
  ['yyyy-MM-dd HH:mm', '2023-03-26 02:30', '2023-03-26T01:30Z'],
  ['yyyy-MM-dd HH:mm', '2023-10-29 02:30', '2023-10-29T00:30Z'],
])('reads %s from %s, in Paris by default', (pattern, text, expected) => {
  expect(timestampParser(pattern, 'Europe/Paris')(text)).toBe(Date.parse(expected));
});

test.each([
  ['yyyy-MM-dd', '2031-4-09'],
  ['yyyy-MM-dd', '2031-13-09'],
  ['yyyy-MM-dd', '2031-04-09 '],
  ['yyyy-DDD', '2023-366'],
  ['EEE yyyy-MM-dd', 'Tue 2024-12-30'],
  ['HH:mm', '24:01'],
  ['HH O', '10 GMT-50'],
])('%s rejects %s', (pattern, text) => {
  const parse = timestampParser(pattern, 'UTC');
  expect(() => parse(text)).toThrow(DataError);
});

test.each(['yyyy-MM-ddTHH', "'open", 'ddd', 'HH]', '#'])(
  '%s is refused up front, but in a call only fails the row',
  (pattern) => {
    expect(() => timestampParser(pattern)).toThrow(UsageError);
    expect(() => format(0, pattern, 'UTC')).toThrow(DataError);
  },
);

test.each(['Mars/Olympus', 'BST', '+19:00', ''])('"%s" is not a zone', (zone) => {
  expect(() => timestampParser('HH', zone)).toThrow(UsageError);
});

test('dates and times have only their own fields', () => {
  expect(() => scalarOf('FORMAT_DATE(DATE, STRING)')(0, 'HH')).toThrow(DataError);
  expect(scalarOf('FORMAT_DATE(DATE, STRING)')(0, 'yyyy[ HH]')).toBe('1970');
  expect(() => scalarOf('PARSE_TIME(STRING, STRING)')('2031 10', 'yyyy HH')).toThrow(DataError);
  expect(() => scalarOf('PARSE_TIME(STRING, STRING)')('10', 'hh')).toThrow(DataError);
  expect(() => scalarOf('STRINGTODATE(STRING, STRING)')('2031-04', 'yyyy-MM')).toThrow(DataError);
});

test('PARSE_DATE is lenient, but takes no time of day', () => {
  const parse = scalarOf('PARSE_DATE(STRING, STRING)');
  expect(formatDate(parse('2023-2-31 and more', 'yyyy-MM-dd'))).toBe('2023-03-03');
  expect(formatDate(parse('september 2023', 'MMM yyyy'))).toBe('2023-09-01');
  expect(() => parse('2023 10', 'yyyy HH')).toThrow(DataError);
});

test('arithmetic stays exact and in range', () => {
  const day = 86_400_000;
  expect(scalarOf('TIMEADD(TIME_UNIT, INTEGER, TIME)')(day, 2 ** 31 - 1, 1)).toBe(1);
  expect(scalarOf('DATEADD(TIME_UNIT, INTEGER, DATE)')(1, 1, -1)).toBe(0);
  expect(() => scalarOf('TIMESTAMPADD(TIME_UNIT, INTEGER, TIMESTAMP)')(day, 2 ** 31 - 1, 0)).toThrow(
    DataError,
  );
  expect(() => scalarOf('FROM_UNIXTIME(BIGINT)')(2n ** 60n)).toThrow(DataError);
});

test.each(['yyyy-MM-dd', 'h a', "HH:mm 'sS'", 'mm:ss', 'ss.SSS', 'HH XXX', 'd z'])(
  'a text in the pattern %s is kept only for as long as it holds',
  (pattern) => {
    // The clocks of Paris go back at this moment, and those of Kathmandu are 45 minutes off the hour.
    const changeMs = Date.parse('2024-10-27T01:00Z');
    for (const offsetMs of [-10_800_001, -10_800_000, -60_001, -1000, -1, 0, 1, 899_999, 900_000]) {
      for (const zone of ['Asia/Kathmandu', 'Europe/Paris', 'Europe/Paris', 'UTC']) {
        const fresh = scalarOf('FORMAT_TIMESTAMP(TIMESTAMP, STRING, STRING)');
        format(changeMs + offsetMs - 1, pattern, zone);
        expect(format(changeMs + offsetMs, pattern, zone)).toBe(fresh(changeMs + offsetMs, pattern, zone));
      }
    }
  },
);
