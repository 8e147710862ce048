import { crc32 } from '@node-rs/crc32';
import type { Log } from '../../engine/log/log.js';
import { readRecords, type LogRecord } from '../../engine/log/records.js';
import { PARTITIONS } from './engine.js';

type Fields = Readonly<Record<string, unknown>>;

/** A query's columns, as SQL declares them. A table has a key, and a stream none. */
export interface ResultShape {
  readonly columns: string;
  readonly key?: string;
}

const counts = (name: string): string =>
  ['total', 'rank1', 'rank2', 'rank3'].map((band) => `${band}_${name} BIGINT`).join(', ');
const STATISTICS = ['bids', 'bidders', 'auctions'].map(counts).join(', ');
const BID = 'auction BIGINT, bidder BIGINT, price BIGINT';
const CONVERTED = 'auction BIGINT, bidder BIGINT, price DECIMAL(23,3)';
const WHOLE_BID = `${BID}, channel STRING, url STRING, date_time BIGINT, extra STRING`;
const ITEM =
  'item_name STRING, description STRING, initial_bid BIGINT, reserve BIGINT, expires BIGINT, seller BIGINT, category BIGINT';

// prettier-ignore
export const RESULTS: Readonly<Record<string, ResultShape>> = {
  q0: { columns: `${BID}, date_time BIGINT, extra STRING` },
  q1: { columns: `${CONVERTED}, date_time BIGINT, extra STRING` },
  q2: { columns: 'auction BIGINT, price BIGINT' },
  q3: { columns: 'seller BIGINT, name STRING, city STRING, state STRING, auction BIGINT' },
  q4: { columns: 'category BIGINT, average DOUBLE', key: 'category' },
  q5: { columns: 'auction BIGINT, starts BIGINT, bids BIGINT', key: 'auction, starts' },
  q7: { columns: `${BID}, date_time BIGINT, extra STRING`, key: 'date_time' },
  q8: { columns: 'id BIGINT, name STRING, starts BIGINT', key: 'id, starts' },
  q9: { columns: `id BIGINT, ${ITEM}, date_time BIGINT, extra STRING, bidder BIGINT, price BIGINT, bid_time BIGINT, bid_extra STRING`, key: 'id' },
  q11: { columns: 'bidder BIGINT, bids BIGINT, starts BIGINT, ends BIGINT', key: 'bidder, starts' },
  q14: { columns: `${CONVERTED}, time_of_day STRING, date_time BIGINT, extra STRING, c_count INT` },
  q15: { columns: `day STRING, ${STATISTICS}`, key: 'day' },
  q16: { columns: `channel STRING, day STRING, minute STRING, ${STATISTICS}`, key: 'channel, day' },
  q17: { columns: `auction BIGINT, day STRING, ${counts('bids')}, lowest BIGINT, highest BIGINT, average DOUBLE, total BIGINT`, key: 'auction, day' },
  q18: { columns: WHOLE_BID, key: 'bidder, auction' },
  q19: { columns: `${WHOLE_BID}, place BIGINT`, key: 'auction, place' },
  q20: { columns: `${WHOLE_BID}, ${ITEM}, auction_time BIGINT, auction_extra STRING` },
  q21: { columns: `${BID}, channel STRING, channel_id STRING` },
  q22: { columns: `${BID}, channel STRING, dir1 STRING, dir2 STRING, dir3 STRING` },
};

export interface Digest {
  readonly rows: number;
  /** The sum of the rows' checksums, which no order changes. */
  readonly checksum: number;
}

/** Of a stream's records, or of the last record of each key of a table. A value may be a list of rows. */
export async function digestOf(log: Log, topic: string, shape: ResultShape): Promise<Digest> {
  const columns = shape.columns.split(', ').map((column) => column.split(' ') as [string, string]);
  let total: Digest = { rows: 0, checksum: 0 };
  for (let partition = 0; partition < PARTITIONS; partition++) {
    const byKey = new Map<string, Digest>();
    for await (const record of readRecords(log, { topic, partition, offset: 0 })) {
      const digest = digestOfRecord(record, columns);
      if (shape.key === undefined) total = sum(total, digest);
      else byKey.set(record.key!.toString('latin1'), digest);
    }
    total = [...byKey.values()].reduce(sum, total);
  }
  return total;
}

function sum(a: Digest, b: Digest): Digest {
  return { rows: a.rows + b.rows, checksum: (a.checksum + b.checksum) % 2 ** 48 };
}

function digestOfRecord({ key, value }: LogRecord, columns: readonly (readonly [string, string])[]): Digest {
  const rows = value === null ? [] : ([JSON.parse(value.toString())].flat() as Fields[]);
  let checksum = 0;
  for (const row of rows) {
    const cells = columns.map(([name, type]) => {
      const upper = name.toUpperCase();
      return name in row ? row[name] : upper in row ? row[upper] : fromKey(key!, upper, type);
    });
    checksum += crc32(JSON.stringify(cells));
  }
  return { rows: rows.length, checksum };
}

/** Millrace writes key columns only in the key: several as a JSON object, and one in Kafka's own format. */
function fromKey(key: Buffer, name: string, type: string): unknown {
  if (key[0] === '{'.charCodeAt(0)) return (JSON.parse(key.toString()) as Fields)[name];
  return type === 'STRING' ? key.toString() : Number(key.readBigInt64BE());
}
