--@test: a stream's row sees the table as it then is, once however many rows match, and keeps its key
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders WHERE shop IN (SELECT shop FROM bans);
ASSERT STREAM out (id INT KEY, shop STRING, qty INT);
INSERT INTO orders VALUES (1, 'a', 1);
INSERT INTO bans VALUES (1, 'a'), (2, 'a');
INSERT INTO orders VALUES (2, 'a', 1);
DELETE FROM bans WHERE id = 1;
INSERT INTO orders VALUES (3, 'a', 1);
INSERT INTO bans VALUES (2, 'b');
INSERT INTO orders VALUES (4, 'a', 1), (5, 'b', 1);
ASSERT VALUES out VALUES (2, 'a', 1);
ASSERT VALUES out VALUES (3, 'a', 1);
ASSERT VALUES out VALUES (5, 'b', 1);

--@test: NOT IN with an empty subquery, and with NULL on either side, where standard is false
SET 'millrace.sql.standard'='false';
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM kept AS SELECT id, qty FROM orders WHERE shop NOT IN (SELECT shop FROM bans) OR qty > 8;
CREATE STREAM told AS SELECT id, shop NOT IN (SELECT shop FROM bans) AS free FROM orders;
INSERT INTO orders VALUES (1, NULL, 1);
INSERT INTO bans VALUES (1, 'a');
INSERT INTO orders VALUES (2, NULL, 1), (3, 'b', 1);
INSERT INTO bans VALUES (2, NULL);
INSERT INTO orders VALUES (4, 'b', 1), (5, 'a', 9);
ASSERT VALUES kept VALUES (1, 1);
ASSERT VALUES kept VALUES (3, 1);
ASSERT VALUES kept VALUES (5, 9);
ASSERT VALUES told VALUES (1, TRUE);
ASSERT VALUES told VALUES (2, NULL);
ASSERT VALUES told VALUES (3, TRUE);
ASSERT VALUES told VALUES (4, NULL);
ASSERT VALUES told VALUES (5, FALSE);

--@test: NOT IN with an empty subquery, and with NULL on either side, where standard is true
SET 'millrace.sql.standard'='true';
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM kept AS SELECT id, qty FROM orders WHERE shop NOT IN (SELECT shop FROM bans) OR qty > 8;
CREATE STREAM told AS SELECT id, shop NOT IN (SELECT shop FROM bans) AS free FROM orders;
INSERT INTO orders VALUES (1, NULL, 1);
INSERT INTO bans VALUES (1, 'a');
INSERT INTO orders VALUES (2, NULL, 1), (3, 'b', 1);
INSERT INTO bans VALUES (2, NULL);
INSERT INTO orders VALUES (4, 'b', 1), (5, 'a', 9);
ASSERT VALUES kept VALUES (1, 1);
ASSERT VALUES kept VALUES (3, 1);
ASSERT VALUES kept VALUES (5, 9);
ASSERT VALUES told VALUES (1, TRUE);
ASSERT VALUES told VALUES (2, NULL);
ASSERT VALUES told VALUES (3, TRUE);
ASSERT VALUES told VALUES (4, NULL);
ASSERT VALUES told VALUES (5, FALSE);

