--@test: the top two of a stream emit only the ranks that change, and a tie goes to the earlier row
CREATE STREAM bids (lot STRING KEY, who STRING, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE best AS SELECT lot, ROW_NUMBER() OVER (PARTITION BY lot ORDER BY price DESC) AS place, who FROM bids QUALIFY place <= 2;
ASSERT TABLE best (lot STRING PRIMARY KEY, place BIGINT PRIMARY KEY, who STRING) WITH (KAFKA_TOPIC='BEST', FORMAT='JSON');
INSERT INTO bids VALUES ('x', 'ann', 5);
INSERT INTO bids VALUES ('x', 'bob', 5);
INSERT INTO bids VALUES ('x', 'cy', 5);
INSERT INTO bids VALUES ('x', 'di', 9);
INSERT INTO bids VALUES ('x', 'ed', 7);
ASSERT VALUES best VALUES ('x', 1, 'ann');
ASSERT VALUES best VALUES ('x', 2, 'bob');
ASSERT VALUES best VALUES ('x', 1, 'di');
ASSERT VALUES best VALUES ('x', 2, 'ann');
ASSERT VALUES best VALUES ('x', 2, 'ed');

--@test: a table's ranking follows updates and deletes
CREATE TABLE scores (who STRING PRIMARY KEY, points INT, note STRING) WITH (KAFKA_TOPIC='scores', FORMAT='JSON');
CREATE TABLE podium AS SELECT ROW_NUMBER() OVER (ORDER BY points DESC) AS place, who, note FROM scores QUALIFY 3 > place;
INSERT INTO scores VALUES ('ann', 9, 'a');
INSERT INTO scores VALUES ('bob', 9, 'a');
INSERT INTO scores VALUES ('cy', 1, 'a');
INSERT INTO scores VALUES ('cy', 2, 'b');
INSERT INTO scores VALUES ('ann', 9, 'b');
INSERT INTO scores VALUES ('ann', 0, 'c');
DELETE FROM scores WHERE who = 'cy';
DELETE FROM scores WHERE who = 'bob';
ASSERT VALUES podium VALUES (1, 'ann', 'a');
ASSERT VALUES podium VALUES (2, 'bob', 'a');
ASSERT VALUES podium VALUES (1, 'ann', 'b');
ASSERT VALUES podium VALUES (1, 'bob', 'a');
ASSERT VALUES podium VALUES (2, 'cy', 'b');
ASSERT VALUES podium VALUES (2, 'ann', 'c');
ASSERT VALUES podium VALUES (1, 'ann', 'c');
ASSERT NULL VALUES podium (place) KEY (2);

--@test: an outer WHERE limits a rank, through a WITH query and a subquery, and one rank is no part of the key
CREATE STREAM bids (lot STRING KEY, who STRING, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE winners AS
  WITH ranked AS (SELECT *, ROW_NUMBER() OVER (PARTITION BY lot ORDER BY price DESC) AS rn FROM bids)
  SELECT lot, who FROM (SELECT lot, who, rn AS place FROM ranked) r WHERE r.place <= 1;
ASSERT TABLE winners (lot STRING PRIMARY KEY, who STRING) WITH (KAFKA_TOPIC='WINNERS', FORMAT='JSON');
INSERT INTO bids VALUES ('x', 'ann', 5);
INSERT INTO bids VALUES ('x', 'bob', 4);
INSERT INTO bids VALUES ('x', 'cy', 6);
ASSERT VALUES winners VALUES ('x', 'ann');
ASSERT VALUES winners VALUES ('x', 'cy');

--@test: a WITH query keeps as many ranks as its readers need
CREATE STREAM bids (lot STRING KEY, who STRING, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE STREAM moves AS
  WITH ranked AS (SELECT *, ROW_NUMBER() OVER (PARTITION BY lot ORDER BY price DESC) AS rn FROM bids)
  SELECT * FROM (SELECT lot, rn, who FROM ranked WHERE rn IN (2) AND lot IN (SELECT lot FROM ranked WHERE rn = 1 AND price > 4));
INSERT INTO bids VALUES ('x', 'ann', 5);
INSERT INTO bids VALUES ('x', 'bob', 4);
ASSERT VALUES moves VALUES ('x', 2, 'bob');

--@test: BETWEEN and a further condition filter the ranks, and do not change them
CREATE STREAM bids (lot STRING KEY, who STRING, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE others AS SELECT lot, ROW_NUMBER() OVER (PARTITION BY lot ORDER BY price DESC) AS place, who FROM bids
  QUALIFY place BETWEEN 2 AND 3 AND who <> 'bob';
INSERT INTO bids VALUES ('x', 'ann', 5);
INSERT INTO bids VALUES ('x', 'bob', 4);
INSERT INTO bids VALUES ('x', 'cy', 3);
INSERT INTO bids VALUES ('x', 'di', 9);
ASSERT VALUES others VALUES ('x', 3, 'cy');
ASSERT VALUES others VALUES ('x', 2, 'ann');
ASSERT NULL VALUES others (lot, place) KEY ('x', 3);

--@test: the best group of each window, in one SELECT
CREATE STREAM sales (item STRING KEY, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE hot AS SELECT WINDOWSTART AS since, item, SUM(qty) AS n FROM sales WINDOW TUMBLING (SIZE 1 SECOND) GROUP BY item
  QUALIFY ROW_NUMBER() OVER (PARTITION BY WINDOWSTART ORDER BY n DESC) = 1;
ASSERT TABLE hot (since BIGINT PRIMARY KEY, item STRING, n INT) WITH (KAFKA_TOPIC='HOT', FORMAT='JSON');
INSERT INTO sales (ROWTIME, item, qty) VALUES (1100, 'tea', 3);
INSERT INTO sales (ROWTIME, item, qty) VALUES (1200, 'jam', 2);
INSERT INTO sales (ROWTIME, item, qty) VALUES (1300, 'jam', 2);
INSERT INTO sales (ROWTIME, item, qty) VALUES (2200, 'tea', 1);
ASSERT VALUES hot VALUES (1000, 'tea', 3);
ASSERT VALUES hot VALUES (1000, 'jam', 4);
ASSERT VALUES hot VALUES (2000, 'tea', 1);

--@test: the best row of all needs no key
CREATE STREAM bids (lot STRING KEY, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE record AS SELECT lot, price FROM bids QUALIFY ROW_NUMBER() OVER (ORDER BY price DESC NULLS LAST) = 1;
INSERT INTO bids VALUES ('x', 5);
INSERT INTO bids VALUES ('y', NULL);
INSERT INTO bids VALUES ('z', 6);
ASSERT VALUES record (ROWKEY, lot, price) VALUES (1, 'x', 5);
ASSERT VALUES record (ROWKEY, lot, price) VALUES (1, 'z', 6);

--@test: a ranking over a join, under an aggregate
CREATE STREAM bids (lot STRING KEY, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE lots (lot STRING PRIMARY KEY, seller STRING) WITH (KAFKA_TOPIC='lots', FORMAT='JSON');
CREATE TABLE takings AS SELECT seller, SUM(price) AS total FROM (
    SELECT l.lot AS lot, seller, price, ROW_NUMBER() OVER (PARTITION BY b.lot ORDER BY price DESC) AS rn
    FROM bids b JOIN lots l ON b.lot = l.lot)
  WHERE rn = 1 GROUP BY seller;
INSERT INTO lots VALUES ('x', 'sam');
INSERT INTO lots VALUES ('y', 'sam');
INSERT INTO bids VALUES ('x', 5);
INSERT INTO bids VALUES ('y', 1);
INSERT INTO bids VALUES ('x', 7);
ASSERT VALUES takings VALUES ('sam', 5);
ASSERT VALUES takings VALUES ('sam', 6);
ASSERT VALUES takings VALUES ('sam', 8);

--@test: first rows keep their keys, and STATE_TTL forgets them
CREATE STREAM clicks (who STRING KEY, id INT, ts BIGINT) WITH (KAFKA_TOPIC='clicks', FORMAT='JSON', TIMESTAMP='ts');
CREATE STREAM once WITH (STATE_TTL='1 SECOND') AS
  SELECT who, id FROM (SELECT *, ROW_NUMBER() OVER (PARTITION BY id ORDER BY ts) AS rn FROM clicks) WHERE rn = 1;
ASSERT STREAM once (who STRING KEY, id INT) WITH (KAFKA_TOPIC='ONCE', FORMAT='JSON');
INSERT INTO clicks VALUES ('a', 1, 100);
INSERT INTO clicks VALUES ('b', 1, 50);
INSERT INTO clicks VALUES ('c', NULL, 200);
INSERT INTO clicks VALUES ('d', NULL, 300);
INSERT INTO clicks VALUES ('e', 1, 1099);
INSERT INTO clicks VALUES ('f', 1, 1100);
ASSERT VALUES once VALUES ('a', 1);
ASSERT VALUES once VALUES ('c', NULL);
ASSERT VALUES once VALUES ('f', 1);

--@test: first rows are a stream after a subquery's test too
CREATE STREAM clicks (who STRING KEY, id INT) WITH (KAFKA_TOPIC='clicks', FORMAT='JSON');
CREATE TABLE banned (who STRING PRIMARY KEY, why STRING) WITH (KAFKA_TOPIC='banned', FORMAT='JSON');
CREATE STREAM once AS SELECT * FROM clicks WHERE who NOT IN (SELECT who FROM banned)
  QUALIFY ROW_NUMBER() OVER (PARTITION BY id ORDER BY ROWTIME) = 1;
INSERT INTO banned VALUES ('a', 'spam');
INSERT INTO clicks VALUES ('a', 1);
INSERT INTO clicks VALUES ('b', 1);
INSERT INTO clicks VALUES ('c', 1);
ASSERT VALUES once VALUES ('b', 1);

--@test: last rows make a table, which ignores older rows and expires
CREATE STREAM places (van STRING KEY, town STRING) WITH (KAFKA_TOPIC='places', FORMAT='JSON');
CREATE TABLE latest WITH (STATE_TTL='1 SECOND') AS
  SELECT * FROM places QUALIFY ROW_NUMBER() OVER (PARTITION BY van ORDER BY ROWTIME DESC) = 1;
INSERT INTO places (ROWTIME, van, town) VALUES (100, 'a', 'Ayr');
INSERT INTO places (ROWTIME, van, town) VALUES (50, 'a', 'Bath');
INSERT INTO places (ROWTIME, van, town) VALUES (200, 'a', 'Cork');
INSERT INTO places (ROWTIME, van, town) VALUES (1200, 'b', 'Deal');
ASSERT VALUES latest (ROWTIME, van, town) VALUES (100, 'a', 'Ayr');
ASSERT VALUES latest (ROWTIME, van, town) VALUES (200, 'a', 'Cork');
ASSERT NULL VALUES latest (van) KEY ('a');
ASSERT VALUES latest (ROWTIME, van, town) VALUES (1200, 'b', 'Deal');

--@test: with STATE_TTL a row leaves a ranking, and those below it move up
CREATE STREAM bids (who STRING KEY, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE best WITH (STATE_TTL='1 SECOND') AS
  SELECT ROW_NUMBER() OVER (ORDER BY price DESC) AS place, who FROM bids QUALIFY place <= 2;
INSERT INTO bids (ROWTIME, who, price) VALUES (0, 'ann', 9);
INSERT INTO bids (ROWTIME, who, price) VALUES (500, 'bob', 5);
INSERT INTO bids (ROWTIME, who, price) VALUES (1000, 'cy', 1);
INSERT INTO bids (ROWTIME, who, price) VALUES (0, 'late', 99);
INSERT INTO bids (ROWTIME, who, price) VALUES (1001, 'di', 2);
ASSERT VALUES best VALUES (1, 'ann');
ASSERT VALUES best VALUES (2, 'bob');
ASSERT VALUES best VALUES (1, 'bob');
ASSERT NULL VALUES best (place) KEY (2);
ASSERT VALUES best VALUES (2, 'cy');
ASSERT VALUES best VALUES (2, 'di');

--@test: LAG with an offset and a default, beside two frames, under QUALIFY
CREATE STREAM temps (k STRING KEY, c INT) WITH (KAFKA_TOPIC='temps', FORMAT='JSON');
CREATE STREAM trend AS SELECT k,
    LAG(c, 2, -0.5) OVER (PARTITION BY k ORDER BY ROWTIME) AS earlier,
    COLLECT_LIST(c) OVER (PARTITION BY k ORDER BY ROWTIME ROWS 2 PRECEDING) AS recent,
    LATEST_BY_OFFSET(c, 2) OVER (PARTITION BY k ORDER BY ROWTIME ROWS 2 PRECEDING) AS pair,
    COUNT(*) OVER () AS n
  FROM temps QUALIFY n <> 2;
INSERT INTO temps VALUES ('a', 4);
INSERT INTO temps VALUES ('a', 2);
INSERT INTO temps VALUES ('a', 4);
INSERT INTO temps VALUES ('a', 7);
ASSERT VALUES trend VALUES ('a', -0.5, ARRAY[4], ARRAY[4], 1);
ASSERT VALUES trend VALUES ('a', 4.0, ARRAY[4, 2, 4], ARRAY[2, 4], 3);
ASSERT VALUES trend VALUES ('a', 2.0, ARRAY[2, 4, 7], ARRAY[4, 7], 4);

--@test: a late row counts as on time within a RANGE, and stands alone before it
CREATE STREAM sales (k STRING KEY, n INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE STREAM recent AS SELECT k, SUM(n) OVER (ORDER BY ROWTIME RANGE INTERVAL '1' SECOND PRECEDING) AS total FROM sales;
INSERT INTO sales (ROWTIME, k, n) VALUES (5000, 'a', 1);
INSERT INTO sales (ROWTIME, k, n) VALUES (4000, 'a', 2);
INSERT INTO sales (ROWTIME, k, n) VALUES (3999, 'a', 4);
INSERT INTO sales (ROWTIME, k, n) VALUES (6000, 'a', 8);
INSERT INTO sales (ROWTIME, k, n) VALUES (6001, 'a', 16);
ASSERT VALUES recent VALUES ('a', 1);
ASSERT VALUES recent VALUES ('a', 3);
ASSERT VALUES recent VALUES ('a', 4);
ASSERT VALUES recent VALUES ('a', 11);
ASSERT VALUES recent VALUES ('a', 24);

--@test: a large double leaves nothing behind in a frame
CREATE STREAM readings (k STRING KEY, x DOUBLE) WITH (KAFKA_TOPIC='readings', FORMAT='JSON');
CREATE STREAM sums AS SELECT k, SUM(x) OVER (ROWS 1 PRECEDING) AS total FROM readings;
INSERT INTO readings VALUES ('a', 1e30);
INSERT INTO readings VALUES ('a', 1e0);
INSERT INTO readings VALUES ('a', 2e0);
ASSERT VALUES sums VALUES ('a', 1e30);
ASSERT VALUES sums VALUES ('a', 1e30);
ASSERT VALUES sums VALUES ('a', 3e0);

--@test: STATE_TTL starts a quiet partition afresh
CREATE STREAM temps (k STRING KEY, c INT) WITH (KAFKA_TOPIC='temps', FORMAT='JSON');
CREATE STREAM trend WITH (STATE_TTL='1 SECOND') AS
  SELECT k, LAG(c, 2) OVER (PARTITION BY k) AS earlier, COUNT(DISTINCT c) OVER (PARTITION BY k ROWS 5 PRECEDING) AS n FROM temps;
INSERT INTO temps (ROWTIME, k, c) VALUES (0, 'a', 1);
INSERT INTO temps (ROWTIME, k, c) VALUES (900, 'a', 2);
INSERT INTO temps (ROWTIME, k, c) VALUES (1800, 'a', 2);
INSERT INTO temps (ROWTIME, k, c) VALUES (2800, 'a', 2);
ASSERT VALUES trend VALUES ('a', NULL, 1);
ASSERT VALUES trend VALUES ('a', NULL, 2);
ASSERT VALUES trend VALUES ('a', 1, 2);
ASSERT VALUES trend VALUES ('a', NULL, 1);

--@test: LAG follows a table's changes
CREATE TABLE prices (item STRING PRIMARY KEY, cents INT) WITH (KAFKA_TOPIC='prices', FORMAT='JSON');
CREATE STREAM rises AS SELECT item, cents - LAG(cents, 1, cents) OVER (PARTITION BY item ORDER BY ROWTIME) AS rise FROM prices;
INSERT INTO prices VALUES ('tea', 10);
INSERT INTO prices VALUES ('tea', 13);
ASSERT VALUES rises VALUES ('tea', 0);
ASSERT VALUES rises VALUES ('tea', 3);

--@test: CREATE OR REPLACE keeps a ranking while it adds a column
CREATE STREAM bids (lot STRING KEY, who STRING, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE best AS SELECT lot, ROW_NUMBER() OVER (PARTITION BY lot ORDER BY price DESC) AS place, price FROM bids QUALIFY place <= 2;
INSERT INTO bids VALUES ('x', 'ann', 5);
ASSERT VALUES best VALUES ('x', 1, 5);
ALTER STREAM bids ADD COLUMN note STRING;
CREATE OR REPLACE TABLE best AS
  SELECT lot, ROW_NUMBER() OVER (PARTITION BY lot ORDER BY price DESC) AS place, price, who, note FROM bids QUALIFY place <= 2;
INSERT INTO bids VALUES ('x', 'bob', 6, 'new');
ASSERT VALUES best VALUES ('x', 1, 6, 'bob', 'new');
ASSERT VALUES best VALUES ('x', 2, 5, 'ann', NULL);

--@test: CREATE OR REPLACE keeps the state of OVER while its subquery gains a column
CREATE STREAM temps (k STRING KEY, c INT, note STRING) WITH (KAFKA_TOPIC='temps', FORMAT='JSON');
CREATE STREAM trend AS SELECT k, LAG(c) OVER (PARTITION BY k) AS earlier, SUM(c) OVER () AS total FROM (SELECT k, c FROM temps);
INSERT INTO temps VALUES ('a', 1, 'x');
ASSERT VALUES trend VALUES ('a', NULL, 1);
CREATE OR REPLACE STREAM trend AS
  SELECT k, LAG(c) OVER (PARTITION BY k) AS earlier, SUM(c) OVER () AS total, note FROM (SELECT k, note, c FROM temps);
INSERT INTO temps VALUES ('a', 2, 'y');
ASSERT VALUES trend VALUES ('a', 1, 3, 'y');

--@test: STATE_TTL reaches a deduplication under a ranking, and spares the table that it joins
CREATE STREAM bids (lot STRING KEY, id INT, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE lots (name STRING PRIMARY KEY, seller STRING) WITH (KAFKA_TOPIC='lots', FORMAT='JSON');
CREATE TABLE best WITH (STATE_TTL='1 SECOND') AS
  SELECT seller, price FROM (
    SELECT seller, price FROM bids b JOIN lots ON lot = name QUALIFY ROW_NUMBER() OVER (PARTITION BY id ORDER BY b.ROWTIME) = 1)
  QUALIFY ROW_NUMBER() OVER (PARTITION BY seller ORDER BY price DESC) = 1;
INSERT INTO lots (ROWTIME, name, seller) VALUES (0, 'x', 'sam');
INSERT INTO bids (ROWTIME, lot, id, price) VALUES (10, 'x', 1, 5);
INSERT INTO bids (ROWTIME, lot, id, price) VALUES (20, 'x', 1, 9);
INSERT INTO bids (ROWTIME, lot, id, price) VALUES (5000, 'x', 1, 2);
ASSERT VALUES best VALUES ('sam', 5);
ASSERT NULL VALUES best (seller) KEY ('sam');
ASSERT VALUES best VALUES ('sam', 2);

--@test: a ranking of final windows, with EMIT DISTINCT and the window's start under its own name
CREATE STREAM sales (item STRING KEY, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE hot AS SELECT WINDOWSTART, n FROM (
    SELECT item, SUM(qty) AS n FROM sales WINDOW TUMBLING (SIZE 1 SECOND, GRACE PERIOD 0 SECONDS) GROUP BY item EMIT FINAL)
  QUALIFY ROW_NUMBER() OVER (PARTITION BY WINDOWSTART ORDER BY n DESC, item DESC) = 1 EMIT DISTINCT CHANGES;
INSERT INTO sales (ROWTIME, item, qty) VALUES (1100, 'jam', 3);
INSERT INTO sales (ROWTIME, item, qty) VALUES (1200, 'tea', 3);
INSERT INTO sales (ROWTIME, item, qty) VALUES (2200, 'tea', 1);
INSERT INTO sales (ROWTIME, item, qty) VALUES (3200, 'tea', 1);
ASSERT VALUES hot VALUES (1000, 3);
ASSERT VALUES hot VALUES (2000, 1);

--@test: CREATE OR REPLACE cannot change a ranking's limit
--@expected.error: KsqlException
--@expected.message: rules under which the step rank has stored its rows
CREATE STREAM bids (lot STRING KEY, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE best AS SELECT ROW_NUMBER() OVER (ORDER BY price) AS place, price FROM bids QUALIFY place <= 2;
CREATE OR REPLACE TABLE best AS SELECT ROW_NUMBER() OVER (ORDER BY price) AS place, price FROM bids QUALIFY place <= 3;

--@test: refuses a rank without a limit
--@expected.error: KsqlException
--@expected.message: ROW_NUMBER needs a limit
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE TABLE o AS SELECT ROW_NUMBER() OVER (ORDER BY n) AS r, n FROM s QUALIFY r > 2 OR r < 2;

--@test: refuses a rank that one reader does not limit
--@expected.error: KsqlException
--@expected.message: ROW_NUMBER needs a limit
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE TABLE o AS WITH w AS (SELECT ROW_NUMBER() OVER (ORDER BY n) AS r, n FROM s) SELECT * FROM w a LEFT JOIN w b ON a.r = b.r AND a.r < 3 AND b.r < 3;

--@test: refuses two rankings
--@expected.error: KsqlException
--@expected.message: this has two
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE TABLE o AS SELECT ROW_NUMBER() OVER (ORDER BY n) AS r, ROW_NUMBER() OVER (ORDER BY k) AS q FROM s QUALIFY r < 3 AND q < 3;

--@test: refuses a stored ranking without its rank
--@expected.error: KsqlException
--@expected.message: it must include ROW_NUMBER() OVER
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE TABLE o AS SELECT n FROM s QUALIFY ROW_NUMBER() OVER (ORDER BY n) <= 2;

--@test: refuses OVER in WHERE
--@expected.error: KsqlException
--@expected.message: OVER can only stand in SELECT and QUALIFY
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE TABLE o AS SELECT * FROM s WHERE ROW_NUMBER() OVER (ORDER BY n) = 1;

--@test: refuses OVER inside an aggregate
--@expected.error: KsqlException
--@expected.message: OVER can only stand in SELECT and QUALIFY
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE TABLE o AS SELECT k, SUM(LAG(n) OVER ()) AS x FROM s GROUP BY k;

--@test: refuses OVER inside OVER
--@expected.error: KsqlException
--@expected.message: OVER can only stand in SELECT and QUALIFY
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE STREAM o AS SELECT k, SUM(LAG(n) OVER ()) OVER () AS x FROM s;

--@test: refuses QUALIFY without OVER
--@expected.error: KsqlException
--@expected.message: this query has none
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE STREAM o AS SELECT k, n FROM s QUALIFY n > 1;

--@test: refuses ordering by a map
--@expected.error: KsqlException
--@expected.message: maps have no order
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE TABLE o AS SELECT * FROM s QUALIFY ROW_NUMBER() OVER (ORDER BY m) = 1;

--@test: refuses FOLLOWING
--@expected.error: KsqlException
--@expected.message: A frame cannot have FOLLOWING
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE STREAM o AS SELECT k, SUM(n) OVER (ROWS BETWEEN 1 PRECEDING AND 1 FOLLOWING) AS x FROM s;

--@test: refuses a frame that ends before it starts
--@expected.error: KsqlException
--@expected.message: The frame ends before it starts
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE STREAM o AS SELECT k, SUM(n) OVER (ROWS BETWEEN 1 PRECEDING AND 2 PRECEDING) AS x FROM s;

--@test: refuses a RANGE of months
--@expected.error: KsqlException
--@expected.message: must have a fixed length
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE STREAM o AS SELECT k, SUM(n) OVER (RANGE INTERVAL '1' MONTH PRECEDING) AS x FROM s;

--@test: refuses an offset that varies
--@expected.error: KsqlException
--@expected.message: The offset of LAG must be a whole number
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE STREAM o AS SELECT k, LAG(n, n) OVER () AS x FROM s;

--@test: refuses LEAD
--@expected.error: KsqlException
--@expected.message: it reads a row that has not arrived
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE STREAM o AS SELECT k, LEAD(n) OVER (ORDER BY ROWTIME) AS x FROM s;

--@test: refuses RANK
--@expected.error: KsqlException
--@expected.message: tied rows would share a rank
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE TABLE o AS SELECT * FROM s QUALIFY RANK() OVER (ORDER BY n) = 1;

--@test: refuses LAG without OVER
--@expected.error: KsqlException
--@expected.message: LAG needs OVER
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE STREAM o AS SELECT k, LAG(n) AS x FROM s;

--@test: refuses OVER after a scalar function
--@expected.error: KsqlException
--@expected.message: ABS is none of them
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE STREAM o AS SELECT k, ABS(n) OVER () AS x FROM s;

--@test: refuses an order that is not that of arrival
--@expected.error: KsqlException
--@expected.message: cannot put them in another order
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE STREAM o AS SELECT k, LAG(n) OVER (ORDER BY n) AS x FROM s;

--@test: refuses OVER on a table
--@expected.error: KsqlException
--@expected.message: SUM with OVER reads a stream
CREATE TABLE t (k STRING PRIMARY KEY, n INT) WITH (KAFKA_TOPIC='t', FORMAT='JSON');
CREATE TABLE o AS SELECT k, SUM(n) OVER () AS x FROM t;

--@test: refuses DISTINCT for an aggregate that cannot take a value back
--@expected.error: KsqlException
--@expected.message: cannot have DISTINCT in a frame
CREATE STREAM s (k STRING KEY, n INT, m MAP<STRING, INT>) WITH (KAFKA_TOPIC='s', FORMAT='JSON');
CREATE STREAM o AS SELECT k, TOPK(DISTINCT n, 2) OVER (ROWS 3 PRECEDING) AS x FROM s;
