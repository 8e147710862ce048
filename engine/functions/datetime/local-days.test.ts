import { expect, test } from 'vitest';
import { LocalDays } from './local-days.js';

const DAY = 86_400_000;
const HOUR = 3_600_000;

test.each([
  ['Europe/Paris', 1, '2024-03-31T12:00Z', '2024-03-30T23:00Z', 23],
  ['Europe/Paris', 1, '2024-10-27T22:30Z', '2024-10-26T22:00Z', 25],
  ['Europe/Paris', 7, '2024-03-31T12:00Z', '2024-03-27T23:00Z', 167],
  ['Australia/Lord_Howe', 1, '2024-04-07T00:00Z', '2024-04-06T13:00Z', 24.5],
  // Midnight was skipped.
  ['America/Sao_Paulo', 1, '2018-11-04T03:00Z', '2018-11-04T03:00Z', 23],
  // At midnight it was 23:00 again.
  ['America/Sao_Paulo', 1, '2019-02-17T02:30Z', '2019-02-16T02:00Z', 25],
  // Midnight came twice.
  ['America/Havana', 1, '2023-11-05T05:30Z', '2023-11-05T04:00Z', 25],
  // At 00:01 it was 23:01 of the day before.
  ['America/St_Johns', 1, '2010-11-07T03:00Z', '2010-11-07T02:30Z', 25],
  // There was no 30 December.
  ['Pacific/Apia', 1, '2011-12-30T09:59Z', '2011-12-29T10:00Z', 24],
  ['Pacific/Apia', 1, '2011-12-30T10:00Z', '2011-12-30T10:00Z', 24],
  ['+05:30', 1, '1970-01-01T00:00Z', '1970-01-01T00:00Z', 18.5],
  ['America/New_York', 1, '1970-01-01T00:00Z', '1970-01-01T00:00Z', 5],
])('in %s, the window of %i days at %s starts at %s and has %d hours', (zone, size, time, start, hours) => {
  const windows = new LocalDays(zone, size * DAY);
  expect(windows.startOf(Date.parse(time))).toBe(Date.parse(start));
  expect(new LocalDays(zone, size * DAY).endOf(Date.parse(start))).toBe(Date.parse(start) + hours * HOUR);
});

test.each(['Europe/Paris', 'America/Santiago', 'Asia/Beirut', 'America/Havana'])(
  'the days of %s follow each other, and each has one date',
  (timeZone) => {
    const dateAt = new Intl.DateTimeFormat('en-CA', { timeZone }).format;
    const windows = new LocalDays(timeZone, DAY);
    for (let startMs = windows.startOf(Date.UTC(2023, 0)); startMs < Date.UTC(2024, 0);) {
      const endMs = windows.endOf(startMs);
      expect(dateAt(endMs - 1)).toBe(dateAt(startMs));
      expect(dateAt(endMs)).not.toBe(dateAt(startMs));
      expect(windows.startOf(endMs)).toBe(endMs);
      startMs = endMs;
    }
  },
);

test('a time beyond any calendar has a window', () => {
  const windows = new LocalDays('Europe/Paris', DAY);
  expect(windows.endOf(9e15) - windows.startOf(9e15)).toBe(DAY);
});
