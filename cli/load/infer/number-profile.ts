import * as T from '../../../engine/types/sql-type.js';
import { DECIMAL_MARKS, type DecimalMark } from '../options.js';
import type { Place } from '../problems.js';
import { digitsOf, numberReadings, PLAIN_FRACTION, SHORT_INTEGER, wholeNumber } from '../values/numbers.js';
import type { Spelling } from '../values/spelling.js';
import { about, describeSighting, sight, StaysText, type Sighting } from './sighting.js';

/** Every decimal number with this many digits comes back from a double as it was. */
const DOUBLE_DIGITS = 15;
/** Room for later files, as a column cannot be widened. */
const LEAST_DECIMAL_PRECISION = 38;
/** Codes, phone numbers and addresses look like this too: 1E5, +4930, (12), 555 123, 10.100.100.100. */
const MAYBE_A_CODE = /^[+(]|-$|^\d+e\d+$|\d\s\d|^\d+(?:\.\d{3}){3}$/i;

/** The room that some numbers need. */
class Range {
  whole = 1;
  scale = 0;
  hasPoint = false;
  fitsBigint = true;
  fitsDouble = true;

  add(number: string): void {
    const { significant, whole, scale } = digitsOf(number);
    this.whole = Math.max(this.whole, whole);
    this.scale = Math.max(this.scale, scale);
    this.hasPoint ||= scale > 0 || number.includes('.');
    if (whole > 18) this.fitsBigint &&= wholeNumber(number, 64) !== undefined;
    if (this.fitsDouble && (significant.length > DOUBLE_DIGITS || whole > 300 || scale > 300)) {
      const double = Number(number);
      this.fitsDouble = Number.isFinite(double) && digitsOf(String(double)).significant === significant;
    }
  }

  /** The same, for a short number with no exponent. */
  addShort(number: string): void {
    const point = number.indexOf('.');
    this.whole = Math.max(this.whole, point < 0 ? number.length : point);
    if (point < 0) return;
    this.hasPoint = true;
    this.scale = Math.max(this.scale, number.length - point - 1);
  }

  type(needsDouble: boolean): T.SqlType | undefined {
    if (!this.hasPoint && !needsDouble && this.fitsBigint) return T.BIGINT;
    if (this.fitsDouble && (this.hasPoint || needsDouble)) return T.DOUBLE;
    const precision = Math.max(this.whole + this.scale, LEAST_DECIMAL_PRECISION);
    return needsDouble || precision > T.MAX_DECIMAL_PRECISION ? undefined : T.decimal(precision, this.scale);
  }
}

/** The numbers of one column, under each decimal mark. */
export class NumberProfile {
  private readonly ranges = { point: new Range(), comma: new Range() };
  private readonly proofs: Partial<Record<DecimalMark, Sighting>> = {};
  private ambiguous: Sighting | undefined;
  private maybeCode: Sighting | undefined;

  addJson(number: string): void {
    const isShort = number.length <= DOUBLE_DIGITS && !/e/i.test(number);
    for (const mark of DECIMAL_MARKS) this.ranges[mark][isShort ? 'addShort' : 'add'](number);
  }

  /** Returns whether the text is a number. */
  addText(text: string, place: Place): boolean {
    const { ranges, proofs } = this;
    if (SHORT_INTEGER.test(text)) {
      ranges.point.addShort(text);
      ranges.comma.addShort(text);
      return true;
    }
    if (text.length <= DOUBLE_DIGITS && PLAIN_FRACTION.test(text)) {
      ranges.point.addShort(text);
      proofs.point ??= sight(text, place);
      return true;
    }
    const { point, comma } = numberReadings(text);
    if (point === undefined && comma === undefined) return false;
    if (point !== undefined) ranges.point.add(point);
    if (comma !== undefined) ranges.comma.add(comma);
    if (point === undefined || comma === undefined) proofs[point ? 'point' : 'comma'] ??= sight(text, place);
    else if (point !== comma) this.ambiguous ??= sight(text, place);
    if (MAYBE_A_CODE.test(text)) this.maybeCode ??= sight(text, place);
    return true;
  }

  /** `needsDouble` is for a column that also has NaN or an infinity. */
  type(spelling: Spelling, needsDouble: boolean): T.SqlType | StaysText {
    const { decimalMark, delimiter } = spelling;
    const { point, comma } = this.proofs;
    if (point && comma)
      return new StaysText(`${describeSighting(point)} and ${describeSighting(comma)}`, 'DOUBLE');
    // Among commas, "1,2" is as likely a list.
    if (comma && delimiter === ',' && !decimalMark.given)
      return new StaysText(describeSighting(comma), 'DOUBLE');
    const proof = point ?? comma;
    const range = this.ranges[proof ? (point ? 'point' : 'comma') : this.chooseMark(spelling)];
    if (this.maybeCode && !range.hasPoint) return new StaysText(describeSighting(this.maybeCode), 'BIGINT');
    if (proof) about(proof, () => decimalMark.prove(point ? 'point' : 'comma', proof.text));
    // Other columns may have proven the other mark, and the load would stop at this value.
    this.chooseMark(spelling);
    return range.type(needsDouble) ?? new StaysText('no type holds all its numbers exactly', 'DOUBLE');
  }

  private chooseMark(spelling: Spelling): DecimalMark {
    const { ambiguous } = this;
    if (ambiguous === undefined) return 'point';
    return about(ambiguous, () =>
      spelling.decimalMark.choose(ambiguous.text, spelling.usualMark(ambiguous.text)),
    );
  }
}
