import { windowEndMs } from '../../engine/functions/datetime/local-days.js';
import type { SchemaRegistry } from '../../engine/formats/schemas.js';
import type { LogRecord } from '../../engine/log/records.js';
import { parseBase64 } from '../../engine/types/bytes.js';
import { messageOf } from '../../engine/types/errors.js';
import type { KeyWindow, TopicLayout } from '../../engine/types/schema.js';
import type { Json } from './json.js';
import { recordFormatOf, sideOf, type Side } from './record-formats.js';
import type { CaseRecord, CaseWindow } from './test-case.js';

/** A record that was read from a topic. What could not be read is null, and listed under `unreadable`. */
export interface ActualRecord extends CaseRecord {
  readonly unreadable: readonly string[];
}

export async function toLogRecord(
  record: CaseRecord,
  layout: TopicLayout,
  registry: SchemaRegistry,
): Promise<LogRecord> {
  const write = async (json: Json, side: Side): Promise<Buffer | null> =>
    json === null ? null : recordFormatOf(side).write(json, side, registry);
  const key = await write(record.key, sideOf(layout, 'key'));
  return {
    key: key && record.window ? Buffer.concat([key, windowBytes(record.window)]) : key,
    value: await write(record.value, sideOf(layout, 'value')),
    timeMs: record.timestamp ?? 0,
    headers: record.headers.map(({ key, value }) => ({
      key,
      value: value === null ? null : parseBase64(value),
    })),
  };
}

export async function fromLogRecord(
  record: LogRecord,
  layout: TopicLayout,
  registry: SchemaRegistry,
): Promise<ActualRecord> {
  const unreadable: string[] = [];
  const read = async (bytes: Buffer | null, side: Side): Promise<Json> => {
    if (bytes === null || isNullKey(bytes, side)) return null;
    try {
      return await recordFormatOf(side).read(bytes, side, registry);
    } catch (error) {
      const shown = JSON.stringify(bytes.toString('latin1'));
      unreadable.push(`the ${side.name} ${shown} is not valid ${side.format.name}: ${messageOf(error)}`);
      return null;
    }
  };
  const { key, window } = splitKey(record.key, layout.window);
  return {
    topic: layout.topic,
    key: await read(key, sideOf(layout, 'key')),
    value: await read(record.value, sideOf(layout, 'value')),
    timestamp: record.timeMs,
    window,
    headers: (record.headers ?? []).map(({ key, value }) => ({
      key,
      value: value?.toString('base64') ?? null,
    })),
    unreadable,
  };
}

function isNullKey(bytes: Buffer, { format }: Side): boolean {
  return (
    format.nullKeys === true && bytes.toString('latin1') === (format.name === 'JSON' ? 'null' : '\xffNULL')
  );
}

/** A session's end comes before its start. A time window stores only its start. */
function windowBytes({ type, start, end }: CaseWindow): Buffer {
  const times = type === 'session' ? [end, start] : [start];
  const bytes = Buffer.alloc(times.length * 8);
  times.forEach((time, index) => bytes.writeBigInt64BE(BigInt(time), index * 8));
  return bytes;
}

function splitKey(
  bytes: Buffer | null,
  kind: KeyWindow | undefined,
): { key: Buffer | null; window?: CaseWindow } {
  const windowLength = kind?.type === 'SESSION' ? 16 : 8;
  if (bytes === null || kind === undefined || bytes.length < windowLength) return { key: bytes };
  const keyLength = bytes.length - windowLength;
  const start = Number(bytes.readBigInt64BE(bytes.length - 8));
  const window: CaseWindow =
    kind.type === 'SESSION'
      ? { type: 'session', start, end: Number(bytes.readBigInt64BE(keyLength)) }
      : { type: 'time', start, end: windowEndMs(kind, start) };
  return { key: bytes.subarray(0, keyLength), window };
}
