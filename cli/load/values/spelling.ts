import { compilePattern } from '../../../engine/functions/datetime/pattern-syntax.js';
import { readTimestamp } from '../../../engine/functions/datetime/patterns.js';
import { parseZone, UTC, type Zone } from '../../../engine/functions/datetime/zones.js';
import { DataError } from '../../../engine/types/errors.js';
import {
  DATE_ORDERS,
  DECIMAL_MARKS,
  type DateOrder,
  type DecimalMark,
  type ValueOptions,
} from '../options.js';
import type { Note } from '../problems.js';
import { Convention } from './convention.js';

/** Stands for NULL in a column that is not text. In text, `NA` may be Namibia. */
export const NO_VALUE = /^(?:null|none|n\/?a|#n\/a|\\N|)$/i;

/** How one file spells its values: what the flags say, and what its rows have shown so far. */
export class Spelling {
  readonly decimalMark: Convention<DecimalMark>;
  readonly dateOrder: Convention<DateOrder>;
  readonly zone: Zone;
  readonly nulls: ReadonlySet<string> | undefined;
  private readonly datePattern: ReturnType<typeof compilePattern> | undefined;

  constructor(
    readonly options: ValueOptions,
    /** Undefined for JSON. */
    readonly delimiter: string | undefined,
    readonly note: Note,
  ) {
    this.decimalMark = new Convention(
      { choices: DECIMAL_MARKS, flag: '--decimal-mark', doubt: 'may be a fraction or a number of thousands' },
      options.decimalMark,
    );
    this.dateOrder = new Convention(
      { choices: DATE_ORDERS, flag: '--date-order', doubt: 'may start with the day or with the month' },
      options.dateOrder,
    );
    this.zone = options.timezone === undefined ? UTC : parseZone(options.timezone);
    this.nulls = options.null && new Set(options.null);
    this.datePattern = options.dateFormat === undefined ? undefined : compilePattern(options.dateFormat);
  }

  /** `1.234` is a fraction, except among semicolons, which come from places that write decimal commas. */
  usualMark(text: string): DecimalMark | undefined {
    return this.delimiter === ';' || text.includes(',') ? undefined : 'point';
  }

  /** Epoch milliseconds, if there is a `--date-format` and the text fits it. */
  readFormatted(text: string, zone: Zone): number | undefined {
    try {
      return this.datePattern && readTimestamp(this.datePattern, text, zone);
    } catch (error) {
      if (error instanceof DataError) return undefined;
      throw error;
    }
  }

  get learntFlags(): string[] {
    return [this.decimalMark.learntFlag, this.dateOrder.learntFlag].filter((flag) => flag !== undefined);
  }

  /** Runs `read` for its evidence alone. */
  learn(read: () => void): void {
    this.decimalMark.isLearning = this.dateOrder.isLearning = true;
    read();
    this.decimalMark.isLearning = this.dateOrder.isLearning = false;
  }
}
