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
  prices: { columns: 'price BIGINT, bids BIGINT, extra STRING', key: 'price' },
};
