import type { Log } from '../../engine/log/log.js';
import { readRecords, type StoredRecord } from '../../engine/log/records.js';
import type { BadRecord } from './views.js';

const MAX_SHOWN = 20;
const MAX_SEARCHED_ENTRIES = 5000;
const ENTRIES_PER_STEP = 500;
const MAX_TEXT_CHARS = 2000;

type JsonObject = Readonly<Record<string, unknown>>;

/** The query's last entries in the processing log, newest first. Null if the log has no topic. */
export async function recentBadRecords(
  log: Log,
  topic: string,
  queryId: string,
): Promise<BadRecord[] | null> {
  if ((await log.describeTopic(topic)) === undefined) return null;
  // Every task writes its entries to the first partition.
  const { start, end } = (await log.offsets(topic))[0]!;
  const oldest = Math.max(start, end - MAX_SEARCHED_ENTRIES);
  const found: BadRecord[] = [];
  for (let to = end; to > oldest && found.length < MAX_SHOWN; to -= ENTRIES_PER_STEP) {
    const inStep: BadRecord[] = [];
    const offset = Math.max(oldest, to - ENTRIES_PER_STEP);
    for await (const entry of readRecords(log, { topic, partition: 0, offset })) {
      if (entry.offset >= to) break;
      const badRecord = readEntry(entry, `processing.${queryId}.`);
      if (badRecord !== undefined) inStep.push(badRecord);
    }
    found.push(...inStep.reverse());
  }
  return found.slice(0, MAX_SHOWN);
}

/** Anyone may write to the topic, so an entry of another shape is passed over. */
function readEntry({ offset, timeMs, value }: StoredRecord, loggerPrefix: string): BadRecord | undefined {
  if (!value?.includes(loggerPrefix)) return undefined;
  const { logger, message } = parseObject(value.toString());
  if (typeof logger !== 'string' || !logger.startsWith(loggerPrefix) || !isObject(message)) return undefined;
  const { errorMessage, record, recordB64 } = Object.values(message).find(isObject) ?? {};
  if (typeof errorMessage !== 'string') return undefined;
  const text = typeof recordB64 === 'string' ? Buffer.from(recordB64, 'base64').toString() : record;
  return {
    offset,
    timeMs,
    step: logger.slice(loggerPrefix.length),
    message: shorten(errorMessage),
    record: typeof text === 'string' ? shorten(text) : null,
  };
}

function parseObject(text: string): JsonObject {
  try {
    const parsed: unknown = JSON.parse(text);
    return isObject(parsed) ? parsed : {};
  } catch {
    return {};
  }
}

function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null;
}

function shorten(text: string): string {
  return text.length > MAX_TEXT_CHARS ? `${text.slice(0, MAX_TEXT_CHARS)}…` : text;
}
