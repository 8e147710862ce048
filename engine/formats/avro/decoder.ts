import { DataError } from '../../types/errors.js';
import { isComposite, quoteName, type SqlType } from '../../types/sql-type.js';
import type { Decoder, DecoderTarget, RecordSide } from '../codec.js';
import { inField } from '../field-error.js';
import { instantiate } from '../../types/generate.js';
import { bareField } from '../json/layout.js';
import { describe, nullBranchOf, optionalOf, type AvroType } from './avro-type.js';
import { Cursor, endsEarly } from './cursor.js';
import { choose, ReaderSource } from './reader-source.js';
import { CONVERSIONS } from './scalar-readers.js';

const NO_COLUMN = -1;
const MISSING_RECORD = 'if (cursor.at > end) throw endsEarly(); return false;';

/**
 * A decoder generated for one writer's schema and one set of uses. Like Avro's Java library, it ignores
 * bytes that follow a whole record.
 */
export function createAvroDecoder(written: AvroType, side: RecordSide, target: DecoderTarget): Decoder {
  const source = new DecoderSource(side, target);
  const cursor = new Cursor();
  const explain = (error: unknown, column: number): unknown => {
    // Whatever was read beyond the end is not part of this record.
    const cause = error instanceof DataError && cursor.at > cursor.end ? endsEarly() : error;
    return column === NO_COLUMN ? cause : inField(quoteName(side.fields[column]!.name), cause);
  };
  const text = source.text(written);
  return instantiate(text, { ...CONVERSIONS, constants: source.parts.constants, cursor, endsEarly, explain });
}

class DecoderSource {
  readonly parts = new ReaderSource();
  /** Each read is a column's, from the offset that `decode` left in `starts` under the same index. */
  private readonly lateReads: string[] = [];

  constructor(
    private readonly side: RecordSide,
    private readonly target: DecoderTarget,
  ) {}

  text(written: AvroType): string {
    const body = this.root(written);
    const late = this.lateReads.map(
      (read, index) => `if (starts[${index}] !== -1) { cursor.seek(starts[${index}]); ${read} }`,
    );
    return `${this.parts.functions.join('\n')}
      const starts = new Int32Array(${late.length}).fill(-1);
      return {
        decode(bytes, start, end, row) {
          cursor.open(bytes, start, end);
          ${late.map((_, index) => `starts[${index}] = -1;`).join(' ')}
          let column = ${NO_COLUMN};
          try { ${body} } catch (error) { throw explain(error, column); }
          if (cursor.at > end) throw endsEarly();
          return true;
        },
        finish(row) { ${late.join('\n')} },
      };`;
  }

  private root(written: AvroType): string {
    if (written.kind === 'null') return MISSING_RECORD;
    if (bareField(this.side) !== undefined) {
      const nullBranch = nullBranchOf(written);
      const peek = `if (cursor.int() === ${nullBranch}) { ${MISSING_RECORD} } cursor.at = start;`;
      return `${nullBranch === -1 ? '' : peek} ${this.column(written, 0)}`;
    }
    if (written.kind === 'union' && optionalOf(written) !== undefined) {
      return choose(written.branches.map((branch) => this.root(branch)));
    }
    if (written.kind === 'record' || written.kind === 'union') {
      const read = (part: AvroType, index: number): string => this.column(part, index);
      return this.parts.members(written, this.side.fields, read, MISSING_RECORD);
    }
    const remedy = this.side.side === 'value' ? '. One column reads it with WRAP_SINGLE_VALUE=false' : '';
    throw new DataError(`It is Avro's ${describe(written)}, and not a record of columns${remedy}`);
  }

  private column(written: AvroType, index: number): string {
    return `column = ${index}; ${this.consume(written, index)} column = ${NO_COLUMN};`;
  }

  private consume(written: AvroType, index: number): string {
    const { parts } = this;
    const { name, type } = this.side.fields[index]!;
    const use = this.target.uses[index];
    const fallibleBefore = parts.fallibleReads;
    const read = `row[${this.target.firstSlot + index}] = ${parts.read(written, type, quoteName(name))};`;
    if (use === 'eager' || parts.fallibleReads > fallibleBefore) return read;
    if (use === 'unused') return parts.skip(written);
    if (!isCostly(type)) return read;
    return `starts[${this.lateReads.push(read) - 1}] = cursor.at; ${parts.skip(written)}`;
  }
}

/** Anything else is read in the time that it takes to skip it. */
function isCostly(type: SqlType): boolean {
  return type.kind === 'STRING' || type.kind === 'BYTES' || isComposite(type);
}
