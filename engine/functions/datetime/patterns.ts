import { DataError } from '../../types/errors.js';
import { MS_PER_DAY } from '../../types/temporal.js';
import type { Element, Part } from './elements.js';
import { compilePattern, grainMsOf } from './pattern-syntax.js';
import { readAll, resolveDate, resolveTime } from './resolve.js';
import { checkEpochMs, instantOf, parseZone, serverZone, UTC, type Zone } from './zones.js';

const ALL_PARTS: readonly Part[] = ['date', 'time', 'zone'];

function printTimestamp(pattern: Element, epochMs: number, zone: Zone, parts = ALL_PARTS): string {
  const local = new Date(checkEpochMs(epochMs) + zone.offsetAt(epochMs));
  return pattern.print({ parts, epochMs, zone, local });
}

export type TimestampPrinter = (epochMs: number, zone: Zone) => string;

/** A stream's rows tend to be close in time, so it keeps its last text for as long as that holds. */
export function timestampPrinter(pattern: string): TimestampPrinter {
  const compiled = compilePattern(pattern);
  const grainMs = grainMsOf(pattern);
  if (grainMs === 1) return (epochMs, zone) => printTimestamp(compiled, epochMs, zone);
  let last = { span: NaN, text: '' };
  return (epochMs, zone) => {
    const span = Math.floor((checkEpochMs(epochMs) + zone.offsetAt(epochMs)) / grainMs);
    if (span !== last.span) last = { span, text: printTimestamp(compiled, epochMs, zone) };
    return last.text;
  };
}

export function printDate(pattern: Element, epochDays: number): string {
  return printTimestamp(pattern, epochDays * MS_PER_DAY, UTC, ['date']);
}

export function printTime(pattern: Element, msOfDay: number): string {
  return printTimestamp(pattern, msOfDay, UTC, ['time']);
}

/** An offset or zone in the text wins over `zone`. */
export function readTimestamp(pattern: Element, text: string, zone: Zone): number {
  const reading = readAll(pattern, text);
  const localMs = resolveDate(reading.fields).value * MS_PER_DAY + resolveTime(reading.fields).value;
  return reading.offsetMs === undefined
    ? instantOf(localMs, reading.zone ?? zone)
    : localMs - reading.offsetMs;
}

export function readDate(pattern: Element, text: string): number {
  const { fields } = readAll(pattern, text);
  const { value, complete } = resolveDate(fields);
  if (!complete) throw new DataError('The pattern and the text must give a whole date');
  return value + Math.floor(resolveTime(fields).value / MS_PER_DAY);
}

export function readTime(pattern: Element, text: string): number {
  const { fields } = readAll(pattern, text);
  for (const field of fields.keys()) {
    if (field.part === 'date')
      throw new DataError(`A TIME has no ${field.name}, so its pattern cannot have one`);
  }
  const { value, complete } = resolveTime(fields);
  if (!complete) throw new DataError('The pattern must give the hour of the day: use HH, or hh with a');
  return value % MS_PER_DAY;
}

/**
 * Reads text in a Java date pattern as epoch milliseconds, in the server's zone unless one is given.
 * Throws UsageError for a bad pattern or zone. The parser throws DataError.
 */
export function timestampParser(pattern: string, zone?: string): (text: string) => number {
  const compiled = compilePattern(pattern);
  const defaultZone = zone === undefined ? serverZone() : parseZone(zone);
  return (text) => readTimestamp(compiled, text, defaultZone);
}
