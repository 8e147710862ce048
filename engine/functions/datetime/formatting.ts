import type { Exact, Value } from '../../types/value.js';
import { scalarsIn, strict } from '../builders.js';
import type { ScalarOverload } from '../definition.js';
import { memoize } from '../memoize.js';
import { bigint, date, integer, optional, string, time, timestamp, type Kind } from '../params.js';
import type { Element } from './elements.js';
import { lenientDateParser } from './lenient-dates.js';
import { compilePattern } from './pattern-syntax.js';
import {
  printDate,
  printTime,
  readDate,
  readTime,
  readTimestamp,
  timestampPrinter,
  type TimestampPrinter,
} from './patterns.js';
import { checkEpochMs, serverZone, UTC, zoneNamed, type Zone } from './zones.js';

const scalar = scalarsIn('DATE / TIME');

function byPattern<From, To extends Value>(
  from: Kind<From>,
  to: Kind<To>,
  convert: (pattern: Element, value: From) => To,
): ScalarOverload[] {
  return strict([from('value'), string('pattern')], to, {
    prepare() {
      const compiled = memoize(compilePattern);
      return (value, pattern) => convert(compiled(pattern), value);
    },
  });
}

function byPatternAndZone<From, To extends Value, Pattern extends object>(
  from: Kind<From>,
  to: Kind<To>,
  defaultZone: () => Zone,
  compile: (pattern: string) => Pattern,
  convert: (pattern: Pattern, value: From, zone: Zone) => To,
): ScalarOverload[] {
  return strict([from('value'), string('pattern'), optional(string('zone'))], to, {
    prepare() {
      const compiled = memoize(compile);
      return (value, pattern, zone) =>
        convert(compiled(pattern), value, zone === undefined ? defaultZone() : zoneNamed(zone));
    },
  });
}

function printEpochMs(print: TimestampPrinter, epochMs: Exact, zone: Zone): string {
  return print(checkEpochMs(epochMs), zone);
}

export const dateFormattingFunctions = [
  scalar('FORMAT_TIMESTAMP', {
    doc: 'A timestamp as text in a Java date pattern, in UTC or the given zone.',
    examples: {
      "FORMAT_TIMESTAMP(FROM_UNIXTIME(0), 'EEE d MMM yyyy HH:mm z', 'Asia/Tokyo')":
        'Thu 1 Jan 1970 09:00 JST',
    },
    overloads: byPatternAndZone(timestamp, string, () => UTC, timestampPrinter, printEpochMs),
  }),
  scalar('PARSE_TIMESTAMP', {
    doc: 'Reads a timestamp in a Java date pattern, in UTC or the given zone unless the text has its own. Missing fields come from 1970-01-01T00:00.',
    examples: {
      "PARSE_TIMESTAMP('9 Apr 2031 08:15', 'd MMM yyyy HH:mm', 'Europe/Paris')": '2031-04-09T06:15:00.000',
    },
    overloads: byPatternAndZone(string, timestamp, () => UTC, compilePattern, readTimestamp),
  }),
  scalar('TIMESTAMPTOSTRING', {
    doc: "FORMAT_TIMESTAMP for epoch milliseconds, in the server's zone by default.",
    examples: { "TIMESTAMPTOSTRING(90000, 'HH:mm:ss', 'UTC')": '00:01:30' },
    overloads: byPatternAndZone(bigint, string, serverZone, timestampPrinter, printEpochMs),
  }),
  scalar('STRINGTOTIMESTAMP', {
    doc: "PARSE_TIMESTAMP as epoch milliseconds, in the server's zone by default.",
    examples: { "STRINGTOTIMESTAMP('00:01:30', 'HH:mm:ss', 'UTC')": '90000' },
    overloads: byPatternAndZone(string, bigint, serverZone, compilePattern, readTimestamp),
  }),
  scalar('FORMAT_DATE', {
    doc: 'A date as text in a Java date pattern.',
    examples: { "FORMAT_DATE(FROM_DAYS(31), 'MMMM d, yyyy')": 'February 1, 1970' },
    overloads: byPattern(date, string, printDate),
  }),
  scalar('PARSE_DATE', {
    doc: "Reads a date in a pattern of Java's SimpleDateFormat. Fields out of range roll over, and text after the pattern is ignored.",
    examples: { "PARSE_DATE('9/4/2031', 'dd/MM/yyyy')": '2031-04-09' },
    overloads: strict([string('value'), string('pattern')], date, {
      prepare() {
        const parserOf = memoize(lenientDateParser);
        return (text, pattern) => parserOf(pattern)(text);
      },
    }),
  }),
  scalar('FORMAT_TIME', {
    doc: 'A time as text in a Java date pattern.',
    examples: { "FORMAT_TIME(CAST('20:15' AS TIME), 'h:mm a')": '8:15 PM' },
    overloads: byPattern(time, string, printTime),
  }),
  scalar('PARSE_TIME', {
    doc: 'Reads a time in a Java date pattern.',
    examples: { "PARSE_TIME('8:15:07 pm', 'h:mm:ss a')": '20:15:07' },
    overloads: byPattern(string, time, readTime),
  }),
  scalar('DATETOSTRING', {
    doc: 'FORMAT_DATE for a number of days since 1970-01-01.',
    examples: { "DATETOSTRING(31, 'yyyy-MM-dd')": '1970-02-01' },
    overloads: byPattern(integer, string, printDate),
  }),
  scalar('STRINGTODATE', {
    doc: 'Reads a whole date in a Java date pattern, as days since 1970-01-01.',
    examples: { "STRINGTODATE('19700201', 'yyyyMMdd')": '31' },
    overloads: byPattern(string, integer, readDate),
  }),
];
