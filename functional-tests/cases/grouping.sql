--@test: NULLs form a group in standard mode
SET 'millrace.sql.standard'='true';
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE items AS SELECT item, COUNT(*) AS n FROM sales GROUP BY item;
CREATE TABLE shops AS SELECT shop, COUNT(*) AS n FROM sales GROUP BY shop;
CREATE TABLE total AS SELECT n, COUNT(*) AS items FROM items GROUP BY n;
INSERT INTO sales (qty) VALUES (1);
INSERT INTO sales (qty) VALUES (2);
ASSERT VALUES items VALUES (NULL, 1);
ASSERT VALUES items VALUES (NULL, 2);
ASSERT VALUES shops VALUES (NULL, 1);
ASSERT VALUES shops VALUES (NULL, 2);
ASSERT VALUES total VALUES (1, 1);
ASSERT NULL VALUES total (n) KEY (1);
ASSERT VALUES total VALUES (2, 1);

--@test: an emptied group stays in a statement of ksqlDB's, and leaves in any other
CREATE TABLE stock (id INT PRIMARY KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='stock', FORMAT='JSON');
CREATE TABLE kept AS SELECT shop, COUNT(*) AS n FROM stock GROUP BY shop;
CREATE TABLE dropped AS SELECT shop, COUNT(*) AS n FROM (SELECT * FROM stock) GROUP BY shop;
INSERT INTO stock VALUES (1, 'a', 5);
DELETE FROM stock WHERE id = 1;
INSERT INTO stock VALUES (1, 'a', 5);
ASSERT VALUES kept VALUES ('a', 1);
ASSERT VALUES kept VALUES ('a', 0);
ASSERT VALUES dropped VALUES ('a', 1);
ASSERT NULL VALUES dropped (shop) KEY ('a');
ASSERT VALUES dropped VALUES ('a', 1);

--@test: GROUP BY without an aggregate emits only as groups come and go, and can be read
CREATE TABLE stock (id INT PRIMARY KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='stock', FORMAT='JSON');
CREATE TABLE shops AS SELECT shop FROM stock GROUP BY shop;
CREATE TABLE shop_count AS SELECT COUNT(*) AS n FROM shops;
INSERT INTO stock VALUES (1, 'a', 5);
INSERT INTO stock VALUES (2, 'a', 5);
INSERT INTO stock VALUES (1, 'b', 5);
DELETE FROM stock WHERE id = 2;
ASSERT VALUES shops VALUES ('a');
ASSERT VALUES shops VALUES ('b');
ASSERT NULL VALUES shops (shop) KEY ('a');
ASSERT VALUES shop_count (n) VALUES (1);
ASSERT VALUES shop_count (n) VALUES (2);
ASSERT VALUES shop_count (n) VALUES (1);

--@test: a table of only key columns is written in every value format
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE in_avro WITH (VALUE_FORMAT='AVRO') AS SELECT DISTINCT item FROM sales;
CREATE TABLE from_avro WITH (VALUE_FORMAT='JSON') AS SELECT item, LEN(item) AS n FROM in_avro;
CREATE TABLE in_protobuf WITH (VALUE_FORMAT='PROTOBUF') AS SELECT DISTINCT item FROM sales;
CREATE TABLE from_protobuf WITH (VALUE_FORMAT='JSON') AS SELECT item, LEN(item) AS n FROM in_protobuf;
CREATE TABLE in_protobuf_nosr WITH (VALUE_FORMAT='PROTOBUF_NOSR') AS SELECT DISTINCT item FROM sales;
CREATE TABLE from_protobuf_nosr WITH (VALUE_FORMAT='JSON') AS SELECT item, LEN(item) AS n FROM in_protobuf_nosr;
CREATE TABLE in_json_sr WITH (VALUE_FORMAT='JSON_SR') AS SELECT DISTINCT item FROM sales;
CREATE TABLE from_json_sr WITH (VALUE_FORMAT='JSON') AS SELECT item, LEN(item) AS n FROM in_json_sr;
CREATE TABLE in_delimited WITH (VALUE_FORMAT='DELIMITED') AS SELECT DISTINCT item FROM sales;
CREATE TABLE from_delimited WITH (VALUE_FORMAT='JSON') AS SELECT item, LEN(item) AS n FROM in_delimited;
CREATE TABLE in_kafka WITH (VALUE_FORMAT='KAFKA') AS SELECT DISTINCT item FROM sales;
CREATE TABLE from_kafka WITH (VALUE_FORMAT='JSON') AS SELECT item, LEN(item) AS n FROM in_kafka;
INSERT INTO sales VALUES ('a', 'rye', 1);
ASSERT VALUES from_avro VALUES ('rye', 3);
ASSERT VALUES from_protobuf VALUES ('rye', 3);
ASSERT VALUES from_protobuf_nosr VALUES ('rye', 3);
ASSERT VALUES from_json_sr VALUES ('rye', 3);
ASSERT VALUES from_delimited VALUES ('rye', 3);
ASSERT VALUES from_kafka VALUES ('rye', 3);

