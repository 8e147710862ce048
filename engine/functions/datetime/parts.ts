import { UsageError } from '../../types/errors.js';
import { BIGINT, decimal, type SqlType } from '../../types/sql-type.js';
import { MS_PER_DAY } from '../../types/temporal.js';
import type { Exact } from '../../types/value.js';
import { scalarsIn, strict } from '../builders.js';
import type { CallSite, ScalarFunction } from '../definition.js';
import { bigint, date, literal, string, time, timestamp, type Kind } from '../params.js';
import { DAY, DAY_OF_YEAR, floorMod, MONTH, QUARTER, YEAR, type Field } from './fields.js';
import { checkEpochMs } from './zones.js';

const scalar = scalarsIn('DATE / TIME');

interface Part {
  /** The type that lacks it. */
  readonly notIn?: 'DATE' | 'TIME';
  readonly type: SqlType;
  readonly of: (epochMs: number) => number;
}

function calendarPart(of: Field['of']): Part {
  return { notIn: 'TIME', type: BIGINT, of: (epochMs) => of(new Date(epochMs)) };
}

function clockPart(unitMs: number, cycleMs: number, type: SqlType = BIGINT): Part {
  return { notIn: 'DATE', type, of: (epochMs) => Math.floor(floorMod(epochMs, cycleMs) / unitMs) };
}

const isoWeekday = (day: Date): number => day.getUTCDay() || 7;
/** An ISO week belongs to the year of its Thursday. */
const thursdayOf = (day: Date): Date => new Date(day.getTime() + (4 - isoWeekday(day)) * MS_PER_DAY);

/** Named and defined as in PostgreSQL. Milliseconds are the digits of a DECIMAL of seconds. */
const PARTS: ReadonlyMap<string, Part> = new Map([
  ['YEAR', calendarPart(YEAR.of)],
  ['QUARTER', calendarPart(QUARTER.of)],
  ['MONTH', calendarPart(MONTH.of)],
  ['WEEK', calendarPart((day) => Math.ceil(DAY_OF_YEAR.of(thursdayOf(day)) / 7))],
  ['DAY', calendarPart(DAY.of)],
  ['DOY', calendarPart(DAY_OF_YEAR.of)],
  ['DOW', calendarPart((day) => day.getUTCDay())],
  ['ISODOW', calendarPart(isoWeekday)],
  ['HOUR', clockPart(3_600_000, MS_PER_DAY)],
  ['MINUTE', clockPart(60_000, 3_600_000)],
  ['SECOND', clockPart(1, 60_000, decimal(5, 3))],
  ['EPOCH', { type: decimal(16, 3), of: (epochMs) => epochMs }],
]);

/** A BIGINT holds epoch milliseconds. */
const TIMES: readonly (readonly [Kind<Exact>, unitMs: number])[] = [
  [timestamp, 1],
  [bigint, 1],
  [date, MS_PER_DAY],
  [time, 1],
];

function partNamed({ constants: [name], argTypes: [, type] }: CallSite): Part {
  const word = typeof name === 'string' ? name.toUpperCase() : 'NULL';
  const part = PARTS.get(word.replace(/S$/, ''));
  if (part === undefined) {
    throw new UsageError(`${word} is not a part of a time`, `Use one of ${[...PARTS.keys()].join(', ')}.`);
  }
  if (part.notIn === type!.kind) throw new UsageError(`A ${part.notIn} has no ${word}`, 'Use a TIMESTAMP.');
  return part;
}

function shorthand(name: string, range: string, result: string, part = PARTS.get(name)!): ScalarFunction {
  const lacking = part.notIn === 'DATE' ? date : time;
  return scalar(name, {
    doc: `The ${name.toLowerCase()} in UTC${range}. A BIGINT is read as epoch milliseconds.`,
    examples: { [`${name}(TIMESTAMP '2024-04-09 08:15:07.5')`]: result },
    overloads: TIMES.filter(([kind]) => kind !== lacking).map(([kind, unitMs]) =>
      strict([kind('value')], bigint, (value) => part.of(checkEpochMs(Number(value) * unitMs))),
    ),
  });
}

export const datePartFunctions = [
  scalar('DATE_PART', {
    doc:
      `A part in UTC, also written EXTRACT(part FROM value): ${[...PARTS.keys()].join(', ')}. ` +
      'WEEK is the ISO week, DOW counts from Sunday as 0, and ISODOW from Monday as 1. ' +
      'SECOND and EPOCH are DECIMAL seconds. A BIGINT is read as epoch milliseconds.',
    examples: {
      "DATE_PART('week', DATE '2021-01-03')": '53',
      "EXTRACT(SECOND FROM TIME '08:15:07.5')": '7.500',
    },
    overloads: TIMES.map(([kind, unitMs]) =>
      strict([literal(string('part')), kind('value')], bigint, {
        resultType: (site) => partNamed(site).type,
        prepare(site) {
          const { of } = partNamed(site);
          return (_, value) => of(checkEpochMs(Number(value) * unitMs));
        },
      }),
    ),
  }),
  shorthand('YEAR', '', '2024'),
  shorthand('MONTH', ', from 1 to 12', '4'),
  shorthand('DAY', ', from 1 to 31', '9'),
  shorthand('HOUR', ', from 0 to 23', '8'),
  shorthand('MINUTE', ', from 0 to 59', '15'),
  shorthand('SECOND', ', from 0 to 59', '7', clockPart(1000, 60_000)),
];
