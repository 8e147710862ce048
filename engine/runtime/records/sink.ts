import { prepareEmptyRecordEncoder, prepareEncoder } from '../../formats/formats.js';
import { keySide, valueSide } from '../../formats/sides.js';
import type { Emit } from '../../operators/operator.js';
import type { SinkStep } from '../../plan/steps.js';
import { DataError } from '../../types/errors.js';
import type { Key, Row } from '../../types/value.js';
import { headersFrom } from './headers.js';
import type { RecordContext } from './record-context.js';
import { RecordWriter, type Destination } from './record-writer.js';
import { createTimeReader } from './timestamps.js';

type Part = 'timestamp' | 'key' | 'value';

/** Writes one record, or reports why it cannot. */
export type SinkWriter = (to: Destination, key: Key | null, row: Row | null, timeMs: number) => void;

export async function createSink(step: SinkStep, to: Destination, context: RecordContext): Promise<Emit> {
  const write = await prepareSinkWriter(step, step.layout.topic, context);
  return (key, row, _old, timeMs) => write(to, key, row, timeMs);
}

/** The topic decides the schema subjects. */
export async function prepareSinkWriter(
  step: SinkStep,
  topic: string,
  context: RecordContext,
): Promise<SinkWriter> {
  const layout = { ...step.layout, topic };
  const writer = new RecordWriter(await prepareEncoder(keySide(layout), context.schemas), layout.window);
  const prepareValues = layout.schema.values.length === 0 ? prepareEmptyRecordEncoder : prepareEncoder;
  const encodeValue = await prepareValues(valueSide(layout), context.schemas);
  const timeOf = columnTime(step, context);

  const reject = (part: Part, reason: string, key: Key | null, row: Row | null): void => {
    const { schema } = layout;
    const { processingLog } = context;
    const message = `Cannot write the ${part} of a record to topic ${topic}: ${reason}`;
    if (part === 'timestamp') processingLog.unprocessable(step.name, message, row, schema.values);
    else if (part === 'key')
      processingLog.unencodable(step.name, { topic, target: part }, message, key, schema.keys);
    else processingLog.unencodable(step.name, { topic, target: part }, message, row, schema.values);
  };

  return (to, key, row, timeMs) => {
    let part: Part = 'timestamp';
    try {
      const recordTimeMs = timeOf === undefined ? timeMs : timeOf(key, row);
      part = 'key';
      writer.writeKey(key);
      part = 'value';
      const headers =
        step.headers === undefined || row === null
          ? context.headers
          : headersFrom(step.headers, row, layout.schema.values.length, context.headers);
      writer.send(to, row !== null && encodeValue(row, writer.out), recordTimeMs, headers);
      context.recordsOut++;
    } catch (error) {
      if (!(error instanceof DataError)) throw error;
      reject(part, error.message, key, row);
    }
  };
}

function columnTime(
  { timestamp, layout }: SinkStep,
  context: RecordContext,
): ((key: Key | null, row: Row | null) => number) | undefined {
  if (timestamp === undefined) return undefined;
  const readTime = createTimeReader(timestamp);
  const valueIndex = timestamp.index - layout.schema.keys.length;
  return (key, row) => {
    if (row === null) return context.streamTimeMs;
    return readTime((valueIndex < 0 ? key?.[timestamp.index] : row[valueIndex]) ?? null);
  };
}
