import { instantOf, UTC } from '../../../engine/functions/datetime/zones.js';
import { MS_PER_DAY } from '../../../engine/types/temporal.js';
import type { EpochUnit } from '../options.js';
import { BadRow, FileProblem, show } from '../problems.js';
import { readClock, readWrittenDate, SHORT_YEAR_DATE, type Clock } from './dates.js';
import type { Spelling } from './spelling.js';

const MS_PER_UNIT: Readonly<Record<EpochUnit, number>> = {
  days: MS_PER_DAY,
  seconds: 1000,
  millis: 1,
  micros: 0.001,
  excel: MS_PER_DAY,
};
/** Excel's number for 1 January 1970. */
const EXCEL_EPOCH_DAY = 25_569;
const MAX_EPOCH_MS = Date.UTC(10_000, 0, 1);

/** Epoch milliseconds. Each reader gives undefined for a text that is not of its type. */
export function readTimestamp(text: string, spelling: Spelling): number | undefined {
  const { zone } = spelling;
  const formatted = spelling.readFormatted(text, zone);
  if (formatted !== undefined) return formatted;
  const date = readDateAndClock(text, spelling);
  if (date === undefined) {
    const ms = readEpoch(text, spelling);
    return ms !== undefined && spelling.options.epoch === 'excel' ? instantOf(ms, zone) : ms;
  }
  const localMs = date.day * MS_PER_DAY + (date.clock?.msOfDay ?? 0);
  const offsetMs = date.clock?.offsetMs;
  return offsetMs === undefined ? instantOf(localMs, zone) : localMs - offsetMs;
}

/** Epoch days. */
export function readDate(text: string, spelling: Spelling): number | undefined {
  let ms = spelling.readFormatted(text, UTC);
  if (ms === undefined) {
    const date = readDateAndClock(text, spelling);
    ms = date ? date.day * MS_PER_DAY + (date.clock?.msOfDay ?? 0) : readEpoch(text, spelling);
  }
  if (ms === undefined) return undefined;
  if (ms % MS_PER_DAY !== 0) throw new BadRow(`${show(text)} has a time of day, which a DATE cannot hold.`);
  return ms / MS_PER_DAY;
}

/** Milliseconds of the day. */
export function readTime(text: string, spelling: Spelling): number | undefined {
  const clock = readClock(text);
  noteFiner(clock, spelling);
  return clock?.offsetMs === undefined ? clock?.msOfDay : undefined;
}

function readDateAndClock(text: string, spelling: Spelling): { day: number; clock?: Clock } | undefined {
  const isCompact = text.length === 8 && spelling.options.epoch === undefined;
  const date = readWrittenDate(isCompact ? text.replace(/^((?:19|20)\d\d)(\d\d)(\d\d)$/, '$1-$2-$3') : text);
  if (date === undefined) {
    if (!SHORT_YEAR_DATE.test(text) || spelling.options.dateFormat !== undefined) return undefined;
    throw new FileProblem(
      `${show(text)} has a year of two digits. Give its pattern, as in --date-format M/d/yy.`,
    );
  }
  noteFiner(date.clock, spelling);
  return { day: spelling.dateOrder.pick(text, date.epochDay, date.usualOrder)!, clock: date.clock };
}

function noteFiner(clock: Clock | undefined, { note }: Spelling): void {
  if (clock?.isFiner) note('Times are stored in milliseconds, so finer digits are left out.');
}

function readEpoch(text: string, { options: { epoch } }: Spelling): number | undefined {
  if (!/^-?\d+(?:\.\d+)?$/.test(text)) return undefined;
  const count = Number(text);
  // As milliseconds these are the years 1973 to 2286. In any other unit they are no likely time.
  const unit = epoch ?? (count >= 1e11 && count < 1e13 ? 'millis' : undefined);
  if (unit === undefined) {
    throw new FileProblem(
      `${show(text)} is a number, and its unit is not clear. Give --epoch days, seconds, millis, micros or excel.`,
    );
  }
  const ms = Math.round((count - (unit === 'excel' ? EXCEL_EPOCH_DAY : 0)) * MS_PER_UNIT[unit]);
  return Math.abs(ms) < MAX_EPOCH_MS ? ms : undefined;
}
