--@test: a stream finds a key of two columns, in any order, and keeps a row that fails the condition
CREATE STREAM sales (id INT KEY, shop STRING, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE prices (shop STRING PRIMARY KEY, item STRING PRIMARY KEY, cents INT) WITH (KAFKA_TOPIC='prices', FORMAT='JSON');
CREATE STREAM priced AS SELECT s.item AS item, s.shop AS shop, id, cents FROM sales s LEFT JOIN prices p
  ON s.item = p.item AND qty > 2 AND p.shop = s.shop AND cents < 100;
ASSERT STREAM priced (shop STRING KEY, item STRING KEY, id INT, cents INT) WITH (KAFKA_TOPIC='PRICED', FORMAT='JSON');
INSERT INTO prices VALUES ('n', 'tea', 10), ('s', 'tea', 100);
INSERT INTO sales VALUES (1, 'n', 'tea', 3), (2, 'n', 'tea', 2), (3, 's', 'tea', 7), (4, 'n', NULL, 7);
ASSERT VALUES priced VALUES ('n', 'tea', 1, 10);
ASSERT VALUES priced VALUES ('n', 'tea', 2, NULL);
ASSERT VALUES priced VALUES ('s', 'tea', 3, NULL);
ASSERT VALUES priced VALUES ('n', NULL, 4, NULL);

--@test: a join on two columns and a condition, under an aggregate
CREATE STREAM sales (id INT KEY, shop STRING, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE prices (shop STRING PRIMARY KEY, item STRING PRIMARY KEY, cents INT) WITH (KAFKA_TOPIC='prices', FORMAT='JSON');
CREATE TABLE takings AS SELECT s.shop AS shop, SUM(qty * cents) AS total FROM sales s JOIN prices p
  ON s.item = p.item AND s.shop = p.shop AND s.qty > 2 GROUP BY s.shop;
INSERT INTO prices VALUES ('n', 'tea', 10), ('s', 'tea', 100);
INSERT INTO sales VALUES (1, 'n', 'tea', 2), (2, 'n', 'jam', 5), (3, 's', 'tea', 7), (4, 'n', 'tea', 4);
ASSERT VALUES takings VALUES ('s', 700);
ASSERT VALUES takings VALUES ('n', 40);

--@test: a stream meets each row of a table that has its value, as rows move and go
CREATE STREAM alarms (site STRING KEY, n INT) WITH (KAFKA_TOPIC='alarms', FORMAT='JSON');
CREATE TABLE staff (name STRING PRIMARY KEY, site STRING) WITH (KAFKA_TOPIC='staff', FORMAT='JSON');
CREATE STREAM calls AS SELECT a.site AS site, n, name FROM alarms a JOIN staff s ON a.site = s.site;
INSERT INTO staff VALUES ('kim', 'x'), ('ali', 'x'), ('lou', 'y');
INSERT INTO alarms VALUES ('x', 1);
INSERT INTO staff VALUES ('ali', 'y');
DELETE FROM staff WHERE name = 'lou';
INSERT INTO alarms VALUES ('x', 2), ('y', 3);
ASSERT VALUES calls VALUES ('x', 1, 'ali');
ASSERT VALUES calls VALUES ('x', 1, 'kim');
ASSERT VALUES calls VALUES ('x', 2, 'kim');
ASSERT VALUES calls VALUES ('y', 3, 'ali');

--@test: STATE_TTL expires the rows of an index
CREATE STREAM alarms (site STRING KEY, n INT) WITH (KAFKA_TOPIC='alarms', FORMAT='JSON');
CREATE TABLE staff (name STRING PRIMARY KEY, site STRING) WITH (KAFKA_TOPIC='staff', FORMAT='JSON');
CREATE STREAM calls WITH (STATE_TTL='1 SECOND') AS SELECT a.site AS site, n, name FROM alarms a LEFT JOIN staff s ON a.site = s.site;
INSERT INTO staff (ROWTIME, name, site) VALUES (0, 'ali', 'x'), (0, 'kim', 'x'), (500, 'kim', 'x');
INSERT INTO alarms (ROWTIME, site, n) VALUES (1000, 'x', 1), (1500, 'x', 2);
ASSERT VALUES calls VALUES ('x', 1, 'kim');
ASSERT VALUES calls VALUES ('x', 2, NULL);

--@test: a table on the left of a stream, by a part of its key that widens
CREATE TABLE beds (ward INT PRIMARY KEY, bed INT PRIMARY KEY, who STRING) WITH (KAFKA_TOPIC='beds', FORMAT='JSON');
CREATE STREAM rounds (ward BIGINT KEY, nurse STRING) WITH (KAFKA_TOPIC='rounds', FORMAT='JSON');
CREATE STREAM visits AS SELECT * FROM beds b RIGHT JOIN rounds r ON b.ward = r.ward;
ASSERT STREAM visits (r_ward BIGINT KEY, b_ward INT, b_bed INT, b_who STRING, r_nurse STRING) WITH (KAFKA_TOPIC='VISITS', FORMAT='JSON');
INSERT INTO beds VALUES (1, 1, 'p'), (1, 2, 'q');
DELETE FROM beds WHERE ward = 1 AND bed = 1;
INSERT INTO rounds VALUES (1, 'm'), (2, 'n');
ASSERT VALUES visits VALUES (1, 1, 2, 'q', 'm');
ASSERT VALUES visits VALUES (2, NULL, NULL, NULL, 'n');

--@test: without an equality a stream has no key
CREATE STREAM marks (id INT KEY, score INT) WITH (KAFKA_TOPIC='marks', FORMAT='JSON', PARTITIONS=3);
CREATE TABLE grades (grade STRING PRIMARY KEY, low INT, high INT) WITH (KAFKA_TOPIC='grades', FORMAT='JSON', PARTITIONS=2);
CREATE STREAM graded AS SELECT id, grade FROM marks JOIN grades ON score BETWEEN low AND high;
ASSERT STREAM graded (id INT, grade STRING) WITH (KAFKA_TOPIC='GRADED', KEY_FORMAT='NONE', VALUE_FORMAT='JSON');
INSERT INTO grades VALUES ('A', 80, 100), ('B', 50, 79);
INSERT INTO marks VALUES (1, 79), (2, 10), (3, 80);
ASSERT VALUES graded VALUES (1, 'B');
ASSERT VALUES graded VALUES (3, 'A');

--@test: a stream joins the version of its time under a condition
CREATE STREAM bids (lot INT KEY, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE lots (lot INT PRIMARY KEY, reserve INT) WITH (KAFKA_TOPIC='lots', FORMAT='JSON', HISTORY_RETENTION='1 HOUR');
CREATE STREAM valid AS SELECT b.lot AS lot, price, reserve FROM bids b LEFT JOIN lots l ON b.lot = l.lot AND price >= reserve AND reserve > 0;
INSERT INTO lots (ROWTIME, lot, reserve) VALUES (0, 1, 10), (100, 1, 50), (200, 1, 0);
INSERT INTO bids (ROWTIME, lot, price) VALUES (99, 1, 20), (100, 1, 20), (200, 1, 20);
ASSERT VALUES valid VALUES (1, 20, 10);
ASSERT VALUES valid VALUES (1, 20, NULL);
ASSERT VALUES valid VALUES (1, 20, NULL);

--@test: a versioned table is not indexed
--@expected.error: KsqlException
--@expected.message: by its whole primary key
CREATE STREAM bids (lot INT KEY, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE lots (lot INT PRIMARY KEY, reserve INT) WITH (KAFKA_TOPIC='lots', FORMAT='JSON', HISTORY_RETENTION='1 HOUR');
CREATE STREAM valid AS SELECT * FROM bids JOIN lots ON price = reserve;

--@test: a table's unmatched rows cannot be kept against a stream
--@expected.error: KsqlException
--@expected.message: A LEFT join cannot keep the rows of a table
CREATE STREAM bids (lot INT KEY, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE lots (lot INT PRIMARY KEY, reserve INT) WITH (KAFKA_TOPIC='lots', FORMAT='JSON');
CREATE STREAM valid AS SELECT * FROM lots LEFT JOIN bids ON lots.lot = bids.lot;

--@test: a FULL join of two tables retracts and restores unmatched rows
CREATE TABLE cooks (cook INT PRIMARY KEY, dish STRING) WITH (KAFKA_TOPIC='cooks', FORMAT='JSON');
CREATE TABLE guests (guest INT PRIMARY KEY, wish STRING) WITH (KAFKA_TOPIC='guests', FORMAT='JSON');
CREATE TABLE served AS SELECT cook, guest, dish, wish FROM cooks FULL JOIN guests ON dish = wish;
ASSERT TABLE served (cook INT PRIMARY KEY, guest INT PRIMARY KEY, dish STRING, wish STRING) WITH (KAFKA_TOPIC='SERVED', FORMAT='JSON');
INSERT INTO cooks VALUES (1, 'pie');
ASSERT VALUES served VALUES (1, NULL, 'pie', NULL);
INSERT INTO guests VALUES (7, 'pie');
ASSERT NULL VALUES served KEY (1, NULL);
ASSERT VALUES served VALUES (1, 7, 'pie', 'pie');
INSERT INTO guests VALUES (7, NULL);
ASSERT NULL VALUES served KEY (1, 7);
ASSERT VALUES served VALUES (1, NULL, 'pie', NULL);
ASSERT VALUES served VALUES (NULL, 7, NULL, NULL);
DELETE FROM guests WHERE guest = 7;
ASSERT NULL VALUES served KEY (NULL, 7);

--@test: a key leaves out what the equalities tie to the other table
CREATE TABLE shelves (sid INT PRIMARY KEY, room STRING) WITH (KAFKA_TOPIC='shelves', FORMAT='JSON');
CREATE TABLE books (bid INT PRIMARY KEY, shelf BIGINT) WITH (KAFKA_TOPIC='books', FORMAT='JSON');
CREATE TABLE places (sid INT PRIMARY KEY, slot INT PRIMARY KEY, free BOOLEAN) WITH (KAFKA_TOPIC='places', FORMAT='JSON');
CREATE TABLE a AS SELECT bid, room FROM shelves JOIN books ON sid = shelf;
ASSERT TABLE a (bid INT PRIMARY KEY, room STRING) WITH (KAFKA_TOPIC='A', FORMAT='JSON');
CREATE TABLE b AS SELECT bid, sid, room FROM books RIGHT JOIN shelves ON sid = shelf;
ASSERT TABLE b (bid INT PRIMARY KEY, sid INT PRIMARY KEY, room STRING) WITH (KAFKA_TOPIC='B', FORMAT='JSON');
CREATE TABLE c AS SELECT bid, slot, free FROM books LEFT JOIN places ON sid = shelf;
ASSERT TABLE c (bid INT PRIMARY KEY, slot INT PRIMARY KEY, free BOOLEAN) WITH (KAFKA_TOPIC='C', FORMAT='JSON');
INSERT INTO books VALUES (5, 1);
INSERT INTO shelves VALUES (1, 'attic');
ASSERT VALUES a VALUES (5, 'attic');

--@test: two tables on both keys, under a condition
CREATE TABLE stock (item STRING PRIMARY KEY, held INT) WITH (KAFKA_TOPIC='stock', FORMAT='JSON');
CREATE TABLE floors (item STRING PRIMARY KEY, least INT) WITH (KAFKA_TOPIC='floors', FORMAT='JSON');
CREATE TABLE short AS SELECT s.item AS item, held, least FROM stock s LEFT JOIN floors f ON s.item = f.item AND held < least;
INSERT INTO floors VALUES ('rye', 5);
INSERT INTO stock VALUES ('rye', 9), ('rye', 4);
DELETE FROM stock WHERE item = 'rye';
ASSERT VALUES short VALUES ('rye', 9, NULL);
ASSERT VALUES short VALUES ('rye', 4, 5);
ASSERT NULL VALUES short KEY ('rye');

--@test: the NULL groups of a FULL join stay apart
SET 'millrace.sql.standard'='true';
CREATE STREAM ins (id INT KEY, item STRING) WITH (KAFKA_TOPIC='ins', FORMAT='JSON');
CREATE STREAM outs (id INT KEY, item STRING) WITH (KAFKA_TOPIC='outs', FORMAT='JSON');
CREATE TABLE moves AS SELECT came, went, n, m FROM (SELECT item AS came, COUNT(*) AS n FROM ins GROUP BY item) i
  FULL JOIN (SELECT item AS went, COUNT(*) AS m FROM outs GROUP BY item) o ON came = went;
INSERT INTO ins VALUES (1, NULL);
INSERT INTO outs VALUES (1, NULL);
ASSERT VALUES moves (came, went, right_only, n, m) VALUES (NULL, NULL, false, 1, NULL);
ASSERT VALUES moves (came, went, right_only, n, m) VALUES (NULL, NULL, true, NULL, 1);

--@test: in standard mode a missing side is NULL, though the key is not
SET 'millrace.sql.standard'='true';
CREATE STREAM bids (lot INT KEY, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE lots (lot INT PRIMARY KEY, reserve INT) WITH (KAFKA_TOPIC='lots', FORMAT='JSON');
CREATE TABLE counts AS SELECT l.lot AS lot, COUNT(*) AS n FROM bids b LEFT JOIN lots l ON b.lot = l.lot GROUP BY l.lot;
INSERT INTO bids VALUES (1, 5), (2, 5);
ASSERT VALUES counts VALUES (NULL, 1);
ASSERT VALUES counts VALUES (NULL, 2);

--@test: a table joins an aggregate of one row, which adds nothing to the key
CREATE TABLE stock (item STRING PRIMARY KEY, held INT) WITH (KAFKA_TOPIC='stock', FORMAT='JSON');
CREATE TABLE caps (id INT PRIMARY KEY, cap INT) WITH (KAFKA_TOPIC='caps', FORMAT='JSON');
CREATE TABLE beyond AS SELECT item, held FROM stock JOIN (SELECT MAX(cap) AS most FROM caps) ON held > most;
ASSERT TABLE beyond (item STRING PRIMARY KEY, held INT) WITH (KAFKA_TOPIC='BEYOND', FORMAT='JSON');
INSERT INTO caps VALUES (1, 5);
INSERT INTO stock VALUES ('oats', 5), ('rye', 6);
INSERT INTO caps VALUES (2, 6);
ASSERT VALUES beyond VALUES ('rye', 6);
ASSERT NULL VALUES beyond KEY ('rye');

--@test: windowed tables join by the bounds that ON names
CREATE STREAM sales (shop STRING KEY, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE growth AS
  WITH sold AS (SELECT shop, WINDOWSTART AS since, WINDOWEND AS until, SUM(qty) AS n FROM sales WINDOW TUMBLING (SIZE 1 SECOND) GROUP BY shop)
  SELECT a.shop AS shop, b.since AS since, b.n - a.n AS rise FROM sold b JOIN sold a ON a.shop = b.shop AND a.until = b.since AND a.since = b.since - 1000;
ASSERT TABLE growth (shop STRING PRIMARY KEY, since BIGINT PRIMARY KEY, rise INT) WITH (KAFKA_TOPIC='GROWTH', FORMAT='JSON');
INSERT INTO sales (ROWTIME, shop, qty) VALUES (100, 'a', 3), (1100, 'b', 1), (1200, 'a', 5), (1300, 'a', 1);
ASSERT VALUES growth VALUES ('a', 1000, 2);
ASSERT VALUES growth VALUES ('a', 1000, 3);

--@test: a windowed table joins one without windows
CREATE STREAM sales (shop STRING KEY, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE shops (id STRING PRIMARY KEY, city STRING) WITH (KAFKA_TOPIC='shops', FORMAT='JSON');
CREATE TABLE placed AS SELECT shop, WINDOWSTART AS since, n, city
  FROM (SELECT shop, SUM(qty) AS n FROM sales WINDOW TUMBLING (SIZE 1 SECOND) GROUP BY shop) JOIN shops ON shop = id;
INSERT INTO sales (ROWTIME, shop, qty) VALUES (100, 'a', 3), (1200, 'a', 5);
INSERT INTO shops VALUES ('a', 'Oslo');
ASSERT VALUES placed VALUES ('a', 0, 3, 'Oslo');
ASSERT VALUES placed VALUES ('a', 1000, 5, 'Oslo');

--@test: bounds that lie wholly after the left row, on declared timestamps, through a subquery
CREATE STREAM sent (id INT KEY, at_time TIMESTAMP) WITH (KAFKA_TOPIC='sent', FORMAT='JSON', TIMESTAMP='at_time');
CREATE STREAM seen (id INT KEY, at_time TIMESTAMP, n INT) WITH (KAFKA_TOPIC='seen', FORMAT='JSON', TIMESTAMP='at_time');
CREATE STREAM slow AS SELECT s.id AS id, n FROM (SELECT id, at_time AS t FROM sent) s JOIN seen r GRACE PERIOD 0 SECONDS
  ON s.id = r.id AND at_time > t + INTERVAL '1' MINUTE AND t + INTERVAL '61' SECOND >= at_time;
INSERT INTO sent VALUES (1, '1970-01-01T00:00:00'), (2, '1970-01-01T00:00:59');
INSERT INTO seen VALUES (1, '1970-01-01T00:01:00', 1), (1, '1970-01-01T00:01:00.001', 2), (1, '1970-01-01T00:01:01', 3);
INSERT INTO seen VALUES (1, '1970-01-01T00:01:01.001', 4), (2, '1970-01-01T00:02:00', 5);
ASSERT VALUES slow VALUES (1, 2);
ASSERT VALUES slow VALUES (1, 3);
ASSERT VALUES slow VALUES (2, 5);

--@test: a stream joins itself, and a row whose pairs all fail waits for its window to close
CREATE STREAM ticks (k INT KEY, price INT) WITH (KAFKA_TOPIC='ticks', FORMAT='JSON');
CREATE STREAM rises AS SELECT a.k AS k, a.price AS was, b.price AS became FROM ticks a LEFT JOIN ticks b GRACE PERIOD 0 SECONDS
  ON a.k = b.k AND b.ROWTIME - a.ROWTIME BETWEEN 1 AND 10 AND b.price > a.price;
INSERT INTO ticks (ROWTIME, k, price) VALUES (0, 1, 5), (4, 1, 3), (10, 1, 4), (30, 2, 0);
ASSERT VALUES rises VALUES (1, 3, 4);
ASSERT VALUES rises VALUES (1, 5, NULL);
ASSERT VALUES rises VALUES (1, 4, NULL);

--@test: a third stream is bounded by the first one's time
CREATE STREAM a (k INT KEY, x INT) WITH (KAFKA_TOPIC='a', FORMAT='JSON');
CREATE STREAM b (k INT KEY, y INT) WITH (KAFKA_TOPIC='b', FORMAT='JSON');
CREATE STREAM c (k INT KEY, z INT) WITH (KAFKA_TOPIC='c', FORMAT='JSON');
CREATE STREAM abc AS SELECT a.k AS k, z FROM a JOIN b ON a.k = b.k AND b.ROWTIME BETWEEN a.ROWTIME AND a.ROWTIME + 100
  JOIN c ON c.k = a.k AND c.ROWTIME BETWEEN a.ROWTIME AND a.ROWTIME + 10;
INSERT INTO a (ROWTIME, k, x) VALUES (1000, 1, 0);
INSERT INTO c (ROWTIME, k, z) VALUES (999, 1, 1), (1000, 1, 2), (1011, 1, 3);
INSERT INTO b (ROWTIME, k, y) VALUES (1100, 1, 0);
INSERT INTO c (ROWTIME, k, z) VALUES (1100, 1, 4), (1010, 1, 5);
ASSERT VALUES abc VALUES (1, 2);
ASSERT VALUES abc VALUES (1, 5);

--@test: two streams without an equality, and one without a key
CREATE STREAM a (x INT) WITH (KAFKA_TOPIC='a', VALUE_FORMAT='JSON', PARTITIONS=2);
CREATE STREAM b (k INT KEY, y INT) WITH (KAFKA_TOPIC='b', FORMAT='JSON');
CREATE STREAM ab AS SELECT x, y FROM a FULL JOIN b WITHIN 1 SECOND GRACE PERIOD 0 SECONDS ON x < y;
INSERT INTO a (ROWTIME, x) VALUES (0, 1), (1, 9);
INSERT INTO b (ROWTIME, k, y) VALUES (2, 0, 5), (5000, 0, 0);
ASSERT VALUES ab VALUES (1, 5);
ASSERT VALUES ab VALUES (9, NULL);

--@test: one bound is not enough
--@expected.error: KsqlException
--@expected.message: needs WITHIN
CREATE STREAM a (k INT KEY, x INT) WITH (KAFKA_TOPIC='a', FORMAT='JSON');
CREATE STREAM aa AS SELECT * FROM a JOIN a b ON a.k = b.k AND b.ROWTIME > a.ROWTIME AND b.x < a.x + 5;

--@test: bounds that contradict each other
--@expected.error: KsqlException
--@expected.message: contradict each other
CREATE STREAM a (k INT KEY, x INT) WITH (KAFKA_TOPIC='a', FORMAT='JSON');
CREATE STREAM aa AS SELECT * FROM a JOIN a b ON a.k = b.k AND b.ROWTIME BETWEEN a.ROWTIME + 5 AND a.ROWTIME;

--@test: in standard mode a matched row is never reported as unmatched
SET 'millrace.sql.standard'='true';
CREATE STREAM calls (id INT KEY, line STRING) WITH (KAFKA_TOPIC='calls', FORMAT='JSON');
CREATE STREAM answers (id INT KEY, desk STRING) WITH (KAFKA_TOPIC='answers', FORMAT='JSON');
CREATE STREAM handled AS SELECT c.id AS id, line, desk FROM calls c LEFT JOIN answers a WITHIN 10 SECONDS ON c.id = a.id;
INSERT INTO calls (ROWTIME, id, line) VALUES (1000, 1, 'p'), (2000, 2, 'q');
INSERT INTO answers (ROWTIME, id, desk) VALUES (4000, 1, 'd4'), (172800000, 9, 'd1');
ASSERT VALUES handled VALUES (1, 'p', 'd4');
ASSERT VALUES handled VALUES (2, 'q', NULL);

--@test: an upgrade keeps the state of a many-to-many join
CREATE TABLE cooks (cook INT PRIMARY KEY, dish STRING) WITH (KAFKA_TOPIC='cooks', FORMAT='JSON');
CREATE TABLE guests (guest INT PRIMARY KEY, wish STRING, seat INT) WITH (KAFKA_TOPIC='guests', FORMAT='JSON');
CREATE TABLE served AS SELECT cook, guest, dish FROM cooks JOIN guests ON dish = wish AND seat > cook;
INSERT INTO guests VALUES (7, 'pie', 3);
CREATE OR REPLACE TABLE served AS SELECT cook, guest, dish, seat FROM cooks JOIN guests ON dish = wish AND seat > cook;
INSERT INTO cooks VALUES (1, 'pie');
ASSERT VALUES served VALUES (1, 7, 'pie', 3);

--@test: an upgrade cannot change a join's condition
--@expected.error: KsqlException
--@expected.message: rules under which the step GUESTS-join has stored
CREATE TABLE cooks (cook INT PRIMARY KEY, dish STRING) WITH (KAFKA_TOPIC='cooks', FORMAT='JSON');
CREATE TABLE guests (guest INT PRIMARY KEY, wish STRING, seat INT) WITH (KAFKA_TOPIC='guests', FORMAT='JSON');
CREATE TABLE served AS SELECT cook, guest, dish FROM cooks JOIN guests ON dish = wish AND seat > cook;
CREATE OR REPLACE TABLE served AS SELECT cook, guest, dish FROM cooks JOIN guests ON dish = wish AND guest > cook;

--@test: an upgrade cannot change the columns that a join matches
--@expected.error: KsqlException
--@expected.message: sources, aliases or keys
CREATE TABLE beds (ward INT PRIMARY KEY, bed INT PRIMARY KEY, who STRING) WITH (KAFKA_TOPIC='beds', FORMAT='JSON');
CREATE STREAM rounds (id INT KEY, nurse STRING) WITH (KAFKA_TOPIC='rounds', FORMAT='JSON');
CREATE STREAM visits AS SELECT id, who FROM rounds JOIN beds ON id = ward;
CREATE OR REPLACE STREAM visits AS SELECT id, who FROM rounds JOIN beds ON id = bed;

--@test: one column that is set equal to two key columns stands for the first
CREATE STREAM trips (id INT KEY, stop STRING) WITH (KAFKA_TOPIC='trips', FORMAT='JSON');
CREATE TABLE fares (origin STRING PRIMARY KEY, goal STRING PRIMARY KEY, cents INT) WITH (KAFKA_TOPIC='fares', FORMAT='JSON');
CREATE STREAM loops AS SELECT stop, goal, cents FROM trips JOIN fares ON stop = origin AND stop = goal;
INSERT INTO fares VALUES ('a', 'a', 5), ('a', 'b', 9);
INSERT INTO trips VALUES (1, 'a');
ASSERT VALUES loops VALUES ('a', 'a', 5);

--@test: a timestamp column passes through IN and deduplication
CREATE STREAM views (who INT KEY, ts BIGINT) WITH (KAFKA_TOPIC='views', FORMAT='JSON', TIMESTAMP='ts');
CREATE STREAM buys (who INT KEY, ts BIGINT) WITH (KAFKA_TOPIC='buys', FORMAT='JSON', TIMESTAMP='ts');
CREATE TABLE members (id INT PRIMARY KEY, tier INT) WITH (KAFKA_TOPIC='members', FORMAT='JSON');
CREATE STREAM quick AS SELECT v.who AS who, b.ts - v.ts AS took FROM (
    SELECT who, ts FROM views WHERE who IN (SELECT id FROM members) QUALIFY ROW_NUMBER() OVER (PARTITION BY who ORDER BY ROWTIME) = 1
  ) v JOIN buys b ON v.who = b.who AND b.ts >= v.ts AND b.ts < v.ts + 10;
INSERT INTO members (ROWTIME, id, tier) VALUES (0, 1, 1);
INSERT INTO views VALUES (1, 100), (1, 105), (2, 105);
INSERT INTO buys VALUES (2, 106), (1, 110), (1, 109);
ASSERT VALUES quick VALUES (1, 9);

--@test: the keys that lead their window
CREATE STREAM bids (lot INT KEY, price INT) WITH (KAFKA_TOPIC='bids', FORMAT='JSON');
CREATE TABLE hot AS
  WITH counts AS (SELECT lot, WINDOWSTART AS since, COUNT(*) AS n FROM bids WINDOW TUMBLING (SIZE 1 SECOND) GROUP BY lot)
  SELECT lot, c.since AS since, n FROM counts c JOIN (SELECT since, MAX(n) AS most FROM counts GROUP BY since) m
  ON c.since = m.since AND n >= most;
ASSERT TABLE hot (lot INT PRIMARY KEY, since BIGINT PRIMARY KEY, n BIGINT) WITH (KAFKA_TOPIC='HOT', FORMAT='JSON');
INSERT INTO bids (ROWTIME, lot, price) VALUES (1, 1, 0), (1001, 2, 0);
ASSERT VALUES hot VALUES (1, 0, 1);
ASSERT VALUES hot VALUES (2, 1000, 1);

--@test: two windowed tables match within one window, on a value
CREATE STREAM ins (k INT KEY, n INT) WITH (KAFKA_TOPIC='ins', FORMAT='JSON');
CREATE STREAM outs (k INT KEY, n INT) WITH (KAFKA_TOPIC='outs', FORMAT='JSON');
CREATE TABLE even AS SELECT i.k AS a, o.k AS b, i.WINDOWSTART AS since, came
  FROM (SELECT k, SUM(n) AS came FROM ins WINDOW TUMBLING (SIZE 1 SECOND) GROUP BY k) i
  JOIN (SELECT k, SUM(n) AS went FROM outs WINDOW TUMBLING (SIZE 1 SECOND) GROUP BY k) o ON came = went;
INSERT INTO ins (ROWTIME, k, n) VALUES (1, 1, 5), (1001, 2, 5);
INSERT INTO outs (ROWTIME, k, n) VALUES (1002, 3, 5);
ASSERT VALUES even (a, since, b, came) VALUES (2, 1000, 3, 5);
