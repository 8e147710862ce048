import type { ExpressionOf } from '../../../parser/ast.js';
import { SqlError } from '../../../parser/errors.js';
import { parseScaled, powerOfTen } from '../../types/decimals.js';
import { add, divide, multiply, remainder } from '../../types/integers.js';
import { MS_PER_DAY } from '../../types/temporal.js';
import type { Exact } from '../../types/value.js';

/** Months have no fixed length, so they are counted apart. */
export type IntervalAmounts = Readonly<{ months: number; ms: number }>;

type Unit = readonly [part: keyof IntervalAmounts, size: number];

const UNITS: ReadonlyMap<string, Unit> = new Map([
  ['MILLISECOND', ['ms', 1]],
  ['SECOND', ['ms', 1000]],
  ['MINUTE', ['ms', 60_000]],
  ['HOUR', ['ms', 3_600_000]],
  ['DAY', ['ms', MS_PER_DAY]],
  ['WEEK', ['ms', 7 * MS_PER_DAY]],
  ['MONTH', ['months', 1]],
  ['QUARTER', ['months', 3]],
  ['YEAR', ['months', 12]],
]);

const HINT =
  "Write amounts with units, as in INTERVAL '1 day 2 hours' or INTERVAL '5' MINUTE. The units are " +
  `${[...UNITS.keys()].join(', ')}, singular or plural.`;

const CLOCK = /(?<!\S)([+-]?)(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d{1,9})?))?(?!\S)/;
const TERM = /([+-]?(?:\d{1,30}(?:\.\d{0,30})?|\.\d{1,30})) *([A-Z]+) */y;

/** Reads `1 day 2 hours`, `-1.5 seconds` or `1 day 02:30:00`. Each amount has its own sign. */
export function readInterval({ text, span }: ExpressionOf<'interval'>): IntervalAmounts {
  const refuse = (reason: string, hint = HINT): never => {
    throw new SqlError(`Cannot read the interval '${text}': ${reason}`, { span, hint });
  };
  const terms = spellClock(text.trim().toUpperCase().replace(/\s+/g, ' '));
  const totals: Record<keyof IntervalAmounts, Exact> = { months: 0, ms: 0 };
  TERM.lastIndex = 0;
  do {
    const [, amount = '', word = ''] = TERM.exec(terms) ?? refuse('it needs a number and a unit');
    const [part, size] = UNITS.get(word.replace(/S$/, '')) ?? refuse(`${word} is not a unit`);
    const { unscaled, scale } = parseScaled(amount);
    const scaled = multiply(unscaled, size);
    if (remainder(scaled, powerOfTen(scale)) !== 0) {
      const whole = part === 'ms' ? 'milliseconds' : 'months';
      refuse(`it is not a whole number of ${whole}`, `Round it to ${whole}.`);
    }
    totals[part] = add(totals[part], divide(scaled, powerOfTen(scale)));
  } while (TERM.lastIndex < terms.length);
  const { months, ms } = totals;
  if (typeof months === 'number' && typeof ms === 'number') return { months, ms };
  return refuse('it is too long', 'Timestamps reach about 270,000 years from 1970.');
}

function spellClock(text: string): string {
  return text.replace(
    CLOCK,
    (_, sign: string, hours: string, minutes: string, seconds: string | undefined) =>
      `${sign}${hours} HOURS ${sign}${minutes} MINUTES ${sign}${seconds ?? 0} SECONDS`,
  );
}
