import { DataError } from './errors.js';

export const MS_PER_DAY = 86_400_000;

/** `2031-04-09T08:15:00.000`, in UTC. */
export function formatTimestamp(epochMs: number): string {
  const date = new Date(epochMs);
  if (Number.isNaN(date.getTime())) throw new DataError('The timestamp is out of range');
  return date.toISOString().slice(0, -1);
}

export function formatDate(epochDays: number): string {
  return formatTimestamp(epochDays * MS_PER_DAY).slice(0, -13);
}

/** `08:15:07`. Milliseconds are dropped, and so are zero seconds. */
export function formatTime(msOfDay: number): string {
  const text = formatTimestamp(msOfDay).slice(-12, -4);
  return text.endsWith(':00') ? text.slice(0, 5) : text;
}

const TIMESTAMP_TEXT =
  /^(\d{4})(?:-(\d\d)(?:-(\d\d)(?:T(?:(\d\d)(?::(\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)?)?)?(Z|[+-]\d\d(?::?\d\d)?)?)?)?)?$/;

/** Reads `yyyy-MM-ddTHH:mm:ss.SSS` and an offset. Parts may be left off from the right. UTC by default. */
export function parseTimestamp(text: string): number {
  const match = TIMESTAMP_TEXT.exec(text);
  if (match !== null) {
    const [, year, month = '01', day = '01', hour = '00', minute = '00', second = '00', fraction = '', zone] =
      match;
    const date = `${year}-${month}-${day}`;
    const midnight = Date.parse(date);
    // This takes 24:00 as the end of the day.
    const msOfDay = Date.parse(
      `1970-01-01T${hour}:${minute}:${second}.${fraction.padEnd(3, '0').slice(0, 3)}Z`,
    );
    // Date.parse rolls 30 February over into March, which printing it again shows.
    if (!Number.isNaN(midnight + msOfDay) && formatTimestamp(midnight).startsWith(date)) {
      return midnight + msOfDay - offsetMs(zone);
    }
  }
  throw new DataError("The text is not a timestamp such as '2031-04-09T08:15:00.000'");
}

/** SQL writes a space before the time, and may write one before the offset. */
export function withIsoSeparators(text: string): string {
  return text.replace(/^(\d{4}-\d\d-\d\d)[ T]([\d:.]+) ?/, '$1T$2');
}

function offsetMs(zone: string | undefined): number {
  if (zone === undefined || zone === 'Z') return 0;
  const pastHour = zone.length > 3 ? Number(zone.slice(-2)) : 0;
  const minutes = Number(zone.slice(1, 3)) * 60 + pastHour;
  if (pastHour > 59 || minutes > 18 * 60) throw new DataError('The offset is not between -18:00 and +18:00');
  return (zone.startsWith('-') ? -minutes : minutes) * 60_000;
}

/** Reads `yyyy[-MM[-dd]]` as epoch days. */
export function parseDate(text: string): number {
  try {
    if (!text.includes('T')) return parseTimestamp(text) / MS_PER_DAY;
  } catch {
    // Reported below, in the words of a date.
  }
  throw new DataError("The text is not a date such as '2031-04-09'");
}

/** Reads `HH:mm[:ss[.SSS]]` as milliseconds of the day. */
export function parseTime(text: string): number {
  if (!/^([01]\d|2[0-3]):[0-5]\d(:[0-5]\d(\.\d{1,9})?)?$/.test(text)) {
    throw new DataError("The text is not a time such as '08:15:07'");
  }
  return parseTimestamp(`1970-01-01T${text}`);
}