--@test: SELECT DISTINCT is keyed by all its columns, NULLs included
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE pairs AS SELECT DISTINCT item, qty > 1 AS many FROM sales;
CREATE TABLE items AS SELECT DISTINCT item FROM sales;
ASSERT TABLE pairs (item STRING PRIMARY KEY, many BOOLEAN PRIMARY KEY) WITH (KAFKA_TOPIC='PAIRS', FORMAT='JSON');
CREATE TABLE item_count AS SELECT COUNT(*) AS n FROM items;
INSERT INTO sales VALUES ('a', 'rye', 2);
INSERT INTO sales VALUES ('b', 'rye', 3);
INSERT INTO sales VALUES ('b', NULL, 1);
ASSERT VALUES pairs VALUES ('rye', TRUE);
ASSERT VALUES pairs VALUES (NULL, FALSE);
ASSERT VALUES item_count (n) VALUES (1);
ASSERT VALUES item_count (n) VALUES (2);

--@test: SELECT DISTINCT over groups
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE sizes AS SELECT DISTINCT COUNT(*) AS n FROM sales GROUP BY item;
INSERT INTO sales VALUES ('a', 'rye', 1);
INSERT INTO sales VALUES ('a', 'oats', 1);
INSERT INTO sales VALUES ('a', 'rye', 1);
INSERT INTO sales VALUES ('a', 'oats', 1);
ASSERT VALUES sizes VALUES (1);
ASSERT VALUES sizes VALUES (2);
ASSERT NULL VALUES sizes (n) KEY (1);

--@test: without GROUP BY there is one row, which an empty table keeps
CREATE TABLE stock (id INT PRIMARY KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='stock', FORMAT='JSON');
CREATE TABLE total AS SELECT COUNT(*) AS n, 1 AS one FROM stock;
CREATE TABLE named AS SELECT ROWKEY AS k, COUNT(*) AS n FROM stock;
CREATE TABLE nested AS SELECT * FROM (SELECT MAX(qty) AS most FROM stock HAVING COUNT(*) > 0);
ASSERT TABLE total (ROWKEY INT PRIMARY KEY, n BIGINT, one INT) WITH (KAFKA_TOPIC='TOTAL', FORMAT='JSON');
INSERT INTO stock VALUES (1, 'a', 5);
DELETE FROM stock WHERE id = 1;
ASSERT VALUES total VALUES (1, 1, 1);
ASSERT VALUES total VALUES (1, 0, 1);
ASSERT VALUES named (k, n) VALUES (1, 1);
ASSERT VALUES nested VALUES (1, 5);
ASSERT NULL VALUES nested (ROWKEY) KEY (1);

--@test: in standard mode the one row comes before any input
SET 'millrace.sql.standard'='true';
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE total AS SELECT COUNT(*) AS n, MAX(qty) AS most FROM sales;
ASSERT VALUES total VALUES (1, 0, NULL);
INSERT INTO sales VALUES ('a', 'rye', 4);
ASSERT VALUES total VALUES (1, 1, 4);

--@test: one row for each window, with its bounds in HAVING
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE total AS SELECT WINDOWEND AS until, SUM(qty) AS n FROM sales
  WINDOW TUMBLING (SIZE 1 SECOND) HAVING WINDOWSTART >= 1000 EMIT FINAL;
INSERT INTO sales (ROWTIME, shop, qty) VALUES (100, 'a', 1);
INSERT INTO sales (ROWTIME, shop, qty) VALUES (1100, 'a', 2);
INSERT INTO sales (ROWTIME, shop, qty) VALUES (1200, 'b', 3);
INSERT INTO sales (ROWTIME, shop, qty) VALUES (2000, 'b', 9);
ASSERT VALUES total (until, n) VALUES (2000, 5);

--@test: window bounds after a join, and in GROUP BY
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE shops (name STRING PRIMARY KEY, town STRING) WITH (KAFKA_TOPIC='shops', FORMAT='JSON');
CREATE TABLE towns AS SELECT town, WINDOWSTART AS since, COUNT(*) AS n FROM sales JOIN shops ON shop = name
  WINDOW TUMBLING (SIZE 1 SECOND) GROUP BY town, since, WINDOWEND HAVING WINDOWEND > 1000;
