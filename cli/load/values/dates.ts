import { epochDayOf, MONTH_NAMES } from '../../../engine/functions/datetime/fields.js';
import { MS_PER_DAY } from '../../../engine/types/temporal.js';
import type { DateOrder } from '../options.js';
import type { Readings } from './convention.js';

export interface Clock {
  readonly msOfDay: number;
  /** Ahead of UTC, if the text says. */
  readonly offsetMs: number | undefined;
  /** It has digits below a millisecond that are not 0. */
  readonly isFiner: boolean;
}

export interface WrittenDate {
  readonly epochDay: Readings<DateOrder, number>;
  /** Dates with dots start with the day wherever they are in use. */
  readonly usualOrder?: DateOrder;
  readonly clock: Clock | undefined;
}

const TIME = '(?:(?:T|,? +(?:at )?)(\\d.*))?$';
const WEEKDAY = '(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?';
const YEAR_FIRST = new RegExp(`^(\\d{4})([-/.])(\\d\\d?)\\2(\\d\\d?)${TIME}`, 'i');
const YEAR_LAST = new RegExp(`^(\\d\\d?)([-/.])(\\d\\d?)\\2(\\d{4})${TIME}`, 'i');
const DAY_MONTH = new RegExp(
  `^${WEEKDAY}(\\d\\d?)(?:st|nd|rd|th|\\.)?[ -]([a-z]{3,9})[.,]?[ -](\\d{4})${TIME}`,
  'i',
);
const MONTH_DAY = new RegExp(`^${WEEKDAY}([a-z]{3,9})\\.? (\\d\\d?)(?:st|nd|rd|th)?,? (\\d{4})${TIME}`, 'i');
const CLOCK =
  /^(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,9}))?)?(?:\s?([ap])\.?m\.?)?(?: ?(Z|UTC|GMT)?(?:([+-])([01]\d)(?::?([0-5]\d))?)?)$/i;
/** Its order and its century are both open, so it needs `--date-format`. */
export const SHORT_YEAR_DATE = /^\d\d?([-/.])(?:\d\d?|[a-z]{3})\1\d\d(?: |$)/i;

/** Reads a date with a year of four digits, and a time after it if there is one. */
export function readWrittenDate(text: string): WrittenDate | undefined {
  const iso = readIso(text);
  if (iso !== undefined) return iso;
  let match;
  if ((match = YEAR_FIRST.exec(text))) {
    const day = epochDay(match[1]!, Number(match[3]), match[4]!);
    return written(day, day, match[5]);
  }
  if ((match = YEAR_LAST.exec(text))) {
    const [, first = '', separator, second = '', year = '', time] = match;
    const date = written(epochDay(year, Number(second), first), epochDay(year, Number(first), second), time);
    return date && separator === '.' ? { ...date, usualOrder: 'dmy' } : date;
  }
  if ((match = DAY_MONTH.exec(text))) {
    const day = epochDay(match[3]!, monthNamed(match[2]!), match[1]!);
    return written(day, day, match[4]);
  }
  if ((match = MONTH_DAY.exec(text))) {
    const day = epochDay(match[3]!, monthNamed(match[1]!), match[2]!);
    return written(day, day, match[4]);
  }
  return undefined;
}

const ISO = /^\d{4}-\d\d-\d\d(?:[T ](?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{3})?Z?)?$/;
/** Rows come in runs of one day. */
let lastIsoDay: Readonly<{ digits: number; epochDay: WrittenDate['epochDay'] }> | undefined;

/** The commonest spelling, without the cost of capturing its parts. */
function readIso(text: string): WrittenDate | undefined {
  if (!ISO.test(text)) return undefined;
  const digits = digitsAt(text, 0, 4) * 10_000 + digitsAt(text, 5, 2) * 100 + digitsAt(text, 8, 2);
  if (lastIsoDay?.digits !== digits) {
    const day = epochDay(text.slice(0, 4), digitsAt(text, 5, 2), text.slice(8, 10));
    if (day === undefined) return undefined;
    lastIsoDay = { digits, epochDay: { dmy: day, mdy: day } };
  }
  if (text.length === 10) return { epochDay: lastIsoDay.epochDay, clock: undefined };
  const seconds = (digitsAt(text, 11, 2) * 60 + digitsAt(text, 14, 2)) * 60 + digitsAt(text, 17, 2);
  const msOfDay = seconds * 1000 + (text.length > 20 ? digitsAt(text, 20, 3) : 0);
  const offsetMs = text.endsWith('Z') ? 0 : undefined;
  return { epochDay: lastIsoDay.epochDay, clock: { msOfDay, offsetMs, isFiner: false } };
}

function digitsAt(text: string, start: number, count: number): number {
  let value = 0;
  for (let at = start; at < start + count; at++) value = value * 10 + text.charCodeAt(at) - 0x30;
  return value;
}

function written(dmy: number | undefined, mdy: number | undefined, time?: string): WrittenDate | undefined {
  const clock = time === undefined ? undefined : readClock(time);
  if ((dmy ?? mdy) === undefined || (time !== undefined && clock === undefined)) return undefined;
  return { epochDay: { dmy, mdy }, clock };
}

function monthNamed(start: string): number {
  return MONTH_NAMES.findIndex((name) => name.toLowerCase().startsWith(start.toLowerCase())) + 1;
}

function epochDay(yearText: string, month: number, dayText: string): number | undefined {
  const [year, day] = [Number(yearText), Number(dayText)];
  if (month < 1 || month > 12 || day < 1) return undefined;
  const result = epochDayOf(year, month, day);
  return day <= 28 || result < epochDayOf(year, month + 1, 1) ? result : undefined;
}

export function readClock(text: string): Clock | undefined {
  const match = CLOCK.exec(text);
  if (match === null) return undefined;
  const [, hours, minutes, seconds = 0, fraction = '', half, utc, sign, zoneHours, zoneMinutes = 0] = match;
  let hour = Number(hours);
  if (half !== undefined) {
    if (hour < 1 || hour > 12) return undefined;
    hour = (hour % 12) + (half.toLowerCase() === 'p' ? 12 : 0);
  }
  const ms = fraction === '' ? 0 : Number(fraction.padEnd(3, '0').slice(0, 3));
  const msOfDay = ((hour * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000 + ms;
  if (msOfDay >= MS_PER_DAY) return undefined;
  let offsetMs = utc === undefined ? undefined : 0;
  if (sign !== undefined)
    offsetMs = (Number(zoneHours) * 60 + Number(zoneMinutes)) * (sign === '-' ? -60_000 : 60_000);
  return { msOfDay, offsetMs, isFiner: fraction.length > 3 && Number(fraction.slice(3)) > 0 };
}
