--@test: a stream loses a key that its subquery leaves out
CREATE STREAM sales (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE STREAM big AS SELECT * FROM (SELECT shop, qty * 2 AS twice FROM sales) WHERE twice > 5;
ASSERT STREAM big (shop STRING, twice INT) WITH (KAFKA_TOPIC='BIG', KEY_FORMAT='NONE', VALUE_FORMAT='JSON');
INSERT INTO sales VALUES (1, 'n', 2);
INSERT INTO sales VALUES (2, 's', 3);
ASSERT VALUES big VALUES ('s', 6);

--@test: a table's subquery must select its key
--@expected.error: KsqlException
--@expected.message: A subquery leaves out the key column ID
CREATE TABLE shops (id INT PRIMARY KEY, name STRING) WITH (KAFKA_TOPIC='shops', FORMAT='JSON');
CREATE TABLE names AS SELECT * FROM (SELECT name FROM shops);

--@test: an aggregate over an aggregate follows each change
CREATE STREAM sales (shop STRING KEY, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE sizes AS SELECT n % 2 AS odd, SUM(n) AS total FROM (SELECT COUNT(*) AS n FROM sales GROUP BY shop) GROUP BY n % 2;
INSERT INTO sales VALUES ('a', 1);
INSERT INTO sales VALUES ('b', 1);
INSERT INTO sales VALUES ('a', 1);
ASSERT VALUES sizes VALUES (1, 1);
ASSERT VALUES sizes VALUES (1, 2);
ASSERT VALUES sizes VALUES (1, 1);
ASSERT VALUES sizes VALUES (0, 2);

--@test: an aggregate over windows
CREATE STREAM sales (shop STRING KEY, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE best AS SELECT WINDOWSTART AS since, MAX(n) AS most
  FROM (SELECT shop, SUM(qty) AS n FROM sales WINDOW TUMBLING (SIZE 1 SECOND) GROUP BY shop) GROUP BY WINDOWSTART;
INSERT INTO sales (ROWTIME, shop, qty) VALUES (1100, 'a', 3);
INSERT INTO sales (ROWTIME, shop, qty) VALUES (1200, 'b', 5);
INSERT INTO sales (ROWTIME, shop, qty) VALUES (2200, 'b', 1);
ASSERT VALUES best VALUES (1000, 3);
ASSERT VALUES best VALUES (1000, 5);
ASSERT VALUES best VALUES (2000, 1);

--@test: a subquery has the ROWTIME of its rows, old ones too
CREATE STREAM sales (shop STRING KEY, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE TABLE ages AS SELECT n > 0 AS sold, SUM(ROWTIME) AS total FROM (SELECT COUNT(*) AS n FROM sales GROUP BY shop) GROUP BY n > 0;
INSERT INTO sales (ROWTIME, shop, qty) VALUES (10, 'a', 1);
INSERT INTO sales (ROWTIME, shop, qty) VALUES (25, 'a', 1);
ASSERT VALUES ages VALUES (TRUE, 10);
ASSERT VALUES ages VALUES (TRUE, 25);

--@test: a WITH query hides a source, and sees those before it
CREATE STREAM sales (id INT KEY, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE STREAM out (id INT KEY, qty INT) WITH (KAFKA_TOPIC='out', FORMAT='JSON');
INSERT INTO out WITH sales AS (SELECT id, qty + 1 AS qty FROM sales), twice AS (SELECT id, qty * 2 AS qty FROM sales)
  SELECT * FROM twice;
INSERT INTO sales VALUES (1, 4);
ASSERT VALUES out VALUES (1, 10);

--@test: UNION ALL widens its columns, types a NULL, and keeps a key that all branches have
CREATE STREAM a (k STRING KEY, n INT) WITH (KAFKA_TOPIC='a', FORMAT='JSON');
CREATE STREAM b (id STRING KEY, m BIGINT, note STRING) WITH (KAFKA_TOPIC='b', FORMAT='JSON');
CREATE STREAM merged AS SELECT k, n, NULL AS note FROM a UNION ALL SELECT * FROM b;
ASSERT STREAM merged (k STRING KEY, n BIGINT, note STRING) WITH (KAFKA_TOPIC='MERGED', FORMAT='JSON');
INSERT INTO b VALUES ('x', 5000000000, 'far');
INSERT INTO a VALUES ('y', 1);
ASSERT VALUES merged VALUES ('x', 5000000000, 'far');
ASSERT VALUES merged VALUES ('y', 1, NULL);

--@test: UNION ALL of streams with other keys has none
CREATE STREAM a (k STRING KEY, n INT) WITH (KAFKA_TOPIC='a', FORMAT='JSON');
CREATE STREAM b (id INT KEY, name STRING) WITH (KAFKA_TOPIC='b', FORMAT='JSON');
CREATE STREAM merged AS SELECT k, n FROM a UNION ALL SELECT name, id FROM b;
ASSERT STREAM merged (k STRING, n INT) WITH (KAFKA_TOPIC='MERGED', KEY_FORMAT='NONE', VALUE_FORMAT='JSON');
INSERT INTO b VALUES (7, 'x');
ASSERT VALUES merged VALUES ('x', 7);

--@test: UNION ALL refuses a table
--@expected.error: KsqlException
--@expected.message: UNION ALL merges streams
CREATE TABLE a (k STRING PRIMARY KEY, n INT) WITH (KAFKA_TOPIC='a', FORMAT='JSON');
CREATE TABLE merged AS SELECT * FROM a UNION ALL SELECT * FROM a;

--@test: UNION ALL refuses columns that do not pair
--@expected.error: KsqlException
--@expected.message: The column K of UNION ALL is STRING, and here it is INTEGER
CREATE STREAM a (k STRING KEY, n INT) WITH (KAFKA_TOPIC='a', FORMAT='JSON');
CREATE STREAM merged AS SELECT k, n FROM a UNION ALL SELECT n, k FROM a;

--@test: a table's changes as a stream
CREATE TABLE shops (id INT PRIMARY KEY, tags ARRAY<STRING>) WITH (KAFKA_TOPIC='shops', FORMAT='JSON');
CREATE STREAM tagged AS SELECT id, EXPLODE(tags) AS tag FROM shops WHERE id > 1;
INSERT INTO shops VALUES (1, ARRAY['a']);
INSERT INTO shops VALUES (2, ARRAY['b']);
INSERT INTO shops VALUES (2, ARRAY['c', 'd']);
ASSERT VALUES tagged VALUES (2, 'b');
ASSERT VALUES tagged VALUES (2, 'c');
ASSERT VALUES tagged VALUES (2, 'd');

--@test: a subquery's table expires in a join
CREATE TABLE shops (id INT PRIMARY KEY, name STRING) WITH (KAFKA_TOPIC='shops', FORMAT='JSON', STATE_TTL='1 SECOND');
CREATE STREAM sales (id INT KEY, qty INT) WITH (KAFKA_TOPIC='sales', FORMAT='JSON');
CREATE STREAM named AS SELECT s.id, name FROM sales s LEFT JOIN (SELECT * FROM shops) t ON s.id = t.id;
INSERT INTO shops (ROWTIME, id, name) VALUES (0, 1, 'old');
INSERT INTO shops (ROWTIME, id, name) VALUES (5000, 2, 'new');
INSERT INTO sales (ROWTIME, id, qty) VALUES (5001, 1, 1);
ASSERT VALUES named VALUES (1, NULL);