INSERT INTO shops (ROWTIME, name, town) VALUES (0, 'a', 'Ely');
INSERT INTO sales (ROWTIME, shop, qty) VALUES (100, 'a', 1);
INSERT INTO sales (ROWTIME, shop, qty) VALUES (1100, 'a', 2);
ASSERT VALUES towns (town, since, n) VALUES ('Ely', 1000, 1);

--@test: GROUP BY takes an alias, unless a column has the name
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE by_alias AS SELECT UCASE(item) AS name, COUNT(*) AS n FROM sales GROUP BY name;
CREATE TABLE by_column AS SELECT qty AS k, qty % 2 AS qty, COUNT(*) AS n FROM sales GROUP BY qty;
INSERT INTO sales VALUES ('a', 'rye', 1);
INSERT INTO sales VALUES ('a', 'RYE', 3);
ASSERT VALUES by_alias VALUES ('RYE', 1);
ASSERT VALUES by_alias VALUES ('RYE', 2);
ASSERT VALUES by_column VALUES (1, 1, 1);
ASSERT VALUES by_column VALUES (3, 1, 1);

--@test: FILTER follows a row into and out of its condition
CREATE TABLE stock (id INT PRIMARY KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='stock', FORMAT='JSON');
CREATE TABLE large AS SELECT shop, COUNT(*) FILTER (WHERE qty > 3) AS n, MAX_BY(id, qty) FILTER (WHERE qty > 3) AS top,
  COUNT(*) AS every FROM stock GROUP BY shop;
INSERT INTO stock VALUES (1, 'a', 1);
INSERT INTO stock VALUES (1, 'a', 5);
INSERT INTO stock VALUES (1, 'a', 6);
INSERT INTO stock VALUES (1, 'a', NULL);
ASSERT VALUES large VALUES ('a', 0, NULL, 1);
ASSERT VALUES large VALUES ('a', 1, 1, 1);
ASSERT VALUES large VALUES ('a', 1, 1, 1);
ASSERT VALUES large VALUES ('a', 0, NULL, 1);

--@test: FILTER is only for aggregates
--@expected.error: KsqlException
--@expected.message: FILTER is only for aggregates, and ABS is not one
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE STREAM x AS SELECT shop, ABS(qty) FILTER (WHERE qty > 1) FROM sales;

--@test: SELECT DISTINCT makes no stream
--@expected.error: KsqlException
--@expected.message: The query yields a table
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE STREAM x AS SELECT DISTINCT item FROM sales;

--@test: DISTINCT calls share values, each with its own FILTER
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE kinds AS SELECT shop, COUNT(DISTINCT item) AS n, COUNT(DISTINCT item) FILTER (WHERE qty > 1) AS bulk,
  SUM(DISTINCT qty) AS total, COLLECT_LIST(DISTINCT item) AS items FROM sales GROUP BY shop;
INSERT INTO sales VALUES ('a', '', 1);
INSERT INTO sales VALUES ('a', '', 2);
INSERT INTO sales VALUES ('a', NULL, 2);
INSERT INTO sales VALUES ('b', '', 2);
ASSERT VALUES kinds VALUES ('a', 1, 0, 1, ARRAY['']);
ASSERT VALUES kinds VALUES ('a', 1, 1, 3, ARRAY['']);
ASSERT VALUES kinds VALUES ('a', 1, 1, 3, ARRAY['', NULL]);
ASSERT VALUES kinds VALUES ('b', 1, 1, 2, ARRAY['']);

--@test: a DISTINCT value leaves with its last row
CREATE TABLE stock (id INT PRIMARY KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='stock', FORMAT='JSON');
CREATE TABLE sizes AS SELECT shop, SUM(DISTINCT qty) AS total FROM stock GROUP BY shop;
INSERT INTO stock VALUES (1, 'a', 5);
INSERT INTO stock VALUES (2, 'a', 5);
INSERT INTO stock VALUES (1, 'a', 2);
DELETE FROM stock WHERE id = 2;
DELETE FROM stock WHERE id = 1;
ASSERT VALUES sizes VALUES ('a', 5);
ASSERT VALUES sizes VALUES ('a', 5);
ASSERT VALUES sizes VALUES ('a', 7);
ASSERT VALUES sizes VALUES ('a', 2);
ASSERT NULL VALUES sizes (shop) KEY ('a');

