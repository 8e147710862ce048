import { BID_STATISTICS, byBand } from '../../nexmark/queries.js';

const BID = 'auction, bidder, price, channel, url, date_time, extra';
const ITEM = 'item_name, description, initial_bid, reserve, expires, seller, category';
const DAY = "DATE_FORMAT(ts, 'yyyy-MM-dd')";
const tumble = (table: string): string =>
  `TABLE(TUMBLE(TABLE ${table}, DESCRIPTOR(ts), INTERVAL '10' SECOND))`;
const WINDOW = 'window_start, window_end';

/** The same queries in Flink's SQL, with the columns of `RESULTS`. Its windows emit only their final rows. */
export const FLINK_QUERIES: Readonly<Record<string, string>> = {
  q0: 'SELECT auction, bidder, price, date_time, extra FROM bid',
  q1: 'SELECT auction, bidder, 0.908 * price, date_time, extra FROM bid',
  q2: 'SELECT auction, price FROM bid WHERE MOD(auction, 123) = 0',
  q3: `SELECT seller, name, city, state, a.id FROM auction a JOIN person p ON seller = p.id
    WHERE category = 10 AND state IN ('OR', 'ID', 'CA')`,
  q4: `SELECT category, AVG(CAST(winning AS DOUBLE)) FROM (
      SELECT category, MAX(price) AS winning FROM auction a JOIN bid b ON a.id = b.auction
      WHERE b.date_time BETWEEN a.date_time AND expires GROUP BY a.id, category)
    GROUP BY category`,
  q5: `WITH counts AS (
      SELECT auction, ${WINDOW}, COUNT(*) AS bids
      FROM TABLE(HOP(TABLE bid, DESCRIPTOR(ts), INTERVAL '2' SECOND, INTERVAL '10' SECOND)) GROUP BY auction, ${WINDOW})
    SELECT auction, 1000 * UNIX_TIMESTAMP(DATE_FORMAT(c.window_start, 'yyyy-MM-dd HH:mm:ss')), bids
    FROM counts c JOIN (SELECT ${WINDOW}, MAX(bids) AS most FROM counts GROUP BY ${WINDOW}) m
    ON c.window_start = m.window_start AND c.window_end = m.window_end AND bids >= most`,
  q7: `SELECT auction, bidder, price, date_time, extra FROM bid
    JOIN (SELECT MAX(price) AS highest, window_time AS closes FROM ${tumble('bid')} GROUP BY ${WINDOW}, window_time)
    ON price = highest AND ts BETWEEN closes - INTERVAL '9.999' SECOND AND closes`,
  q8: `SELECT id, name, starts
    FROM (SELECT id, name, ${WINDOW}, MIN(date_time) / 10000 * 10000 AS starts FROM ${tumble('person')} GROUP BY id, name, ${WINDOW}) p
    JOIN (SELECT seller, ${WINDOW} FROM ${tumble('auction')} GROUP BY seller, ${WINDOW}) a
    ON id = seller AND p.window_start = a.window_start AND p.window_end = a.window_end`,
  q9: `SELECT id, ${ITEM}, date_time, extra, bidder, price, bid_time, bid_extra FROM (
      SELECT id, ${ITEM}, a.date_time, a.extra, bidder, price, b.date_time AS bid_time, b.extra AS bid_extra,
        ROW_NUMBER() OVER (PARTITION BY id ORDER BY price DESC, b.date_time) AS place
      FROM auction a JOIN bid b ON id = b.auction WHERE b.date_time BETWEEN a.date_time AND expires)
    WHERE place <= 1`,
  q11: `SELECT bidder, COUNT(*), MIN(date_time), MAX(date_time) FROM bid GROUP BY bidder, SESSION(ts, INTERVAL '10' SECOND)`,
  q14: `SELECT auction, bidder, 0.908 * price,
      CASE WHEN HOUR(ts) BETWEEN 8 AND 18 THEN 'dayTime' WHEN HOUR(ts) <= 6 OR HOUR(ts) >= 20 THEN 'nightTime' ELSE 'otherTime' END,
      date_time, extra, CHAR_LENGTH(extra) - CHAR_LENGTH(REPLACE(extra, 'c', ''))
    FROM bid WHERE 0.908 * price > 1000000 AND 0.908 * price < 50000000`,
  q15: `SELECT ${DAY}, ${BID_STATISTICS} FROM bid GROUP BY ${DAY}`,
  q16: `SELECT channel, ${DAY}, MAX(DATE_FORMAT(ts, 'HH:mm')), ${BID_STATISTICS} FROM bid GROUP BY channel, ${DAY}`,
  q17: `SELECT auction, ${DAY}, ${byBand('*', 'bids')}, MIN(price), MAX(price), AVG(CAST(price AS DOUBLE)), SUM(price)
    FROM bid GROUP BY auction, ${DAY}`,
  q18: `SELECT ${BID} FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY bidder, auction ORDER BY ts DESC) AS place FROM bid)
    WHERE place <= 1`,
  q19: `SELECT ${BID}, place FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY auction ORDER BY price DESC) AS place FROM bid)
    WHERE place <= 10`,
  q20: `SELECT b.auction, bidder, price, channel, url, b.date_time, b.extra, ${ITEM}, a.date_time, a.extra
    FROM bid b JOIN auction a ON b.auction = id WHERE category = 10`,
  q21: `SELECT * FROM (
      SELECT auction, bidder, price, channel,
        CASE LOWER(channel) WHEN 'apple' THEN '0' WHEN 'google' THEN '1' WHEN 'facebook' THEN '2' WHEN 'baidu' THEN '3'
          ELSE REGEXP_EXTRACT(url, '(&|^)channel_id=([^&]*)', 2) END AS channel_id
      FROM bid)
    WHERE channel_id IS NOT NULL`,
  q22: `SELECT auction, bidder, price, channel, SPLIT_INDEX(url, '/', 3), SPLIT_INDEX(url, '/', 4), SPLIT_INDEX(url, '/', 5) FROM bid`,
};
