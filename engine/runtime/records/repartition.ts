import { prepareEncoder } from '../../formats/formats.js';
import type { BatchReader } from '../../log/batch-reader.js';
import type { Emit } from '../../operators/operator.js';
import type { RepartitionStep } from '../../plan/steps.js';
import { ValueReader, writeValue } from '../../state/value-codec.js';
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
  const { keyTopic: topic, keyFields: fields } = step;
  // Rows whose key is NULL must meet in one partition too.
  const format = { ...step.keyFormat, nullKeys: true } as const;
  const writer = new RecordWriter(
    await prepareEncoder({ topic, side: 'key', format, fields }, context.schemas),
    step.shape.window,
  );
  const { out } = writer;
  return (key, row, old, timeMs) => {
    try {
      writer.writeKey(key);
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      const message = `Cannot write a key as ${format.name} to find its partition: ${error.message}`;
      context.processingLog.unencodable(step.name, { topic, target: 'key' }, message, key, fields);
      return;
    }
    out.byte(FORMAT_VERSION);
    writeValue(key, out);
    writeValue(row, out);
    writeValue(old, out);
    writer.send(to, true, timeMs, context.headers);
  };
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