--@test: CREATE OR REPLACE keeps DISTINCT values, and an added call starts with the next row
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE kinds WITH (QUERY_ID='kinds') AS SELECT shop, COUNT(DISTINCT item) AS n FROM sales GROUP BY shop;
INSERT INTO sales VALUES ('a', 'rye', 1);
ASSERT VALUES kinds VALUES ('a', 1);
CREATE OR REPLACE TABLE kinds WITH (QUERY_ID='kinds') AS SELECT shop, COUNT(DISTINCT item) AS n,
  COUNT(DISTINCT item) FILTER (WHERE qty > 0) AS since, SUM(DISTINCT qty) AS total FROM sales GROUP BY shop;
INSERT INTO sales VALUES ('a', 'rye', 2);
INSERT INTO sales VALUES ('a', 'rye', 2);
ASSERT VALUES kinds VALUES ('a', 1, 1, 2);
ASSERT VALUES kinds VALUES ('a', 1, 1, 2);

--@test: local days last 23 and 25 hours, also for a query that reads them
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE daily AS SELECT shop, COUNT(*) AS n FROM sales
  WINDOW TUMBLING (SIZE 1 DAY, TIME ZONE 'Europe/Paris') GROUP BY shop EMIT FINAL;
CREATE STREAM lengths AS SELECT shop, WINDOWSTART AS since, (WINDOWEND - WINDOWSTART) / 3600000 AS long, n FROM daily;
INSERT INTO sales (ROWTIME, shop, item, qty) VALUES (1711839600000, 'a', 'rye', 1);
INSERT INTO sales (ROWTIME, shop, item, qty) VALUES (1711922399000, 'a', 'rye', 1);
INSERT INTO sales (ROWTIME, shop, item, qty) VALUES (1711922400000, 'a', 'rye', 1);
INSERT INTO sales (ROWTIME, shop, item, qty) VALUES (1711918800000, 'a', 'rye', 1);
INSERT INTO sales (ROWTIME, shop, item, qty) VALUES (1729980000000, 'a', 'rye', 1);
INSERT INTO sales (ROWTIME, shop, item, qty) VALUES (1730069999000, 'a', 'rye', 1);
INSERT INTO sales (ROWTIME, shop, item, qty) VALUES (1730070000000, 'a', 'rye', 1);
ASSERT VALUES lengths (since, long, n) VALUES (1711839600000, 23, 2);
ASSERT VALUES lengths (since, long, n) VALUES (1711922400000, 24, 1);
ASSERT VALUES lengths (since, long, n) VALUES (1729980000000, 25, 2);

--@test: local days join each other
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE counts AS SELECT shop, COUNT(*) AS n FROM sales WINDOW TUMBLING (SIZE 1 DAY, TIME ZONE 'Europe/Paris') GROUP BY shop;
CREATE TABLE sums AS SELECT shop, SUM(qty) AS total FROM sales WINDOW TUMBLING (SIZE 1 DAY, TIME ZONE 'Europe/Paris') GROUP BY shop;
CREATE TABLE paired AS SELECT c.shop, c.WINDOWEND AS until, n, total FROM counts c JOIN sums s ON c.shop = s.shop;
INSERT INTO sales (ROWTIME, shop, item, qty) VALUES (1730068200000, 'a', 'rye', 7);
ASSERT VALUES paired (until, n, total) VALUES (1730070000000, 1, 7);

--@test: local days join no other windows
--@expected.error: KsqlException
--@expected.message: windows of the same zone and size
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE counts AS SELECT shop, COUNT(*) AS n FROM sales WINDOW TUMBLING (SIZE 1 DAY, TIME ZONE 'Europe/Paris') GROUP BY shop;
CREATE TABLE sums AS SELECT shop, SUM(qty) AS total FROM sales WINDOW TUMBLING (SIZE 1 DAY) GROUP BY shop;
CREATE TABLE paired AS SELECT c.shop, n, total FROM counts c JOIN sums s ON c.shop = s.shop;

--@test: an unknown time zone
--@expected.error: KsqlException
--@expected.message: The time zone is not known
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE x AS SELECT COUNT(*) FROM sales WINDOW TUMBLING (SIZE 1 DAY, TIME ZONE 'Europe/Atlantis');

--@test: a local window of part of a day
--@expected.error: KsqlException
--@expected.message: SIZE must be a whole number of days
CREATE STREAM sales (shop STRING KEY, item STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE x AS SELECT COUNT(*) FROM sales WINDOW TUMBLING (SIZE 36 HOURS, TIME ZONE 'Europe/Paris');
