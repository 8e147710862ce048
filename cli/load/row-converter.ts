import type { NewRow } from '../../client/index.js';
import { BadRow, FileProblem } from './problems.js';
import type { FileRow } from './read/row.js';
import type { Target } from './target.js';
import { FieldsReader } from './values/fields-reader.js';
import type { Spelling } from './values/spelling.js';

export interface Batch {
  readonly rows: readonly NewRow[];
  /** Where each of them is in the file. */
  readonly lines: readonly number[];
  readonly rowNumbers: readonly number[];
}

/** Turns a file's rows into the target's. */
export class RowConverter {
  private readonly fields: FieldsReader;
  private readonly required: readonly Readonly<{ key: string; name: string; isTime: boolean }>[];

  /** Without `skip`, a bad row is thrown. */
  constructor(
    private readonly target: Target,
    private readonly spelling: Spelling,
    private readonly skip: ((bad: BadRow) => void) | undefined,
  ) {
    this.fields = new FieldsReader(target.columns, spelling, target.name);
    this.required = target.columns.flatMap(({ name, isKey }, index) => {
      const isTime = name === target.timestamp;
      return isKey || isTime ? [{ key: this.fields.keys[index]!, name, isTime }] : [];
    });
  }

  /** The rows before a FileProblem come before it is thrown. */
  async *convert(batches: AsyncIterable<readonly FileRow[]>): AsyncGenerator<Batch> {
    let isFirst = true;
    for await (const fileRows of batches) {
      if (isFirst) this.learnFrom(fileRows);
      isFirst = false;
      const batch = { rows: [] as NewRow[], lines: [] as number[], rowNumbers: [] as number[] };
      try {
        for (const fileRow of fileRows) {
          const row = this.convertOrSkip(fileRow);
          if (row === undefined) continue;
          batch.rows.push(row);
          batch.lines.push(fileRow.line);
          batch.rowNumbers.push(fileRow.row);
        }
      } finally {
        if (batch.rows.length > 0) yield batch;
      }
    }
    const { missing } = this.fields;
    if (!isFirst && missing.length > 0) {
      this.spelling.note(`The file has no column for ${missing.join(', ')}, so that is NULL in every row.`);
    }
  }

  /** Lets the first rows show the file's conventions, and which columns it has, before any is stored. */
  private learnFrom(fileRows: readonly FileRow[]): void {
    this.spelling.learn(() => {
      for (const { names, cells, fault } of fileRows) {
        try {
          if (fault === undefined) this.fields.read(names, cells);
        } catch (error) {
          // It comes up again at its own row.
          if (!(error instanceof FileProblem)) throw error;
        }
      }
    });
  }

  private convertOrSkip({ names, cells, fault, line, row }: FileRow): NewRow | undefined {
    try {
      if (fault !== undefined) throw new BadRow(fault);
      const values = this.fields.read(names, cells);
      this.checkRequired(values);
      return values;
    } catch (error) {
      if (error instanceof FileProblem) error.place = { line, row };
      if (!(error instanceof BadRow) || this.skip === undefined) throw error;
      this.skip(error);
      return undefined;
    }
  }

  /** The server would store a row without a time, and every query would then pass over it. */
  private checkRequired(values: NewRow): void {
    for (const { key, name, isTime } of this.required) {
      const value = values[key] ?? null;
      const role = isTime ? 'is the timestamp column' : 'is the key';
      if (value === null) throw new BadRow(`${name} ${role} of ${this.target.name}, so it needs a value.`);
      if (isTime && (typeof value === 'number' || typeof value === 'bigint') && value < 0) {
        throw new BadRow(`${name} ${role} of ${this.target.name}, so it cannot be before 1970.`);
      }
    }
  }
}
