const PRICE_BANDS = ['price < 10000', 'price >= 10000 AND price < 1000000', 'price >= 1000000'];
const DAY = "FORMAT_TIMESTAMP(date_time, 'yyyy-MM-dd')";

/** A count of all bids, and one for each band of prices. */
export function byBand(counted: string, name: string): string {
  const bands = PRICE_BANDS.map(
    (band, index) => `COUNT(${counted}) FILTER (WHERE ${band}) AS rank${index + 1}_${name}`,
  );
  return [`COUNT(${counted}) AS total_${name}`, ...bands].join(', ');
}

export const BID_STATISTICS = [
  byBand('*', 'bids'),
  byBand('DISTINCT bidder', 'bidders'),
  byBand('DISTINCT auction', 'auctions'),
].join(', ');

/**
 * Nexmark's queries, one statement each. Where Nexmark joins two streams without a bound in time, these join
 * within a day, which is longer than the input. A ranking leaves its rows in their partitions only if it knows that
 * each has a key, which q18 and q19 therefore say.
 */
export const NEXMARK_QUERIES: Readonly<Record<string, string>> = {
  // Pass through
  q0: 'CREATE STREAM q0 AS SELECT auction, bidder, price, date_time, extra FROM bid;',

  // Currency conversion
  q1: 'CREATE STREAM q1 AS SELECT auction, bidder, 0.908 * price AS price, date_time, extra FROM bid;',

  // Selection
  q2: 'CREATE STREAM q2 AS SELECT auction, price FROM bid WHERE auction % 123 = 0;',

  // Local item suggestion
  q3: `CREATE STREAM q3 AS
    SELECT seller, name, city, state, a.id AS auction
    FROM (SELECT id, seller FROM auction WHERE category = 10) a
    JOIN (SELECT id, name, city, state FROM person WHERE state IN ('OR', 'ID', 'CA')) p WITHIN 1 DAY ON seller = p.id;`,

  // Average winning price of each category
  q4: `CREATE TABLE q4 AS
    SELECT category, AVG(winning) AS average FROM (
      SELECT category, MAX(price) AS winning
      FROM (SELECT id, category, date_time, expires FROM auction) a
      JOIN (SELECT auction, price, date_time FROM bid) b WITHIN 1 DAY ON a.id = b.auction
      WHERE b.date_time BETWEEN a.date_time AND expires
      GROUP BY a.id, category)
    GROUP BY category;`,

  // Hot items
  q5: `CREATE TABLE q5 WITH (KEY_FORMAT='JSON') AS
    WITH counts AS (
      SELECT auction, WINDOWSTART AS starts, COUNT(*) AS bids
      FROM bid WINDOW HOPPING (SIZE 10 SECONDS, ADVANCE BY 2 SECONDS) GROUP BY auction)
    SELECT auction, c.starts AS starts, bids
    FROM counts c JOIN (SELECT starts, MAX(bids) AS most FROM counts GROUP BY starts) m
    ON c.starts = m.starts AND bids = most;`,

  // Highest bids of every ten seconds
  q7: `CREATE TABLE q7 WITH (KEY_FORMAT='JSON') AS
    WITH leading AS (
      SELECT ROWTIME / 10000 AS slot, auction, bidder, price, date_time, extra FROM bid
      QUALIFY price = MAX(price) OVER (PARTITION BY ROWTIME / 10000 ORDER BY ROWTIME))
    SELECT b.slot AS slot, auction, bidder, price, date_time, extra, times
    FROM (SELECT slot, auction, bidder, price, date_time, extra, COUNT(*) AS times FROM leading
      GROUP BY slot, auction, bidder, price, date_time, extra) b
    JOIN (SELECT slot, MAX(price) AS highest FROM leading GROUP BY slot) m ON b.slot = m.slot
    WHERE price = highest;`,

  // New users who opened an auction in their first window
  q8: `CREATE TABLE q8 AS
    SELECT id, name, p.WINDOWSTART AS starts
    FROM (SELECT id, LATEST_BY_OFFSET(name) AS name FROM person WINDOW TUMBLING (SIZE 10 SECONDS) GROUP BY id) p
    JOIN (SELECT seller FROM auction WINDOW TUMBLING (SIZE 10 SECONDS) GROUP BY seller) a ON id = seller;`,

  // Winning bids
  q9: `CREATE TABLE q9 AS
    SELECT id, item_name, description, initial_bid, reserve, a.date_time AS date_time, expires, seller, category,
      a.extra AS extra, bidder, price, b.date_time AS bid_time, b.extra AS bid_extra
    FROM auction a JOIN (SELECT auction, bidder, price, date_time, extra FROM bid) b WITHIN 1 DAY ON id = b.auction
    WHERE b.date_time BETWEEN a.date_time AND expires
    QUALIFY ROW_NUMBER() OVER (PARTITION BY id ORDER BY price DESC, b.date_time) = 1;`,

  // User sessions
  q11: `CREATE TABLE q11 AS
    SELECT bidder, COUNT(*) AS bids, WINDOWSTART AS starts, WINDOWEND AS ends
    FROM bid WINDOW SESSION (10 SECONDS) GROUP BY bidder;`,

  // Calculation
  q14: `CREATE STREAM q14 AS
    SELECT auction, bidder, 0.908 * price AS price,
      CASE WHEN HOUR(date_time) BETWEEN 8 AND 18 THEN 'dayTime'
        WHEN HOUR(date_time) <= 6 OR HOUR(date_time) >= 20 THEN 'nightTime' ELSE 'otherTime' END AS time_of_day,
      date_time, extra, LEN(extra) - LEN(REPLACE(extra, 'c', '')) AS c_count
    FROM bid WHERE 0.908 * price > 1000000 AND 0.908 * price < 50000000;`,

  // Bidding statistics
  q15: `CREATE TABLE q15 AS SELECT ${DAY} AS day, ${BID_STATISTICS} FROM bid GROUP BY ${DAY};`,

  // Channel statistics
  q16: `CREATE TABLE q16 WITH (KEY_FORMAT='JSON') AS
    SELECT channel, ${DAY} AS day, MAX(FORMAT_TIMESTAMP(date_time, 'HH:mm')) AS minute, ${BID_STATISTICS}
    FROM bid GROUP BY channel, ${DAY};`,

  // Auction statistics
  q17: `CREATE TABLE q17 WITH (KEY_FORMAT='JSON') AS
    SELECT auction, ${DAY} AS day, ${byBand('*', 'bids')},
      MIN(price) AS lowest, MAX(price) AS highest, AVG(price) AS average, SUM(price) AS total
    FROM bid GROUP BY auction, ${DAY};`,

  // Last bid of each bidder on each auction
  q18: `CREATE TABLE q18 WITH (KEY_FORMAT='JSON') AS
    SELECT bidder, auction, price, channel, url, date_time, extra FROM bid WHERE auction IS NOT NULL
    QUALIFY ROW_NUMBER() OVER (PARTITION BY bidder, auction ORDER BY date_time DESC) = 1;`,

  // Ten highest bids of each auction
  q19: `CREATE TABLE q19 WITH (KEY_FORMAT='JSON') AS
    SELECT auction, ROW_NUMBER() OVER (PARTITION BY auction ORDER BY price DESC) AS place,
      bidder, price, channel, url, date_time, extra
    FROM bid WHERE auction IS NOT NULL QUALIFY place <= 10;`,

  // Bids with their auctions
  q20: `CREATE STREAM q20 AS
    SELECT b.auction AS auction, bidder, price, channel, url, b.date_time AS date_time, b.extra AS extra, item_name, description,
      initial_bid, reserve, a.date_time AS auction_time, expires, seller, category, a.extra AS auction_extra
    FROM bid b JOIN (SELECT * FROM auction WHERE category = 10) a WITHIN 1 DAY ON b.auction = id;`,

  // Channel ids
  q21: `CREATE STREAM q21 AS
    SELECT * FROM (
      SELECT auction, bidder, price, channel,
        CASE LCASE(channel) WHEN 'apple' THEN '0' WHEN 'google' THEN '1' WHEN 'facebook' THEN '2' WHEN 'baidu' THEN '3'
          ELSE REGEXP_EXTRACT('(&|^)channel_id=([^&]*)', url, 2) END AS channel_id
      FROM bid)
    WHERE channel_id IS NOT NULL;`,

  // Directories of a URL
  q22: `CREATE STREAM q22 AS
    SELECT auction, bidder, price, channel, parts[4] AS dir1, parts[5] AS dir2, parts[6] AS dir3
    FROM (SELECT auction, bidder, price, channel, SPLIT(url, '/') AS parts FROM bid);`,
};

/** Not one of Nexmark's. Prices are spread over a hundred million values, and a low one is hot all the time. */
export const LARGE_STATE_QUERY =
  'CREATE TABLE prices AS SELECT price, COUNT(*) AS bids, MAX(extra) AS extra FROM bid GROUP BY price;';
