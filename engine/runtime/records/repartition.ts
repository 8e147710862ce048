import { compileProjection } from '../../codegen/compile.js';
import { prepareEncoder } from '../../formats/formats.js';
import type { BatchReader } from '../../log/batch-reader.js';
import type { Emit } from '../../operators/operator.js';
import type { Expr } from '../../plan/expr.js';
import { functionsFor } from '../../plugins/load.js';
import type { RepartitionStep } from '../../plan/steps.js';
import { writeKey } from '../../state/key-codec.js';
import { ValueReader, writeValue } from '../../state/value-codec.js';
import { ByteWriter } from '../../types/byte-writer.js';
import { equalValues } from '../../types/compare.js';
import { DataError } from '../../types/errors.js';
import type { Key, Row } from '../../types/value.js';
import { QueryError } from '../failure.js';
import type { RecordContext, RecordReceiver } from './record-context.js';
import { RecordWriter, type Destination } from './record-writer.js';

/**
 * A record's key is in the step's format, and only picks the partition. Its value is this version
 * byte, then the key, the row and the old row in the value codec, which loses nothing.
 */
const FORMAT_VERSION = 1;

export async function createRepartitionWriter(
  step: RepartitionStep,
  to: Destination,
  context: RecordContext,
): Promise<Emit> {
  if (step.broadcasts) return createCopier(to, 0, to.partitions - 1, context);
  if (step.inPlace) return createCopier(to, to.nullKeyPartition, to.nullKeyPartition, context);
  if (step.by && !step.byIsKey) return createPlacer(step, step.by, to, context);
  const { keyTopic: topic, keyFields: fields } = step;
  // Rows whose key is NULL must meet in one partition too.
  const format = { ...step.keyFormat, nullKeys: true } as const;
  const writer = new RecordWriter(
    await prepareEncoder({ topic, side: 'key', format, fields }, context.schemas),
    step.by ? undefined : step.shape.window,
  );
  const { out } = writer;
  const placeOf = step.by && compilePlace(step.by, context);
  return (key, row, old, timeMs) => {
    try {
      const place = placeOf ? row && placeOf(row) : key;
      // A row that can match no key need not share a partition with the others.
      writer.writeKey(placeOf && place?.includes(null) ? null : place);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      const message = `Cannot write a key as ${format.name} to find its partition: ${error.message}`;
      context.processingLog.unencodable(step.name, { topic, target: 'key' }, message, key, fields);
      return;
    }
    writeChange(key, row, old, out);
    writer.send(to, true, timeMs, context.headers);
  };
}

/** Places each change by values of its row. The key codec gives equal values equal bytes, NULL included. */
function createPlacer(
  { shape }: RepartitionStep,
  by: readonly Expr[],
  to: Destination,
  context: RecordContext,
): Emit {
  const placeOf = compilePlace(by, context);
  const types = by.map(({ type }) => type);
  const writer = new RecordWriter((place, out) => (writeKey(place, types, out), true), undefined);
  const send = (place: Row, key: Key | null, row: Row | null, timeMs: number): void => {
    writer.writeKey(place);
    writeChange(key, row, null, writer.out);
    writer.send(to, true, timeMs, context.headers);
  };
  return (key, row, old, timeMs) => {
    const place = row && placeOf(row);
    // A table comes without old rows only if the values are constants.
    const oldPlace = shape.kind === 'table' && !shape.oldRows ? placeOf([]) : old && placeOf(old);
    if (oldPlace !== null && !equalValues(oldPlace, place)) send(oldPlace, key, null, timeMs);
    if (place !== null) send(place, key, row, timeMs);
  };
}

/** The step that follows computes the same values again, and reports what fails. */
function compilePlace(by: readonly Expr[], { settings }: RecordContext): (row: Row) => Row {
  return compileProjection(by, { functions: functionsFor(settings), settings, report: () => undefined });
}

/** Writes each change to every partition from `first` to `last`. */
function createCopier(to: Destination, first: number, last: number, context: RecordContext): Emit {
  const out = new ByteWriter();
  return (key, row, old, timeMs) => {
    out.length = 0;
    writeChange(key, row, old, out);
    for (let partition = first; partition <= last; partition++)
      to.topic.add(partition, timeMs, out.bytes, -1, out.length, context.headers);
  };
}

function writeChange(key: Key | null, row: Row | null, old: Row | null, out: ByteWriter): void {
  out.byte(FORMAT_VERSION);
  writeValue(key, out);
  writeValue(row, out);
  writeValue(old, out);
}

export class RepartitionReceiver implements RecordReceiver {
  private readonly values = new ValueReader();

  constructor(
    private readonly step: RepartitionStep,
    private readonly emit: Emit,
  ) {}

  prepare(record: BatchReader): number {
    return record.timeMs;
  }

  deliver({ bytes, valueStart, valueEnd, timeMs }: BatchReader): void {
    if (valueEnd <= valueStart || bytes[valueStart] !== FORMAT_VERSION) {
      throw new QueryError(
        'SYSTEM',
        `A repartition record of step ${this.step.name} has an unknown format. If a later Millrace wrote it, upgrade this server.`,
      );
    }
    this.values.open(bytes, valueStart + 1, valueEnd);
    const key = this.values.read() as Key | null;
    this.emit(key, this.readRow(), this.readRow(), timeMs);
  }

  /** A row written under an older plan lacks the columns that were added since. */
  private readRow(): Row | null {
    const row = this.values.read() as Row | null;
    if (row !== null) while (row.length < this.step.shape.columns.length) row.push(null);
    return row;
  }
}