--@test: a table follows both sides, and a change that leaves the answer as it was writes nothing
CREATE TABLE shops (name STRING PRIMARY KEY, city STRING) WITH (KAFKA_TOPIC='shops', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE TABLE by_key AS SELECT name, EXISTS (SELECT * FROM bans WHERE bans.shop = shops.name) AS banned FROM shops;
CREATE TABLE by_value AS SELECT name, EXISTS (SELECT * FROM bans WHERE shop = city) AS banned FROM shops;
INSERT INTO shops VALUES ('a', 'a');
INSERT INTO bans VALUES (1, 'a');
INSERT INTO bans VALUES (2, 'a');
DELETE FROM bans WHERE id = 1;
DELETE FROM bans WHERE id = 2;
DELETE FROM shops WHERE name = 'a';
ASSERT VALUES by_key VALUES ('a', FALSE);
ASSERT VALUES by_key VALUES ('a', TRUE);
ASSERT VALUES by_key VALUES ('a', FALSE);
ASSERT NULL VALUES by_key (name) KEY ('a');
ASSERT VALUES by_value VALUES ('a', FALSE);
ASSERT VALUES by_value VALUES ('a', TRUE);
ASSERT VALUES by_value VALUES ('a', FALSE);
ASSERT NULL VALUES by_value (name) KEY ('a');

--@test: HAVING follows the subquery, and with EMIT FINAL asks it once
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE TABLE live AS SELECT shop, COUNT(*) AS n FROM orders WINDOW TUMBLING (SIZE 1 SECOND)
  GROUP BY shop HAVING shop NOT IN (SELECT shop FROM bans);
CREATE TABLE closed AS SELECT shop, COUNT(*) AS n FROM orders WINDOW TUMBLING (SIZE 1 SECOND, GRACE PERIOD 0 SECONDS)
  GROUP BY shop HAVING shop NOT IN (SELECT shop FROM bans) EMIT FINAL;
INSERT INTO orders (ROWTIME, id, shop) VALUES (100, 1, 'a'), (1100, 2, 'a');
INSERT INTO bans (ROWTIME, id, shop) VALUES (1200, 1, 'a');
INSERT INTO orders (ROWTIME, id, shop) VALUES (2100, 3, 'b'), (3100, 4, 'b');
ASSERT VALUES live (shop, WINDOWSTART, n) VALUES ('a', 0, 1);
ASSERT VALUES live (shop, WINDOWSTART, n) VALUES ('a', 1000, 1);
ASSERT NULL VALUES live (shop, WINDOWSTART) KEY ('a', 0);
ASSERT NULL VALUES live (shop, WINDOWSTART) KEY ('a', 1000);
ASSERT VALUES closed (shop, WINDOWSTART, n) VALUES ('a', 0, 1);
ASSERT VALUES closed (shop, WINDOWSTART, n) VALUES ('b', 2000, 1);

--@test: a scalar subquery is a row found by its key, or an aggregate, which has a value for no rows too
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE TABLE shops (name STRING PRIMARY KEY, city STRING) WITH (KAFKA_TOPIC='shops', FORMAT='JSON');
CREATE STREAM out AS SELECT id,
  (SELECT city FROM shops WHERE name = o.shop) AS city,
  (SELECT COUNT(*) + 10 FROM bans WHERE shop = o.shop AND o.qty > 0) AS n,
  (SELECT MAX(id) FROM bans HAVING COUNT(*) > 1) AS newest
  FROM orders o;
INSERT INTO orders VALUES (1, 'a', 1);
INSERT INTO shops VALUES ('a', 'Oslo');
INSERT INTO bans VALUES (7, 'a');
INSERT INTO orders VALUES (2, 'a', 1);
INSERT INTO bans VALUES (8, 'b');
INSERT INTO orders VALUES (3, 'a', 0);
ASSERT VALUES out VALUES (1, NULL, 10, NULL);
ASSERT VALUES out VALUES (2, 'Oslo', 11, NULL);
ASSERT VALUES out VALUES (3, 'Oslo', 10, 8);

--@test: a BIGINT beyond an INT key's range matches nothing
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT id, qty * 4294967296 + 1 IN (SELECT id FROM bans) AS known FROM orders;
INSERT INTO bans VALUES (1, 'a');
INSERT INTO orders VALUES (1, 'a', 1), (2, 'a', 0);
ASSERT VALUES out VALUES (1, FALSE);
ASSERT VALUES out VALUES (2, TRUE);

--@test: a subquery may be a ranking, and its answer may be ranked
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE shops (name STRING PRIMARY KEY, city STRING) WITH (KAFKA_TOPIC='shops', FORMAT='JSON');
CREATE TABLE firsts AS SELECT city, name, ROW_NUMBER() OVER (PARTITION BY city ORDER BY name) AS place FROM shops
  WHERE name IN (SELECT shop FROM orders QUALIFY ROW_NUMBER() OVER (ORDER BY qty DESC) <= 2) QUALIFY place <= 1;
INSERT INTO shops VALUES ('a', 'Oslo'), ('b', 'Oslo');
INSERT INTO orders VALUES (1, 'b', 5);
INSERT INTO orders VALUES (2, 'a', 4);
ASSERT VALUES firsts (city, name) VALUES ('Oslo', 'b');
ASSERT VALUES firsts (city, name) VALUES ('Oslo', 'a');

--@test: STATE_TTL forgets the groups of a stream's subquery
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE STREAM visits (id INT KEY, shop STRING) WITH (KAFKA_TOPIC='visits', FORMAT='JSON');
CREATE STREAM out WITH (STATE_TTL='1 SECOND') AS
  SELECT id, (SELECT COUNT(*) FROM orders WHERE shop = v.shop) AS n FROM visits v;
INSERT INTO orders (ROWTIME, id, shop) VALUES (100, 1, 'a');
INSERT INTO visits (ROWTIME, id, shop) VALUES (200, 1, 'a'), (1200, 2, 'a');
INSERT INTO orders (ROWTIME, id, shop) VALUES (1300, 2, 'a');
INSERT INTO visits (ROWTIME, id, shop) VALUES (1400, 3, 'a');
ASSERT VALUES out VALUES (1, 1);
ASSERT VALUES out VALUES (2, 0);
ASSERT VALUES out VALUES (3, 1);

--@test: CREATE OR REPLACE keeps a subquery's state
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT id, qty FROM orders WHERE shop IN (SELECT shop FROM bans);
INSERT INTO bans VALUES (1, 'a');
CREATE OR REPLACE STREAM out AS SELECT id, qty, shop FROM orders WHERE qty > 1 AND shop IN (SELECT shop FROM bans);
INSERT INTO orders VALUES (1, 'a', 1), (2, 'a', 2);
ASSERT VALUES out VALUES (2, 2, 'a');

--@test: CREATE OR REPLACE cannot change the subquery
--@expected.error: KsqlException
--@expected.message: cannot change a subquery in an expression
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT id, qty FROM orders WHERE shop IN (SELECT shop FROM bans);
CREATE OR REPLACE STREAM out AS SELECT id, qty FROM orders WHERE shop IN (SELECT shop FROM bans WHERE id > 1);

--@test: a subquery over a stream
--@expected.error: KsqlException
--@expected.message: This subquery yields a stream
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders o WHERE qty IN (SELECT id FROM orders);

--@test: correlation by an inequality
--@expected.error: KsqlException
--@expected.message: only equalities joined by AND
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders o WHERE EXISTS (SELECT * FROM bans WHERE bans.id > o.qty);

--@test: correlation under OR
--@expected.error: KsqlException
--@expected.message: only equalities joined by AND
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders o WHERE EXISTS (SELECT * FROM bans WHERE bans.id = o.qty OR bans.id = 1);

--@test: an outer column outside WHERE
--@expected.error: KsqlException
--@expected.message: and only in WHERE, so not O.QTY
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders o WHERE id IN (SELECT id + o.qty FROM bans);

--@test: a column of the query two levels out
--@expected.error: KsqlException
--@expected.message: only the query right around it
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders o WHERE id IN (SELECT id FROM bans WHERE EXISTS (SELECT * FROM bans b WHERE b.id = qty));

--@test: IN over two columns
--@expected.error: KsqlException
--@expected.message: must select one column, and selects 2
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders o WHERE id IN (SELECT * FROM bans);

--@test: IN over another type
--@expected.error: KsqlException
--@expected.message: Cannot compare INTEGER with the subquery's STRING
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders o WHERE id IN (SELECT shop FROM bans);

--@test: a scalar subquery that may have several rows
--@expected.error: KsqlException
--@expected.message: must have at most one row
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders o WHERE id = (SELECT id FROM bans WHERE shop = o.shop);

--@test: a correlated ranking
--@expected.error: KsqlException
--@expected.message: cannot have OVER, LIMIT or OFFSET
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders o WHERE id IN (SELECT id FROM bans WHERE shop = o.shop QUALIFY ROW_NUMBER() OVER (ORDER BY id) = 1);

--@test: a subquery in PARTITION BY
--@expected.error: KsqlException
--@expected.message: A subquery cannot stand here
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders o PARTITION BY (SELECT MAX(id) FROM bans);

--@test: a subquery in a lambda
--@expected.error: KsqlException
--@expected.message: A subquery cannot stand here
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT * FROM orders o WHERE TRANSFORM(ARRAY[id], n => n IN (SELECT id FROM bans))[1];

--@test: a subquery in a table function
--@expected.error: KsqlException
--@expected.message: A subquery cannot stand here
CREATE STREAM orders (id INT KEY, shop STRING, qty INT) WITH (KAFKA_TOPIC='orders', FORMAT='JSON');
CREATE TABLE bans (id INT PRIMARY KEY, shop STRING) WITH (KAFKA_TOPIC='bans', FORMAT='JSON');
CREATE STREAM out AS SELECT id, EXPLODE(ARRAY[(SELECT MAX(id) FROM bans)]) AS n FROM orders;
