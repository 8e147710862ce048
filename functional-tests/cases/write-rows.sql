--@test: VALUES takes several rows, in order
CREATE STREAM calls (line INT KEY, caller STRING) WITH (KAFKA_TOPIC='calls', FORMAT='JSON');
INSERT INTO calls (ROWTIME, caller, line) VALUES (5, 'ada', 2), (3, NULL, 1), (9, UCASE('bo'), 2);
ASSERT VALUES calls (ROWTIME, line, caller) VALUES (5, 2, 'ada');
ASSERT VALUES calls (ROWTIME, line, caller) VALUES (3, 1, NULL);
ASSERT VALUES calls (ROWTIME, line, caller) VALUES (9, 2, 'BO');

--@test: each row of VALUES must be whole
--@expected.error: KsqlException
--@expected.message: VALUES has 1 value for 2 columns
CREATE STREAM calls (line INT KEY, caller STRING) WITH (KAFKA_TOPIC='calls', FORMAT='JSON');
INSERT INTO calls VALUES (1, 'ada'), (2);

--@test: DELETE writes a tombstone for each key, and queries take the rows back
CREATE TABLE bins (id INT PRIMARY KEY, aisle STRING, sacks INT) WITH (KAFKA_TOPIC='bins', VALUE_FORMAT='JSON');
CREATE TABLE stock AS SELECT aisle, SUM(sacks) AS sacks FROM bins GROUP BY aisle;
INSERT INTO bins VALUES (1, 'a', 1), (2, 'a', 10), (3, 'a', 100), (4, 'a', 1000);
DELETE FROM bins WHERE id = 2;
DELETE FROM bins WHERE bins.id IN (3, 1) OR 4 + 5 = id;
ASSERT VALUES stock VALUES ('a', 1);
ASSERT VALUES stock VALUES ('a', 11);
ASSERT VALUES stock VALUES ('a', 111);
ASSERT VALUES stock VALUES ('a', 1111);
ASSERT VALUES stock VALUES ('a', 1101);
ASSERT VALUES stock VALUES ('a', 1001);
ASSERT VALUES stock VALUES ('a', 1000);

--@test: DELETE combines the lists of several key columns
CREATE TABLE seats (day DATE PRIMARY KEY, seat BIGINT PRIMARY KEY, guest STRING) WITH (KAFKA_TOPIC='seats', FORMAT='JSON');
DELETE FROM seats WHERE seat IN (1, 2, 3) AND day IN ('2025-03-01', '2025-03-02') AND seat IN (2, 3, 4);
DELETE FROM seats WHERE day IS NULL AND seat = 7;
ASSERT NULL VALUES seats KEY ('2025-03-01', 2);
ASSERT NULL VALUES seats KEY ('2025-03-02', 2);
ASSERT NULL VALUES seats KEY ('2025-03-01', 3);
ASSERT NULL VALUES seats KEY ('2025-03-02', 3);
ASSERT NULL VALUES seats KEY (NULL, 7);

--@test: DELETE needs every key column
--@expected.error: KsqlException
--@expected.message: DELETE needs the whole key, and this leaves SEAT open
CREATE TABLE seats (day DATE PRIMARY KEY, seat BIGINT PRIMARY KEY, guest STRING) WITH (KAFKA_TOPIC='seats', FORMAT='JSON');
DELETE FROM seats WHERE day = '2025-03-01';

--@test: DELETE does not look at values
--@expected.error: KsqlException
--@expected.message: SACKS is not a key column
CREATE TABLE bins (id INT PRIMARY KEY, sacks INT) WITH (KAFKA_TOPIC='bins', FORMAT='JSON');
DELETE FROM bins WHERE id = 1 AND sacks = 0;

--@test: DELETE takes no range
--@expected.error: KsqlException
--@expected.message: DELETE does not search the table
CREATE TABLE bins (id INT PRIMARY KEY, sacks INT) WITH (KAFKA_TOPIC='bins', FORMAT='JSON');
DELETE FROM bins WHERE id > 1;

--@test: DELETE needs WHERE
--@expected.error: KsqlException
--@expected.message: DELETE needs a WHERE
CREATE TABLE bins (id INT PRIMARY KEY, sacks INT) WITH (KAFKA_TOPIC='bins', FORMAT='JSON');
DELETE FROM bins;

--@test: DELETE is not for streams
--@expected.error: KsqlException
--@expected.message: its events never change
CREATE STREAM calls (line INT KEY, caller STRING) WITH (KAFKA_TOPIC='calls', FORMAT='JSON');
DELETE FROM calls WHERE line = 1;
