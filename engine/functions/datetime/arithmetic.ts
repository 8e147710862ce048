import { add, divide, multiply, remainder } from '../../types/integers.js';
import { MS_PER_DAY } from '../../types/temporal.js';
import type { Exact } from '../../types/value.js';
import { scalarsIn, strict } from '../builders.js';
import type { ScalarOverload } from '../definition.js';
import { bigint, date, integer, optional, string, time, timestamp, timeUnit, type Kind } from '../params.js';
import { epochDayOf, floorMod } from './fields.js';
import { checkEpochMs, serverZone, zoneNamed } from './zones.js';

const scalar = scalarsIn('DATE / TIME');

type Shift = (value: number, ms: Exact) => number;

export const shiftTimestamp: Shift = (epochMs, ms) => checkEpochMs(add(epochMs, ms));
const shiftDate: Shift = (days, ms) =>
  divide(checkEpochMs(add(multiply(days, MS_PER_DAY), ms)), MS_PER_DAY) as number;
export const shiftTime: Shift = (msOfDay, ms) =>
  floorMod(msOfDay + (remainder(ms, MS_PER_DAY) as number), MS_PER_DAY);

function shifting(kind: Kind<number>, shift: Shift, sign: 1 | -1): ScalarOverload[] {
  return strict([timeUnit('unit'), integer('amount'), kind('value')], kind, (unitMs, amount, value) =>
    shift(value, multiply(unitMs, sign * amount)),
  );
}

function addMonths(epochMs: Exact, months: Exact): number {
  const from = new Date(checkEpochMs(epochMs));
  const [year, month] = [from.getUTCFullYear(), from.getUTCMonth() + 1 + Number(months)];
  const day = Math.min(epochDayOf(year, month, from.getUTCDate()), epochDayOf(year, month + 1, 0));
  return checkEpochMs(day * MS_PER_DAY + floorMod(from.getTime(), MS_PER_DAY));
}

function today(): number {
  const now = Date.now();
  return Math.floor((now + serverZone().offsetAt(now)) / MS_PER_DAY);
}

export const dateArithmeticFunctions = [
  scalar('UNIX_TIMESTAMP', {
    doc: 'A timestamp, or the present moment, as milliseconds since 1970-01-01T00:00 UTC.',
    examples: { "UNIX_TIMESTAMP(CAST('1970-01-01T00:01' AS TIMESTAMP))": '60000' },
    volatile: true,
    overloads: strict([optional(timestamp('value'))], bigint, (epochMs) => epochMs ?? Date.now()),
  }),
  scalar('UNIX_DATE', {
    doc: "A date, or today in the server's zone, as days since 1970-01-01.",
    examples: { "UNIX_DATE(CAST('1970-02-01' AS DATE))": '31' },
    volatile: true,
    overloads: strict([optional(date('value'))], integer, (days) => days ?? today()),
  }),
  scalar('FROM_UNIXTIME', {
    doc: 'The timestamp that many milliseconds after 1970-01-01T00:00 UTC.',
    examples: { 'FROM_UNIXTIME(60000)': '1970-01-01T00:01:00.000' },
    overloads: strict([bigint('milliseconds')], timestamp, checkEpochMs),
  }),
  scalar('FROM_DAYS', {
    doc: 'The date that many days after 1970-01-01.',
    examples: { 'FROM_DAYS(31)': '1970-02-01' },
    overloads: strict([integer('days')], date, (days) => days),
  }),
  scalar('TIMESTAMPADD', {
    doc: 'Moves a timestamp forward by MILLISECONDS, SECONDS, MINUTES, HOURS or DAYS.',
    examples: { 'TIMESTAMPADD(HOURS, 30, FROM_UNIXTIME(0))': '1970-01-02T06:00:00.000' },
    overloads: shifting(timestamp, shiftTimestamp, 1),
  }),
  scalar('TIMESTAMPSUB', {
    doc: 'Moves a timestamp back by MILLISECONDS, SECONDS, MINUTES, HOURS or DAYS.',
    examples: { 'TIMESTAMPSUB(SECONDS, 1, FROM_UNIXTIME(0))': '1969-12-31T23:59:59.000' },
    overloads: shifting(timestamp, shiftTimestamp, -1),
  }),
  scalar('DATEADD', {
    doc: 'Moves a date forward. A part of a day is cut off toward 1970-01-01.',
    examples: { 'DATEADD(DAYS, 31, FROM_DAYS(0))': '1970-02-01' },
    overloads: shifting(date, shiftDate, 1),
  }),
  scalar('DATESUB', {
    doc: 'Moves a date back. A part of a day is cut off toward 1970-01-01.',
    examples: { 'DATESUB(HOURS, 1, FROM_DAYS(31))': '1970-01-31' },
    overloads: shifting(date, shiftDate, -1),
  }),
  scalar('TIMEADD', {
    doc: 'Moves a time forward, wrapping at midnight.',
    examples: { "TIMEADD(HOURS, 2, CAST('23:30' AS TIME))": '01:30' },
    overloads: shifting(time, shiftTime, 1),
  }),
  scalar('TIMESUB', {
    doc: 'Moves a time back, wrapping at midnight.',
    examples: { "TIMESUB(MINUTES, 45, CAST('00:30' AS TIME))": '23:45' },
    overloads: shifting(time, shiftTime, -1),
  }),
  scalar('ADD_MONTHS', {
    doc: 'Moves a timestamp, a date or epoch milliseconds by calendar months in UTC. A day that the month lacks becomes its last.',
    examples: { "ADD_MONTHS(DATE '2024-01-31', 1)": '2024-02-29' },
    overloads: [
      strict([timestamp('value'), bigint('months')], timestamp, addMonths),
      strict(
        [date('value'), bigint('months')],
        date,
        (days, months) => addMonths(days * MS_PER_DAY, months) / MS_PER_DAY,
      ),
      strict([bigint('milliseconds'), bigint('months')], bigint, addMonths),
    ],
  }),
  scalar('CONVERT_TZ', {
    doc: 'Shifts a timestamp by the difference between the offsets of two zones at that instant.',
    examples: { "CONVERT_TZ(FROM_UNIXTIME(0), 'UTC', 'Asia/Tokyo')": '1970-01-01T09:00:00.000' },
    overloads: strict(
      [timestamp('value'), string('fromZone'), string('toZone')],
      timestamp,
      (epochMs, from, to) =>
        checkEpochMs(epochMs) + zoneNamed(to).offsetAt(epochMs) - zoneNamed(from).offsetAt(epochMs),
    ),
  }),
];
