import { randomUUID } from 'node:crypto';
import type { LoggedRecord } from './command-log.js';
import { checkPlans, type SnapshotPart } from './command-record.js';
import type { StoredState } from './command-state.js';

/** Escaped and as UTF-8, a part stays under Kafka's limit on a record. */
const PART_CHARS = 128 * 1024;

/** What the records before an offset add up to. It takes their place once they are trimmed. */
export interface Snapshot {
  readonly upTo: number;
  readonly state: StoredState;
}

export function partsOf({ upTo, state }: Snapshot): SnapshotPart[] {
  const text = JSON.stringify(state);
  const snapshot = randomUUID();
  const parts = Math.ceil(text.length / PART_CHARS);
  return Array.from({ length: parts }, (_, part) => ({
    kind: 'snapshot',
    snapshot,
    upTo,
    part,
    parts,
    text: text.slice(part * PART_CHARS, (part + 1) * PART_CHARS),
  }));
}

/** Other records may lie between a snapshot's parts, and a crash may have left some out. Throws UnusableRecord. */
export async function latestSnapshot(records: AsyncIterable<LoggedRecord>): Promise<Snapshot | undefined> {
  const found = new Map<string, Map<number, string>>();
  let latest: Readonly<{ upTo: number; text: string }> | undefined;
  for await (const { record } of records) {
    if (record.kind !== 'snapshot' || record.upTo <= (latest?.upTo ?? -1)) continue;
    const texts = found.get(record.snapshot) ?? new Map<number, string>();
    found.set(record.snapshot, texts.set(record.part, record.text));
    if (texts.size === record.parts) latest = { upTo: record.upTo, text: [...texts.values()].join('') };
  }
  if (latest === undefined) return undefined;
  const state = JSON.parse(latest.text) as StoredState;
  checkPlans(state.catalog, `The snapshot at ${latest.upTo} of the command log`);
  return { upTo: latest.upTo, state };
}
