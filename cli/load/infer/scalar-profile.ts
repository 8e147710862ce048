import { JsonNumber } from '../../../engine/formats/json/tree.js';
import * as T from '../../../engine/types/sql-type.js';
import type { Place } from '../problems.js';
import { readClock, SHORT_YEAR_DATE } from '../values/dates.js';
import { notFinite } from '../values/numbers.js';
import { NO_VALUE, type Spelling } from '../values/spelling.js';
import { DateProfile } from './date-profile.js';
import { NumberProfile } from './number-profile.js';
import { describeSighting, sight, StaysText, type Sighting } from './sighting.js';

type Kind =
  'boolean' | 'number' | 'notFinite' | 'date' | 'time' | 'quotedNumber' | 'shortYear' | 'code' | 'text';

const LOOKALIKES: Partial<Record<Kind, string>> = {
  boolean: 'BOOLEAN',
  number: 'DOUBLE',
  quotedNumber: 'DOUBLE',
  date: 'TIMESTAMP',
  shortYear: 'DATE',
  time: 'TIME',
};
/** After this many values, a column with text in it needs no closer look. */
const VALUES_FOR_ADVICE = 1000;

/** The kinds of value that one column has. It gets a type other than STRING only if all of them fit that. */
export class ScalarProfile {
  private readonly kinds = new Map<Kind, { count: number; readonly first: Sighting }>();
  private readonly numbers = new NumberProfile();
  private readonly dates = new DateProfile();
  private count = 0;
  private isText = false;
  private lastKind: Kind | undefined;

  constructor(private readonly spelling: Spelling) {}

  add(cell: string | boolean | JsonNumber, place: Place): void {
    if (this.isText && this.count > VALUES_FOR_ADVICE) return;
    const text = cell instanceof JsonNumber ? cell.text : String(cell).trim();
    if (this.spelling.nulls?.has(text)) return;
    if (cell instanceof JsonNumber) this.numbers.addJson(text);
    const kind =
      typeof cell === 'string' ? this.kindOf(text, place) : cell instanceof JsonNumber ? 'number' : 'boolean';
    if (kind === undefined) return;
    this.count++;
    this.lastKind = kind;
    this.isText ||= kind === 'text' || kind === 'code';
    const seen = this.kinds.get(kind);
    if (seen === undefined) this.kinds.set(kind, { count: 1, first: sight(text, place) });
    else seen.count++;
  }

  private kindOf(text: string, place: Place): Kind | undefined {
    const isJson = this.spelling.delimiter === undefined;
    if (this.dates.addFormatted(text, this.spelling)) return 'date';
    // A column mostly stays what it was, so that is tried first.
    if (this.lastKind === 'date' && this.dates.add(text, place)) return 'date';
    if (!isJson && /^(?:true|false)$/i.test(text)) return 'boolean';
    if (/^[+-]?0\d+(?:[.,]\d+)?$/.test(text)) return 'code';
    if (isJson ? /^-?\d+(?:\.\d+)?$/.test(text) : this.numbers.addText(text, place)) {
      return isJson ? 'quotedNumber' : 'number';
    }
    if (this.dates.add(text, place)) return 'date';
    if (NO_VALUE.test(text)) return undefined;
    if (notFinite(text) !== undefined) return 'notFinite';
    if (SHORT_YEAR_DATE.test(text)) return 'shortYear';
    // 12:30 may be a score or a ratio, so a time needs its seconds, or AM or PM.
    const clock = /:.*[:m]/i.test(text) ? readClock(text) : undefined;
    return clock && !clock.isFiner && clock.offsetMs === undefined ? 'time' : 'text';
  }

  /** The text in the first row, if that alone keeps the column from having a type, as a unit would. */
  misfitIn(row: number): Sighting | undefined {
    const text = this.kinds.get('text');
    const isLone =
      text?.count === 1 && text.first.place.row === row && this.kinds.size === 2 && this.count > 2;
    return isLone && (this.kinds.has('number') || this.kinds.has('date')) ? text.first : undefined;
  }

  get hasTypedValues(): boolean {
    return !this.isText && (this.kinds.has('number') || this.kinds.has('date'));
  }

  type(): T.SqlType | StaysText {
    const needsDouble = this.kinds.has('number') && this.kinds.has('notFinite');
    const [most, other] = [...this.kinds]
      .filter(([kind]) => !(needsDouble && kind === 'notFinite'))
      .map(([kind, seen]) => ({ kind, ...seen }))
      .sort((a, b) => b.count - a.count);
    const lookalike = most && LOOKALIKES[most.kind];
    if (most === undefined || lookalike === undefined || this.kinds.has('code')) return T.STRING;
    if (other !== undefined) return new StaysText(describeSighting(other.first), lookalike);
    switch (most.kind) {
      case 'boolean':
        return T.BOOLEAN;
      case 'time':
        return T.TIME;
      case 'number':
        return this.numbers.type(this.spelling, needsDouble);
      case 'date':
        return this.dates.type(this.spelling);
      case 'shortYear':
        return new StaysText(
          `${describeSighting(most.first)}, which needs --date-format to be a date`,
          lookalike,
        );
      default:
        return new StaysText(`${describeSighting(most.first)} in quotes`, lookalike);
    }
  }
}
