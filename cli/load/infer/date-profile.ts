import { UTC } from '../../../engine/functions/datetime/zones.js';
import * as T from '../../../engine/types/sql-type.js';
import { MS_PER_DAY } from '../../../engine/types/temporal.js';
import { DATE_ORDERS, type DateOrder } from '../options.js';
import type { Place } from '../problems.js';
import { readWrittenDate } from '../values/dates.js';
import type { Spelling } from '../values/spelling.js';
import { about, describeSighting, sight, StaysText, type Sighting } from './sighting.js';

/** The dates and timestamps of one column. */
export class DateProfile {
  private hasClock = false;
  private finer: Sighting | undefined;
  private ambiguous: (Sighting & Readonly<{ usualOrder: DateOrder | undefined }>) | undefined;
  private readonly proofs: Partial<Record<DateOrder, Sighting>> = {};

  /** Returns whether the text fits `--date-format`. */
  addFormatted(text: string, spelling: Spelling): boolean {
    const ms = spelling.readFormatted(text, UTC);
    if (ms !== undefined && ms % MS_PER_DAY !== 0) this.hasClock = true;
    return ms !== undefined;
  }

  /** Returns whether the text is a date. */
  add(text: string, place: Place): boolean {
    const date = readWrittenDate(text);
    if (date === undefined) return false;
    const { epochDay, clock, usualOrder } = date;
    const { dmy, mdy } = epochDay;
    if (dmy === undefined || mdy === undefined)
      this.proofs[dmy === undefined ? 'mdy' : 'dmy'] ??= sight(text, place);
    else if (dmy !== mdy) this.ambiguous ??= { ...sight(text, place), usualOrder };
    this.hasClock ||= clock !== undefined;
    if (clock?.isFiner) this.finer ??= sight(text, place);
    return true;
  }

  type({ dateOrder }: Spelling): T.SqlType | StaysText {
    const { finer, ambiguous } = this;
    if (finer)
      return new StaysText(`${describeSighting(finer)}, which is finer than a millisecond`, 'TIMESTAMP');
    for (const order of DATE_ORDERS) {
      const proof = this.proofs[order];
      if (proof) about(proof, () => dateOrder.prove(order, proof.text));
    }
    if (ambiguous) about(ambiguous, () => dateOrder.choose(ambiguous.text, ambiguous.usualOrder));
    return this.hasClock ? T.TIMESTAMP : T.DATE;
  }
}
